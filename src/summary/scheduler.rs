//! What the moves' time stamps show of the OS scheduler.
//!
//! There are two latencies. A *hand-off* runs from the move that enabled a node to that node's own
//! move, and every move has one. A *wake-up* runs from the unpark of a sleeping thread until it
//! runs, as the kernel and schbench mean it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Distance, Distribution};

/// What the time stamps of the moves show.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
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
    /// Hand-offs, for each ordered pair of CPUs that had any; to each CPU, from the 64 with the most.
    pub by_pair: Vec<HandOffs>,
    /// With tasks: the time that an ideal scheduler would take over them, divided by the real time.
    pub score: Option<f64>,
    /// With tasks: the share of the CPUs' time that was idle while a task was ready.
    pub idle_while_ready: Option<f64>,
    /// The share of the CPUs' time that went to other processes, or to a hypervisor.
    pub taken_by_others: Option<f64>,
    /// With tasks: the CPU time of an operation, divided by that on one thread before the run.
    pub task_cost: Option<f64>,
    /// What the score and that cost are made of.
    pub tasks: Option<Tasks>,
    /// The longest few waits, no two at the same time, and the longest first.
    pub worst_waits: Vec<WorstWait>,
}

// No figure is NaN.
impl Eq for Scheduler {}

impl Scheduler {
    /// The share of all the CPUs' time that `part` gives for each, if it is known for any.
    pub(crate) fn share(&self, part: impl Fn(&CpuFigures) -> Option<u64>) -> Option<f64> {
        let known = self.by_cpu.values().filter_map(|cpu| part(cpu).zip(cpu.total_ns()));
        let (part, all) = known.fold((0, 0), |sums, (part, all)| (sums.0 + part, sums.1 + all));
        (all > 0).then(|| part as f64 / all as f64)
    }
}

/// The tasks of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tasks {
    /// How many were begun.
    pub count: u64,
    /// The CPU time of all.
    pub cpu_ns: u64,
    /// What a greedy scheduler with no overhead would take over those since stabilization.
    pub ideal_ns: Option<u64>,
    /// What they really took.
    pub real_ns: Option<u64>,
    /// The CPU time of an operation during the run.
    pub ns_per_operation: f64,
    /// And before it, on one thread.
    pub ns_per_operation_alone: f64,
}

/// A long time for which a node was enabled and got no further.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WorstWait {
    /// The node's name.
    pub node: String,
    /// Its thread, as the kernel numbers it.
    pub thread_id: Option<u32>,
    /// Where it moved in the end.
    pub cpu: Option<u32>,
    /// When it became enabled, in nanoseconds from the start.
    pub ready_ns: u64,
    /// When it moved.
    pub moved_ns: u64,
    /// The time between, less the CPU time of its own task.
    pub waited_ns: u64,
    /// The moves that other nodes made in that time.
    pub moves_meanwhile: u64,
    /// The other processes that ran about then: those on its CPU first, and then the busiest.
    pub meanwhile: Vec<OtherProcess>,
}

/// A process that may have caused a wait.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OtherProcess {
    /// Its number.
    pub pid: u32,
    /// Its name, as the kernel has it.
    pub name: String,
    /// Where it was seen.
    pub cpu: u32,
    /// The most that it can have run during the wait.
    pub ran_ns: u64,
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
    /// How long other processes had it.
    pub others_ns: Option<u64>,
    /// How long this process had it.
    pub own_ns: Option<u64>,
    /// The part of that which went to tasks.
    pub task_ns: Option<u64>,
    /// The part of its idle time in which a task was ready.
    pub idle_while_ready_ns: Option<u64>,
}

impl CpuFigures {
    pub(crate) fn total_ns(&self) -> Option<u64> {
        Some(self.own_ns? + self.others_ns? + self.stolen_ns? + self.idle_ns?)
    }

    /// This process's time outside its tasks: switches, wake-ups, moves and the audit.
    pub(crate) fn overhead_ns(&self) -> Option<u64> {
        Some(self.own_ns?.saturating_sub(self.task_ns?))
    }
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
