//! What threads add to an execution: who they are, and when and where each moved.

use crate::machine::Layout;

/// A moment, counted from the start of the run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    pub(crate) moves: u64,
    pub(crate) rounds: u64,
    pub(crate) ns: u64,
}

/// When and where a thread moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Nanoseconds since the start gate opened, less any suspension, read under the locks.
    pub(crate) ns: u64,
    pub(crate) cpu: Option<u16>,
    /// Nanoseconds spent waiting for those locks.
    pub(crate) lock_wait_ns: u64,
    /// How the thread was woken for this move, if it had slept.
    pub(crate) unpark: Option<Unpark>,
    /// What `ns` must be added to for `CLOCK_MONOTONIC`.
    pub(crate) origin: Option<u64>,
    /// The task that the thread did for this move.
    pub(crate) task: Option<TaskRecord>,
}

/// One task, which ends with its node's move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TaskRecord {
    pub(crate) began_ns: u64,
    /// By its thread's CPU clock.
    pub(crate) cpu_ns: u64,
    pub(crate) operations: u64,
}

/// The end of a sleep in the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unpark {
    /// Nanoseconds from the waker's call until the thread ran.
    pub(crate) ns: u64,
    /// The waker's CPU.
    pub(crate) from: Option<u16>,
}

impl Stamp {
    pub(crate) fn new(ns: u64, cpu: Option<u16>, lock_wait_ns: u64) -> Self {
        Self { ns, cpu, lock_wait_ns, ..Self::default() }
    }
}

/// What is known of the node threads before they move. Under a model daemon it is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Threads {
    /// The kernel's number for each.
    pub(crate) ids: Vec<Option<u32>>,
    pub(crate) layout: Layout,
    /// Whether some were made to sleep before their moves, which is no fault of their CPUs.
    pub(crate) slowed: bool,
    /// When the start configuration held: later than 0 for the tail of a run.
    pub(crate) start_ns: u64,
}
