//! Conclusions about the machine, beside the verdict.

use serde::{Deserialize, Serialize};

/// Something that shaped a run's figures. It does not change the verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What was found.
    pub kind: FindingKind,
    /// The CPU concerned, if it is one.
    pub cpu: Option<u32>,
    /// One sentence, with the evidence.
    pub message: String,
    /// The other process, if the finding is of one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pid: Option<u32>,
    /// Its name, as the kernel has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, cpu: Option<usize>, message: String) -> Self {
        Self { kind, cpu: cpu.map(|cpu| cpu as u32), message, pid: None, name: None }
    }
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// Nodes waited far longer on one CPU than on the others.
    SlowCpu,
    /// An allowed CPU idled while nodes queued for another.
    IdleWhileWaiting,
    /// A cgroup's quota, or the limit on real time, held the nodes back.
    Throttled,
    /// A hypervisor ran something else on a CPU.
    Steal,
    /// A CPU went offline, or out of the process's mask.
    CpuLost,
    /// The whole process stood still.
    Suspended,
    /// The machine test left out some of the machine's CPUs.
    UntestedCpus,
    /// The machine test left out a NUMA node, or had no time for all of its memory.
    UntestedMemory,
    /// The hardware reported errors that it corrected.
    HardwareErrors,
    /// Some of the machine test's memory was swapped out.
    Swapped,
    /// The machine test's log ends before the test did.
    CutOff,
    /// A CPU did no work for a while, and then went on.
    CpuPaused,
    /// The machine test's worker process was killed, as for lack of memory.
    WorkerKilled,
    /// Another process took much of a CPU.
    OtherProcess,
}

/// A thread that held the run up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stuck {
    /// Its node's name; `None` for the observer.
    pub node: Option<String>,
    /// The thread, as the kernel numbers it.
    pub thread_id: Option<u32>,
    /// The CPU on which it last ran.
    pub cpu: Option<u32>,
    /// Its state in the kernel's words, such as `t (tracing stop)`.
    pub state: Option<String>,
    /// What it was doing.
    pub reason: StuckReason,
    /// All that in one sentence.
    pub message: String,
}

/// What a [`Stuck`] thread was doing. The earlier, the likelier it is the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StuckReason {
    /// A debugger or a signal has stopped it.
    Stopped,
    /// It uses its CPU, but gets nowhere.
    Spinning,
    /// It is busy in the kernel, or sleeps there and not on a lock of ours.
    Blocked,
    /// It could run, but gets no CPU.
    Starved,
    /// It pauses, as the options ask.
    Pausing,
    /// It waits for a lock that another thread holds.
    Waiting,
}
