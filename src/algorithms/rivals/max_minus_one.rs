use super::{
    clock::RivalState,
    unbounded::{self, Unbounded},
};
use crate::{
    algorithms::Recipe,
    model::{Algorithm, FaultKind, Look, Neighbors, Rng, Rule, Termination, Theorems},
};

/// A unison with unbounded clocks: a node that is far behind jumps to one less than the greatest
/// clock that it sees. Legitimate when neighbours differ by one at most.
///
/// It is the `O(D)` unison of Awerbuch and others, as recalled and not as read.
#[derive(Clone, Copy, Debug)]
pub struct MaxMinusOne {
    clocks: Unbounded,
}

const TICK: Rule = Rule(0);
const JUMP: Rule = Rule(1);

impl MaxMinusOne {
    /// With random clocks drawn from `0..garbage`, if that lies in `2..=2⁶⁰`.
    pub fn new(garbage: u64) -> Option<Self> {
        Some(Self { clocks: Unbounded::new(garbage)? })
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        Unbounded::recipe(
            "A unison with unbounded clocks: one less than the greatest around",
            Self::new,
        )
    }
}

fn rule(clock: i64, neighbors: impl Iterator<Item = i64>) -> Option<(Rule, i64)> {
    let (least, greatest) =
        neighbors.fold((clock, clock), |(least, greatest), q| (least.min(q), greatest.max(q)));
    if greatest.saturating_sub(1) > clock {
        Some((JUMP, greatest - 1))
    } else {
        (least == clock).then_some((TICK, clock.checked_add(1)?))
    }
}

impl Algorithm for MaxMinusOne {
    type State = RivalState;

    const NAME: &'static str = "max-minus-one";
    const RULES: &'static [&'static str] = &["tick", "jump"];
    const RULE_NOTES: &'static [&'static str] = &["ticks", "jumps after a neighbour"];

    unbounded::methods!(rule, TICK);

    fn reason(&self, own: &RivalState, neighbors: Neighbors<RivalState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((TICK, _)) => "No neighbour is behind, so it ticks.",
            Some(_) => "A neighbour is two or more ahead, so it jumps to one below that.",
            None => "It waits for a neighbour that is behind.",
        }
    }
}
