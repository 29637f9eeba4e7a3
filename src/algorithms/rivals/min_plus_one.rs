use super::{
    clock::RivalState,
    unbounded::{self, Unbounded},
};
use crate::{
    algorithms::Recipe,
    model::{Algorithm, FaultKind, Look, Neighbors, Rng, Rule, Termination, Theorems},
};

/// A unison with unbounded clocks: each node goes to one more than the least clock that it sees,
/// its own included. Legitimate when neighbours differ by one at most.
///
/// It stands for the `O(D)` unison of Awerbuch and others, whose rule may differ. It
/// stabilizes under random daemons, but on `ring:5` a fair one can keep it from that for ever.
#[derive(Clone, Copy, Debug)]
pub struct MinPlusOne {
    clocks: Unbounded,
}

const TICK: Rule = Rule(0);
const DROP: Rule = Rule(1);

impl MinPlusOne {
    /// With random clocks drawn from `0..garbage`, if that lies in `2..=2⁶⁰`. The worst moves grow
    /// with it.
    pub fn new(garbage: u64) -> Option<Self> {
        Some(Self { clocks: Unbounded::new(garbage)? })
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        Unbounded::recipe(
            "A unison with unbounded clocks: one more than the least around",
            Self::new,
        )
    }
}

fn rule(clock: i64, neighbors: impl Iterator<Item = i64>) -> Option<(Rule, i64)> {
    let next = neighbors.fold(clock, i64::min).saturating_add(1);
    (next != clock).then_some((if next > clock { TICK } else { DROP }, next))
}

impl Algorithm for MinPlusOne {
    type State = RivalState;

    const NAME: &'static str = "min-plus-one";
    const RULES: &'static [&'static str] = &["tick", "drop"];
    const RULE_NOTES: &'static [&'static str] = &["ticks", "falls back to a neighbour"];

    fn step(
        &self,
        own: &RivalState,
        neighbors: Neighbors<RivalState>,
    ) -> Option<(Rule, RivalState)> {
        let (rule, clock) = rule(own.clock, neighbors.iter().map(|q| q.clock))?;
        Some((rule, RivalState { clock }))
    }

    fn is_root(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> bool {
        neighbors.iter().any(|q| self.lead(own, q).is_none())
    }

    fn random_state(&self, _node: usize, rng: &mut Rng) -> RivalState {
        self.clocks.random(rng)
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        Theorems { tick: Some(TICK), termination: Termination::Never, ..Theorems::default() }
    }

    fn lead(&self, own: &RivalState, neighbor: &RivalState) -> Option<i8> {
        unbounded::lead(own, neighbor)
    }

    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        rule(own as i64, neighbors.map(|q| q as i64)).is_some()
    }

    fn validate(&self, state: &RivalState) -> Result<(), String> {
        unbounded::validate(state)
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
        Some(unbounded::bits(state))
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<RivalState> {
        Some(RivalState { clock: 0 })
    }

    fn parse_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<RivalState, String> {
        unbounded::parse(text)
    }

    fn show(&self, state: &RivalState) -> String {
        state.show()
    }

    fn depict(&self, state: &RivalState) -> Look {
        Look::clock(state.clock)
    }

    fn reason(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((TICK, _)) => "No neighbour is behind, so it ticks.",
            Some(_) => "A neighbour is two or more behind, so it falls back to one above that.",
            None => "It waits for a neighbour that is one behind.",
        }
    }
}
