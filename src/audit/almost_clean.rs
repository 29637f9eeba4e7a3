//! The error broadcast phase: until no error rule is enabled.

use super::breach::{Breach, Checked, within};
use crate::{model::Bound, summary::Check};

pub(crate) const FIGURE: &str = "rounds to almost clean";

/// Who has an error rule enabled, in one episode.
pub(super) struct AlmostClean {
    is_erring: Vec<bool>,
    erring: usize,
    /// Whether a configuration has had none.
    is_reached: bool,
    /// The rounds begun before that.
    pub(super) rounds: u64,
}

impl AlmostClean {
    pub(super) fn new(nodes: usize) -> Self {
        Self { is_erring: vec![false; nodes], erring: 0, is_reached: false, rounds: 0 }
    }

    /// Takes a step, of this `round`, before its effects.
    pub(super) fn begin_step(&mut self, round: u64, bound: Bound) -> Checked {
        self.is_reached = self.erring == 0;
        if !self.is_reached {
            self.rounds = round;
        }
        within(Check::AlmostClean, None, "rounds with an error rule enabled", self.rounds, bound)
    }

    pub(super) fn update(&mut self, p: usize, is_erring: bool) -> Checked {
        let was = std::mem::replace(&mut self.is_erring[p], is_erring);
        self.erring = self.erring + usize::from(is_erring) - usize::from(was);
        if is_erring && self.is_reached {
            let expected = "no error rule to be enabled again once none was";
            return Err(Breach::new(Check::AlmostClean, Some(p), expected, "one"));
        }
        Ok(())
    }
}
