use std::collections::HashSet;

use crate::model::{Id, Rng, Stream, events::Part};

/// Each node's unique id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ids {
    ids: Vec<Id>,
    limit: u64,
}

impl Ids {
    /// Ids for `n` nodes, drawn from `n..4n`, which leaves `0..n` to made-up leaders that beat
    /// every real one.
    pub fn random(n: usize, seed: u64) -> Self {
        let drawn = Rng::stream(seed, Stream::Ids).distinct(n, 3 * n);
        Self { ids: drawn.into_iter().map(|i| (n + i) as Id).collect(), limit: 4 * n as u64 }
    }

    /// The given ids, in node order, unless one is repeated.
    pub fn new(ids: Vec<Id>) -> Option<Self> {
        let mut seen = HashSet::with_capacity(ids.len());
        let limit = ids.iter().max().map_or(0, |&id| u64::from(id) + 1);
        ids.iter().all(|id| seen.insert(*id)).then_some(Self { ids, limit })
    }

    /// The ids, in node order.
    pub fn as_slice(&self) -> &[Id] {
        &self.ids
    }

    pub(super) fn of_part(&self, part: &Part) -> Self {
        Self { ids: part.select(&self.ids), limit: self.limit }
    }

    /// Garbage ids are drawn from below this.
    pub(super) fn limit(&self) -> u64 {
        self.limit
    }
}
