//! Without the audit: the observer looks at the nodes themselves, and moves tell it nothing.

use std::time::Duration;

use super::{
    injector::Injector,
    tracker::{Status, Tracker},
};
use crate::{
    Error,
    audit::{Breach, Configuration, Probe, Shadow, Unaudited},
    model::{Algorithm, is_legitimate},
    runtime::{Progress, protocol::NodeLoop, shared::Shared},
    summary::{Ending, Summary},
};

pub(super) struct Probing<'a, A: Algorithm> {
    nodes: Nodes<'a, A>,
    unaudited: Unaudited<'a>,
    silent: bool,
    moves: u64,
}

/// The running nodes, seen from outside.
struct Nodes<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    node_loop: NodeLoop<'a, A>,
    /// Roots are never created, and nothing else makes a configuration illegitimate.
    one_pass_proves: bool,
    began: Duration,
    /// The nodes below this have each been seen to be no root in this episode.
    cleared: usize,
}

impl<'a, A: Algorithm> Probing<'a, A> {
    /// Opens the gate.
    pub(super) fn start(shared: &'a Shared<'a, A>) -> Self {
        let Shared { network, start, ref cells, .. } = *shared;
        let algorithm = cells.algorithm;
        let theorems = algorithm.theorems(network.node_count() as u64, network.diameter().into());
        let nodes = Nodes {
            shared,
            node_loop: NodeLoop::new(cells),
            one_pass_proves: theorems.no_new_roots
                && algorithm.is_legitimate(network, start).is_none(),
            began: Duration::ZERO,
            cleared: 0,
        };
        let unaudited = Unaudited::of(network, algorithm, shared.options.ticks);
        shared.clock.open_gate();
        Self { nodes, unaudited, silent: false, moves: 0 }
    }

    /// Every node was seen disabled, and no node moved meanwhile.
    fn is_terminal(&mut self) -> bool {
        !(0..self.nodes.shared.network.node_count()).any(|p| self.nodes.node_loop.is_enabled(p))
            && self.nodes.shared.cells.total_moves() == self.moves
    }
}

impl<A: Algorithm> Probe for Nodes<'_, A> {
    /// Where roots are never created, a node seen once to be none stays none, so one pass proves it,
    /// however slow. Otherwise the pass is only a hint, and a snapshot decides.
    fn is_legitimate(&mut self) -> bool {
        let (network, algorithm) = (self.shared.network, self.shared.cells.algorithm);
        while self.cleared < network.node_count() {
            if self.node_loop.look(self.cleared, |own, neighbors| algorithm.is_root(own, neighbors))
            {
                return false;
            }
            self.cleared += 1;
        }
        self.cleared = 0;
        self.one_pass_proves || is_legitimate(algorithm, network, &self.shared.cells.snapshot())
    }

    fn states(&self) -> Box<dyn Configuration + '_> {
        Box::new(Shadow::new(
            self.shared.network,
            self.shared.cells.algorithm,
            self.shared.cells.snapshot(),
        ))
    }

    fn moves(&self, p: usize) -> u64 {
        self.shared.cells.moves(p)
    }

    fn elapsed(&self) -> Duration {
        self.shared.elapsed().saturating_sub(self.began)
    }
}

impl<A: Algorithm> Tracker<A> for Probing<'_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        let moves_before =
            std::mem::replace(&mut self.moves, self.nodes.shared.cells.total_moves());
        if !self.silent && !self.unaudited.has_failed() {
            self.silent = self.moves == moves_before && self.is_terminal();
            self.unaudited.look(&mut self.nodes, self.silent);
        }
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector<A>) {
        injector.inject(|| self.nodes.began = self.nodes.shared.elapsed());
        (self.silent, self.nodes.cleared) = (false, 0);
        self.unaudited.fault();
    }

    fn fail(&mut self, breach: Breach) {
        self.unaudited.fail(breach);
    }

    fn status(&self) -> Status {
        Status {
            progress: Progress {
                elapsed: self.nodes.shared.elapsed(),
                moves: self.moves,
                episodes: self.unaudited.episodes(),
                phase: self.unaudited.phase(),
                roots: None,
            },
            done: self.unaudited.is_done(self.silent),
            silent: self.silent,
            failed: self.unaudited.has_failed(),
            faults_pending: 0,
        }
    }

    fn nodes_waited(&self) -> Duration {
        Duration::ZERO
    }

    fn summary(&self, ending: Ending) -> Summary {
        let mut summary = self.unaudited.summary(&self.nodes, ending);
        summary.seed = Some(self.nodes.shared.seed);
        summary
    }
}
