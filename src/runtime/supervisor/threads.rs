//! Who a run's threads are, and which of them have left.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering},
    },
    thread,
    time::Duration,
};

use crossbeam::utils::CachePadded;

use crate::machine::os::{self, Usage};

pub(in crate::runtime) struct ThreadTable {
    pub(in crate::runtime) nodes: Box<[CachePadded<ThreadInfo>]>,
    pub(in crate::runtime) observer: ThreadInfo,
    /// When the observer last had nothing to do.
    rested_at: AtomicU64,
    /// The nodes that may still move.
    running: AtomicUsize,
}

/// One thread. Only that thread writes here.
#[derive(Default)]
pub(in crate::runtime) struct ThreadInfo {
    /// 0 until it has run.
    id: AtomicU32,
    pausing: AtomicBool,
    /// The kernel's counts, set as a node leaves.
    usage: OnceLock<Usage>,
}

impl ThreadTable {
    pub(in crate::runtime) fn new(nodes: usize) -> Self {
        Self {
            nodes: (0..nodes).map(|_| CachePadded::default()).collect(),
            observer: ThreadInfo::default(),
            rested_at: AtomicU64::new(0),
            running: AtomicUsize::new(nodes),
        }
    }

    /// The last thing that the thread of node `p` does.
    pub(in crate::runtime) fn leave(&self, p: usize, usage: Usage) {
        self.nodes[p].usage.get_or_init(|| usage);
        self.running.fetch_sub(1, Ordering::Release);
    }

    /// The observer's sleep between two looks.
    pub(in crate::runtime) fn rest(&self, length: Duration) {
        self.rested_at.store(os::monotonic_ns(), Ordering::Relaxed);
        thread::park_timeout(length);
    }

    /// Whether the observer has come to rest in the last half second, and so is not stuck.
    pub(in crate::runtime) fn observer_is_polling(&self) -> bool {
        self.rested_at.load(Ordering::Relaxed) + 500_000_000 > os::monotonic_ns()
    }

    pub(in crate::runtime) fn running(&self) -> usize {
        self.running.load(Ordering::Acquire)
    }

    /// Summed over the nodes that have left.
    pub(in crate::runtime) fn usage(&self) -> Usage {
        let left = self.nodes.iter().filter_map(|node| node.usage.get().copied());
        left.reduce(Usage::plus).unwrap_or_default()
    }
}

impl ThreadInfo {
    /// The first thing that its thread does.
    pub(in crate::runtime) fn arrive(&self) {
        self.id.store(os::thread_id().unwrap_or(0), Ordering::Relaxed);
    }

    /// The kernel's number for its thread.
    pub(in crate::runtime) fn id(&self) -> Option<u32> {
        Some(self.id.load(Ordering::Relaxed)).filter(|&id| id != 0)
    }

    /// Makes a pause that the options ask for, so that it is not taken for a fault.
    pub(in crate::runtime) fn pause<T>(&self, pause: impl FnOnce() -> T) -> T {
        self.pausing.store(true, Ordering::Relaxed);
        let result = pause();
        self.pausing.store(false, Ordering::Relaxed);
        result
    }

    pub(in crate::runtime) fn is_pausing(&self) -> bool {
        self.pausing.load(Ordering::Relaxed)
    }

    pub(in crate::runtime) fn has_left(&self) -> bool {
        self.usage.get().is_some()
    }
}
