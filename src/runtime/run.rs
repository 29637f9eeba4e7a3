//! Sets a threaded run up.

use std::{path::PathBuf, sync::atomic::AtomicBool};

use super::{
    Options, Progress, Steering, Workload,
    launch::{Hooks, check_room, launch},
    observer::validate_faults,
    placement::Placement,
    shared::Shared,
    task::TaskPlan,
};
use crate::{
    Error,
    audit::{Sinks, validate_start},
    model::{Algorithm, random_start},
    output::Output,
    summary::{Outcome, Summary},
    topology::Network,
    trace::TraceWriter,
};

type OnStuck<'a> = Box<dyn FnMut(&Summary) + Send + 'a>;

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
    workload: Option<&'a dyn Workload<A::State>>,
    pins: Option<Vec<usize>>,
    on_stuck: Option<OnStuck<'a>>,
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
            workload: None,
            pins: None,
            on_stuck: None,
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

    /// Calls `act` with the summary if a thread will not end, a few seconds after the run has stalled
    /// or been stopped. [`run`](Self::run) cannot return then, so this is the place to print and exit.
    pub fn on_stuck(self, act: impl FnOnce(&Summary) + Send + 'a) -> Self {
        let mut act = Some(act);
        let once = move |summary: &Summary| act.take().into_iter().for_each(|act| act(summary));
        Self { on_stuck: Some(Box::new(once)), ..self }
    }

    pub(crate) fn steering(self, steering: Option<&'a Steering>) -> Self {
        Self { steering, ..self }
    }

    pub(crate) fn algorithm(&self) -> &'a A {
        self.algorithm
    }

    pub(crate) fn sinks(self, sinks: Sinks<'a, A>) -> Self {
        Self { sinks, ..self }
    }

    /// Adds work to the moves. `pins`, if given, are each node's CPU.
    pub(crate) fn workload(
        self,
        workload: &'a dyn Workload<A::State>,
        pins: Option<Vec<usize>>,
    ) -> Self {
        Self { workload: Some(workload), pins, ..self }
    }

    /// Starts the threads and waits for the end.
    ///
    /// # A stuck thread
    /// The threads borrow the network and the algorithm, so this returns only when all have ended.
    /// If one will not, as when it loops in `step`, a debugger holds it or its CPU hangs, the run is
    /// concluded without it: inconclusive, with that thread first in [`Summary::stuck`]. The trace is
    /// finished and [`on_stuck`](Self::on_stuck) is called, or else a warning is logged. Should the
    /// thread end after all, that same summary is returned.
    ///
    /// # Errors
    /// If a setting is wrong, the machine refuses, or the algorithm panics. A failed check is no
    /// error: it is in the summary.
    pub fn run(self) -> Result<Outcome<A::State>, Error> {
        self.run_showing(|_| {})
    }

    /// [`run`](Self::run), calling `show` on this thread some 60 times a second while nodes run.
    pub(crate) fn run_showing(
        mut self,
        mut show: impl FnMut(&Progress),
    ) -> Result<Outcome<A::State>, Error> {
        let mut on_stuck = self.on_stuck.take();
        self.run_with(Hooks { show: &mut show, on_stuck: on_stuck.as_mut().map(|act| act as _) })
    }

    /// [`run`](Self::run), with hooks that stay on this thread.
    pub(crate) fn run_with(self, hooks: Hooks) -> Result<Outcome<A::State>, Error> {
        let Self { network, algorithm, ref options, seed, mut sinks, .. } = self;
        let n = network.node_count();
        let _span = tracing::info_span!("run", algorithm = A::NAME, nodes = n, seed).entered();
        validate_start(network, algorithm, self.start.as_deref())?;
        validate_options(options, n, self.trace.is_some() || !sinks.is_empty())?;
        check_room(n)?;
        let start = self.start.unwrap_or_else(|| random_start(algorithm, n, seed));
        options.faults.map_or(Ok(()), |faults| validate_faults(algorithm, &start, faults))?;
        let placement = Placement::plan(network, options, self.pins)?;
        let tasks = TaskPlan::calibrate(options, n)?;
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }

        let mut shared = Shared::new(network, algorithm, &start, options, seed, placement, tasks);
        (shared.steering, shared.interrupt) = (self.steering, self.interrupt);
        shared.workload = self.workload;
        let summary = launch(&shared, sinks, hooks)?;
        let states = shared.cells.snapshot();
        shared.cells.discard();
        Ok(Outcome { summary, states })
    }
}

fn validate_options(options: &Options, nodes: usize, recorded: bool) -> Result<(), Error> {
    if recorded && !options.audit {
        let cause = "traces and views are made from the audit's moves; turn the audit back on";
        Err(Error::Input(cause.into()))
    } else if options.max_wait.is_some() && !options.audit {
        Err(Error::Input(
            "waits are measured from the audit's moves; turn the audit back on".into(),
        ))
    } else if let Some(p) = options.slow.iter().find(|&&p| p >= nodes) {
        Err(Error::Input(format!("there is no node {p} to slow; they go from 0 to {}", nodes - 1)))
    } else {
        Ok(())
    }
}
