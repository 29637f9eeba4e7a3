//! Calls to the operating system, and the crate's only `unsafe` but for the machine test's kernels.
//!
//! Linux is the target. Elsewhere, figures are `None` and controls are refused as unavailable.

mod cache;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod other;

use std::{ops::Deref, sync::atomic::AtomicU32};

pub(crate) use cache::{prefetch, prefetch_to_write};
#[cfg(target_os = "linux")]
pub(crate) use linux::*;
#[cfg(not(target_os = "linux"))]
pub(crate) use other::*;

/// A word on which threads can sleep. Unlike `thread::park`, it tells whether they really did.
pub(crate) struct Futex(AtomicU32);

impl Futex {
    pub(crate) fn new(value: u32) -> Self {
        Self(AtomicU32::new(value))
    }

    /// Sleeps if the word is `expected`. `true` if the thread slept and another woke it.
    pub(crate) fn wait(&self, expected: u32) -> bool {
        futex_wait(&self.0, expected)
    }

    pub(crate) fn wake_all(&self) {
        futex_wake_all(&self.0);
    }
}

impl Deref for Futex {
    type Target = AtomicU32;

    fn deref(&self) -> &AtomicU32 {
        &self.0
    }
}

/// The kernel's counts for one thread.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    /// Voluntary and involuntary context switches.
    pub(crate) switches: Option<[u64; 2]>,
    /// Nanoseconds on a run queue, and the times that the thread got a CPU.
    pub(crate) queued: Option<[u64; 2]>,
}

impl Usage {
    pub(crate) fn since(self, earlier: Self) -> Self {
        self.combine(earlier, u64::saturating_sub)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        self.combine(other, u64::saturating_add)
    }

    fn combine(self, other: Self, op: fn(u64, u64) -> u64) -> Self {
        let pair = |(a, b): ([u64; 2], [u64; 2])| [op(a[0], b[0]), op(a[1], b[1])];
        Self {
            switches: self.switches.zip(other.switches).map(pair),
            queued: self.queued.zip(other.queued).map(pair),
        }
    }
}

/// One of the machine's limits on threads.
#[derive(Clone, Debug)]
pub(crate) struct Ceiling {
    /// The limit and its present value.
    pub(crate) name: String,
    /// How many more threads it allows.
    pub(crate) room: u64,
    /// How to raise it.
    pub(crate) mend: &'static str,
}
