//! What the moves show of the daemon, and of the scheduler behind it.

use std::num::NonZeroU64;

use super::{
    Moment, Stamp, Threads,
    chain::{Chains, Link},
    histograms::Histograms,
    latency::Sample,
    slow_cpu,
    worst_waits::{Wait, WorstWaits},
};
use crate::{
    machine::os,
    summary::{Activity, Daemon, Finding, Scheduler, Waited, WorstWait},
    topology::Graph,
};

#[derive(Debug, Default)]
pub(crate) struct Schedule {
    nodes: Vec<NodeRecord>,
    /// The most moves by others while a node stayed enabled, and that node.
    overtaken: (u64, usize),
    pub(crate) widest_spread: Option<u64>,
    pub(super) threads: Threads,
    histograms: Histograms,
    migrations: u64,
    chains: Option<Chains>,
    /// The CPU of the last step, if that was a move.
    last_cpu: Option<u16>,
    last_hand_off_ns: u64,
    /// The moves by others during the last wait.
    last_overtaken: u64,
    worst_waits: WorstWaits,
}

#[derive(Clone, Copy, Debug, Default)]
struct NodeRecord {
    moves: u64,
    enabled_at_move: u64,
    enabled_at_ns: u64,
    enabled_from: Option<u16>,
    cpu: Option<u16>,
}

/// What the audit tells it.
impl Schedule {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { nodes: vec![NodeRecord::default(); nodes], ..Self::default() }
    }

    pub(crate) fn prefetch(&self) {
        os::prefetch(&self.nodes);
    }

    /// The last step has enabled `p`.
    pub(crate) fn enabled(&mut self, p: usize, now: Moment) {
        let node = &mut self.nodes[p];
        (node.enabled_at_move, node.enabled_at_ns) = (now.moves, now.ns);
        node.enabled_from = self.last_cpu;
        if let Some(chains) = &mut self.chains {
            chains.enabled(p);
        }
    }

    /// The node stops waiting, after `moves` moves in all.
    pub(crate) fn waited(&mut self, p: usize, moves: u64) {
        let overtaken = moves - self.nodes[p].enabled_at_move;
        self.last_overtaken = overtaken;
        if overtaken > self.overtaken.0 {
            self.overtaken = (overtaken, p);
        }
    }

    pub(crate) fn moved(&mut self, p: usize, stamp: Option<&Stamp>) {
        self.nodes[p].moves += 1;
        if let Some(stamp) = stamp {
            self.stamped(p, stamp);
        }
    }

    fn stamped(&mut self, p: usize, stamp: &Stamp) {
        let node = &mut self.nodes[p];
        let (cpu, enabled_ns) = (stamp.cpu, node.enabled_at_ns);
        let waited_ns = stamp.ns.saturating_sub(enabled_ns);
        self.histograms.record(Sample {
            hand_off: waited_ns,
            lock_wait: stamp.lock_wait_ns,
            wake_up: stamp.unpark.and_then(|unpark| NonZeroU64::new(unpark.ns)),
            cpu,
            enabler: node.enabled_from,
            waker: stamp.unpark.and_then(|unpark| unpark.from),
        });
        if let Some(cpu) = cpu {
            self.migrations += u64::from(node.cpu.replace(cpu).is_some_and(|last| last != cpu));
        }
        (self.last_cpu, self.last_hand_off_ns) = (cpu, waited_ns);
        if let Some(chains) = &mut self.chains {
            chains.moved(Link { node: p as u32, cpu, enabled_ns, waited_ns });
        }
        let waited_ns = waited_ns.saturating_sub(stamp.task.map_or(0, |task| task.cpu_ns));
        if waited_ns > self.worst_waits.least_ns {
            let (ready_ns, moved_ns, moves_meanwhile) = (enabled_ns, stamp.ns, self.last_overtaken);
            let wait = Wait { node: p, cpu, ready_ns, moved_ns, waited_ns, moves_meanwhile };
            self.worst_waits.offer(wait);
        }
    }

    /// A fault, and no move, enables the nodes that follow.
    pub(crate) fn faulted(&mut self) {
        self.last_cpu = None;
        self.chains.iter_mut().for_each(Chains::faulted);
    }

    /// `enabled` are the nodes that are still waiting.
    pub(crate) fn daemon(
        &self,
        graph: &Graph,
        now: Moment,
        enabled: impl Iterator<Item = usize>,
    ) -> Option<Daemon> {
        let waiting = enabled.map(|p| (now.moves - self.nodes[p].enabled_at_move, p));
        let (moves, p) = waiting.fold(self.overtaken, Ord::max);
        Some(Daemon {
            moves_per_round: (now.rounds > 0).then(|| now.moves as f64 / now.rounds as f64),
            longest_overtaken: Some(Activity { node: graph.name(p).into(), moves }),
            widest_time_spread: self.widest_spread,
            ..activity(graph, |p| self.nodes[p].moves)?
        })
    }

    /// `None` if no move had a stamp.
    pub(crate) fn figures(&self, graph: &Graph) -> Option<Scheduler> {
        Some(Scheduler { worst_waits: self.worst_waits(graph), ..self.latencies()? })
    }

    pub(super) fn latencies(&self) -> Option<Scheduler> {
        self.histograms.latency.report(self.migrations)
    }
}

/// What executors and sinks may tell it and ask.
impl Schedule {
    /// Before the first step.
    pub(crate) fn set_threads(&mut self, threads: Threads) {
        self.nodes.iter_mut().for_each(|node| node.enabled_at_ns = threads.start_ns);
        self.histograms = Histograms::new(threads.layout.clone());
        self.threads = threads;
    }

    /// After [`set_threads`](Self::set_threads): lets a thread on `cpus` count the latencies. They are
    /// missing from a summary until they are [gathered](Self::gather).
    pub(crate) fn count_on_thread(&mut self, cpus: Option<Vec<usize>>) {
        self.histograms.count_on_thread(cpus);
    }

    pub(crate) fn gather(&mut self) {
        self.histograms.gather();
    }

    /// Before the first step: makes [`waits`](Self::waits) reach back.
    pub(crate) fn keep_chains(&mut self) {
        self.chains = Some(Chains::new(self.nodes.len()));
    }

    pub(crate) fn threads(&self) -> &Threads {
        &self.threads
    }

    /// How long the node of the last move had been enabled.
    pub(crate) fn last_hand_off_ns(&self) -> u64 {
        self.last_hand_off_ns
    }

    /// When `p` last became enabled.
    pub(crate) fn enabled_at_ns(&self, p: usize) -> u64 {
        self.nodes[p].enabled_at_ns
    }

    /// The waits that led to `p`'s being enabled, and then its own, as if it moved at `ns` on `cpu`.
    pub(crate) fn waits(&self, graph: &Graph, p: usize, ns: u64, cpu: Option<u16>) -> Vec<Waited> {
        let (enabled_ns, cpu) = (self.enabled_at_ns(p), cpu.or(self.nodes[p].cpu));
        let own =
            Link { node: p as u32, cpu, enabled_ns, waited_ns: ns.saturating_sub(enabled_ns) };
        let links = self.chains.iter().flat_map(|chains| chains.before(p)).chain([own]);
        let named = links.map(|Link { node, cpu, enabled_ns, waited_ns }| Waited {
            node: graph.name(node as usize).into(),
            thread_id: self.threads.ids.get(node as usize).copied().flatten(),
            cpu: cpu.map(u32::from),
            enabled_ns,
            waited_ns,
            moved: true,
        });
        named.collect()
    }

    fn worst_waits(&self, graph: &Graph) -> Vec<WorstWait> {
        let named =
            |&Wait { node, cpu, ready_ns, moved_ns, waited_ns, moves_meanwhile }| WorstWait {
                node: graph.name(node).into(),
                thread_id: self.threads.ids.get(node).copied().flatten(),
                cpu: cpu.map(u32::from),
                ready_ns,
                moved_ns,
                waited_ns,
                moves_meanwhile,
                meanwhile: Vec::new(),
            };
        self.worst_waits.kept.iter().map(named).collect()
    }

    /// What stands out in these figures of ours.
    pub(crate) fn findings(&self, scheduler: Option<&Scheduler>) -> Vec<Finding> {
        let run_ns = self.nodes.iter().map(|node| node.enabled_at_ns).max().unwrap_or(0);
        let scheduler = scheduler.filter(|_| !self.threads.slowed);
        scheduler.map_or_else(Vec::new, |scheduler| slow_cpu::slow_cpus(scheduler, run_ns))
    }
}

/// What each node's count of moves says of the daemon, which is all that is known without the audit.
pub(crate) fn activity(graph: &Graph, moves: impl Fn(usize) -> u64) -> Option<Daemon> {
    let by_node = || (0..graph.node_count()).map(|p| (moves(p), p));
    let named = |(moves, p)| Activity { node: graph.name(p).into(), moves };
    Some(Daemon {
        moves_per_round: None,
        least_active: named(by_node().min()?),
        most_active: named(by_node().max()?),
        longest_overtaken: None,
        widest_time_spread: None,
    })
}
