//! A node's states, numbered.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::{size::MAX_STATES, space::MAX_NODES};
use crate::model::{Finite, State};

/// Comparing a state with this many costs less than serializing it.
const ALIKE: usize = 128;

/// One state of `node` for each set of those that nothing can tell apart.
pub(super) fn representatives<F: Finite<Item: State>>(
    algorithm: &F,
    node: usize,
) -> impl Iterator<Item = F::Item> {
    let all = (0..algorithm.state_count()).map(move |index| algorithm.nth_state(node, index));
    all.filter(move |state| algorithm.representative(node, state.clone()) == *state)
}

/// How many each node has, or how many states if there are too many to go through.
pub(super) fn counts<F: Finite<Item: State>>(algorithm: &F, nodes: usize) -> Vec<u128> {
    match algorithm.state_count() {
        all if all > MAX_STATES || nodes > MAX_NODES => vec![all; nodes],
        _ => (0..nodes).map(|p| representatives(algorithm, p).count() as u128).collect(),
    }
}

/// One node's states, and the way back from a state to its index.
pub(super) struct States<S> {
    pub(super) listed: Vec<S>,
    /// Whether the register's word tells the states apart well enough.
    by_word: bool,
    /// Each state's key and index, sorted.
    keys: Vec<(u64, u32)>,
}

impl<S: State> States<S> {
    pub(super) fn new(listed: Vec<S>) -> Self {
        let mut states = Self { listed, by_word: true, keys: Vec::new() };
        states.sort_keys();
        if states.keys.windows(ALIKE + 1).any(|run| run[0].0 == run[ALIKE].0) {
            states.by_word = false;
            states.sort_keys();
        }
        states
    }

    fn sort_keys(&mut self) {
        self.keys = self.listed.iter().map(|state| self.key(state)).zip(0..).collect();
        self.keys.sort_unstable();
    }

    /// A state need not be `Hash`, but it can be serialized.
    fn key(&self, state: &S) -> u64 {
        if self.by_word {
            return state.word();
        }
        let mut hasher = DefaultHasher::new();
        serde_json::to_vec(state).ok().hash(&mut hasher);
        hasher.finish()
    }

    pub(super) fn index_of(&self, state: &S) -> Option<u32> {
        let key = self.key(state);
        let from = &self.keys[self.keys.partition_point(|&(other, _)| other < key)..];
        let alike = from.iter().take_while(|&&(other, _)| other == key).map(|&(_, index)| index);
        // Equal states may serialize differently, as hash sets do.
        alike.chain(0..self.listed.len() as u32).find(|&i| self.listed[i as usize] == *state)
    }
}
