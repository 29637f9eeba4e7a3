use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Distance, FindingKind, Unit, comparison::Figure};
use crate::model::Mode;

/// The judgement on an execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It stabilized, and every check held.
    Pass,
    /// A check failed.
    Violation,
    /// No check failed, but it did not get to its end.
    Inconclusive,
    /// It was stopped from outside.
    Interrupted,
}

/// Why an execution stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ending {
    /// It did what was asked.
    Completed,
    /// A check failed.
    Violation,
    /// Its duration, or its trace, ended before it had recovered.
    Unfinished,
    /// The timeout passed.
    TimedOut,
    /// Enabled nodes made no move, or a thread would not end: see `stuck` in the summary.
    Stalled,
    /// The trace has no end line.
    CutShort,
    /// A signal or a key stopped it.
    Interrupted,
}

impl Ending {
    /// The verdict on whatever ended so, and its ending once a failed check has been put first.
    pub(crate) fn judged(self, has_failed: bool) -> (Verdict, Self) {
        match self {
            _ if has_failed => (Verdict::Violation, Self::Violation),
            Self::Completed => (Verdict::Pass, self),
            Self::Interrupted => (Verdict::Interrupted, self),
            _ => (Verdict::Inconclusive, self),
        }
    }
}

/// A check of the audit or the watchdog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// Each move is what the rules give in the configuration just before it.
    CompositeAtomicity,
    /// The set of roots only shrinks.
    NoNewRoots,
    /// Stabilization takes no more rounds than proved.
    Rounds,
    /// Stabilization takes no more moves than proved.
    Moves,
    /// Once legitimate, only ticks fire and no root returns.
    Closure,
    /// Once legitimate, neighbours stay within one increment.
    Safety,
    /// Some node is enabled, unless the algorithm may be silent.
    Deadlock,
    /// No enabled node is parked with nobody to wake it.
    LostWakeUp,
    /// The states at time `t` are step `t` of the synchronous run.
    Simulation,
    /// With `P_aux` true, every round raises the least time.
    Greedy,
    /// Lazy mode ends with every node at time `T`, within its bounds.
    Lazy,
    /// The synchronous algorithm settles within its own bound.
    SynchronousSteps,
    /// Leader, distances and parents are those of a plain BFS.
    Tree,
    /// `may_move` is true of every enabled node.
    MayMove,
    /// Every state passes `validate`.
    StateSpace,
    /// `step` gives the same answer each time.
    Purity,
    /// Each rule is one of `RULES`.
    UnknownRule,
    /// The algorithm's own check of its output.
    Output,
    /// No node stays enabled for as long as the limit without moving.
    MaxWait,
    /// No neighbour moves while a node does.
    Exclusion,
    /// Each word of the machine test's blocks is what was written there.
    Data,
    /// Each CPU computes what the others do.
    Compute,
    /// Atomic updates, shared lines, the order of stores and remapped pages hold between CPUs.
    Consistency,
    /// The machine test's own code neither crashes nor panics.
    Crash,
    /// The hardware reports no error that it could not correct.
    Hardware,
    /// No error rule is enabled after the rounds that are proved, nor ever again.
    AlmostClean,
    /// A claim that `verify` refutes and the audit of one execution cannot, such as convergence.
    Verification,
}

/// A failed check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// Which check.
    pub check: Check,
    /// The step at which it failed; 0 is the start. `None` without the audit.
    pub step: Option<u64>,
    /// The name of the node at fault, if there is one.
    pub node: Option<String>,
    /// On threads, the CPU on which that node made the move, or found the fault.
    pub cpu: Option<usize>,
    /// The CPU that wrote the wrong data, or of the neighbour that moved at the same time, if known.
    pub writer_cpu: Option<usize>,
    /// In the machine test, the unit of the CPU that miscomputed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    /// What should have held.
    pub expected: String,
    /// What was found.
    pub found: String,
}

/// Shows these enums by their names in JSON, so that each name is spelled once.
macro_rules! display_as_serialized {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

display_as_serialized!(Verdict, Ending, Check, Distance, FindingKind, Unit, Figure, Mode);

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.check)?;
        if let Some(step) = self.step {
            write!(f, " at step {step}")?;
        }
        if let Some(node) = &self.node {
            write!(f, ", node {node}")?;
        }
        if let Some(cpu) = self.cpu {
            write!(f, ", CPU {cpu}")?;
        }
        write!(f, ": expected {}; found {}", self.expected, self.found)
    }
}
