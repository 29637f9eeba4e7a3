use super::clock::{Cycle, MAX_RIVAL_PERIOD, RivalState};
use crate::{
    algorithms::{Recipe, Setup},
    model::{Algorithm, FaultKind, Finite, Look, Neighbors, Rng, Rule, Termination, Theorems},
};

/// The unison of Couvreur, Francez and Gouda: clocks in `0..K`, reset to 0 when too far from a
/// neighbour's. Legitimate when neighbours are at most one apart.
#[derive(Clone, Copy, Debug)]
pub struct Couvreur {
    n: i64,
    cycle: Cycle,
}

const NORMAL: Rule = Rule(0);
const RESET: Rule = Rule(1);

impl Couvreur {
    /// For a network of `n` nodes, with `K = n²+1`.
    pub fn new(n: usize) -> Self {
        let n = n as i64;
        Self { n, cycle: Cycle(n * n + 1) }
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        let make = |setup: &Setup| {
            let cycle = Cycle(setup.period_up_to(MAX_RIVAL_PERIOD)? as i64);
            Ok(Self { cycle, ..Self::new(setup.network().node_count()) })
        };
        Recipe::new("The unison of Couvreur, Francez and Gouda", make)
            .with_period("n²+1", |network| Self::new(network.node_count()).cycle.0 as u64)
    }

    /// With another `K`, if it lies in `2..=2⁶⁰`.
    pub fn with_period(self, k: u64) -> Option<Self> {
        Some(Self { cycle: Cycle::new(k)?, ..self })
    }

    fn behind(&self, a: i64, b: i64) -> bool {
        self.cycle.gap(a, b) <= self.n
    }

    fn rule(
        &self,
        c: i64,
        mut neighbors: impl Iterator<Item = i64> + Clone,
    ) -> Option<(Rule, i64)> {
        if neighbors.clone().all(|q| self.behind(c, q)) {
            Some((NORMAL, self.cycle.successor(c)))
        } else {
            neighbors
                .any(|q| q < c && !self.behind(c, q) && !self.behind(q, c))
                .then_some((RESET, 0))
        }
    }
}

impl Algorithm for Couvreur {
    type State = RivalState;

    const NAME: &'static str = "couvreur";
    const RULES: &'static [&'static str] = &["normal", "reset"];
    const RULE_NOTES: &'static [&'static str] = &["ticks", "resets"];

    fn step(
        &self,
        own: &RivalState,
        neighbors: Neighbors<RivalState>,
    ) -> Option<(Rule, RivalState)> {
        let (rule, clock) = self.rule(own.clock, neighbors.iter().map(|q| q.clock))?;
        Some((rule, RivalState { clock }))
    }

    fn is_root(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> bool {
        neighbors.iter().any(|q| self.lead(own, q).is_none())
    }

    fn random_state(&self, _node: usize, rng: &mut Rng) -> RivalState {
        RivalState { clock: rng.below(self.cycle.0 as u64) as i64 }
    }

    fn theorems(&self, nodes: u64, _diameter: u64) -> Theorems {
        // On a shorter cycle a node does not wait for a neighbour that is one behind.
        let tick = (self.cycle.0 > self.n + 1 || nodes == 1).then_some(NORMAL);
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
        self.cycle.validate(0, state)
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
            // There are no error states; the deepest fault is the far side of the cycle.
            FaultKind::Error => {
                Some(RivalState { clock: (state.clock + self.cycle.0 / 2) % self.cycle.0 })
            }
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
        Look::clock(state.clock)
    }

    fn reason(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((NORMAL, _)) => "Every neighbour is at most n ahead, so it ticks.",
            Some(_) => "A lower neighbour is more than n away on both sides, so it resets to 0.",
            None => "It waits for a neighbour to catch up or reset.",
        }
    }
}

impl Finite for Couvreur {
    type Item = RivalState;

    fn state_count(&self) -> u128 {
        self.cycle.0 as u128
    }

    fn nth_state(&self, _node: usize, index: u128) -> RivalState {
        RivalState { clock: index as i64 }
    }
}
