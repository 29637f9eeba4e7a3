//! What flows from an executor to the audit, and from the audit to files and views.

use super::{Audit, schedule::stamp::Stamp};
use crate::{
    Error,
    model::{Algorithm, Fault, Move, Rule},
    summary::Summary,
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

/// A consumer of an audited execution: a trace, a report, a view.
pub(crate) trait Sink<A: Algorithm>: Send {
    /// Called once, with the audit at the start configuration.
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error>;

    /// Called after the audit has taken the step. If that broke a check, this is the last step,
    /// and the audit's states may or may not include it.
    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error>;

    /// Called by the observer of a threaded run between batches of steps, and while there are none.
    fn idle(&mut self, _audit: &Audit<A>) {}

    /// Called once, whatever the verdict.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error>;
}

/// Any number of sinks, as one.
pub(crate) type Sinks<'a, A> = Vec<Box<dyn Sink<A> + 'a>>;

impl<A: Algorithm> Sink<A> for Sinks<'_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.iter_mut().try_for_each(|sink| sink.start(audit))
    }

    #[inline]
    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        self.iter_mut().try_for_each(|sink| sink.step(step, audit))
    }

    fn idle(&mut self, audit: &Audit<A>) {
        self.iter_mut().for_each(|sink| sink.idle(audit));
    }

    /// One failure does not cost the other files.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let results: Vec<_> = self.iter_mut().map(|sink| sink.finish(summary)).collect();
        results.into_iter().collect()
    }
}
