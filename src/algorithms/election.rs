//! A synchronous self-stabilizing election with a BFS tree. `docs/algorithms.md` has the argument.

use serde::{Deserialize, Serialize};

use super::{Ids, Node, Period, Recipe, Synchronizer, Synchronous, View};
use crate::model::{Bound, Branch, Finite, Id, Rng};

/// Elects the node of least id and builds a BFS tree to it, within `4D+3` synchronous steps
/// however large the period.
#[derive(Clone, Copy, Debug)]
pub struct Election {
    cap: u32,
    id_limit: u64,
}

/// A node's state in the [`Election`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ElectionState {
    /// Steps since the last restart that this node has heard of, in `0..=B`.
    pub age: u32,
    /// The id that it believes to be the least, real or not.
    pub leader: Id,
    /// Its distance to that leader, in `0..=B`.
    pub dist: u32,
    /// The id of its parent in the tree.
    pub parent: Option<Id>,
}

impl ElectionState {
    /// A node that claims to lead.
    fn candidate(id: Id, age: u32) -> Self {
        Self { age, leader: id, dist: 0, parent: None }
    }

    fn claim(&self) -> (Id, u32) {
        (self.leader, self.dist)
    }
}

impl Election {
    /// The election among `ids`, with ages and distances capped by the period.
    pub fn new(period: Period, ids: &Ids) -> Self {
        Self { cap: period.get(), id_limit: ids.limit() }
    }

    /// As the command offers it.
    pub fn recipe() -> Recipe<Synchronizer<Self>> {
        Recipe::synchronous("Leader election with a BFS tree, under the synchronizer", |setup| {
            Ok(Self::new(setup.period()?, &setup.ids()))
        })
    }
}

/// The age of the youngest neighbour, if it is younger than this node.
fn younger(own: &ElectionState, neighbors: View<ElectionState>) -> Option<u32> {
    neighbors.iter().map(|q| q.state.age).min().filter(|&age| age < own.age)
}

impl Synchronous for Election {
    type State = ElectionState;

    const NAME: &'static str = "leader";

    fn step(&self, node: Node<ElectionState>, neighbors: View<ElectionState>) -> ElectionState {
        let Node { id, state: own } = node;
        // Join.
        if let Some(age) = younger(own, neighbors) {
            return ElectionState::candidate(id, age + 1);
        }

        // What the neighbours of its own age claim and offer.
        let (mut hears_better, mut best) = (false, None);
        for q in neighbors.iter() {
            if q.state.age == own.age {
                hears_better |= q.state.claim() < own.claim();
                let offer = ((q.state.leader, q.state.dist.saturating_add(1)), q.id);
                if q.state.dist < self.cap && best.is_none_or(|best| offer < best) {
                    best = Some(offer);
                }
            }
        }

        // Restart.
        let supported = own.leader < id && hears_better;
        if own.claim() != (id, 0) && !supported {
            return ElectionState::candidate(id, 0);
        }

        // Flood. Among equal offers the least id wins, and becomes the parent.
        let age = (own.age + 1).min(self.cap);
        match best {
            Some(((leader, dist), parent)) if (leader, dist) <= own.claim() => {
                ElectionState { age, leader, dist, parent: Some(parent) }
            }
            _ => ElectionState { age, parent: None, ..*own },
        }
    }

    /// Ageing alone is not wanted, so lazy mode stops the ages long before they reach the cap.
    fn wants(
        &self,
        own: Node<ElectionState>,
        neighbors: View<ElectionState>,
        next: &ElectionState,
    ) -> bool {
        ElectionState { age: next.age, ..*own.state } != *next
            || younger(own.state, neighbors).is_some()
    }

    fn random_state(&self, rng: &mut Rng) -> ElectionState {
        let mut capped = || rng.below(u64::from(self.cap) + 1) as u32;
        let (age, dist) = (capped(), capped());
        let leader = rng.below(self.id_limit) as Id;
        let parent = rng.below(self.id_limit + 1).checked_sub(1).map(|id| id as Id);
        ElectionState { age, leader, dist, parent }
    }

    fn step_bound(&self, diameter: u64) -> Option<Bound> {
        Some(Bound::new("4D+3", 4 * diameter + 3))
    }

    fn validate(&self, state: &ElectionState) -> Result<(), String> {
        if state.age.max(state.dist) <= self.cap {
            return Ok(());
        }
        let ElectionState { age, dist, .. } = state;
        Err(format!("age {age} and dist {dist} must be at most the period, {}", self.cap))
    }

    fn clean_state(&self, id: Id, _: &mut Rng) -> Option<ElectionState> {
        Some(ElectionState::candidate(id, 0))
    }

    fn root(&self, ids: &[Id]) -> Option<Id> {
        ids.iter().copied().min()
    }

    fn branch(&self, state: &ElectionState) -> Option<Branch> {
        Some(Branch { leader: state.leader, dist: state.dist, parent: state.parent })
    }
}

impl Finite for Election {
    type Item = ElectionState;

    fn state_count(&self) -> u128 {
        let (values, ids) = (u128::from(self.cap) + 1, u128::from(self.id_limit));
        values * values * ids * (ids + 1)
    }

    fn nth_state(&self, _node: usize, mut index: u128) -> ElectionState {
        let mut digit = |base: u64| {
            let digit = index % u128::from(base);
            index /= u128::from(base);
            digit as u64
        };
        ElectionState {
            age: digit(u64::from(self.cap) + 1) as u32,
            dist: digit(u64::from(self.cap) + 1) as u32,
            leader: digit(self.id_limit) as Id,
            parent: digit(self.id_limit + 1).checked_sub(1).map(|id| id as Id),
        }
    }
}
