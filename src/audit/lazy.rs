//! The lazy synchronizer's bounds, and the two phases in which the paper counts its rounds: until
//! every node is at time 0, and from there to silence.

use super::{
    breach::{Checked, within},
    rounds::Rounds,
};
use crate::{model::Bound, summary::Check};

pub(super) const CATCHING_UP: &str = "rounds from legitimate to time 0";
pub(super) const SIMULATING: &str = "rounds from time 0 to silence";

/// The most rounds until silence, for `t` synchronous steps.
pub(crate) fn lazy_rounds(diameter: u64, t: u64) -> Bound {
    Bound::new("5D+3T", 5 * diameter + 3 * t.max(1))
}

pub(super) fn catching_up(diameter: u64) -> Bound {
    Bound::new("2D", 2 * diameter)
}

/// It holds if the wanted steps form a [starting sequence](super::reference).
pub(super) fn simulating(diameter: u64, t: u64) -> Bound {
    Bound::new("D+3T-2", (diameter + 3 * t).saturating_sub(2))
}

/// The rounds of the phase under way, which begin afresh with it, as they do in the proofs.
pub(super) struct LazyPhases {
    pub(super) rounds: Rounds,
    /// The rounds of the first phase, once it is over.
    pub(super) caught_up: Option<u64>,
}

impl LazyPhases {
    /// At the first legitimate configuration, where the least time is `least`.
    pub(super) fn new(rounds: &Rounds, least: i64) -> Self {
        Self { rounds: rounds.afresh(), caught_up: (least >= 0).then_some(0) }
    }

    /// After a step, which has left the least time at `least`.
    pub(super) fn end_step(&mut self, least: i64, diameter: u64) -> Checked {
        if self.caught_up.is_none() {
            within(Check::Lazy, None, CATCHING_UP, self.rounds.begun(), catching_up(diameter))?;
            if least >= 0 {
                self.caught_up = Some(self.rounds.begun());
                self.rounds = self.rounds.afresh();
            }
        }
        Ok(())
    }
}
