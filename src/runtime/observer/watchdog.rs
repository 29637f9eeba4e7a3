//! Finds out why nothing is moving.
//!
//! A *deadlock* has no enabled node, and the follower sees that by itself. A *lost wake-up* has an
//! enabled node while every thread is parked. Anything else is *starvation*: an enabled node's
//! thread is runnable or pausing, and the daemon may be as unfair as it likes.

use std::time::Duration;

use super::Standing;
use crate::{
    audit::Breach,
    model::Algorithm,
    runtime::{locking::Seat, shared::Shared},
    summary::Check,
};

pub(super) struct Watchdog<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    moves: u64,
    moved_at: Duration,
}

pub(super) enum Alarm {
    Breach(Breach),
    Stall,
}

impl<'a, A: Algorithm> Watchdog<'a, A> {
    pub(super) fn new(shared: &'a Shared<'a, A>) -> Self {
        Self { shared, moves: 0, moved_at: Duration::ZERO }
    }

    pub(super) fn check(&mut self, standing: &Standing) -> Option<Alarm> {
        let (moves, now) = (standing.progress.moves, standing.progress.elapsed);
        let paused = self.shared.steering.is_some_and(|steering| steering.is_paused());
        if moves != self.moves || standing.silent || paused {
            (self.moves, self.moved_at) = (moves, now);
            None
        } else if let Some(p) = self.forgotten_node() {
            let expected = "an enabled node to be awake, or about to be woken";
            let found = "it parked, and every other node too";
            Some(Alarm::Breach(Breach::new(Check::LostWakeUp, Some(p), expected, found)))
        } else {
            (now - self.moved_at >= self.shared.options.stall_after).then_some(Alarm::Stall)
        }
    }

    /// Only a mover wakes others, and it does so before it parks. So if no one has moved since the
    /// last look, no wake-up is under way after one pass that finds everyone parked, and what a
    /// second pass finds parked stays so. No timing is involved.
    fn forgotten_node(&self) -> Option<usize> {
        let board = &self.shared.board;
        let all_parked = || board.parked().all(|parked| parked);
        if !(all_parked() && all_parked() && board.moves().sum::<u64>() == self.moves) {
            return None;
        }
        let mut seat = Seat::new(board);
        (0..self.shared.network.node_count()).find(|&p| seat.is_enabled(p))
    }
}
