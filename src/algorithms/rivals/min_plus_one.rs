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

    unbounded::methods!(rule, TICK);

    fn reason(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((TICK, _)) => "No neighbour is behind, so it ticks.",
            Some(_) => "A neighbour is two or more behind, so it falls back to one above that.",
            None => "It waits for a neighbour that is one behind.",
        }
    }
}
