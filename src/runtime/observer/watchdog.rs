//! Finds out why nothing is moving.
//!
//! A *deadlock* has no enabled node, and the follower sees that by itself. A *lost wake-up* has an
//! enabled node while every thread is parked. Anything else is no violation, as the daemon may be as
//! unfair as it likes: the pulse stops, and in time the calling thread ends the run as a *stall*.

use std::sync::atomic::Ordering;

use super::follower::Standing;
use crate::{audit::Breach, runtime::shared::Shared, summary::Check};

pub(super) struct Watchdog<'a> {
    shared: &'a Shared<'a>,
    moves: u64,
}

impl<'a> Watchdog<'a> {
    pub(super) fn new(shared: &'a Shared<'a>) -> Self {
        Self { shared, moves: 0 }
    }

    pub(super) fn check(&mut self, standing: &Standing) -> Option<Breach> {
        let Shared { board, steering, pulse, .. } = self.shared;
        let moves = standing.progress.moves;
        let moved = std::mem::replace(&mut self.moves, moves) != moves;
        if moved || standing.silent || steering.is_some_and(|steering| steering.is_paused()) {
            pulse.fetch_add(1, Ordering::Relaxed);
            return None;
        }
        let p = board.forgotten_node(self.moves)?;
        if !board.may_move(p) {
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
