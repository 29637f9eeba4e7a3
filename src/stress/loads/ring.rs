//! One turn of any load, as an ordinary [`Run`] of the greedy synchronizer on a ring.

use std::{
    collections::{BTreeMap, BTreeSet},
    os::unix::net::UnixStream,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use parking_lot::Mutex;

use crate::{
    Error, Run,
    algorithms::{Pair, Synchronized, Synchronous, Unison, View},
    machine::cpu_list,
    model::{Neighbors, Rule},
    runtime::{NodeWorkload, Options, Progress, Scheduling, Workload},
    stress::{
        deal,
        heartbeat::{Heartbeats, NodeBeat},
        plant::Access,
        policy::{RETEST_TURN, Turn},
        protocol::{self, Event, Flaw, Report},
    },
    summary::{Check, Symptom},
};

/// The most failures sent of one turn. A fault that strikes each move would flood the supervisor.
const MOST_FLAWS: usize = 64;
/// The first tick writes or computes, and the second checks the neighbours'.
const LEAST_TICKS: u64 = 2;

/// What the nodes of one turn share.
pub(in crate::stress) struct Context<'a> {
    pub(super) turn: &'a Turn,
    pub(super) access: Access<'a>,
    pub(super) seed: u64,
    scheduling: &'a Scheduling,
    heartbeats: &'a Heartbeats,
    socket: &'a UnixStream,
    flaws: AtomicUsize,
    report: Mutex<Report>,
    read_from: Mutex<BTreeMap<usize, BTreeSet<usize>>>,
}

/// A node's part in a load whose simulated states are `S`.
pub(super) trait Task<S> {
    /// The work of the tick from `own` to `next`.
    fn tick(&mut self, own: &S, neighbors: View<S>, next: &S);

    /// Whether the coming move is to go without its locks: a planted fault.
    fn drops_locks(&mut self) -> bool {
        false
    }
}

/// How a load's nodes run.
pub(super) struct Manner {
    pub(super) nodes_per_cpu: usize,
    /// Whether to work before the move takes its locks, so that all CPUs work at once.
    pub(super) works_ahead: bool,
    /// Nodes are pinned, unless these inject faults.
    pub(super) options: Options,
}

impl<'a> Context<'a> {
    pub(in crate::stress) fn new(
        turn: &'a Turn,
        access: Access<'a>,
        seed: u64,
        scheduling: &'a Scheduling,
        heartbeats: &'a Heartbeats,
        socket: &'a UnixStream,
    ) -> Self {
        let (flaws, report, read_from) = Default::default();
        Self { turn, access, seed, scheduling, heartbeats, socket, flaws, report, read_from }
    }

    pub(super) fn fail(&self, node: Option<usize>, mut flaw: Flaw) {
        if self.flaws.fetch_add(1, Relaxed) < MOST_FLAWS {
            flaw.violation.node = node.map(|p| p.to_string()).or(flaw.violation.node);
            // Without a supervisor, the kernel is about to kill this process.
            let _ = protocol::send(self.socket, &Event::Failed(flaw.into()));
        }
    }

    /// Adds a node's work. It keeps its own counts until it ends, so that no line is written by all.
    pub(super) fn add(&self, add: impl FnOnce(&mut Report)) {
        add(&mut self.report.lock());
    }

    /// `reader` found work right, and among it what these CPUs wrote.
    pub(super) fn found_right(&self, reader: usize, writers: impl IntoIterator<Item = usize>) {
        self.read_from.lock().entry(reader).or_default().extend(writers);
    }

    pub(super) fn heartbeat(&self, p: usize) -> &'a NodeBeat {
        &self.heartbeats.nodes[p]
    }

    /// Even on one CPU a node needs a neighbour.
    pub(super) fn nodes_per_cpu(&self) -> usize {
        if self.turn.ring.len() == 1 || self.turn.is_crowded() { 2 } else { 1 }
    }

    pub(in crate::stress) fn into_report(self) -> Report {
        let list = |(cpu, writers)| (cpu, cpu_list(&Vec::from_iter(writers)));
        let read_from = self.read_from.into_inner().into_iter().map(list).collect();
        Report { read_from, ..self.report.into_inner() }
    }

    /// Runs `inner` from `start` until the turn is over. Nodes that follow each other share a CPU.
    pub(super) fn run<A: Synchronous, T: Task<A::State>>(
        &self,
        inner: A,
        manner: Manner,
        start: impl Fn(usize) -> A::State,
        task: impl Fn(usize) -> T + Sync,
    ) -> Result<(), Error> {
        let Turn { ring, length, number, .. } = self.turn;
        let pins = ring.iter().flat_map(|&cpu| std::iter::repeat_n(cpu, manner.nodes_per_cpu));
        let nodes = ring.len() * manner.nodes_per_cpu;
        self.heartbeats.begin_ring(nodes);
        let (network, algorithm) = deal::synchronized(nodes, inner);
        let state = |p| algorithm.state(p, Pair::correct(0), start(p), start(p));
        let is_pinned = manner.options.faults.is_none();
        let options = Options {
            audit: !is_pinned,
            ticks: if is_pinned { u64::MAX } else { 3 },
            // The supervisor watches for that, from where no stuck thread can hold it up.
            stall_after: Duration::MAX,
            scheduling: Scheduling { cpus: Some(ring.clone()), ..self.scheduling.clone() },
            ..manner.options
        };
        let tasks = Tasks {
            context: self,
            task: &task,
            works_ahead: manner.works_ahead,
            started: 0.into(),
        };
        let is_over = AtomicBool::new(false);
        let show = |progress: &Progress| {
            let length =
                if self.flaws.load(Relaxed) > 0 { RETEST_TURN.min(*length) } else { *length };
            let is_done = progress.elapsed >= length && tasks.started.load(Relaxed) == nodes;
            is_over.fetch_or(is_done || self.heartbeats.should_stop(), Relaxed);
        };
        let summary = Run::new(&network, &algorithm)
            .seed(self.seed.wrapping_add(*number as u64))
            .start((0..nodes).map(state).collect())
            .options(options)
            .workload(&tasks, is_pinned.then(|| pins.collect()))
            .interrupt_on(&is_over)
            .run_showing(show)?
            .summary;
        for violation in summary.violations {
            // The observer makes the other checks, and its own CPU may be what is wrong.
            let is_overlap = violation.check == Check::Exclusion;
            let symptom = if is_overlap { Symptom::Overlap } else { Symptom::WrongMove };
            self.fail(
                None,
                Flaw { symptom, violation, points_to_cpus: is_overlap, word: None, page: None },
            );
        }
        self.add(|report| {
            (report.moves, report.faults) = (summary.moves, summary.faults);
            (report.overlaps, report.machine) = (summary.overlaps.unwrap_or(0), summary.machine);
        });
        Ok(())
    }
}

struct Tasks<'a, T> {
    context: &'a Context<'a>,
    task: &'a (dyn Fn(usize) -> T + Sync),
    works_ahead: bool,
    /// How many nodes have made the least ticks.
    started: AtomicUsize,
}

struct Node<'a, T> {
    tasks: &'a Tasks<'a, T>,
    task: T,
    heartbeat: &'a NodeBeat,
    ticks: u64,
}

impl<S, T: Task<S>> Workload<Synchronized<S>> for Tasks<'_, T> {
    fn for_node(&self, p: usize) -> Box<dyn NodeWorkload<Synchronized<S>> + '_> {
        let heartbeat = self.context.heartbeat(p);
        heartbeat.claim();
        let task = heartbeat.during(|| (self.task)(p));
        Box::new(Node { tasks: self, task, heartbeat, ticks: 0 })
    }
}

impl<S, T: Task<S>> NodeWorkload<Synchronized<S>> for Node<'_, T> {
    fn works_ahead(&self) -> bool {
        self.tasks.works_ahead
    }

    fn work(
        &mut self,
        rule: Rule,
        own: &Synchronized<S>,
        neighbors: Neighbors<Synchronized<S>>,
        next: &Synchronized<S>,
    ) {
        if rule != Unison::R_U {
            return;
        }
        self.heartbeat.during(|| {
            self.tasks.context.access.freeze_or_crash();
            self.task.tick(&own.curr, own.view(neighbors), &next.curr);
        });
        self.ticks += 1;
        if self.ticks == LEAST_TICKS {
            self.tasks.started.fetch_add(1, Relaxed);
        }
    }

    fn drops_locks(&mut self) -> bool {
        self.task.drops_locks()
    }
}
