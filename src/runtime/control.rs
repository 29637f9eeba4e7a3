//! Watching and steering a run while it goes.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use crossbeam::queue::ArrayQueue;

use super::Faults;
use crate::audit::Phase;

/// Where a run stands, as the observer last saw it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// Since the start gate opened.
    pub(crate) elapsed: Duration,
    pub(crate) moves: u64,
    pub(crate) episodes: u64,
    pub(crate) phase: Phase,
    /// `None` without the audit.
    pub(crate) roots: Option<usize>,
}

/// A person's hand on a run. A steered run outlasts its ticks and its silence, and waits for
/// [`finish`](Self::finish), a duration or an interrupt.
#[derive(Debug)]
pub(crate) struct Steering {
    pace_ns: AtomicU64,
    paused: AtomicBool,
    /// The node that may move while the run is paused, or `NOBODY`.
    released: AtomicUsize,
    finished: AtomicBool,
    pub(super) requests: ArrayQueue<Faults>,
}

const NOBODY: usize = usize::MAX;

impl Default for Steering {
    fn default() -> Self {
        Self {
            pace_ns: AtomicU64::new(0),
            paused: AtomicBool::new(false),
            released: AtomicUsize::new(NOBODY),
            finished: AtomicBool::new(false),
            requests: ArrayQueue::new(16),
        }
    }
}

impl Steering {
    /// Makes each node sleep about this long before a move, holding no lock.
    pub(crate) fn set_pace(&self, pace: Duration) {
        self.pace_ns.store(pace.as_nanos() as u64, Relaxed);
    }

    pub(crate) fn pace(&self) -> Duration {
        Duration::from_nanos(self.pace_ns.load(Relaxed))
    }

    pub(crate) fn set_paused(&self, paused: bool) {
        self.released.store(NOBODY, Relaxed);
        self.paused.store(paused, Relaxed);
    }

    /// Lets this node make one move while the run is paused.
    pub(crate) fn release(&self, node: usize) {
        self.released.store(node, Relaxed);
    }

    /// How long node `p` is to sleep before its move, at `percent` of the pace. It uses up a release.
    pub(super) fn delay(&self, p: usize, percent: u32) -> Duration {
        if !self.is_paused() {
            self.pace() * percent / 100
        } else if self.released.compare_exchange(p, NOBODY, Relaxed, Relaxed).is_ok() {
            Duration::ZERO
        } else {
            Duration::MAX
        }
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.paused.load(Relaxed)
    }

    /// Asks for one fault now. Of a burst of requests, the latest are kept.
    pub(crate) fn inject(&self, fault: Faults) {
        self.requests.force_push(fault);
    }

    /// Ends the run as if its duration were over.
    pub(crate) fn finish(&self) {
        self.finished.store(true, Relaxed);
    }

    /// Makes it ready to steer another run.
    pub(crate) fn restart(&self) {
        self.finished.store(false, Relaxed);
        self.released.store(NOBODY, Relaxed);
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.finished.load(Relaxed)
    }
}
