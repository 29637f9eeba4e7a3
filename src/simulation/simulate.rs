//! Sets a simulation up, and puts its results together.

use std::{path::PathBuf, sync::atomic::AtomicBool, time::Duration};

use super::{
    Daemon, Figure,
    daemon::{Chooser, Fork},
    execution::{Audited, Execution, Progress, Until},
    glance::Glance,
    search::{Plan, climb},
    stop::{Limits, Stop},
    system::System,
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Sink, Sinks, validate_start},
    model::{Algorithm, Rng, Stream, random_start},
    output::Output,
    summary::Outcome,
    topology::Network,
    trace::TraceWriter,
};

/// An execution under a model daemon: audited, from a random start, until each node has ticked ten
/// times after stabilization or all are silent, unless told otherwise.
///
/// The seed fixes everything but the time taken. An algorithm that never stabilizes runs until
/// [`max_steps`](Self::max_steps), a [`timeout`](Self::timeout) or an
/// [interrupt](Self::interrupt_on).
#[must_use = "nothing happens until `run` is called"]
pub struct Simulation<'a, A: Algorithm> {
    setup: Setup<'a, A>,
    start: Option<Vec<A::State>>,
    audit: bool,
    duration: Option<Duration>,
    search: Option<(Figure, u64)>,
    limits: Limits<'a>,
    trace: Option<PathBuf>,
    sinks: Sinks<'a, A>,
}

/// What all the executions of a search share.
pub(super) struct Setup<'a, A> {
    network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) seed: u64,
    daemon: Daemon,
    starved: Vec<usize>,
    ticks: u64,
    max_steps: u64,
}

impl<'a, A: Algorithm> Simulation<'a, A> {
    /// A simulation under the distributed daemon, with seed 0.
    pub fn new(network: &'a Network, algorithm: &'a A) -> Self {
        Self {
            setup: Setup {
                network,
                algorithm,
                seed: 0,
                daemon: Daemon::default(),
                starved: Vec::new(),
                ticks: 10,
                max_steps: u64::MAX,
            },
            start: None,
            audit: true,
            duration: None,
            search: None,
            limits: Limits::default(),
            trace: None,
            sinks: Sinks::new(),
        }
    }

    /// Sets who chooses the nodes that move.
    pub fn daemon(self, daemon: Daemon) -> Self {
        Self { setup: Setup { daemon, ..self.setup }, ..self }
    }

    /// Sets the nodes that [`Daemon::Unfair`] starves. With none, the seed picks one.
    pub fn starve(self, starved: Vec<usize>) -> Self {
        Self { setup: Setup { starved, ..self.setup }, ..self }
    }

    /// Fixes the random start, the daemon's choices and the search.
    pub fn seed(self, seed: u64) -> Self {
        Self { setup: Setup { seed, ..self.setup }, ..self }
    }

    /// Starts from these states, in node order.
    pub fn start(self, start: Vec<A::State>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Sets whether every move is checked. If not, stabilization is only detected, deadlock and the
    /// tree are still checked, and exact counts are `None`.
    pub fn audit(self, audit: bool) -> Self {
        Self { audit, ..self }
    }

    /// Sets how often each node ticks after recovery, before the end.
    pub fn ticks(self, ticks: u64) -> Self {
        Self { setup: Setup { ticks, ..self.setup }, ..self }
    }

    /// Runs for this long instead, unless the algorithm falls silent.
    pub fn duration(self, duration: impl Into<Option<Duration>>) -> Self {
        Self { duration: duration.into(), ..self }
    }

    /// Ends an execution after this many steps. That is inconclusive unless it has recovered.
    pub fn max_steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { setup: Setup { max_steps: steps.into().unwrap_or(u64::MAX), ..self.setup }, ..self }
    }

    /// Gives up after this long.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { limits: Limits { timeout: timeout.into(), ..self.limits }, ..self }
    }

    /// Ends the simulation, with its summary and trace whole, once `flag` is set.
    pub fn interrupt_on(self, flag: &'a AtomicBool) -> Self {
        Self { limits: Limits { interrupt: Some(flag), ..self.limits }, ..self }
    }

    /// Climbs over starts and the daemon's choices, in this many trials, for the greatest `figure`.
    /// The outcome and the trace are those of the worst trial, or of the first that fails.
    pub fn search(self, figure: Figure, trials: u64) -> Self {
        Self { search: Some((figure, trials)), ..self }
    }

    /// Records every move in a [trace](crate::trace).
    pub fn trace(self, path: impl Into<PathBuf>) -> Self {
        Self { trace: Some(path.into()), ..self }
    }

    pub(crate) fn sinks(self, sinks: Sinks<'a, A>) -> Self {
        Self { sinks, ..self }
    }

    /// Runs to the end, on this thread.
    ///
    /// # Errors
    /// If a setting is wrong or the trace cannot be written. A failed check is no error: it is in
    /// the summary.
    pub fn run(self) -> Result<Outcome<A::State>, Error> {
        self.run_showing(&mut |_| {})
    }

    /// [`run`](Self::run), calling `show` often.
    pub(crate) fn run_showing(
        self,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Outcome<A::State>, Error> {
        self.validate()?;
        let Self { mut setup, mut sinks, .. } = self;
        let (nodes, seed) = (setup.network.node_count(), setup.seed);
        let _span = tracing::info_span!("simulate", algorithm = A::NAME, nodes, seed).entered();
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }
        let start = self.start.unwrap_or_else(|| random_start(setup.algorithm, nodes, seed));

        let mut plan = Plan { start, forks: Vec::new() };
        let (mut limits, mut stopped) = (self.limits, None);
        if let Some(search) = self.search {
            let worst;
            (worst, stopped) = climb(&setup, plan, search, &Stop::start(limits), show)?;
            plan = worst.plan;
            if stopped.is_some() {
                // The worst so far is still written, as far as it is known to go.
                (limits, setup.max_steps) = (Limits::default(), worst.steps);
            }
        }

        let stop = Stop::start(limits);
        let until = self.duration.map_or(Until::Done, Until::Elapsed);
        let mut execution = setup.execution(plan.start, &plan.forks);
        let mut summary = if self.audit {
            let audit = setup.audit(execution.system.states.clone());
            sinks.start(&audit)?;
            let mut follower = Audited { audit, sinks };
            let ending = execution.run(&mut follower, until, &stop, show)?;
            sinks = follower.sinks;
            follower.audit.summary(stopped.unwrap_or(ending))
        } else {
            let mut glance = Glance::new(&execution.system, setup.ticks, stop);
            let ending = execution.run(&mut glance, until, &stop, show)?;
            glance.summary(&execution.system, ending)
        };
        summary.seed = Some(seed);
        summary.set_seconds(stop.elapsed().as_secs_f64());
        sinks.finish(&summary)?;
        Ok(Outcome { summary, states: execution.system.states })
    }

    fn validate(&self) -> Result<(), Error> {
        let Setup { network, algorithm, starved, .. } = &self.setup;
        validate_start(network, *algorithm, self.start.as_deref())?;
        let last = network.node_count() - 1;
        let needs_audit = self.trace.is_some() || !self.sinks.is_empty() || self.search.is_some();
        if needs_audit && !self.audit {
            let cause = "traces, views and searches need the audit's moves; turn the audit back on";
            Err(Error::Input(cause.into()))
        } else if self.search.is_some() && self.duration.is_some() {
            Err(Error::Input("a search has no duration; give it fewer trials, or a timeout".into()))
        } else if let Some(p) = starved.iter().find(|&&p| p > last) {
            Err(Error::Input(format!("there is no node {p} to starve; they go from 0 to {last}")))
        } else {
            Ok(())
        }
    }
}

impl<A: Algorithm> Setup<'_, A> {
    pub(super) fn audit(&self, start: Vec<A::State>) -> Audit<'_, A> {
        let settings = AuditSettings { seed: Some(self.seed), ticks: self.ticks, timed: false };
        Audit::new(self.network, self.algorithm, start, settings)
    }

    pub(super) fn execution<'e>(
        &'e self,
        start: Vec<A::State>,
        forks: &'e [Fork],
    ) -> Execution<'e, A> {
        let mut rng = Rng::stream(self.seed, Stream::Daemon);
        let drawn = [rng.below(start.len() as u64) as usize];
        let starved = if self.starved.is_empty() { &drawn[..] } else { &self.starved };
        Execution {
            chooser: Chooser::new(self.daemon, start.len(), starved, rng),
            system: System::new(self.network, self.algorithm, start),
            forks,
            steps: 0,
            max_steps: self.max_steps,
        }
    }
}
