//! The board as the threads that oversee a run use it. They need not know the algorithm's type.

use std::sync::atomic::Ordering;

use super::{board::Board, seat::Seat};
use crate::model::Algorithm;

pub(in crate::runtime) trait Panel: Sync {
    /// The moves of all nodes so far.
    fn total_moves(&self) -> u64;

    fn count_parked(&self) -> usize;

    fn is_parked(&self, p: usize) -> bool;

    fn waits_for_lock(&self, p: usize) -> bool;

    /// See [`Board::may_move`].
    fn may_move(&self, p: usize) -> bool;

    /// See [`Seat::forgotten_node`].
    fn forgotten_node(&self, moves: u64) -> Option<usize>;

    /// See [`Board::stop`].
    fn stop(&self);

    fn is_stopped(&self) -> bool;

    /// Some node will not leave, so the observer is to wait neither for it nor for its locks.
    fn abandon(&self);

    fn is_abandoned(&self) -> bool;
}

impl<A: Algorithm> Panel for Board<'_, A> {
    fn total_moves(&self) -> u64 {
        Board::total_moves(self)
    }

    fn count_parked(&self) -> usize {
        self.cells.iter().filter(|cell| cell.bed.is_asleep()).count()
    }

    fn is_parked(&self, p: usize) -> bool {
        self.cells[p].bed.is_asleep()
    }

    fn waits_for_lock(&self, p: usize) -> bool {
        self.cells[p].waits_for_lock.load(Ordering::Relaxed)
    }

    fn may_move(&self, p: usize) -> bool {
        Board::may_move(self, p)
    }

    fn forgotten_node(&self, moves: u64) -> Option<usize> {
        Seat::new(self).forgotten_node(moves)
    }

    fn stop(&self) {
        Board::stop(self);
    }

    fn is_stopped(&self) -> bool {
        Board::is_stopped(self)
    }

    fn abandon(&self) {
        self.abandoned.store(true, Ordering::Relaxed);
    }

    fn is_abandoned(&self) -> bool {
        self.abandoned.load(Ordering::Relaxed)
    }
}
