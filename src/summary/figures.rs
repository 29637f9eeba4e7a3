//! Figures about recovery, the daemon and the machine.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Percentiles, within 1%, and the exact maximum.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Distribution {
    /// How many values there were.
    pub samples: u64,
    /// The median.
    pub p50: u64,
    /// The 90th percentile.
    pub p90: u64,
    /// The 99th percentile.
    pub p99: u64,
    /// The 99.9th percentile.
    pub p999: u64,
    /// The greatest value.
    pub max: u64,
    /// Counts by bit length: 0, 1, 2–3, 4–7 and so on.
    pub by_power_of_two: Vec<u64>,
}

/// Recovery, over the episodes that got to their end: legitimate, and settled if there is an output.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recovery {
    /// How many got there. The others were overtaken by a fault or by the end of the run.
    pub recoveries: u64,
    /// Nanoseconds. Without the audit, until the observer noticed.
    pub time_ns: Option<Distribution>,
    /// Moves.
    pub moves: Option<Distribution>,
    /// Rounds.
    pub rounds: Option<Distribution>,
    /// Hops from the fault to the farthest node that took part in the repair: by a rule other than
    /// the tick, or by a wanted synchronous step.
    pub spread_hops: Option<Distribution>,
    /// How many nodes took part.
    pub spread_nodes: Option<Distribution>,
}

/// How fair the daemon was.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Daemon {
    /// Moves over rounds.
    pub moves_per_round: Option<f64>,
    /// The node of fewest moves.
    pub least_active: Activity,
    /// The node of most moves.
    pub most_active: Activity,
    /// The most moves made by others while one node stayed enabled.
    pub longest_overtaken: Option<Activity>,
    /// The most ticks between the earliest and the latest node, once legitimate.
    pub widest_time_spread: Option<u64>,
}

/// A node and a count of moves.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Activity {
    /// The node's name.
    pub node: String,
    /// The count.
    pub moves: u64,
}

/// The kernel's counts for the node threads, from the start gate on. `None` if the OS has none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Kernel {
    /// Context switches by blocking.
    pub voluntary_switches: Option<u64>,
    /// Context switches by preemption or by yielding.
    pub involuntary_switches: Option<u64>,
    /// Voluntary switches over moves.
    pub voluntary_per_move: Option<f64>,
    /// Involuntary switches over moves.
    pub involuntary_per_move: Option<f64>,
    /// Time spent runnable but not running, summed over the threads.
    pub run_queue_delay_seconds: Option<f64>,
    /// That delay over the times that a thread got a CPU.
    pub run_queue_delay_ns_per_slice: Option<f64>,
}

/// What is needed to file a threaded run and compare it with another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Machine {
    /// This crate's version.
    #[serde(skip_deserializing)]
    pub version: &'static str,
    /// The process's arguments.
    pub command_line: Vec<String>,
    /// The machine's name.
    pub host: Option<String>,
    /// The kernel's name and release.
    pub kernel: Option<String>,
    /// The CPUs on which nodes were allowed.
    pub cpus: Option<Vec<usize>>,
    /// The observer's own CPU.
    pub observer_cpu: Option<usize>,
    /// The run's settings, each as its flag would take it; those not given are inherited.
    #[serde(skip_deserializing)]
    pub settings: BTreeMap<&'static str, String>,
    /// The scheduling policy that the nodes had.
    pub policy: Option<String>,
    /// The sched_ext scheduler, if one was loaded.
    pub sched_ext: Option<String>,
    /// The frequency governor of the nodes' CPUs; several are joined by commas.
    pub governor: Option<String>,
    /// The tightest quota of the process's cgroups, in CPUs.
    pub cpu_quota: Option<f64>,
    /// Each node's CPU, if they were pinned. `settings` says how.
    pub pinned_to: Option<Vec<usize>>,
    /// `CLOCK_MONOTONIC` when the gate opened.
    pub clock_origin_ns: Option<u64>,
    /// The slots of the process's futex table; 0 means the kernel's shared table.
    pub futex_slots: Option<u32>,
    /// The time taken to start the threads, before the gate opened.
    pub startup_seconds: f64,
    /// The process's greatest resident size.
    pub peak_resident_bytes: Option<u64>,
    /// How long some node was kept waiting because the observer's queue was full.
    pub observer_wait_seconds: f64,
    /// The CPU time that the observer used. Moves over this is the most that it could audit.
    pub observer_cpu_seconds: Option<f64>,
    /// How many node threads were parked when the run ended.
    pub parked_at_end: usize,
}
