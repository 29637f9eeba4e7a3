//! What the two unisons with unbounded clocks share.

use super::clock::{MAX_RIVAL_PERIOD, RivalState};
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

/// The methods of `Algorithm` for a type whose `clocks` are [`Unbounded`], given its rule on bare
/// clocks and which of its answers is the tick.
macro_rules! methods {
    ($rule:ident, $tick:ident) => {
        fn step(
            &self,
            own: &RivalState,
            neighbors: Neighbors<RivalState>,
        ) -> Option<(Rule, RivalState)> {
            let (rule, clock) = $rule(own.clock, neighbors.iter().map(|q| q.clock))?;
            Some((rule, RivalState { clock }))
        }

        fn is_root(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> bool {
            neighbors.iter().any(|q| self.lead(own, q).is_none())
        }

        fn random_state(&self, _node: usize, rng: &mut Rng) -> RivalState {
            self.clocks.random(rng)
        }

        fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
            Theorems { tick: Some($tick), termination: Termination::Never, ..Theorems::default() }
        }

        fn lead(&self, own: &RivalState, neighbor: &RivalState) -> Option<i8> {
            (own.clock.abs_diff(neighbor.clock) <= 1).then(|| (neighbor.clock - own.clock) as i8)
        }

        fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
            $rule(own as i64, neighbors.map(|q| q as i64)).is_some()
        }

        fn validate(&self, &RivalState { clock }: &RivalState) -> Result<(), String> {
            match clock {
                0.. => Ok(()),
                _ => Err(format!("{clock} is outside the state space: clocks go up from 0")),
            }
        }

        fn corrupt(
            &self,
            kind: FaultKind,
            _node: usize,
            state: &RivalState,
            rng: &mut Rng,
        ) -> Option<RivalState> {
            self.clocks.corrupt(kind, state, rng)
        }

        fn bits(&self, state: &RivalState) -> Option<u32> {
            Some(super::clock::bits_for(u128::from(state.clock.unsigned_abs()) + 1))
        }

        fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<RivalState> {
            Some(RivalState { clock: 0 })
        }

        fn parse_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<RivalState, String> {
            match RivalState::parse(text)? {
                state if state.clock <= super::clock::MAX_RIVAL_PERIOD as i64 => Ok(state),
                _ => Err(format!("{text} leaves the clock no room to tick; start at 2^60 or less")),
            }
        }

        fn show(&self, state: &RivalState) -> String {
            state.show()
        }

        fn depict(&self, state: &RivalState) -> Look {
            Look::clock(state.clock)
        }
    };
}
pub(super) use methods;
