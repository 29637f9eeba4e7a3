//! What the rivals share: bare clocks, and arithmetic on a cycle of them.

use serde::{Deserialize, Serialize};

use crate::model::{Rng, State, show};

/// A node's state in a rival unison that has only a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RivalState {
    /// The clock.
    pub clock: i64,
}

impl RivalState {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let clock = text.parse();
        let wrong = |_| format!("{text:?} is not a clock; this unison has no status");
        Ok(Self { clock: clock.map_err(wrong)? })
    }

    pub(super) fn show(&self) -> String {
        show(&self.clock)
    }
}

impl State for RivalState {
    type Rest = ();

    fn split(&self) -> (u64, ()) {
        (self.clock as u64, ())
    }

    fn join(word: u64, (): &()) -> Self {
        Self { clock: word as i64 }
    }
}

/// The bits that tell this many values apart.
pub(super) fn bits_for(values: u128) -> u32 {
    values.next_power_of_two().ilog2()
}

/// The greatest `K`, chosen so that sums of clocks fit in 64 bits.
pub(super) const MAX_RIVAL_PERIOD: u64 = 1 << 60;

/// The clock values `0..K`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cycle(pub(super) i64);

impl Cycle {
    pub(super) fn new(k: u64) -> Option<Self> {
        (2..=MAX_RIVAL_PERIOD).contains(&k).then_some(Self(k as i64))
    }

    /// `(b - a) mod K`, for clocks on the cycle.
    pub(super) fn gap(self, a: i64, b: i64) -> i64 {
        if a <= b { b - a } else { b - a + self.0 }
    }

    pub(super) fn successor(self, clock: i64) -> i64 {
        if clock + 1 == self.0 { 0 } else { clock + 1 }
    }

    /// How far `b` is ahead of `a`, if both are on the cycle and at most one apart.
    pub(super) fn lead(self, a: i64, b: i64) -> Option<i8> {
        match self.gap(a, b) {
            _ if a < 0 || b < 0 => None,
            0 => Some(0),
            1 => Some(1),
            gap => (gap == self.0 - 1).then_some(-1),
        }
    }

    pub(super) fn skew(self, state: &RivalState, rng: &mut Rng) -> RivalState {
        let jump = 2 + rng.below((self.0 - 3).max(1) as u64) as i64;
        RivalState { clock: (state.clock + jump).rem_euclid(self.0) }
    }

    pub(super) fn validate(self, bottom: i64, state: &RivalState) -> Result<(), String> {
        if (bottom..self.0).contains(&state.clock) {
            return Ok(());
        }
        let (clock, top) = (state.clock, self.0 - 1);
        Err(format!("{clock} is outside the state space: clocks go from {bottom} to {top}"))
    }
}
