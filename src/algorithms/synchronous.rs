//! Algorithms written for lock-step rounds, which the synchronizer runs without them.

use super::Synchronized;
use crate::{
    model::{Bound, Branch, Id, Look, Neighbors, Rng, Value, WrongOutput, show},
    topology::Network,
};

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

    /// [`step_bound`](Self::step_bound), for a bound that depends on the number of nodes too.
    fn step_bound_on(&self, _nodes: u64, diameter: u64) -> Option<Bound> {
        self.step_bound(diameter)
    }

    /// Checks that a state given by a user or a file lies in the state space.
    ///
    /// # Errors
    /// What is wrong with the state, and what would be right.
    fn validate(&self, _state: &Self::State) -> Result<(), String> {
        Ok(())
    }

    /// Checks what the algorithm is for, once no node wants a step. `nodes` are in node order.
    ///
    /// # Errors
    /// A node whose state is wrong.
    fn check_output(
        &self,
        _network: &Network,
        _nodes: &[Node<Self::State>],
    ) -> Result<(), WrongOutput> {
        Ok(())
    }

    /// The state of the node `id` under `--init clean`, if there is a natural first state.
    fn clean_state(&self, _id: Id, _rng: &mut Rng) -> Option<Self::State> {
        None
    }

    /// As [`Algorithm::show`](crate::model::Algorithm::show).
    fn show(&self, state: &Self::State) -> String {
        show(state)
    }

    /// As [`Algorithm::depict`](crate::model::Algorithm::depict); give a [`Look::color`].
    fn depict(&self, state: &Self::State) -> Look {
        Look::of_text(&self.show(state))
    }

    /// The id of the neighbour that a state points to, if any. Views draw an arrow to it.
    fn parent(&self, _state: &Self::State) -> Option<Id> {
        None
    }

    /// The state with the fields that neighbours never read set to constants. Verification keeps
    /// only this of `old`.
    fn as_neighbors_read(&self, state: Self::State) -> Self::State {
        state
    }

    /// The state with every id that is none of `ids`, and so never matches, replaced by `id`.
    #[doc(hidden)]
    fn without_made_up_ids(&self, state: Self::State, _id: Id, _ids: &[Id]) -> Self::State {
        state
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

    /// Each neighbour, by port.
    pub fn iter(self) -> impl Iterator<Item = Node<'a, S>> + Clone {
        self.neighbors.iter().map(move |q| self.see(q))
    }

    /// As [`Neighbors::degree`].
    pub fn degree(self) -> usize {
        self.neighbors.degree()
    }

    /// As [`Neighbors::port`].
    pub fn port(self, port: usize) -> Option<Node<'a, S>> {
        self.neighbors.port(port).map(|q| self.see(q))
    }

    /// As [`Neighbors::node`].
    pub fn node(self) -> usize {
        self.neighbors.node()
    }

    /// As [`Neighbors::indexed`].
    pub fn indexed(self) -> impl Iterator<Item = (usize, Node<'a, S>)> + Clone {
        self.neighbors.indexed().map(move |(index, q)| (index, self.see(q)))
    }

    fn see(self, q: &'a Synchronized<S>) -> Node<'a, S> {
        let ahead = self.clock.is_some_and(|clock| clock != q.pair.clock);
        Node { id: q.id, state: if ahead { &q.old } else { &q.curr } }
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
