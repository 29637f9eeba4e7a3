//! Sets a simulation up, and puts its results together.

use std::{path::PathBuf, sync::atomic::AtomicBool, time::Duration};

use super::{
    Daemon, Figure, Settings,
    execution::{Audited, Execution, Progress},
    sampler::Sampler,
    scripted::ScriptedDaemon,
    search::climb,
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::{Sink, Sinks, validate_start},
    model::{Algorithm, random_start},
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
    network: &'a Network,
    algorithm: &'a A,
    settings: Settings<'a>,
    start: Option<Vec<A::State>>,
    trace: Option<PathBuf>,
    sinks: Sinks<'a, A>,
}

impl<'a, A: Algorithm> Simulation<'a, A> {
    /// A simulation under the distributed daemon, with seed 0.
    pub fn new(network: &'a Network, algorithm: &'a A) -> Self {
        let settings = Settings::default();
        Self { network, algorithm, settings, start: None, trace: None, sinks: Sinks::new() }
    }

    /// Sets who chooses the nodes that move.
    pub fn daemon(self, daemon: Daemon) -> Self {
        Self { settings: Settings { daemon, ..self.settings }, ..self }
    }

    /// Sets the nodes that [`Daemon::Unfair`] starves. With none, the seed picks one.
    pub fn starve(self, starved: Vec<usize>) -> Self {
        Self { settings: Settings { starved, ..self.settings }, ..self }
    }

    /// Fixes the random start, the daemon's choices and the search.
    pub fn seed(self, seed: u64) -> Self {
        Self { settings: Settings { seed, ..self.settings }, ..self }
    }

    /// Starts from these states, in node order.
    pub fn start(self, start: Vec<A::State>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Sets whether every move is checked. If not, stabilization is only detected, deadlock and the
    /// tree are still checked, and exact counts are `None`.
    pub fn audit(self, audit: bool) -> Self {
        Self { settings: Settings { audit, ..self.settings }, ..self }
    }

    /// Sets how often each node ticks after recovery, before the end.
    pub fn ticks(self, ticks: u64) -> Self {
        Self { settings: Settings { ticks, ..self.settings }, ..self }
    }

    /// Runs for this long instead, unless the algorithm falls silent.
    pub fn duration(self, duration: impl Into<Option<Duration>>) -> Self {
        Self { settings: Settings { duration: duration.into(), ..self.settings }, ..self }
    }

    /// Ends an execution after this many steps. That is inconclusive unless it has recovered.
    pub fn max_steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { settings: Settings { max_steps: steps.into(), ..self.settings }, ..self }
    }

    /// Gives up after this long.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { settings: Settings { timeout: timeout.into(), ..self.settings }, ..self }
    }

    /// Ends the simulation, with its summary and trace whole, once `flag` is set.
    pub fn interrupt_on(self, flag: &'a AtomicBool) -> Self {
        Self { settings: Settings { interrupt: Some(flag), ..self.settings }, ..self }
    }

    /// Climbs over starts and the daemon's choices, in this many trials, for the greatest `figure`.
    /// The outcome and the trace are those of the worst trial, or of the first that fails.
    pub fn search(self, figure: Figure, trials: u64) -> Self {
        Self { settings: Settings { search: Some((figure, trials)), ..self.settings }, ..self }
    }

    /// Records every move in a [trace](crate::trace).
    pub fn trace(self, path: impl Into<PathBuf>) -> Self {
        Self { trace: Some(path.into()), ..self }
    }

    pub(crate) fn settings(self, settings: Settings<'a>) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn algorithm(&self) -> &'a A {
        self.algorithm
    }

    pub(crate) fn sinks(self, sinks: Sinks<'a, A>) -> Self {
        Self { sinks, ..self }
    }

    /// Runs to the end, on this thread.
    ///
    /// # Errors
    /// If a setting is wrong, the trace cannot be written or the algorithm panics. A failed check is
    /// no error: it is in the summary.
    pub fn run(self) -> Result<Outcome<A::State>, Error> {
        self.run_showing(&mut |_| {})
    }

    /// [`run`](Self::run), calling `show` often.
    pub(crate) fn run_showing(
        self,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Outcome<A::State>, Error> {
        Error::catch(|| "the simulation".into(), || self.execute(show))
    }

    fn execute(self, show: &mut dyn FnMut(Progress)) -> Result<Outcome<A::State>, Error> {
        let Self { network, algorithm, settings, mut sinks, .. } = self;
        let Settings { seed, ticks, duration, mut max_steps, .. } = settings;
        let nodes = network.node_count();
        validate_start(network, algorithm, self.start.as_deref())?;
        settings.validate(nodes, self.trace.is_some() || !sinks.is_empty())?;
        let _span = tracing::info_span!("simulate", algorithm = A::NAME, nodes, seed).entered();
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }
        let mut start = self.start.unwrap_or_else(|| random_start(algorithm, nodes, seed));

        let mut stop = Stop::start(settings.timeout, settings.interrupt);
        let (mut script, mut stopped) = (Vec::new(), None);
        if let Some(goal) = settings.search {
            let worst;
            (worst, stopped) = climb(network, algorithm, &settings, start, goal, &stop, show)?;
            stop = Stop::start(settings.timeout, settings.interrupt);
            if stopped.is_some() {
                // The worst so far is still written, as far as it is known to go.
                (stop, max_steps) = (Stop::never(), Some(worst.steps));
            }
            (start, script) = (worst.start, worst.schedule.script);
        }

        let system = System::new(network, algorithm, start);
        let mut execution = Execution::new(system, settings.chooser(nodes), max_steps);
        if !script.is_empty() {
            execution.set_script(ScriptedDaemon::replaying(network, &script));
        }
        let mut summary = if settings.audit {
            let start = &execution.system.states;
            let mut follower =
                Audited { sinks, ..Audited::new(network, algorithm, start, Some(seed), ticks) };
            follower.sinks.start(&follower.audit)?;
            let ending = execution.run(&mut follower, duration, &stop, show)?;
            sinks = follower.sinks;
            follower.audit.ledger.summary(stopped.unwrap_or(ending))
        } else {
            let mut sampler = Sampler::new(&execution.system, ticks, stop);
            let ending = execution.run(&mut sampler, duration, &stop, show)?;
            sampler.summary(&execution.system, ending)
        };
        summary.seed = Some(seed);
        summary.set_seconds(stop.elapsed().as_secs_f64());
        summary.worst_case =
            settings.search.map(|(figure, _)| figure.searched_under(settings.daemon));
        sinks.finish(&summary)?;
        Ok(Outcome { summary, states: execution.system.states })
    }
}
