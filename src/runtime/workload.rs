//! Work that rides on the moves, as the machine test's blocks do.

use crate::model::{Neighbors, Rule};

/// Gives each node's thread its part of the work.
pub(crate) trait Workload<S>: Sync {
    /// Called on the thread of node `p`, once it is placed.
    fn for_node(&self, p: usize) -> Box<dyn NodeWorkload<S> + '_>;
}

/// One node's part.
pub(crate) trait NodeWorkload<S> {
    /// Whether to [`work`](Self::work) before the move takes its locks, and not under them, so
    /// that neighbours work at once. That is sound only where the move cannot change meanwhile, as
    /// with the ticks of a legitimate unison.
    fn works_ahead(&self) -> bool;

    /// The work of the move from `own` to `next`.
    fn work(&mut self, rule: Rule, own: &S, neighbors: Neighbors<S>, next: &S);

    /// Whether the coming move is to go without its locks: a planted fault.
    fn drops_locks(&mut self) -> bool;
}
