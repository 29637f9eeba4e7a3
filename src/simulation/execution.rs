//! One execution: the daemon chooses, the system moves, and a follower judges.

use std::time::Duration;

use super::{daemon::Chooser, scripted::ScriptedDaemon, stop::Stop, system::System};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Event, Phase, Sinks},
    model::{Algorithm, Fault, Move},
    summary::Ending,
    topology::Network,
};

/// The clock is read once in this many reads of a state, which is under a millisecond.
const READS_PER_TIMING: usize = 1 << 14;

/// Where a simulation stands.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    /// `roots` is `None` without the audit.
    Running { elapsed: Duration, moves: u64, phase: Phase, roots: Option<usize> },
    /// `worst` is the greatest figure in that many trials.
    Searching { trials: u64, worst: u64 },
}

/// A way to know where the execution stands: by auditing every move, or by a look now and then.
pub(super) trait Follower<A: Algorithm> {
    /// Takes a step that has led to `system`.
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error>;

    fn has_failed(&self) -> bool;

    /// Whether it has seen all that it came for.
    fn is_done(&self) -> bool;

    fn progress(&self, elapsed: Duration) -> Progress;
}

/// The audit, and the files that it feeds.
pub(super) struct Audited<'a, 's, A: Algorithm> {
    pub(super) audit: Audit<'a, A>,
    pub(super) sinks: Sinks<'s, A>,
}

impl<'a, A: Algorithm> Audited<'a, '_, A> {
    /// With no files. Each node is to move `ticks` times after recovery.
    pub(super) fn new(
        network: &'a Network,
        algorithm: &'a A,
        start: &[A::State],
        seed: Option<u64>,
        ticks: u64,
    ) -> Self {
        let settings = AuditSettings { seed, ticks, ..AuditSettings::default() };
        let mut audit = Audit::new(network, algorithm, start.to_vec(), settings);
        audit.set_atomic();
        Self { audit, sinks: Sinks::new() }
    }

    /// Begins another execution, as an episode that a fault begins. A new audit would cost more
    /// than a short execution does.
    pub(super) fn restart(&mut self, start: &[A::State]) -> Result<(), Error> {
        let start = start.iter().cloned().enumerate();
        let hits: Vec<_> = start.map(|(node, state)| Fault { node, state }).collect();
        self.push(Event::Fault(&hits))
    }

    pub(super) fn push(&mut self, event: Event<A::State>) -> Result<(), Error> {
        self.audit.push(event, None, &mut self.sinks)
    }
}

impl<A: Algorithm> Follower<A> for Audited<'_, '_, A> {
    fn follow(&mut self, step: &[Move<A::State>], _: &System<A>) -> Result<(), Error> {
        self.push(Event::Moves(step))
    }

    fn has_failed(&self) -> bool {
        self.audit.ledger.violation().is_some()
    }

    fn is_done(&self) -> bool {
        self.audit.ledger.is_done()
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        let (moves, phase, roots) =
            (self.audit.ledger.moves(), self.audit.ledger.phase(), self.audit.ledger.roots());
        Progress::Running { elapsed, moves, phase, roots: Some(roots) }
    }
}

pub(super) struct Execution<'a, A: Algorithm> {
    pub(super) system: System<'a, A>,
    pub(super) chooser: Chooser,
    /// Overrules the chooser for as long as it names movers.
    pub(super) script: Option<ScriptedDaemon<'a>>,
    pub(super) steps: u64,
    pub(super) max_steps: Option<u64>,
}

impl<'a, A: Algorithm> Execution<'a, A> {
    pub(super) fn new(system: System<'a, A>, chooser: Chooser, max_steps: Option<u64>) -> Self {
        Self { system, chooser, script: None, steps: 0, max_steps }
    }

    pub(super) fn set_script(&mut self, scripted: ScriptedDaemon<'a>) {
        self.script = Some(scripted);
    }

    /// Goes on for the `duration`, or else until the follower is done, unless a check fails or the
    /// system falls silent before.
    pub(super) fn run(
        &mut self,
        follower: &mut dyn Follower<A>,
        duration: Option<Duration>,
        stop: &Stop,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Ending, Error> {
        let mut step = Vec::new();
        loop {
            let arrived = duration.is_none() && follower.is_done();
            if follower.has_failed() {
                return Ok(Ending::Violation);
            } else if arrived || self.system.is_terminal() || self.max_steps == Some(self.steps) {
                return Ok(Ending::Completed);
            } else if self.system.reads >= READS_PER_TIMING {
                self.system.reads = 0;
                let elapsed = stop.elapsed();
                if duration.is_some_and(|duration| duration <= elapsed) {
                    return Ok(Ending::Completed);
                } else if let Some(ending) = stop.reason() {
                    return Ok(ending);
                }
                show(follower.progress(elapsed));
            }

            self.choose(&mut step);
            self.system.apply(&step);
            self.steps += 1;
            follower.follow(&step, &self.system)?;
        }
    }

    fn choose(&mut self, step: &mut Vec<Move<A::State>>) {
        step.clear();
        if let Some(script) = &mut self.script {
            for &p in script.choose(&mut self.system) {
                self.system.enabled.take(p, step);
            }
        }
        if step.is_empty() {
            self.chooser.choose(&mut self.system, step);
        }
    }
}
