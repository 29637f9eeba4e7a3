//! What the threads of one run have in common.

use std::{
    num::NonZeroU64,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use arc_swap::ArcSwapOption;
use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::{
    Freight, Options, Progress, Steering,
    clock::Clock,
    exclusion::Exclusion,
    locking::{Board, Journal},
    placement::Placement,
    roster::Roster,
};
use crate::{
    Error,
    model::{Algorithm, Move},
    summary::Ending,
    topology::Network,
};

/// What a node measures of a move. With the move itself, it fits in one cache line.
#[derive(Clone, Copy, Default)]
pub(super) struct Timing {
    /// By the OS's monotonic clock.
    pub(super) at: u64,
    pub(super) lock_wait: u64,
    pub(super) unpark: Option<NonZeroU64>,
    pub(super) cpu: Option<u16>,
    pub(super) waker: Option<u16>,
}

pub(super) type Moves<S> = Journal<(Move<S>, Timing)>;

pub(super) struct Shared<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) options: &'a Options,
    pub(super) seed: u64,
    pub(super) placement: Placement,
    pub(super) board: Board<'a, A>,
    pub(super) exclusion: Exclusion,
    pub(super) freight: Option<&'a dyn Freight<A::State>>,
    /// With the audit.
    pub(super) journal: Option<Moves<A::State>>,
    pub(super) steering: Option<&'a Steering>,
    pub(super) interrupt: Option<&'a AtomicBool>,
    pub(super) clock: CachePadded<Clock>,
    pub(super) roster: Roster,
    /// The observer adds to it whenever it sees that the run is not stalled.
    pub(super) pulse: CachePadded<AtomicU64>,
    pub(super) stalled: AtomicBool,
    pub(super) progress: ArcSwapOption<Progress>,
    /// When the nodes were told to stop, and how many were parked then.
    pub(super) stopped: OnceLock<(Duration, usize)>,
    /// The first error of any thread.
    pub(super) failure: Mutex<Option<Error>>,
}

impl<A: Algorithm> Shared<'_, A> {
    pub(super) fn elapsed(&self) -> Duration {
        self.clock.elapsed()
    }

    pub(super) fn pulse(&self) -> u64 {
        self.pulse.load(Ordering::Relaxed)
    }

    /// Whether nodes are made to sleep before their moves.
    pub(super) fn is_slowed(&self) -> bool {
        !self.options.slow.is_empty() || self.steering.is_some()
    }

    /// A reason to end that does not depend on what the nodes have done.
    pub(super) fn told_to_end(&self) -> Option<Ending> {
        if self.stalled.load(Ordering::Relaxed) {
            return Some(Ending::Stalled);
        } else if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Ending::Interrupted);
        } else if self.steering.is_some_and(Steering::is_finished) {
            return Some(Ending::Completed);
        }
        let elapsed = self.elapsed();
        [(self.options.duration, Ending::Completed), (self.options.timeout, Ending::TimedOut)]
            .into_iter()
            .filter_map(|(limit, ending)| Some((limit?, ending)))
            .filter(|&(limit, _)| limit <= elapsed)
            .min_by_key(|&(limit, _)| limit)
            .map(|(_, ending)| ending)
    }

    /// Stops the nodes, or calls the run off if it has not begun.
    pub(super) fn stop(&self) {
        let parked = || self.board.parked().filter(|&parked| parked).count();
        // Not `get_or_init`, which would make one stopper wait for another that has lost its CPU.
        if self.stopped.get().is_none() {
            let _ = self.stopped.set((self.elapsed(), parked()));
        }
        self.board.stop();
        let _ = self.clock.gate.set(None);
    }

    pub(super) fn stall(&self) {
        self.stalled.store(true, Ordering::Relaxed);
        self.stop();
    }

    pub(super) fn fail(&self, error: Error) {
        self.failure.lock().get_or_insert(error);
        self.stop();
    }

    /// Runs a thread's work. parking_lot has no poisoning, so a panic must stop the others itself.
    pub(super) fn guard<T>(
        &self,
        thread: impl FnOnce() -> String,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Option<T> {
        Error::catch(thread, work).map_err(|error| self.fail(error)).ok()
    }
}
