//! Every start and every choice of the daemon.
//!
//! `tabulate` turns the algorithm into a `space` of numbers, within the limits of `size`. On that,
//! `census` and `longest` each make a `pass`, and `judge` turns their results into `findings`.

mod census;
mod findings;
mod judge;
mod longest;
mod pass;
mod pending;
mod size;
mod space;
mod tabulate;

use std::{path::PathBuf, sync::atomic::AtomicBool, time::Duration};

#[allow(unused_imports)]
pub(crate) use findings::Shown;
pub use findings::{Counterexample, Findings, Property, Witness};
use judge::Judge;
pub(crate) use pass::Stage;
use pass::{Halt, Show, Watcher};

use super::{Daemon, Figure, VerifySettings, stop::Stop};
use crate::{
    Error,
    audit::{Sinks, validate_start},
    model::{Algorithm, Finite},
    output::Output,
    summary::Ending,
    topology::Network,
    trace::TraceWriter,
};

/// A proof by exhaustion, on all cores: closure, freedom from deadlock, convergence, and the exact
/// worst moves and rounds.
///
/// ```
/// use unison_rt::{Network, algorithms::{Period, Unison}, simulation::Verification};
///
/// let network: Network = "path:3".parse()?;
/// let unison = Unison::new(Period::least(network.diameter()));
/// let findings = Verification::new(&network, &unison).run()?;
/// assert!(findings.violations.is_empty());
/// assert_eq!((findings.worst_moves, findings.worst_rounds), (Some(16), Some(6)));
/// # Ok::<(), unison_rt::Error>(())
/// ```
#[must_use = "nothing happens until `run` is called"]
pub struct Verification<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    settings: VerifySettings<'a>,
    trace: Option<PathBuf>,
    sinks: Sinks<'a, A>,
}

impl<'a, A: Algorithm + Finite<Item = A::State>> Verification<'a, A> {
    /// A verification under the distributed daemon, with a witness for the most rounds.
    pub fn new(network: &'a Network, algorithm: &'a A) -> Self {
        let settings = VerifySettings::default();
        Self { network, algorithm, settings, trace: None, sinks: Sinks::new() }
    }

    /// Chooses [`Daemon::Central`] or [`Daemon::Distributed`]. Neither has to be fair.
    pub fn daemon(self, daemon: Daemon) -> Self {
        Self { settings: VerifySettings { daemon, ..self.settings }, ..self }
    }

    /// Chooses the figure whose worst execution is given.
    pub fn witness(self, witness: Figure) -> Self {
        Self { settings: VerifySettings { witness, ..self.settings }, ..self }
    }

    /// Records the first counterexample, or else the witness, in a [trace](crate::trace).
    pub fn trace(self, path: impl Into<PathBuf>) -> Self {
        Self { trace: Some(path.into()), ..self }
    }

    /// Gives up after this long.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { settings: VerifySettings { timeout: timeout.into(), ..self.settings }, ..self }
    }

    /// Ends the verification, with what it has found, once `flag` is set.
    pub fn interrupt_on(self, flag: &'a AtomicBool) -> Self {
        Self { settings: VerifySettings { interrupt: Some(flag), ..self.settings }, ..self }
    }

    pub(crate) fn settings(self, settings: VerifySettings<'a>) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn sinks(self, sinks: Sinks<'a, A>) -> Self {
        Self { sinks, ..self }
    }

    /// Visits every configuration, on rayon's current pool.
    ///
    /// # Errors
    /// At once, if the space needs over 4 GiB, 12 nodes or 10¹¹ operations. Also if a rule leads to
    /// a state that is not listed, or the machine refuses. A property that fails is no error: it is
    /// in the findings.
    pub fn run(self) -> Result<Findings<A::State>, Error> {
        self.run_showing(&|_, _, _| {})
    }

    /// [`run`](Self::run), with every core calling `show` often.
    pub(crate) fn run_showing(self, show: Show) -> Result<Findings<A::State>, Error> {
        let Self { network, algorithm, settings, mut sinks, .. } = self;
        let daemon = settings.daemon;
        let nodes = network.node_count();
        let _span = tracing::info_span!("verify", algorithm = A::NAME, nodes).entered();
        if !matches!(daemon, Daemon::Central | Daemon::Distributed) {
            let mend = "use Central, or Distributed, whose choices include every other daemon's";
            return Err(Error::Input(format!("cannot verify under {daemon:?}; {mend}")));
        }
        validate_start(network, algorithm, None)?;
        let configurations = size::configurations(network, algorithm.state_count(), daemon)?;
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }

        let watcher = Watcher { stop: Stop::start(settings.timeout, settings.interrupt), show };
        let findings = Findings::new(network, algorithm, daemon, configurations);
        let mut judge = Judge { network, algorithm, watcher, findings };
        let ending = match judge.examine(settings.witness) {
            Ok(()) => Ending::Completed,
            Err(Halt::Stopped(ending)) => ending,
            Err(Halt::Failed(error)) => return Err(error),
        };
        judge.findings.conclude(ending);
        judge.findings.seconds = watcher.stop.elapsed().as_secs_f64();
        judge.record(sinks)?;
        Ok(judge.findings)
    }
}
