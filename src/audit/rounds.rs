//! The enabled nodes, and rounds as section 2.2 of the paper defines them.

use crate::machine::os;

/// Counts rounds in constant time per change.
///
/// A round waits for the nodes that were enabled when it began and have stayed so without moving.
/// Those are exactly the enabled nodes that became so in an earlier round.
#[derive(Debug)]
pub(super) struct Rounds {
    /// The round in which each node last became enabled, or `DISABLED`.
    since: Vec<u64>,
    enabled: usize,
    awaited: usize,
    begun: u64,
}

const DISABLED: u64 = u64::MAX;

impl Rounds {
    pub(super) fn new(nodes: usize) -> Self {
        Self { since: vec![DISABLED; nodes], enabled: 0, awaited: 0, begun: 0 }
    }

    /// A count from 0, with the same nodes enabled.
    pub(super) fn afresh(&self) -> Self {
        let since = self.since.iter().map(|&since| if since == DISABLED { since } else { 0 });
        Self { since: since.collect(), enabled: self.enabled, awaited: 0, begun: 0 }
    }

    pub(super) fn prefetch(&self) {
        os::prefetch(&self.since);
    }

    pub(super) fn begun(&self) -> u64 {
        self.begun
    }

    pub(super) fn none_enabled(&self) -> bool {
        self.enabled == 0
    }

    pub(super) fn is_enabled(&self, p: usize) -> bool {
        self.since[p] != DISABLED
    }

    /// Whether the next step begins a round.
    pub(super) fn is_over(&self) -> bool {
        self.awaited == 0
    }

    pub(super) fn begin(&mut self) {
        self.begun += 1;
        self.awaited = self.enabled;
    }

    /// Drops the round under way, because a fault begins a new execution.
    pub(super) fn abandon(&mut self) {
        self.awaited = 0;
        for since in self.since.iter_mut().filter(|since| **since != DISABLED) {
            *since = self.begun;
        }
    }

    /// A disabled node has become enabled.
    pub(super) fn enable(&mut self, p: usize) {
        self.since[p] = self.begun;
        self.enabled += 1;
    }

    /// An enabled node has moved or been neutralized.
    pub(super) fn disable(&mut self, p: usize) {
        let since = std::mem::replace(&mut self.since[p], DISABLED);
        self.enabled -= usize::from(since != DISABLED);
        self.awaited -= usize::from(since < self.begun);
    }
}
