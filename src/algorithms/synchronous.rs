//! Algorithms written for lock-step rounds, which the synchronizer runs without them.

use super::Synchronized;
use crate::model::{Bound, Branch, Id, Neighbors, Rng, Value};

/// An algorithm in which all nodes step at once, each reading the states of the step before.
///
/// It must be self-stabilizing: the synchronizer starts it from garbage.
pub trait Synchronous: Send + Sync {
    /// The state of one node.
    type State: Value;

    /// The algorithm's name in summaries and traces.
    const NAME: &'static str;

    /// The node's next state.
    fn step(&self, own: Node<Self::State>, neighbors: View<Self::State>) -> Self::State;

    /// A state drawn from the whole state space.
    fn random_state(&self, rng: &mut Rng) -> Self::State;

    /// Whether the node wants the step to `next`. In lazy mode, time stops once no node does.
    fn wants(&self, own: Node<Self::State>, _: View<Self::State>, next: &Self::State) -> bool {
        own.state != next
    }

    /// The most steps from any start until no node wants one, for the audit to check.
    fn step_bound(&self, _diameter: u64) -> Option<Bound> {
        None
    }

    /// Checks that a state given by a user or a file lies in the state space.
    ///
    /// # Errors
    /// What is wrong with the state, and what would be right.
    fn validate(&self, _state: &Self::State) -> Result<(), String> {
        Ok(())
    }

    /// The root among `ids` of the BFS tree that the algorithm builds, if it builds one.
    #[doc(hidden)]
    fn root(&self, _ids: &[Id]) -> Option<Id> {
        None
    }

    /// A node's place in that tree.
    #[doc(hidden)]
    fn branch(&self, _state: &Self::State) -> Option<Branch> {
        None
    }
}

/// A node as a synchronous algorithm sees it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Node<'a, S> {
    /// Its constant, unique id.
    pub id: Id,
    /// Its state before this step.
    pub state: &'a S,
}

/// A node's neighbours, each as it was at the node's own time.
#[derive(Debug)]
pub struct View<'a, S> {
    neighbors: Neighbors<'a, Synchronized<S>>,
    /// The viewer's clock, or `None` in a lock-step run, where no one is ahead.
    clock: Option<i32>,
}

impl<'a, S> View<'a, S> {
    pub(super) fn at(clock: i32, neighbors: Neighbors<'a, Synchronized<S>>) -> Self {
        Self { neighbors, clock: Some(clock) }
    }

    pub(super) fn lock_step(neighbors: Neighbors<'a, Synchronized<S>>) -> Self {
        Self { neighbors, clock: None }
    }

    /// Each neighbour, in no promised order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Node<'a, S>> + Clone {
        self.neighbors.iter().map(move |q| {
            let ahead = self.clock.is_some_and(|clock| clock != q.pair.clock);
            Node { id: q.id, state: if ahead { &q.old } else { &q.curr } }
        })
    }
}

// Derived, these would ask for `S: Copy`.
impl<S> Copy for Node<'_, S> {}
impl<S> Copy for View<'_, S> {}

impl<S> Clone for Node<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Clone for View<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}
