//! Calls to the operating system, and the crate's only `unsafe`.
//!
//! Linux is the target. Elsewhere, figures are `None` and controls are refused as unavailable.

#[cfg(target_os = "linux")]
mod ceilings;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod other;

#[cfg(target_os = "linux")]
pub(crate) use ceilings::ceilings;
#[cfg(target_os = "linux")]
pub(crate) use linux::*;
#[cfg(not(target_os = "linux"))]
pub(crate) use other::*;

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
