//! Finds out why nothing is moving.
//!
//! A *deadlock* has no enabled node, and the tracker sees that by itself. A *lost wake-up* has an
//! enabled node while every thread is parked. Anything else is no violation, as the daemon may be as
//! unfair as it likes: the count of progress stops, and in time the calling thread ends the run as a *stall*.

use std::sync::atomic::Ordering;

use super::tracker::Status;
use crate::{
    audit::Breach,
    model::Algorithm,
    runtime::{protocol::NodeLoop, shared::Shared},
    summary::Check,
};

pub(super) struct Watchdog<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    moves: u64,
}

impl<'a, A: Algorithm> Watchdog<'a, A> {
    pub(super) fn new(shared: &'a Shared<'a, A>) -> Self {
        Self { shared, moves: 0 }
    }

    pub(super) fn check(&mut self, status: &Status) -> Option<Breach> {
        let Shared { cells, steering, progress_count, .. } = self.shared;
        let moves = status.progress.moves;
        let moved = std::mem::replace(&mut self.moves, moves) != moves;
        if moved || status.silent || steering.is_some_and(|steering| steering.is_paused()) {
            progress_count.fetch_add(1, Ordering::Relaxed);
            return None;
        }
        let p = NodeLoop::new(cells).forgotten_node(self.moves)?;
        if !cells.may_move(p) {
            return Some(Breach::may_move(p));
        }
        let expected = "an enabled node to be awake, or about to be woken";
        Some(Breach::new(
            Check::LostWakeUp,
            Some(p),
            expected,
            "it parked, and every other node too",
        ))
    }
}
