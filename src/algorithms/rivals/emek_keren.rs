use serde::{Deserialize, Serialize};

use super::clock::{Cycle, RivalState};
use crate::{
    algorithms::Recipe,
    model::{
        Algorithm, FaultKind, Finite, Look, Neighbors, Rng, Rule, State, Termination, Theorems,
        show,
    },
};

/// The unison of Emek and Keren: levels `±1..=±k` on a cycle, where a fault sends a node on a detour
/// towards `±1`. Legitimate when no node is faulty and all neighbours' levels are adjacent.
///
/// Restated from a public formalization of arXiv 2102.12787, not from the paper.
#[derive(Clone, Copy, Debug)]
pub struct EmekKeren {
    k: i64,
}

/// A node's state in [`EmekKeren`]. As text it is `A` for able or `F` for faulty, and then the
/// level: `A1`, `F-5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EmekKerenState {
    /// In `-k..=k`, and not 0.
    pub level: i64,
    /// Never at `±1`.
    pub faulty: bool,
}

const AA: Rule = Rule(0);
const AF: Rule = Rule(1);
const FA: Rule = Rule(2);

fn able(level: i64) -> EmekKerenState {
    EmekKerenState { level, faulty: false }
}

fn faulty(level: i64) -> EmekKerenState {
    EmekKerenState { level, faulty: true }
}

impl State for EmekKerenState {
    type Rest = ();

    fn split(&self) -> (u64, ()) {
        ((self.level << 1 | i64::from(self.faulty)) as u64, ())
    }

    fn join(word: u64, (): &()) -> Self {
        Self { level: word as i64 >> 1, faulty: word & 1 == 1 }
    }
}

impl EmekKeren {
    /// For networks of at most this diameter, with `k = 3D+2`.
    pub fn new(diameter: u32) -> Self {
        Self { k: 3 * i64::from(diameter) + 2 }
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        Recipe::new("The unison of Emek and Keren", |setup| {
            Ok(Self::new(setup.network().diameter()))
        })
    }

    fn cycle(&self) -> Cycle {
        Cycle(2 * self.k)
    }

    /// A level's place on the cycle `1, …, k, -k, …, -1`.
    fn clock(&self, level: i64) -> i64 {
        if level > 0 { level - 1 } else { level + 2 * self.k }
    }

    fn level(&self, clock: i64) -> i64 {
        if clock < self.k { clock + 1 } else { clock - 2 * self.k }
    }

    /// How far `b` is ahead of `a`, if they are adjacent.
    fn gap(&self, a: i64, b: i64) -> Option<i8> {
        self.cycle().lead(self.clock(a), self.clock(b))
    }

    fn rule(
        &self,
        own: EmekKerenState,
        mut neighbors: impl Iterator<Item = EmekKerenState> + Clone,
    ) -> Option<(Rule, EmekKerenState)> {
        let l = own.level;
        let (next, inward) = (self.level(self.cycle().successor(self.clock(l))), l - l.signum());
        if own.faulty {
            let is_outward = |q: EmekKerenState| q.level * l.signum() > l.abs();
            (!neighbors.any(is_outward)).then_some((FA, able(inward)))
        } else if neighbors.clone().all(|q| q == own || q == able(next)) {
            Some((AA, able(next)))
        } else {
            let alarms = |q: EmekKerenState| self.gap(l, q.level).is_none() || q == faulty(inward);
            (inward != 0 && neighbors.any(alarms)).then_some((AF, faulty(l)))
        }
    }
}

impl Algorithm for EmekKeren {
    type State = EmekKerenState;

    const NAME: &'static str = "emek-keren";
    const RULES: &'static [&'static str] = &["AA", "AF", "FA"];
    const RULE_NOTES: &'static [&'static str] = &["ticks", "turns faulty", "steps inward"];

    fn step(
        &self,
        own: &EmekKerenState,
        neighbors: Neighbors<EmekKerenState>,
    ) -> Option<(Rule, EmekKerenState)> {
        self.rule(*own, neighbors.iter().copied())
    }

    fn is_root(&self, own: &EmekKerenState, neighbors: Neighbors<EmekKerenState>) -> bool {
        own.faulty || neighbors.iter().any(|q| self.gap(own.level, q.level).is_none())
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> EmekKerenState {
        self.nth_state(node, rng.below(self.state_count() as u64).into())
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        Theorems { tick: Some(AA), termination: Termination::Never, ..Theorems::default() }
    }

    fn period(&self) -> Option<u64> {
        Some(self.cycle().0 as u64)
    }

    fn lead(&self, own: &EmekKerenState, neighbor: &EmekKerenState) -> Option<i8> {
        self.gap(own.level, neighbor.level).filter(|_| !own.faulty && !neighbor.faulty)
    }

    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        let unpack = |word| EmekKerenState::join(word, &());
        self.rule(unpack(own), neighbors.map(unpack)).is_some()
    }

    fn validate(&self, state: &EmekKerenState) -> Result<(), String> {
        let (least, k) = (1 + u64::from(state.faulty), self.k);
        if (least..=k as u64).contains(&state.level.unsigned_abs()) {
            return Ok(());
        }
        let state = self.show(state);
        Err(format!("{state} is outside the state space: levels go from ±{least} to ±{k}"))
    }

    fn corrupt(
        &self,
        kind: FaultKind,
        node: usize,
        state: &EmekKerenState,
        rng: &mut Rng,
    ) -> Option<EmekKerenState> {
        match kind {
            FaultKind::Random => Some(self.random_state(node, rng)),
            FaultKind::Error => Some(faulty(self.k)),
            FaultKind::Skew => {
                let clock = RivalState { clock: self.clock(state.level) };
                Some(able(self.level(self.cycle().skew(&clock, rng).clock)))
            }
            FaultKind::Payload => None,
        }
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<EmekKerenState> {
        Some(able(1))
    }

    fn parse_state(&self, _: usize, text: &str, _: &mut Rng) -> Result<EmekKerenState, String> {
        let level = |letter| text.to_uppercase().strip_prefix(letter)?.parse().ok();
        (level('A').map(able).or(level('F').map(faulty)))
            .ok_or_else(|| format!("{text:?} is not A or F and a level, such as A1 or F-5"))
    }

    fn show(&self, state: &EmekKerenState) -> String {
        format!("({},{})", if state.faulty { 'F' } else { 'A' }, show(&state.level))
    }

    fn depict(&self, state: &EmekKerenState) -> Look {
        // As under the other unisons, an error is the deeper the further below 0 it is drawn.
        let clock = if state.faulty { -state.level.abs() } else { self.clock(state.level) };
        Look::clock(clock).in_error(state.faulty)
    }

    fn reason(&self, own: &EmekKerenState, neighbors: Neighbors<EmekKerenState>) -> &'static str {
        match self.step(own, neighbors) {
            Some((AA, _)) => "Every neighbour is able, at its level or the next, so it ticks.",
            Some((AF, _)) => "A neighbour is not adjacent, or faulty just inward: it turns faulty.",
            Some(_) => "No neighbour is further out on its side, so it steps inward and is able.",
            None if own.faulty => "Faulty, it waits for the neighbours that are further out.",
            None => "It waits for a neighbour that is behind or faulty.",
        }
    }
}

impl Finite for EmekKeren {
    type Item = EmekKerenState;

    fn state_count(&self) -> u128 {
        (4 * self.k - 2) as u128
    }

    fn nth_state(&self, _node: usize, index: u128) -> EmekKerenState {
        match index as i64 - 2 * self.k {
            ..0 => able(self.level(index as i64)),
            past => faulty(self.level(past + 1)),
        }
    }
}
