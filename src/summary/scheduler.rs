//! What the moves' time stamps show of the OS scheduler.
//!
//! There are two latencies. A *hand-off* runs from the move that enabled a node to that node's own
//! move, and every move has one. A *wake-up* runs from the unpark of a sleeping thread until it
//! runs, as the kernel and schbench mean it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Distance, Distribution};

/// What the time stamps of the moves show.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Scheduler {
    /// Hand-offs: nanoseconds from a node's becoming enabled to its move, asleep or not.
    pub wake_latency_ns: Distribution,
    /// Wake-ups: nanoseconds from an unpark until the thread ran. `None` if no thread slept.
    pub unpark_latency_ns: Option<Distribution>,
    /// Nanoseconds that a move waited for locks; 0 if all were free.
    pub lock_wait_ns: Distribution,
    /// Moves made on another CPU than the node's move before.
    pub migrations: Option<u64>,
    /// Moves by CPU number.
    pub moves_per_cpu: Option<BTreeMap<u32, u64>>,
    /// Each CPU that the nodes were allowed or used.
    pub by_cpu: BTreeMap<u32, CpuFigures>,
    /// By how far a node's CPU was from that of the node that enabled or woke it.
    pub by_distance: BTreeMap<Distance, Latencies>,
    /// Hand-offs, for each ordered pair of CPUs that had any.
    pub by_pair: Vec<HandOffs>,
}

/// The two latencies over some of the moves; `None` where there was no sample.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Latencies {
    /// Hand-offs.
    pub wake_latency_ns: Option<Distribution>,
    /// Wake-ups.
    pub unpark_latency_ns: Option<Distribution>,
}

/// One CPU's part in a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CpuFigures {
    /// The moves made on it.
    pub moves: u64,
    /// The latencies of those moves.
    #[serde(flatten)]
    pub latencies: Latencies,
    /// How long it had nothing to run, to the kernel's hundredth of a second.
    pub idle_ns: Option<u64>,
    /// How long a hypervisor kept it from running, likewise.
    pub stolen_ns: Option<u64>,
}

/// The hand-offs from one CPU to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HandOffs {
    /// The CPU of the enabling move.
    pub from: u32,
    /// The CPU of the enabled node's move.
    pub to: u32,
    /// How many there were.
    pub samples: u64,
    /// Their mean.
    pub mean_ns: u64,
    /// The longest.
    pub max_ns: u64,
}

/// One link in a chain of waits: the move that ended it enabled the node of the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Waited {
    /// The node's name.
    pub node: String,
    /// Its thread, as the kernel numbers it.
    pub thread_id: Option<u32>,
    /// Where it moved, or was last seen if it has not.
    pub cpu: Option<u32>,
    /// When it became enabled, in nanoseconds from the start.
    pub enabled_ns: u64,
    /// How long it then waited.
    pub waited_ns: u64,
    /// Whether it moved then. If not, it was still waiting.
    pub moved: bool,
}
