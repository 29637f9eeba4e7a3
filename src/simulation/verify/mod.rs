//! Every start and every choice of the daemon.
//!
//! The `numbering` numbers the algorithm's `states`, and is all that knows its type: the rest sees a
//! `subject`. `tabulate` turns that into a `space` of numbers, within the limits of `size`. On it,
//! `census`, `longest`, `tally` and `legitimate` each make a `pass`, and `checker` turns their results
//! into `findings` on the algorithm's `claims`, of which `record` writes one execution. The `connected`
//! choices and `symmetry` spare the passes most of their work.

mod cells;
mod census;
mod checker;
mod claims;
mod connected;
mod dfs;
mod findings;
mod legitimate;
mod list;
mod longest;
mod numbering;
mod pass;
mod pending;
mod record;
mod size;
mod space;
mod states;
mod subject;
mod symmetry;
mod tabulate;
mod tally;

use std::{path::PathBuf, sync::atomic::AtomicBool, time::Duration};

pub use claims::Claim;
use claims::Claims;
pub(crate) use findings::Shown;
pub use findings::{Counterexample, Findings, Property, Witness};
pub(crate) use list::{ListFindings, Outline};
use numbering::Numbering;
pub(crate) use pass::Stage;
use pass::{Monitor, Show};
use space::Space;
use tracing::span::EnteredSpan;

use super::{Daemon, Figure, VerifySettings, stop::Stop};
use crate::{
    Error,
    audit::{Sinks, validate_start},
    model::{Algorithm, Finite},
    output::Output,
    topology::Network,
    trace::TraceWriter,
};

/// A proof by exhaustion, on all cores: closure, freedom from deadlock, convergence, each
/// [claim](Claim) of the algorithm, and the exact worst moves, steps and rounds.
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
    /// a state that is not listed, the algorithm panics, or the machine refuses.
    /// A property that fails is no error: it is in the findings.
    pub fn run(self) -> Result<Findings<A::State>, Error> {
        self.run_showing(&|_, _, _| {})
    }

    /// [`run`](Self::run), with every core calling `show` often.
    pub(crate) fn run_showing(self, show: Show) -> Result<Findings<A::State>, Error> {
        Error::catch(|| "the verification".into(), || self.execute(show))
    }

    fn execute(self, show: Show) -> Result<Findings<A::State>, Error> {
        let Self { network, algorithm, settings, mut sinks, .. } = self;
        let VerifySettings { daemon, timeout, interrupt, .. } = settings;
        let _span = begin(A::NAME, network, daemon)?;
        validate_start(network, algorithm, None)?;
        let counts = states::counts(algorithm, network.node_count());
        let claims = Claims::of(network, algorithm, &counts);
        settings.witness.check_for(A::NAME, &claims.theorems)?;
        let size = size::configurations(network, &counts, daemon, 1 + u32::from(claims.is_lazy()))?;
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(Output::open(path)?)));
        }

        let monitor = Monitor { stop: Stop::start(timeout, interrupt), show };
        let numbering = Numbering::new(network, algorithm, settings, monitor.stop)?;
        let space = Space::new(network, numbering.bases(), daemon == Daemon::Central);
        let blank = Findings::new(network, algorithm, daemon, size, &claims);
        let mut findings =
            checker::examine(&numbering, space, &claims, blank, settings.witness, monitor)?;
        record::record(&numbering, &mut findings, settings, sinks)?;
        Ok(findings.map(&|listed| numbering.state(listed)))
    }
}

fn begin(algorithm: &str, network: &Network, daemon: Daemon) -> Result<EnteredSpan, Error> {
    if matches!(daemon, Daemon::Central | Daemon::Distributed) {
        return Ok(tracing::info_span!("verify", algorithm, nodes = network.node_count()).entered());
    }
    let mend = "use Central, or Distributed, whose choices include every other daemon's";
    Err(Error::Input(format!("cannot verify under {daemon:?}; {mend}")))
}
