use serde::{Deserialize, Serialize};

use super::{Ids, Node, Period, Recipe, Synchronizer, Synchronous, View};
use crate::model::{Bound, Branch, Finite, Id, Rng};

/// Builds the BFS tree of a given root, within `D+1` synchronous steps.
#[derive(Clone, Copy, Debug)]
pub struct Bfs {
    root: Id,
    cap: u32,
    id_limit: u64,
}

/// A node's state in the [`Bfs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BfsState {
    /// Its distance to the root, in `0..=B`.
    pub dist: u32,
    /// The id of its parent in the tree.
    pub parent: Option<Id>,
}

impl Bfs {
    /// The BFS from the node of index `root`, with distances capped by the period.
    ///
    /// # Panics
    /// If `root` has no id.
    pub fn new(period: Period, ids: &Ids, root: usize) -> Self {
        Self { root: ids.as_slice()[root], cap: period.get(), id_limit: ids.limit() }
    }

    /// As the command offers it.
    pub fn recipe() -> Recipe<Synchronizer<Self>> {
        Recipe::synchronous("The BFS tree of --root, under the synchronizer", |setup| {
            Ok(Self::new(setup.period()?, &setup.ids(), setup.root()))
        })
        .with_root()
    }
}

impl Synchronous for Bfs {
    type State = BfsState;

    const NAME: &'static str = "bfs";

    fn step(&self, own: Node<BfsState>, neighbors: View<BfsState>) -> BfsState {
        match neighbors.iter().map(|q| (q.state.dist, q.id)).min() {
            Some((dist, parent)) if own.id != self.root => {
                BfsState { dist: (dist + 1).min(self.cap), parent: Some(parent) }
            }
            _ => BfsState { dist: 0, parent: None },
        }
    }

    fn random_state(&self, rng: &mut Rng) -> BfsState {
        self.nth_state(0, rng.below(self.state_count() as u64).into())
    }

    fn step_bound(&self, diameter: u64) -> Option<Bound> {
        Some(Bound::new("D+1", diameter + 1))
    }

    fn validate(&self, state: &BfsState) -> Result<(), String> {
        if state.dist <= self.cap {
            return Ok(());
        }
        Err(format!("dist {} must be at most the period, {}", state.dist, self.cap))
    }

    fn clean_state(&self, _id: Id, _: &mut Rng) -> Option<BfsState> {
        Some(BfsState { dist: 0, parent: None })
    }

    fn as_neighbors_read(&self, state: BfsState) -> BfsState {
        BfsState { parent: None, ..state }
    }

    fn without_made_up_ids(&self, state: BfsState, id: Id, ids: &[Id]) -> BfsState {
        BfsState { parent: state.parent.map(|q| if ids.contains(&q) { q } else { id }), ..state }
    }

    fn root(&self, _ids: &[Id]) -> Option<Id> {
        Some(self.root)
    }

    fn branch(&self, state: &BfsState) -> Option<Branch> {
        Some(Branch { leader: self.root, dist: state.dist, parent: state.parent })
    }
}

impl Finite for Bfs {
    type Item = BfsState;

    fn state_count(&self) -> u128 {
        (u128::from(self.cap) + 1) * (u128::from(self.id_limit) + 1)
    }

    fn nth_state(&self, _node: usize, index: u128) -> BfsState {
        let values = u128::from(self.cap) + 1;
        let parent = (index / values).checked_sub(1).map(|id| id as Id);
        BfsState { dist: (index % values) as u32, parent }
    }
}
