use serde::{Deserialize, Serialize};

use super::Pair;
use crate::model::{Id, State, Value};

/// A node's state under the synchronizer.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Synchronized<S> {
    /// The unison's variable.
    #[serde(flatten)]
    pub pair: Pair,
    #[serde(skip)]
    pub(super) id: Id,
    /// The simulated state one tick ago, kept for neighbours that are behind.
    pub old: S,
    /// The simulated state now.
    pub curr: S,
}

impl<S: Value> State for Synchronized<S> {
    type Rest = (Id, S, S);

    fn split(&self) -> (u64, Self::Rest) {
        (self.pair.split().0, (self.id, self.old.clone(), self.curr.clone()))
    }

    fn join(word: u64, (id, old, curr): &Self::Rest) -> Self {
        Self { pair: Pair::unpack(word), id: *id, old: old.clone(), curr: curr.clone() }
    }

    fn word(&self) -> u64 {
        self.pair.word()
    }
}
