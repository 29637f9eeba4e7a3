//! Sets a threaded run up, and puts its results together.

use std::{
    path::PathBuf,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicUsize},
    },
    time::Duration,
};

use arc_swap::ArcSwapOption;
use parking_lot::Mutex;

use super::{
    Freight, Options, Progress, Steering,
    exclusion::Exclusion,
    flag_value,
    launch::{Finished, check_room, launch},
    locking::Board,
    locking::Journal,
    observer::{Observed, validate_faults},
    placement::Placement,
    shared::Shared,
};
use crate::{
    Error,
    audit::{Sink, Sinks, validate_start},
    machine::os::{self, Usage},
    model::{Algorithm, random_start},
    output::Output,
    summary::{Kernel, Machine, Outcome, Summary},
    topology::Network,
    trace::TraceWriter,
};

/// A run on real threads: audited, from a random start, until each node has ticked ten times after
/// stabilization or all are silent, unless told otherwise.
#[must_use = "nothing happens until `run` is called"]
pub struct Run<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    options: Options,
    seed: u64,
    start: Option<Vec<A::State>>,
    trace: Option<PathBuf>,
    interrupt: Option<&'a AtomicBool>,
    steering: Option<&'a Steering>,
    sinks: Sinks<'a, A>,
    freight: Option<&'a dyn Freight<A::State>>,
    pins: Option<Vec<usize>>,
}

impl<'a, A: Algorithm> Run<'a, A> {
    /// A run with the default options and seed 0.
    pub fn new(network: &'a Network, algorithm: &'a A) -> Self {
        Self {
            network,
            algorithm,
            options: Options::default(),
            seed: 0,
            start: None,
            trace: None,
            interrupt: None,
            steering: None,
            sinks: Sinks::new(),
            freight: None,
            pins: None,
        }
    }

    /// Sets how the threads run.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Fixes the random start and the faults, but not the OS's schedule.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Starts from these states, in node order.
    pub fn start(self, start: Vec<A::State>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Records every move in a [trace](crate::trace).
    pub fn trace(self, path: impl Into<PathBuf>) -> Self {
        Self { trace: Some(path.into()), ..self }
    }

    /// Ends the run, with its summary and trace whole, once `flag` is set.
    pub fn interrupt_on(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    pub(crate) fn steering(self, steering: Option<&'a Steering>) -> Self {
        Self { steering, ..self }
    }

    pub(crate) fn sinks(self, sinks: Sinks<'a, A>) -> Self {
        Self { sinks, ..self }
    }

    /// Adds work to the moves. `pins`, if given, are each node's CPU.
    pub(crate) fn freight(
        self,
        freight: &'a dyn Freight<A::State>,
        pins: Option<Vec<usize>>,
    ) -> Self {
        Self { freight: Some(freight), pins, ..self }
    }

    /// Starts the threads and waits for the end.
    ///
    /// # Errors
    /// If a setting is wrong, the machine refuses, or the algorithm panics. A failed check is no
    /// error: it is in the summary.
    pub fn run(self) -> Result<Outcome<A::State>, Error> {
        self.run_showing(|_| {})
    }

    /// [`run`](Self::run), calling `show` on this thread some 50 times a second while nodes run.
    pub(crate) fn run_showing(
        self,
        mut show: impl FnMut(&Progress),
    ) -> Result<Outcome<A::State>, Error> {
        let Self { network, algorithm, ref options, seed, mut sinks, .. } = self;
        let n = network.node_count();
        let _span = tracing::info_span!("run", algorithm = A::NAME, nodes = n, seed).entered();
        validate_start(network, algorithm, self.start.as_deref())?;
        validate_options(options, n, self.trace.is_some() || !sinks.is_empty())?;
        check_room(n)?;
        let start = self.start.unwrap_or_else(|| random_start(algorithm, n, seed));
        options.faults.map_or(Ok(()), |faults| validate_faults(algorithm, &start, faults))?;
        let placement = Placement::plan(network, options, self.pins)?;
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }

        let shared = Shared {
            network,
            algorithm,
            options,
            seed,
            exclusion: Exclusion::new(options, placement.cpus.as_deref()),
            freight: self.freight,
            placement,
            board: Board::new(network, algorithm, &start, options),
            journal: options.audit.then(|| Journal::new(journal_capacity(n, options))),
            steering: self.steering,
            interrupt: self.interrupt,
            gate: OnceLock::new(),
            serving: AtomicUsize::new(n),
            progress: ArcSwapOption::empty(),
            stopped: OnceLock::new(),
            failure: Mutex::new(None),
        };
        let summary = summarize(&shared, launch(&shared, start, &mut sinks, &mut show)?);
        sinks.finish(&summary)?;
        Ok(Outcome { summary, states: shared.board.snapshot() })
    }
}

fn validate_options(options: &Options, nodes: usize, recorded: bool) -> Result<(), Error> {
    if recorded && !options.audit {
        let cause = "traces and views are made from the audit's moves; turn the audit back on";
        Err(Error::Input(cause.into()))
    } else if let Some(p) = options.slow.iter().find(|&&p| p >= nodes) {
        Err(Error::Input(format!("there is no node {p} to slow; they go from 0 to {}", nodes - 1)))
    } else {
        Ok(())
    }
}

/// The observer gets no more CPU than any one node until the journal fills, and then every node
/// parks and is woken, so a long journal is cheaper. But it is also how late the observer may be,
/// which delays the end of a run of ticks and each fault that waits for a recovery.
fn journal_capacity(nodes: usize, options: &Options) -> usize {
    let timed =
        options.faults.map_or(options.duration.is_some(), |faults| faults.interval.is_some());
    let (per_node, least) = if timed { (64, 1 << 14) } else { (16, 1 << 10) };
    (per_node * nodes).clamp(least, 1 << 17)
}

fn summarize<A: Algorithm>(shared: &Shared<A>, finished: Finished) -> Summary {
    let Finished { observed, startup, usage } = finished;
    let Observed { mut summary, nodes_waited, cpu_time } = observed;
    let (stopped_at, parked_at_end) = shared.stopped.get().copied().unwrap_or((Duration::ZERO, 0));
    summary.set_seconds(stopped_at.as_secs_f64().max(summary.seconds.unwrap_or(0.0)));
    // After a violation the audit has stopped counting, but the kernel has not.
    summary.kernel = Some(kernel(usage, shared.board.moves().sum()));
    shared.exclusion.report(&mut summary);
    summary.machine = Some(Machine {
        version: env!("CARGO_PKG_VERSION"),
        command_line: std::env::args_os().map(|arg| arg.to_string_lossy().into()).collect(),
        host: os::host(),
        kernel: os::kernel(),
        cpus: shared.placement.cpus.clone(),
        observer_cpu: shared.options.scheduling.observer_cpu,
        settings: shared.options.describe(),
        policy: shared.placement.policy().map(|(policy, _)| flag_value(policy)),
        sched_ext: None,
        governor: None,
        cpu_quota: None,
        pinned_to: None,
        clock_origin_ns: None,
        futex_slots: os::futex_slots(),
        startup_seconds: startup.as_secs_f64(),
        peak_resident_bytes: os::peak_resident_bytes(),
        observer_wait_seconds: nodes_waited.as_secs_f64(),
        observer_cpu_seconds: cpu_time.map(|time| time.as_secs_f64()),
        parked_at_end,
    });
    summary
}

fn kernel(Usage { switches, queued }: Usage, moves: u64) -> Kernel {
    let ratio = |count: u64, of: u64| (of > 0).then(|| count as f64 / of as f64);
    Kernel {
        voluntary_switches: switches.map(|[voluntary, _]| voluntary),
        involuntary_switches: switches.map(|[_, involuntary]| involuntary),
        voluntary_per_move: switches.and_then(|[voluntary, _]| ratio(voluntary, moves)),
        involuntary_per_move: switches.and_then(|[_, involuntary]| ratio(involuntary, moves)),
        run_queue_delay_seconds: queued.map(|[ns, _]| ns as f64 / 1e9),
        run_queue_delay_ns_per_slice: queued.and_then(|[ns, slices]| ratio(ns, slices)),
    }
}
