//! What flows from an executor to the audit, and from the audit to files and views.

use crate::{
    model::{Fault, Move, Rule},
    scheduler::Stamp,
};

/// One transition of an execution.
#[derive(Debug)]
pub(crate) struct Step<'a, S> {
    /// Counted from 1. A fault uses one number for each node that it hits, and this is the first.
    pub(crate) number: u64,
    pub(crate) event: Event<'a, S>,
    /// For threaded runs.
    pub(crate) stamp: Option<Stamp>,
}

#[derive(Debug)]
pub(crate) enum Event<'a, S> {
    /// Simultaneous moves of different nodes; on threads, always one.
    Moves(&'a [Move<S>]),
    /// One fault, hitting these nodes at once. It begins an episode.
    Fault(&'a [Fault<S>]),
}

// Derived, these would ask for `S: Copy`.
impl<S> Copy for Event<'_, S> {}

impl<S> Clone for Event<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, S> Step<'a, S> {
    /// Each node that it changes, with its rule (none for a fault) and its state afterwards.
    pub(crate) fn writes(&self) -> impl Iterator<Item = (usize, Option<Rule>, &'a S)> + use<'a, S> {
        let (moves, hits) = match self.event {
            Event::Moves(moves) => (moves, &[][..]),
            Event::Fault(hits) => (&[][..], hits),
        };
        let moves = moves.iter().map(|m| (m.node, Some(m.rule), &m.state));
        moves.chain(hits.iter().map(|hit| (hit.node, None, &hit.state)))
    }

    /// The last number that this step uses.
    pub(crate) fn last_number(&self) -> u64 {
        match self.event {
            Event::Moves(_) => self.number,
            Event::Fault(hits) => self.number.saturating_add(hits.len().max(1) as u64 - 1),
        }
    }
}
