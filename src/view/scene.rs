//! What a view is shown of a run: plain data, the same for every algorithm.

use std::{collections::HashMap, fmt, mem, sync::Arc};

use serde::Serialize;

use crate::{
    Error,
    model::{Bound, Branch, Id, Look, Mode, events::Stage},
    scheduler::Stamp,
    summary::Summary,
    text::printable,
    topology::{Graph, Network},
};

/// A picture of a run. It is made on the observer's thread, so its memory must be bounded.
pub(super) trait View: Send {
    /// Called once, at the start configuration.
    fn start(&mut self, scene: &Scene, states: &dyn States);

    /// Called after an event, as each part is about to take its turn.
    fn resume(&mut self, _: &Scene, _: &dyn States) {}

    /// Called ahead of the step that breaks a check, with the node at fault if there is one.
    fn before_violation(&mut self, _: Option<usize>, _: &Scene, _: &dyn States) {}

    /// Called once the scene has taken the step.
    fn step(&mut self, step: &Step, scene: &Scene, states: &dyn States);

    /// Called in a threaded run between batches of steps, and while there are none.
    fn idle(&mut self, _: &Scene, _: &dyn States) {}

    /// Called once, whatever the verdict.
    fn finish(&mut self, _: &Summary, _: &Scene, _: &dyn States) -> Result<(), Error> {
        Ok(())
    }
}

/// What is too costly to keep in the scene, and is asked of the algorithm when a view needs it.
pub(super) trait States {
    /// A node's state as people read it.
    fn show(&self, p: usize) -> String;

    /// Under the synchronizer, its copy of the simulated state from the step before.
    fn show_old(&self, p: usize) -> Option<String>;

    /// A node's state as a trace has it.
    fn json(&self, p: usize) -> serde_json::Value;

    /// `None` after a violating step to a state that the rules are not defined on.
    fn note(&self, p: usize) -> Option<Note>;
}

/// What the algorithm says of a node in a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Note {
    /// The enabled rule.
    pub(super) rule: Option<&'static str>,
    pub(super) reason: &'static str,
    pub(super) root: bool,
}

/// One transition: moves, a fault or an event.
pub(super) struct Step<'a> {
    /// Each node that it changes, with its rule; none for a fault or an event.
    pub(super) writes: &'a [(usize, Option<&'static str>)],
    /// For threaded runs.
    pub(super) stamp: Option<Stamp>,
    /// With a stamp, how long the mover had been enabled.
    pub(super) hand_off_ns: u64,
    pub(super) is_violation: bool,
}

/// What holds for a whole run.
pub(super) struct Setting {
    pub(super) algorithm: &'static str,
    pub(super) network: Network,
    /// Without a period, a [`Look`] has a colour's number in place of a clock.
    pub(super) period: Option<u64>,
    /// `None` without the synchronizer.
    pub(super) mode: Option<Mode>,
    /// Each node's; empty but for a synchronous algorithm.
    pub(super) ids: Vec<Id>,
    pub(super) builds_tree: bool,
}

impl Setting {
    /// Whether a synchronous algorithm's rule runs as it is.
    pub(super) fn is_unsynchronized(&self) -> bool {
        !self.ids.is_empty() && self.mode.is_none()
    }
}

/// A synchronous algorithm's `curr`, as it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Output {
    /// A place in the tree of the election or the BFS.
    Branch(Branch),
    Other {
        look: Look,
        parent: Option<Id>,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) look: Look,
    pub(super) output: Option<Output>,
    pub(super) is_root: bool,
    pub(super) is_enabled: bool,
}

impl Node {
    pub(super) fn branch(self) -> Option<Branch> {
        if let Some(Output::Branch(branch)) = self.output { Some(branch) } else { None }
    }

    pub(super) fn parent(self) -> Option<Id> {
        let (Output::Branch(Branch { parent, .. }) | Output::Other { parent, .. }) = self.output?;
        parent
    }
}

/// How many nodes are in each condition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub(super) roots: u64,
    pub(super) errors: u64,
    /// Following a made-up leader.
    pub(super) misled: u64,
    pub(super) enabled: u64,
}

impl Counts {
    /// Combines each count with its like.
    pub(super) fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self {
            roots: combine(self.roots, other.roots),
            errors: combine(self.errors, other.errors),
            misled: combine(self.misled, other.misled),
            enabled: combine(self.enabled, other.enabled),
        }
    }
}

/// Where a run stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub(super) step: u64,
    pub(super) moves: u64,
    /// Counted from the last fault or event, in the part that is moving.
    pub(super) round: u64,
    /// The latest stamp so far. Those of distant nodes may come out of order.
    pub(super) ns: u64,
    pub(super) faults: u64,
    pub(super) events: u64,
    pub(super) progress: Progress,
    /// Whether the part that is moving has recovered.
    pub(super) is_recovered: bool,
}

/// How far the episode has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Progress {
    #[default]
    Stabilizing,
    Legitimate,
    /// The simulated algorithm has its output.
    Settled,
    Silent,
}

/// A moment that the views mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Milestone {
    Fault,
    Event,
    Stabilized,
    /// No node follows a made-up id any more. Only the report marks it.
    #[serde(rename = "made-up ids gone")]
    MadeUpGone,
    Settled,
    Silent,
    Violation,
}

impl fmt::Display for Milestone {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// A configuration, with the figures of the whole network kept up as nodes change.
pub(super) struct Scene {
    pub(super) setting: Arc<Setting>,
    by_id: HashMap<Id, usize>,
    nodes: Vec<Node>,
    pub(super) counts: Counts,
    pub(super) now: Reading,
    pub(super) before: Reading,
    /// After an event, the stage, and the part that is moving.
    pub(super) stage: Option<Arc<Stage>>,
    pub(super) part: usize,
    /// For each part, the node that must end as its leader, if a tree is built.
    pub(super) winners: Vec<usize>,
    /// Of the part that is moving.
    pub(super) round_bound: Option<Bound>,
    /// Under the synchronizer, the nodes whose logical time began with the last step, each with
    /// its birth time.
    pub(super) births: Vec<(usize, i64)>,
}

impl Scene {
    pub(super) fn new(setting: Setting, nodes: Vec<Node>) -> Self {
        let by_id = setting.ids.iter().copied().zip(0..).collect();
        let mut scene = Self {
            setting: Arc::new(setting),
            by_id,
            nodes: Vec::new(),
            counts: Counts::default(),
            now: Reading::default(),
            before: Reading::default(),
            stage: None,
            part: 0,
            winners: Vec::new(),
            round_bound: None,
            births: Vec::new(),
        };
        scene.set_nodes(nodes);
        scene
    }

    pub(super) fn set_nodes(&mut self, nodes: Vec<Node>) {
        let counts = nodes.iter().enumerate().map(|(p, &node)| self.count(p, node));
        self.counts = counts.fold(Counts::default(), |all, one| all.zip(one, u64::wrapping_add));
        self.nodes = nodes;
    }

    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The index of the connected part that a node is in; `None` if it has crashed.
    pub(super) fn part_of(&self, p: usize) -> Option<usize> {
        self.stage.as_ref().map_or(Some(0), |stage| stage.part_of[p].map(|part| part as usize))
    }

    /// The node that has this id, among those that `p` can reach. A leader that has none is made up.
    pub(super) fn node_of(&self, id: Id, p: usize) -> Option<usize> {
        self.by_id.get(&id).copied().filter(|&q| self.part_of(q) == self.part_of(p))
    }

    /// Whether the last step was an event, which may have changed any node's neighbours.
    pub(super) fn is_at_event(&self) -> bool {
        self.now.events > self.before.events
    }

    /// Gives a node the state that a step wrote.
    pub(super) fn write(&mut self, p: usize, node: Node) {
        let was = mem::replace(&mut self.nodes[p], node);
        let with = self.counts.zip(self.count(p, node), u64::wrapping_add);
        self.counts = with.zip(self.count(p, was), u64::wrapping_sub);
    }

    /// Tells a node what its neighbour's new state has made of it.
    pub(super) fn affect(&mut self, p: usize, is_root: bool, is_enabled: bool) {
        let recount = |total: &mut u64, flag: &mut bool, is: bool| {
            *total = *total + u64::from(is) - u64::from(mem::replace(flag, is));
        };
        recount(&mut self.counts.roots, &mut self.nodes[p].is_root, is_root);
        recount(&mut self.counts.enabled, &mut self.nodes[p].is_enabled, is_enabled);
    }

    /// What the last step brought about. A violation may come without a step, so it is left to the
    /// summary.
    pub(super) fn milestones(&self) -> impl Iterator<Item = Milestone> + use<> {
        let fault = self.now.faults > self.before.faults;
        let is = self.now.progress;
        let was = match self.before.progress {
            _ if fault => Progress::Stabilizing,
            // With no clocks, or none that the event has upset, there is nothing to stabilize.
            _ if self.is_at_event() => is.min(Progress::Legitimate),
            was if self.setting.is_unsynchronized() => was.max(Progress::Legitimate),
            was => was,
        };
        let reached = [
            (fault, Milestone::Fault),
            (self.is_at_event(), Milestone::Event),
            (was == Progress::Stabilizing && is > was, Milestone::Stabilized),
            (is == Progress::Settled && is > was, Milestone::Settled),
            (is == Progress::Silent && is > was, Milestone::Silent),
        ];
        reached.into_iter().filter_map(|(reached, milestone)| reached.then_some(milestone))
    }

    fn count(&self, p: usize, node: Node) -> Counts {
        if self.part_of(p).is_none() {
            return Counts::default();
        }
        let is_misled = node.branch().is_some_and(|it| self.node_of(it.leader, p).is_none());
        Counts {
            roots: node.is_root.into(),
            errors: node.look.in_error.into(),
            misled: is_misled.into(),
            enabled: node.is_enabled.into(),
        }
    }
}

/// A node's name, printable and short enough that names cannot fill a file.
pub(super) fn label(graph: &Graph, p: usize) -> String {
    const MAX_CHARS: usize = 60;

    let name = graph.name(p);
    let name = printable(&name);
    match name.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}… #{p}", &name[..end]),
        None => name.into(),
    }
}
