//! What a run found. A [`Summary`] serializes to the JSON that `--json` prints.

mod build;
mod caveats;
pub(crate) mod comparison;
mod coverage;
mod events;
mod figures;
mod finding;
mod machine_test;
mod scheduler;
mod verdict;

use std::collections::BTreeMap;

pub(crate) use build::{Counts, Episodes, Execution, Heading, ThreadFigures, TreeFigures};
pub use caveats::NotChecked;
pub(crate) use caveats::WorstCase;
pub use coverage::*;
pub use events::{EventOutcome, PartLeader};
pub use figures::{Activity, Daemon, Distribution, Kernel, Machine, Recovery};
pub use finding::{Finding, FindingKind, Stuck, StuckReason};
pub use machine_test::*;
pub use scheduler::*;
use serde::Serialize;
pub use verdict::{Check, Ending, Verdict, Violation};

pub use crate::machine::{Cpu, Distance};
use crate::{
    model::{Branch, Id, Mode},
    topology::Network,
};

/// The result of a run, a simulation or a replay. What does not apply is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub schema: u32,
    /// The one verdict behind the text, the JSON and the exit status.
    pub verdict: Verdict,
    /// Why the execution stopped.
    pub ending: Ending,
    /// The algorithm's name.
    pub algorithm: &'static str,
    /// For a synchronous algorithm, whether the synchronizer ran it.
    pub synchronizer: Option<bool>,
    /// The synchronizer's mode.
    pub mode: Option<Mode>,
    /// The seed of graph, ids, start and faults.
    pub seed: Option<u64>,
    /// The unison's period.
    pub period: Option<u64>,
    /// For a finite algorithm that a command ran, how many states a node has, if 128 bits can count
    /// them.
    pub states_per_node: Option<u128>,
    /// The most bits that a node's state took, for an algorithm whose states have no fixed size.
    pub bits_per_node: Option<u32>,
    /// The network's size.
    pub topology: Topology,
    /// Whether every move was checked. If not, exact counts are `None`.
    pub audited: bool,
    /// Until no root was left; with faults, in the episode of most rounds.
    pub stabilization: Option<Mark>,
    /// Until no node was enabled; with faults, in the episode of most rounds.
    pub silence: Option<Settled>,
    /// Until the simulated algorithm's output stopped changing. In lazy mode, the same as `silence`.
    pub settled: Option<Settled>,
    /// The root of the tree.
    pub leader: Option<Leader>,
    /// The fate of made-up leaders in the last episode.
    pub made_up_leaders: Option<MadeUpLeaders>,
    /// Each node's place in the tree, in node order.
    pub tree: Option<Vec<TreeNode>>,
    /// What came of each event. The counts and bounds are then of the whole run, `leader` and `tree`
    /// of its end, and the other figures of the time before the first event.
    pub events: Vec<EventOutcome>,
    /// The episodes that reached a legitimate configuration.
    pub episodes: u64,
    /// The faults injected. One fault may hit many nodes.
    pub faults: u64,
    /// All moves.
    pub moves: u64,
    /// All moves, by rule.
    pub moves_by_rule: Option<BTreeMap<&'static str, u64>>,
    /// All rounds begun.
    pub rounds: Option<u64>,
    /// The time from the opening of the start gate, less `suspended_seconds`.
    pub seconds: Option<f64>,
    /// The time for which the whole process stood still, as after Ctrl-Z.
    pub suspended_seconds: Option<f64>,
    /// `moves` over `seconds`.
    pub moves_per_second: Option<f64>,
    /// Each figure that has a bound, from the episode that came closest to it.
    pub bounds: Vec<Measure>,
    /// Recovery over all episodes, if there were faults.
    pub recovery: Option<Recovery>,
    /// The daemon that the execution turned out to have.
    pub daemon: Option<Daemon>,
    /// What the OS scheduler did, from the moves' time stamps.
    pub scheduler: Option<Scheduler>,
    /// What the kernel counted for the node threads.
    pub kernel: Option<Kernel>,
    /// Where and how the threads ran.
    pub machine: Option<Machine>,
    /// On threads, the moves during which a neighbour moved too. Only `--protocol none` allows any.
    pub overlaps: Option<u64>,
    /// On threads, how much of the machine took part.
    pub coverage: Option<Coverage>,
    /// What the machine test did.
    pub machine_test: Option<MachineTest>,
    /// The parts of the machine to which its failures point, the confirmed ones first.
    pub suspects: Vec<Suspect>,
    /// The checks that failed. A run stops at the first, but the machine test goes on to retest.
    pub violations: Vec<Violation>,
    /// After a `max-wait` violation, the waits that led to it: oldest first, and the long one last.
    pub waits: Vec<Waited>,
    /// The threads that held the run up, the likeliest cause first.
    pub stuck: Vec<Stuck>,
    /// What the machine did to the run.
    pub findings: Vec<Finding>,
    /// What a pass says nothing of, and why.
    pub not_checked: Vec<NotChecked>,
    /// Why no theorem backs the `bounds` here, if none does. They are enforced all the same.
    pub unproved: Option<String>,
    /// How the execution was chosen, if it is the worst of many.
    pub(crate) worst_case: Option<WorstCase>,
    /// Each rule's label, and what it does.
    #[serde(skip)]
    pub(crate) rule_notes: Vec<(&'static str, &'static str)>,
}

/// A network's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Topology {
    /// `n`.
    pub nodes: usize,
    /// The number of edges.
    pub edges: usize,
    /// `D`, or an upper bound on it.
    pub diameter: u32,
    /// Whether `diameter` is exact.
    pub diameter_is_exact: bool,
}

/// A moment, counted from the start of its episode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mark {
    /// Moves until then.
    pub moves: Option<u64>,
    /// Rounds begun until then.
    pub rounds: Option<u64>,
    /// Time until then.
    pub seconds: Option<f64>,
}

/// The moment from which nothing changes that matters.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Settled {
    /// When.
    #[serde(flatten)]
    pub at: Mark,
    /// The paper's `T`: synchronous steps from time 0 until no node wanted one.
    pub synchronous_steps: Option<u64>,
}

/// The winner of the election, or the root of the BFS.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Leader {
    /// Its name.
    pub node: String,
    /// Its id.
    pub id: Id,
}

/// Leaders that are no node's id.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MadeUpLeaders {
    /// How many nodes believed in one at the start.
    pub believers_at_start: usize,
    /// When the last believer gave up; `None` if there was none, or still is one.
    pub vanished: Option<Mark>,
}

/// A node and its place in the tree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TreeNode {
    /// Its name.
    pub node: String,
    /// Its id.
    pub id: Id,
    /// Its leader, distance and parent.
    #[serde(flatten)]
    pub branch: Branch,
}

/// A measured figure beside its bound.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Measure {
    /// What was counted.
    pub figure: String,
    /// The count.
    pub measured: u64,
    /// The most that the theorem allows.
    pub bound: u64,
    /// The bound as a formula.
    pub formula: String,
}

impl Topology {
    pub(crate) fn of(network: &Network) -> Self {
        Self {
            nodes: network.node_count(),
            edges: network.edge_count(),
            diameter: network.diameter(),
            diameter_is_exact: network.diameter_is_exact(),
        }
    }
}

/// What a run or a simulation gives back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<S> {
    /// The verdict and the figures.
    pub summary: Summary,
    /// The last configuration, in node order.
    pub states: Vec<S>,
}
