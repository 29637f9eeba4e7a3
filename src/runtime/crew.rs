//! The parts of a run that know the algorithm's type. The rest of the runtime is compiled once.

use parking_lot::Mutex;

use super::{
    Workload,
    entry::Annex,
    locking::{Board, Seat},
    node::{Mover, Node},
    observer::{Audited, Observed, Probing, follow},
    shared::Shared,
};
use crate::{
    Error,
    audit::{Sink, Sinks},
    model::Algorithm,
    summary::Summary,
};

/// The work of a run's threads.
pub(super) trait Work: Sync {
    /// Makes a node's moves until the run is stopped.
    fn serve(&self, node: &mut Node);

    /// Opens the gate, and follows the nodes to the end.
    fn observe(&self, shared: &Shared) -> Result<Observed, Error>;

    /// The summary of nothing, for when the observer gives none.
    fn blank(&self, shared: &Shared) -> Summary;

    /// Finishes the sinks, unless that is done or the observer is stuck with them.
    fn finish(&self, summary: &Summary) -> Result<(), Error>;
}

pub(super) struct Crew<'a, 's, A: Algorithm> {
    pub(super) board: &'a Board<'a, A>,
    pub(super) start: &'a [A::State],
    pub(super) annex: Annex<A::State>,
    pub(super) workload: Option<&'a dyn Workload<A::State>>,
    pub(super) sinks: Mutex<Sinks<'s, A>>,
}

impl<A: Algorithm> Work for Crew<'_, '_, A> {
    fn serve(&self, node: &mut Node) {
        let (p, wait) = (node.p, node.shared.options.wait);
        let carrier = self.workload.map(|workload| workload.for_node(p));
        Seat::new(self.board).serve(p, wait, &mut Mover { node, annex: &self.annex, carrier });
    }

    fn observe(&self, shared: &Shared) -> Result<Observed, Error> {
        let Self { board, start, ref annex, .. } = *self;
        let Some(journal) = &shared.journal else {
            return follow(shared, &mut Probing::start(shared, board, start));
        };
        let sinks = &mut *self.sinks.lock();
        follow(shared, &mut Audited::start(shared, board, (journal, annex), start, sinks)?)
    }

    fn blank(&self, shared: &Shared) -> Summary {
        Summary::new(shared.network, self.board.algorithm)
    }

    fn finish(&self, summary: &Summary) -> Result<(), Error> {
        let sinks = self.sinks.try_lock().map(|mut sinks| std::mem::take(&mut *sinks));
        sinks.unwrap_or_default().finish(summary)
    }
}
