use serde::{Deserialize, Serialize};

use super::clock::bits_for;
use crate::{
    Error,
    algorithms::{Ids, Pair, Recipe, Setup, Status},
    model::{
        Algorithm, FaultKind, Id, Look, Neighbors, Plain, Rng, Rule, Termination, Theorems,
        WrongOutput, show,
    },
    topology::Network,
};

/// The transformer of Devismes, Ilcinkas, Johnen and Mazoit, on an election that floods the least id
/// and builds a BFS tree. A node keeps every state of the synchronous run, and so can check them all.
///
/// Restated from memory of arXiv 2307.06635, not from the paper.
#[derive(Clone, Debug)]
pub struct Transformer {
    ids: Ids,
    /// Garbage ids are below this.
    id_limit: u64,
    /// No list is longer.
    bound: usize,
}

/// A node's state in the [`Transformer`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TransformerState {
    /// Correct or in error.
    pub status: Status,
    /// The paper's `L[1..=h]`: the election's state after each synchronous step.
    pub list: Vec<Claim>,
}

impl Plain for TransformerState {}

/// A state of the election that the [`Transformer`] runs. The least claim is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Claim {
    /// The least id heard of.
    pub leader: Id,
    /// The number of hops to it.
    pub dist: u32,
    /// The id of the next node on the way.
    pub parent: Option<Id>,
}

type Node = TransformerState;

/// A command refuses a network whose lists would hold more than this in all: 256 MiB a copy.
const MOST_CELLS: u64 = 1 << 24;

const RESET: Rule = Rule(0);
const PROPAGATE: Rule = Rule(1);
const CLEAR: Rule = Rule(2);
const UPDATE: Rule = Rule(3);

impl TransformerState {
    fn height(&self) -> usize {
        self.list.len()
    }

    fn with(&self, status: Status, height: usize) -> Self {
        Self { status, list: self.list[..height].to_vec() }
    }
}

/// The least height of a neighbour in error.
fn least_error(neighbors: Neighbors<Node>) -> Option<usize> {
    neighbors.iter().filter(|q| q.status == Status::E).map(Node::height).min()
}

impl Transformer {
    /// For a network with these ids and at most this diameter, which bounds the election's steps.
    pub fn new(ids: Ids, diameter: u32) -> Self {
        let id_limit = ids.as_slice().iter().max().map_or(1, |&id| u64::from(id) + 1);
        Self { ids, id_limit, bound: diameter as usize }
    }

    /// As a command offers it.
    pub fn recipe() -> Recipe<Self> {
        let make = |setup: &Setup| {
            let (nodes, diameter) = (setup.network().node_count(), setup.network().diameter());
            if nodes as u64 * u64::from(diameter) <= MOST_CELLS {
                return Ok(Self::new(setup.ids(), diameter));
            }
            Err(Error::Input(format!(
                "the transformer would keep {diameter} states at each of {nodes} nodes, and the \
                 limit is {MOST_CELLS} in all; use a smaller graph, or --algorithm leader"
            )))
        };
        Recipe::new("Leader election with a BFS tree, under the earlier transformer", make)
            .unverifiable("a node holds a list of up to D states, so even two have too many")
    }

    fn id(&self, node: usize) -> Id {
        self.ids.as_slice()[node]
    }

    /// `L[0]`: each node claims to lead.
    fn first(&self, node: usize) -> Claim {
        Claim { leader: self.id(node), dist: 0, parent: None }
    }

    /// `L[i]`.
    fn cell(&self, node: usize, state: &Node, i: usize) -> Claim {
        i.checked_sub(1).map_or_else(|| self.first(node), |i| state.list[i])
    }

    /// One step of the election, from the neighbours' cells `i`.
    fn after(&self, neighbors: Neighbors<Node>, i: usize) -> Claim {
        let mut best = self.first(neighbors.node());
        for (q, state) in neighbors.indexed() {
            let Claim { leader, dist, .. } = self.cell(q, state, i);
            best =
                best.min(Claim { leader, dist: dist.saturating_add(1), parent: Some(self.id(q)) });
        }
        best
    }

    fn garbage(&self, height: usize, rng: &mut Rng) -> Vec<Claim> {
        let claim = |_| Claim {
            leader: rng.below(self.id_limit) as Id,
            dist: rng.below(self.bound as u64 + 1) as u32,
            parent: rng.below(self.id_limit + 1).checked_sub(1).map(|id| id as Id),
        };
        (0..height).map(claim).collect()
    }
}

impl Algorithm for Transformer {
    type State = Node;

    const NAME: &'static str = "transformer";
    const RULES: &'static [&'static str] = &["R", "P", "C", "U"];
    const RULE_NOTES: &'static [&'static str] =
        &["starts an error", "joins an error", "leaves the error", "takes a step"];

    fn step(&self, own: &Node, neighbors: Neighbors<Node>) -> Option<(Rule, Node)> {
        let (h, mut around) = (own.height(), neighbors.iter());
        if (own.status, h) != (Status::E, 0) && self.is_root(own, neighbors) {
            Some((RESET, own.with(Status::E, 0)))
        } else if let Some(i) = least_error(neighbors).map(|least| least + 1).filter(|&i| i < h) {
            Some((PROPAGATE, own.with(Status::E, i)))
        } else if own.status == Status::E {
            around
                .all(|q| q.height().abs_diff(h) <= 1 && (q.height() <= h || q.status == Status::C))
                .then(|| (CLEAR, own.with(Status::C, h)))
        } else if h < self.bound && around.clone().all(|q| q.height() >= h) {
            let next = self.after(neighbors, h);
            (next != self.cell(neighbors.node(), own, h) || around.any(|q| q.height() > h))
                .then(|| (UPDATE, Node { list: [&own.list[..], &[next]].concat(), ..*own }))
        } else {
            None
        }
    }

    fn is_root(&self, own: &Node, neighbors: Neighbors<Node>) -> bool {
        let (h, heights) = (own.height(), neighbors.iter().map(Node::height));
        let is_unsupported = match own.status {
            Status::E => least_error(neighbors).is_none_or(|least| least >= h),
            Status::C => heights.clone().any(|height| height >= h + 2),
        };
        let checkable = heights.map(|height| height + 1).fold(h, usize::min);
        is_unsupported || (0..checkable).any(|i| own.list[i] != self.after(neighbors, i))
    }

    fn random_state(&self, _node: usize, rng: &mut Rng) -> Node {
        let status = if rng.below(2) == 0 { Status::C } else { Status::E };
        Node { status, list: self.garbage(rng.below(self.bound as u64 + 1) as usize, rng) }
    }

    /// The leader, distances and parents are those of a plain BFS from the least id.
    fn check_output(&self, network: &Network, states: &[Node]) -> Result<(), WrongOutput> {
        let root = (0..states.len()).min_by_key(|&p| self.id(p)).unwrap_or(0);
        let (leader, dist) = (self.id(root), network.distances([root]));
        states.iter().enumerate().try_for_each(|(p, state)| {
            let around = network.neighbors(p).iter().map(|&q| q as usize);
            let parent = around.filter(|&q| dist[q] < dist[p]).map(|q| self.id(q)).min();
            let expected = Claim { leader, dist: dist[p], parent };
            match self.cell(p, state, state.height()) == expected {
                true => Ok(()),
                false => Err(WrongOutput::new(p, show(&expected))),
            }
        })
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        Theorems { termination: Termination::Always, ..Theorems::default() }
    }

    fn validate(&self, state: &Node) -> Result<(), String> {
        if state.height() <= self.bound {
            return Ok(());
        }
        Err(format!("a list of {} states is longer than D = {}", state.height(), self.bound))
    }

    fn corrupt(&self, kind: FaultKind, node: usize, state: &Node, rng: &mut Rng) -> Option<Node> {
        let h = state.height();
        Some(match kind {
            FaultKind::Random => self.random_state(node, rng),
            FaultKind::Error => state.with(Status::E, 0),
            FaultKind::Skew => state.with(Status::C, rng.below(h.max(2) as u64 - 1) as usize),
            FaultKind::Payload => Node { list: self.garbage(h, rng), ..*state },
        })
    }

    fn bits(&self, state: &Node) -> Option<u32> {
        let (ids, heights) = (u128::from(self.id_limit), self.bound as u128 + 1);
        let cells = bits_for(ids * heights * (ids + 1)).saturating_mul(state.height() as u32);
        Some(cells.saturating_add(bits_for(2 * heights)))
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<Node> {
        Some(Node { status: Status::C, list: Vec::new() })
    }

    /// A status and a height, such as `E2`. The list is garbage.
    fn parse_state(&self, _node: usize, text: &str, rng: &mut Rng) -> Result<Node, String> {
        let pair = text.parse::<Pair>().ok();
        match pair.filter(|pair| (0..=self.bound as i64).contains(&pair.clock.into())) {
            Some(pair) => {
                Ok(Node { status: pair.status, list: self.garbage(pair.clock as usize, rng) })
            }
            None => Err(format!("{text:?} is not C or E and a height from 0 to {}", self.bound)),
        }
    }

    fn show(&self, state: &Node) -> String {
        let last = state.list.last().map(|last| format!(" {}", show(last)));
        format!("({:?},{}){}", state.status, state.height(), last.unwrap_or_default())
    }

    fn depict(&self, state: &Node) -> Look {
        Look::clock(state.height() as i64).in_error(state.status == Status::E)
    }

    fn reason(&self, own: &Node, neighbors: Neighbors<Node>) -> &'static str {
        match self.step(own, neighbors) {
            Some((RESET, _)) => "A root: its list or its status is unfounded, so it starts over.",
            Some((PROPAGATE, _)) => "A neighbour in error is much shorter, so it cuts its list.",
            Some((CLEAR, _)) => "All neighbours are close and the longer ones correct: it clears.",
            Some(_) => "No neighbour is shorter, and there is a step to take, so it appends it.",
            None if own.status == Status::E => "In error, it waits for its neighbours to clear.",
            None => "It waits for a shorter neighbour, or has no step left to take.",
        }
    }
}
