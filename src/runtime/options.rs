//! The settings of a threaded run.

use std::{collections::BTreeMap, time::Duration};

use clap::ValueEnum;

use crate::{machine::Policy, model::FaultKind, units};

/// How threads run. Start from the default and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What holds each node's word.
    pub register: Register,
    /// What keeps moves atomic.
    pub protocol: Protocol,
    /// What a disabled node does.
    pub wait: Wait,
    /// Whether the observer replays every move. If not, it only detects stabilization.
    pub audit: bool,
    /// How often each node ticks after recovery, before the run ends or the next fault comes.
    pub ticks: u64,
    /// Run for this long instead, unless the algorithm falls silent and no fault is to come.
    pub duration: Option<Duration>,
    /// Give up after this long.
    pub timeout: Option<Duration>,
    /// Give up when enabled nodes have made no move for this long.
    pub stall_after: Duration,
    /// A node that stays enabled this long without moving is a violation. It needs the audit.
    pub max_wait: Option<Duration>,
    /// The longest random pause between a move's read and its write.
    pub jitter: Duration,
    /// The CPU time that is spent between a move's read and its write.
    pub work: Duration,
    /// Real work before each tick, holding no lock: as many operations as take this long on a thread
    /// alone. With the audit, the summary then [scores](crate::summary::Scheduler::score) the scheduler.
    pub task: Duration,
    /// The bytes over which each node's tasks work.
    pub footprint: u64,
    /// Whether the tasks' lengths are log-normal.
    pub uneven: bool,
    /// Nodes that sleep before each move, holding no lock.
    pub slow: Vec<usize>,
    /// How long they sleep.
    pub slow_by: Duration,
    /// Fault after fault, until `duration` is over or the run is interrupted.
    pub faults: Option<Faults>,
    /// Where and how the OS schedules the threads.
    pub scheduling: Scheduling,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            register: Register::default(),
            protocol: Protocol::default(),
            wait: Wait::default(),
            audit: true,
            ticks: 10,
            duration: None,
            timeout: None,
            stall_after: Duration::from_secs(30),
            max_wait: None,
            jitter: Duration::ZERO,
            work: Duration::ZERO,
            task: Duration::ZERO,
            footprint: 4 << 10,
            uneven: false,
            slow: Vec::new(),
            slow_by: Duration::from_millis(1),
            faults: None,
            scheduling: Scheduling::default(),
        }
    }
}

/// What holds a node's word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Register {
    /// A packed atomic word
    #[default]
    Word,
    /// An atomically swapped pointer; a store's cost grows with the number of threads
    ArcSwap,
}

/// What keeps a move atomic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Protocol {
    /// The node's lock for writing and its neighbours' for reading
    #[default]
    Neighborhood,
    /// One mutex for all moves
    Global,
    /// No neighbour's lock is held across a move, to show what breaks
    None,
}

/// What a disabled node does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Wait {
    /// Yield a few times, then park
    #[default]
    Adaptive,
    /// Park at once
    Park,
    /// Yield, and never park
    Yield,
    /// Spin; only sensible with a CPU for each node
    Spin,
}

/// The faults of a stress run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Faults {
    /// How many nodes each fault hits.
    pub nodes: usize,
    /// What it does to them.
    pub kind: FaultKind,
    /// The time between faults. By default each comes once the last is recovered from.
    pub interval: Option<Duration>,
}

impl Default for Faults {
    fn default() -> Self {
        Self { nodes: 1, kind: FaultKind::default(), interval: None }
    }
}

/// Where and how the OS schedules the threads. What is not set is inherited.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scheduling {
    /// The CPUs to use, all within the inherited affinity mask.
    pub cpus: Option<Vec<usize>>,
    /// How nodes are tied to those CPUs.
    pub pin: Pinning,
    /// A CPU for the observer, on which no node runs.
    pub observer_cpu: Option<usize>,
    /// The nodes' scheduling policy.
    pub policy: Option<Policy>,
    /// The nodes' real-time priority, 1 by default. The observer runs one above.
    pub priority: Option<u8>,
    /// The nodes' nice value.
    pub nice: Option<i8>,
    /// Do not grow the process's futex table to fit the threads.
    pub keep_futex_table: bool,
}

/// How nodes are tied to CPUs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Pinning {
    /// The kernel decides
    #[default]
    None,
    /// Node i goes to the i-th CPU, and round again
    RoundRobin,
    /// Equal blocks that keep neighbours together
    Blocks,
}

/// The word that a flag takes for this value.
pub(crate) fn flag_value(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or_else(String::new, |value| value.get_name().into())
}

impl Options {
    /// The settings that shape a result, by flag.
    pub(super) fn describe(&self) -> BTreeMap<&'static str, String> {
        let time = |time: Duration| humantime::format_duration(time).to_string();
        let nonzero = |pause: Duration| (!pause.is_zero()).then(|| time(pause));
        let has_tasks = !self.task.is_zero();
        let settings = [
            ("register", Some(flag_value(self.register))),
            ("protocol", Some(flag_value(self.protocol))),
            ("wait", Some(flag_value(self.wait))),
            ("pin", Some(flag_value(self.scheduling.pin))),
            ("priority", self.scheduling.priority.map(|priority| priority.to_string())),
            ("nice", self.scheduling.nice.map(|nice| nice.to_string())),
            ("max-wait", self.max_wait.filter(|&limit| limit < Duration::MAX).map(time)),
            ("jitter", nonzero(self.jitter)),
            ("work", nonzero(self.work)),
            ("task", nonzero(self.task)),
            ("footprint", has_tasks.then(|| units::bytes(self.footprint))),
            ("uneven", (has_tasks && self.uneven).then(|| "true".into())),
            ("slow-by", (!self.slow.is_empty()).then(|| time(self.slow_by))),
            ("fault-nodes", self.faults.map(|faults| faults.nodes.to_string())),
            ("fault-kind", self.faults.map(|faults| flag_value(faults.kind))),
            ("fault-interval", self.faults.and_then(|faults| faults.interval).map(time)),
        ];
        settings.into_iter().filter_map(|(flag, value)| Some((flag, value?))).collect()
    }
}
