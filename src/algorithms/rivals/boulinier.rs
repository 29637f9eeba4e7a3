use super::clock::{Cycle, MAX_RIVAL_PERIOD, RivalState};
use crate::{
    algorithms::{Recipe, Setup},
    model::{Algorithm, FaultKind, Finite, Look, Neighbors, Rng, Rule, Termination, Theorems},
};

/// The unison of Boulinier, Petit and Villain: clocks in `-α..K`, where a fault sends a node down
/// the tail of negative values. Legitimate when every edge is correct.
#[derive(Clone, Copy, Debug)]
pub struct Boulinier {
    alpha: i64,
    cycle: Cycle,
}

const NORMAL: Rule = Rule(0);
const CONVERGE: Rule = Rule(1);
const RESET: Rule = Rule(2);

impl Boulinier {
    /// With the parameters that are safe on any network of `n` nodes: `α = n`, `K = max(3, n+1)`.
    pub fn new(n: usize) -> Self {
        Self { alpha: n as i64, cycle: Cycle((n as i64 + 1).max(3)) }
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        let make = |setup: &Setup| {
            let cycle = Cycle(setup.period_up_to(MAX_RIVAL_PERIOD)? as i64);
            Ok(Self { cycle, ..Self::new(setup.network().node_count()) })
        };
        Recipe::new("The unison of Boulinier, Petit and Villain", make)
            .with_period("max(3, n+1)", |network| Self::new(network.node_count()).cycle.0 as u64)
    }

    /// With another `K`, if it lies in `2..=2⁶⁰`.
    pub fn with_period(self, k: u64) -> Option<Self> {
        Some(Self { cycle: Cycle::new(k)?, ..self })
    }

    fn rule(
        &self,
        r: i64,
        mut neighbors: impl Iterator<Item = i64> + Clone,
    ) -> Option<(Rule, i64)> {
        if r < 0 {
            neighbors.all(|q| (r..=0).contains(&q)).then_some((CONVERGE, r + 1))
        } else if neighbors.clone().all(|q| matches!(self.cycle.lead(r, q), Some(0 | 1))) {
            Some((NORMAL, self.cycle.successor(r)))
        } else {
            (r > 0 && neighbors.any(|q| self.cycle.lead(r, q).is_none()))
                .then_some((RESET, -self.alpha))
        }
    }
}

impl Algorithm for Boulinier {
    type State = RivalState;

    const NAME: &'static str = "boulinier";
    const RULES: &'static [&'static str] = &["normal", "converge", "reset"];
    const RULE_NOTES: &'static [&'static str] = &["ticks", "climbs the tail", "resets"];

    fn step(
        &self,
        own: &RivalState,
        neighbors: Neighbors<RivalState>,
    ) -> Option<(Rule, RivalState)> {
        let (rule, clock) = self.rule(own.clock, neighbors.iter().map(|q| q.clock))?;
        Some((rule, RivalState { clock }))
    }

    fn is_root(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> bool {
        own.clock < 0 || neighbors.iter().any(|q| self.lead(own, q).is_none())
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> RivalState {
        self.nth_state(node, rng.below(self.state_count() as u64).into())
    }

    fn theorems(&self, nodes: u64, _diameter: u64) -> Theorems {
        let tick = (self.cycle.0 > 2 || nodes == 1).then_some(NORMAL);
        Theorems { tick, termination: Termination::Never, ..Theorems::default() }
    }

    fn period(&self) -> Option<u64> {
        Some(self.cycle.0 as u64)
    }

    fn lead(&self, own: &RivalState, neighbor: &RivalState) -> Option<i8> {
        self.cycle.lead(own.clock, neighbor.clock)
    }

    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        self.rule(own as i64, neighbors.map(|q| q as i64)).is_some()
    }

    fn validate(&self, state: &RivalState) -> Result<(), String> {
        self.cycle.validate(-self.alpha, state)
    }

    fn corrupt(
        &self,
        kind: FaultKind,
        node: usize,
        state: &RivalState,
        rng: &mut Rng,
    ) -> Option<RivalState> {
        match kind {
            FaultKind::Random => Some(self.random_state(node, rng)),
            FaultKind::Error => Some(RivalState { clock: -self.alpha }),
            FaultKind::Skew => Some(self.cycle.skew(state, rng)),
            FaultKind::Payload => None,
        }
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<RivalState> {
        Some(RivalState { clock: 0 })
    }

    fn parse_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<RivalState, String> {
        RivalState::parse(text)
    }

    fn show(&self, state: &RivalState) -> String {
        state.show()
    }

    fn depict(&self, state: &RivalState) -> Look {
        Look::clock(state.clock).in_error(state.clock < 0)
    }

    fn reason(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((NORMAL, _)) => "Every edge is correct and no neighbour is behind, so it ticks.",
            Some((CONVERGE, _)) => "Every neighbour is between it and 0, so it climbs the tail.",
            Some(_) => "An edge is not correct, so it resets to −α.",
            None => "It waits for a neighbour to catch up or reset.",
        }
    }
}

impl Finite for Boulinier {
    type Item = RivalState;

    fn state_count(&self) -> u128 {
        (self.alpha + self.cycle.0) as u128
    }

    fn nth_state(&self, _node: usize, index: u128) -> RivalState {
        RivalState { clock: index as i64 - self.alpha }
    }
}
