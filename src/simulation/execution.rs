//! One execution: the daemon chooses, the system moves, and a follower judges.

use std::time::Duration;

use super::{
    daemon::{Chooser, Fork},
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::{Audit, Event, Phase, Sinks},
    model::{Algorithm, Move},
    summary::Ending,
};

/// The clock is read once in this many reads of a state, which is under a millisecond.
const READS_PER_GLANCE: usize = 1 << 14;

/// Where a simulation stands.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    /// `roots` is `None` without the audit.
    Running { elapsed: Duration, moves: u64, phase: Phase, roots: Option<usize> },
    /// `worst` is the greatest figure in that many trials.
    Searching { trials: u64, worst: u64 },
}

/// A way to know where the execution stands: by auditing every move, or by a glance now and then.
pub(super) trait Follower<A: Algorithm> {
    /// Takes a step that has led to `system`.
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error>;

    fn has_failed(&self) -> bool;

    fn phase(&self) -> Phase;

    /// Recovered, and closure shown.
    fn is_done(&self) -> bool;

    fn progress(&self, elapsed: Duration) -> Progress;
}

/// The audit, and the files that it feeds.
pub(super) struct Audited<'a, 's, A: Algorithm> {
    pub(super) audit: Audit<'a, A>,
    pub(super) sinks: Sinks<'s, A>,
}

impl<A: Algorithm> Follower<A> for Audited<'_, '_, A> {
    fn follow(&mut self, step: &[Move<A::State>], _: &System<A>) -> Result<(), Error> {
        self.audit.push(Event::Moves(step), None, &mut self.sinks)
    }

    fn has_failed(&self) -> bool {
        self.audit.violation().is_some()
    }

    fn phase(&self) -> Phase {
        self.audit.phase()
    }

    fn is_done(&self) -> bool {
        self.audit.is_done()
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        let (moves, roots) = (self.audit.moves(), Some(self.audit.roots()));
        Progress::Running { elapsed, moves, phase: self.phase(), roots }
    }
}

/// How far an execution goes, unless it fails or falls silent before.
#[derive(Clone, Copy)]
pub(super) enum Until {
    Legitimate,
    Done,
    Elapsed(Duration),
}

pub(super) struct Execution<'a, A: Algorithm> {
    pub(super) system: System<'a, A>,
    pub(super) chooser: Chooser,
    /// Those still to come, in order.
    pub(super) forks: &'a [Fork],
    pub(super) steps: u64,
    pub(super) max_steps: u64,
}

impl<A: Algorithm> Execution<'_, A> {
    pub(super) fn run(
        &mut self,
        follower: &mut impl Follower<A>,
        until: Until,
        stop: &Stop,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Ending, Error> {
        let mut step = Vec::new();
        loop {
            let arrived = match until {
                Until::Legitimate => follower.phase() != Phase::Stabilizing,
                Until::Done => follower.is_done(),
                Until::Elapsed(_) => false,
            };
            if follower.has_failed() {
                return Ok(Ending::Violation);
            } else if arrived || self.system.is_terminal() || self.steps == self.max_steps {
                return Ok(Ending::Completed);
            } else if self.system.reads >= READS_PER_GLANCE {
                self.system.reads = 0;
                let elapsed = stop.elapsed();
                if matches!(until, Until::Elapsed(duration) if duration <= elapsed) {
                    return Ok(Ending::Completed);
                } else if let Some(ending) = stop.reason() {
                    return Ok(ending);
                }
                show(follower.progress(elapsed));
            }

            if let Some((fork, later)) = self.forks.split_first()
                && fork.step == self.steps
            {
                self.chooser.fork(fork);
                self.forks = later;
            }
            self.chooser.choose(&mut self.system, &mut step);
            self.system.apply(&step);
            self.steps += 1;
            follower.follow(&step, &self.system)?;
        }
    }
}
