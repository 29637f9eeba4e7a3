//! What the two unisons with unbounded clocks share.

use super::clock::{MAX_RIVAL_PERIOD, RivalState, bits_for};
use crate::{
    Error,
    algorithms::Recipe,
    model::{FaultKind, Rng},
};

/// Clocks that go up from 0 for ever. Random ones lie below `garbage`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unbounded {
    garbage: u64,
}

impl Unbounded {
    pub(super) fn new(garbage: u64) -> Option<Self> {
        (2..=MAX_RIVAL_PERIOD).contains(&garbage).then_some(Self { garbage })
    }

    pub(super) fn recipe<A: 'static>(about: &'static str, new: fn(u64) -> Option<A>) -> Recipe<A> {
        let recipe = Recipe::new(about, move |setup| {
            let garbage = setup.parameter("garbage")?.unwrap_or(100);
            let cause = || format!("--garbage cannot be {garbage}; it goes from 2 to 2^60");
            new(garbage).ok_or_else(|| Error::Input(cause()))
        });
        recipe
            .with_parameter("garbage", "Unbounded clocks start below this [default: 100]")
            .unverifiable("its clocks have no bound")
    }

    pub(super) fn random(self, rng: &mut Rng) -> RivalState {
        RivalState { clock: rng.below(self.garbage) as i64 }
    }

    pub(super) fn corrupt(
        self,
        kind: FaultKind,
        state: &RivalState,
        rng: &mut Rng,
    ) -> Option<RivalState> {
        let ahead = |jump: u64| RivalState { clock: state.clock.saturating_add(jump as i64) };
        match kind {
            FaultKind::Random => Some(self.random(rng)),
            FaultKind::Error => Some(ahead(self.garbage)),
            FaultKind::Skew => Some(ahead(2 + rng.below(self.garbage - 1))),
            FaultKind::Payload => None,
        }
    }
}

pub(super) fn lead(own: &RivalState, neighbor: &RivalState) -> Option<i8> {
    (own.clock.abs_diff(neighbor.clock) <= 1).then(|| (neighbor.clock - own.clock) as i8)
}

pub(super) fn validate(&RivalState { clock }: &RivalState) -> Result<(), String> {
    match clock {
        0.. => Ok(()),
        _ => Err(format!("{clock} is outside the state space: clocks go up from 0")),
    }
}

pub(super) fn bits(state: &RivalState) -> u32 {
    bits_for(u128::from(state.clock.unsigned_abs()) + 1)
}

pub(super) fn parse(text: &str) -> Result<RivalState, String> {
    match RivalState::parse(text)? {
        state if state.clock <= MAX_RIVAL_PERIOD as i64 => Ok(state),
        _ => Err(format!("{text} leaves the clock no room to tick; start at 2^60 or less")),
    }
}
