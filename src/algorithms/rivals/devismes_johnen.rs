use serde::{Deserialize, Serialize};

use super::clock::{Cycle, MAX_RIVAL_PERIOD, RivalState, bits_for};
use crate::{
    algorithms::{Recipe, Setup},
    model::{Algorithm, FaultKind, Look, Neighbors, Rng, Rule, State, Termination, Theorems},
};

/// The unison of Devismes and Johnen: clocks in `0..=n`, and resets that spread from wherever
/// clocks disagree, and then report back. Legitimate when no node resets and all agree.
///
/// Restated from memory, not from the paper. Depths have no bound, so it is not
/// [`Finite`](crate::model::Finite): a cap on them would give `ring:4` a false cycle.
#[derive(Clone, Copy, Debug)]
pub struct DevismesJohnen {
    cycle: Cycle,
}

/// Where a node of [`DevismesJohnen`] stands in a reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ResetStatus {
    /// Correct: in no reset.
    C,
    /// Broadcasting a reset.
    RB,
    /// Giving feedback, as all deeper neighbours have.
    RF,
}

use ResetStatus::{C, RB, RF};

const STATUSES: [ResetStatus; 3] = [C, RB, RF];

/// A node's state in [`DevismesJohnen`]. As text it is the status, the clock and, if not 0, the
/// depth: `C3`, `RB0:2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DevismesJohnenState {
    /// Its part in a reset.
    pub status: ResetStatus,
    /// In `0..=n`.
    pub clock: i64,
    /// Its distance from where the reset began. Nobody reads it under [`ResetStatus::C`].
    pub depth: u64,
}

type Node = DevismesJohnenState;

const JOIN: Rule = Rule(0);
const RESET: Rule = Rule(1);
const FEED_BACK: Rule = Rule(2);
const COMPLETE: Rule = Rule(3);
const TICK: Rule = Rule(4);

impl State for Node {
    type Rest = u64;

    fn split(&self) -> (u64, u64) {
        ((self.clock as u64) << 2 | self.status as u64, self.depth)
    }

    fn join(word: u64, &depth: &u64) -> Self {
        Self { status: STATUSES[word as usize & 3], clock: (word >> 2) as i64, depth }
    }
}

impl DevismesJohnen {
    /// For a network of `n` nodes, with `K = n+1`.
    pub fn new(n: usize) -> Self {
        Self { cycle: Cycle((n as i64 + 1).max(2)) }
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        let make = |setup: &Setup| {
            let cycle = Cycle(setup.period_up_to(MAX_RIVAL_PERIOD)? as i64);
            Ok(Self { cycle })
        };
        Recipe::new("The unison of Devismes and Johnen", make)
            .with_period("n+1", |network| Self::new(network.node_count()).cycle.0 as u64)
            .unverifiable("its depths have no bound, and a cap on them would make false cycles")
    }

    /// With another `K`, if it lies in `2..=2⁶⁰`.
    pub fn with_period(self, k: u64) -> Option<Self> {
        Some(Self { cycle: Cycle::new(k)? })
    }

    fn agrees(&self, p: Node, mut neighbors: impl Iterator<Item = Node>) -> bool {
        neighbors.all(|q| self.cycle.lead(p.clock, q.clock).is_some())
    }

    fn rule(&self, p: Node, around: impl Iterator<Item = Node> + Clone) -> Option<(Rule, Node)> {
        let reset = |depth| Node { status: RB, clock: 0, depth };
        let all = |holds: &dyn Fn(Node) -> bool| around.clone().all(holds);
        match p.status {
            C => {
                let next = self.cycle.successor(p.clock);
                let depths = around.clone().filter(|q| q.status == RB).map(|q| q.depth);
                if let Some(least) = depths.min() {
                    Some((JOIN, reset(least.saturating_add(1))))
                } else if !self.agrees(p, around.clone())
                    || p.clock != 0 && !all(&|q| q.status != RF)
                {
                    Some((RESET, reset(0)))
                } else {
                    all(&|q| q.status == C && (q.clock == p.clock || q.clock == next))
                        .then_some((TICK, Node { clock: next, ..p }))
                }
            }
            _ if p.clock != 0 => Some((RESET, reset(0))),
            RB => all(&|q| q.status == RB && q.depth <= p.depth || q.status == RF && q.clock == 0)
                .then_some((FEED_BACK, Node { status: RF, ..p })),
            RF => all(&|q| q.clock == 0 && (q.status == C || q.status == RF && q.depth >= p.depth))
                .then_some((COMPLETE, Node { status: C, ..p })),
        }
    }
}

impl Algorithm for DevismesJohnen {
    type State = Node;

    const NAME: &'static str = "devismes-johnen";
    const RULES: &'static [&'static str] = &["RB", "R", "RF", "C", "U"];
    const RULE_NOTES: &'static [&'static str] =
        &["joins a reset", "starts a reset", "reports back", "leaves the reset", "ticks"];

    fn step(&self, own: &Node, neighbors: Neighbors<Node>) -> Option<(Rule, Node)> {
        self.rule(*own, neighbors.iter().copied())
    }

    fn is_root(&self, own: &Node, neighbors: Neighbors<Node>) -> bool {
        own.status != C || !self.agrees(*own, neighbors.iter().copied())
    }

    /// Depths are drawn like clocks.
    fn random_state(&self, _node: usize, rng: &mut Rng) -> Node {
        let (status, k) = (STATUSES[rng.below(3) as usize], self.cycle.0 as u64);
        Node { status, clock: rng.below(k) as i64, depth: rng.below(k) }
    }

    fn theorems(&self, nodes: u64, _diameter: u64) -> Theorems {
        let tick = (self.cycle.0 > 2 || nodes == 1).then_some(TICK);
        Theorems { tick, termination: Termination::Never, ..Theorems::default() }
    }

    fn period(&self) -> Option<u64> {
        Some(self.cycle.0 as u64)
    }

    fn lead(&self, own: &Node, neighbor: &Node) -> Option<i8> {
        let are_correct = own.status == C && neighbor.status == C;
        self.cycle.lead(own.clock, neighbor.clock).filter(|_| are_correct)
    }

    /// Equal depths pass every comparison in the guards.
    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        let unpack = |word| Node::join(word, &0);
        self.rule(unpack(own), neighbors.map(unpack)).is_some()
    }

    fn validate(&self, state: &Node) -> Result<(), String> {
        self.cycle.validate(0, &RivalState { clock: state.clock })
    }

    fn corrupt(&self, kind: FaultKind, node: usize, state: &Node, rng: &mut Rng) -> Option<Node> {
        match kind {
            FaultKind::Random => Some(self.random_state(node, rng)),
            FaultKind::Error => Some(Node { status: RB, clock: 0, depth: 0 }),
            FaultKind::Skew => {
                let RivalState { clock } = self.cycle.skew(&RivalState { clock: state.clock }, rng);
                Some(Node { clock, ..*state })
            }
            FaultKind::Payload => None,
        }
    }

    fn bits(&self, state: &Node) -> Option<u32> {
        Some(bits_for(3 * self.cycle.0 as u128 * (u128::from(state.depth) + 1)))
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<Node> {
        Some(Node { status: C, clock: 0, depth: 0 })
    }

    fn parse_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<Node, String> {
        let capitals = text.to_uppercase();
        let state = STATUSES.into_iter().find_map(|status| {
            let numbers = capitals.strip_prefix(&format!("{status:?}"))?;
            let (clock, depth) = numbers.split_once(':').unwrap_or((numbers, "0"));
            Some(Node { status, clock: clock.parse().ok()?, depth: depth.parse().ok()? })
        });
        state.ok_or_else(|| format!("{text:?} is not a status and a clock, such as C3 or RB0:2"))
    }

    fn show(&self, &Node { status, clock, depth }: &Node) -> String {
        match status {
            C => format!("(C,{clock})"),
            _ => format!("({status:?},{clock}, depth {depth})"),
        }
    }

    fn depict(&self, state: &Node) -> Look {
        Look::clock(state.clock).in_error(state.status != C)
    }

    fn reason(&self, own: &Node, neighbors: Neighbors<Node>) -> &'static str {
        match self.step(own, neighbors) {
            Some((JOIN, _)) => "A neighbour broadcasts a reset, so it joins, one deeper.",
            Some((RESET, _)) => "Its clock is at odds with what it sees, so it starts a reset.",
            Some((FEED_BACK, _)) => "Every deeper neighbour has reported back, so it does too.",
            Some((COMPLETE, _)) => "Every shallower neighbour has left the reset, so it does too.",
            Some(_) => "Every neighbour is correct and none is behind, so it ticks.",
            None if own.status == C => "It waits for a neighbour that is behind or in a reset.",
            None => "It waits for the reset to come back to it.",
        }
    }
}
