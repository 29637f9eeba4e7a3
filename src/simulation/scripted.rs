//! Schedules that are given, not drawn: a script of movers, and priorities for when it runs out.

use super::{
    Daemon,
    system::{System, neighborhood},
};
use crate::{
    model::{Algorithm, Rule},
    topology::Graph,
};

/// One line of a script. A node that is not enabled when its turn comes is passed over, so a script
/// still means something after its start has changed.
#[derive(Clone, Copy)]
pub(super) struct Activation {
    pub(super) node: u32,
    /// Whether it moves in the same step as the line before.
    pub(super) joins: bool,
}

impl Activation {
    pub(super) fn alone(node: usize) -> Self {
        Self { node: node as u32, joins: false }
    }

    /// The lines of one step.
    pub(super) fn step(movers: impl Iterator<Item = usize>) -> impl Iterator<Item = Self> {
        movers.enumerate().map(|(i, node)| Self { joins: i > 0, ..Self::alone(node) })
    }
}

/// A weight for each node, each rule, and each rule at each node. A move has the sum of its three.
#[derive(Clone)]
pub(super) struct Weights {
    pub(super) rules: usize,
    pub(super) table: Vec<u16>,
    pub(super) may_insist: bool,
}

impl Weights {
    fn at(&self, node: Option<usize>, rule: Option<Rule>) -> u32 {
        let row = node.map_or(0, |p| p + 1);
        let column = rule.map_or(0, |rule| rule.index() + 1).min(self.rules);
        self.table[row * (self.rules + 1) + column].into()
    }

    fn of(&self, p: usize, rule: Rule) -> u32 {
        self.at(Some(p), None) + self.at(None, Some(rule)) + self.at(Some(p), Some(rule))
    }

    /// Whether this move, rather than be lost to a neighbour's, is made in the same step.
    fn insists(&self, p: usize, rule: Rule) -> bool {
        self.may_insist && self.at(Some(p), Some(rule)) & 1 == 1
    }
}

pub(super) struct ScriptedDaemon<'a> {
    graph: &'a Graph,
    daemon: Daemon,
    script: &'a [Activation],
    priorities: Option<Priorities<'a>>,
    /// The last step's.
    movers: Vec<usize>,
}

impl<'a> ScriptedDaemon<'a> {
    /// Follows a script to the letter, and then leaves the choice to the daemon.
    pub(super) fn replaying(graph: &'a Graph, script: &'a [Activation]) -> Self {
        Self { graph, daemon: Daemon::Distributed, script, priorities: None, movers: Vec::new() }
    }

    /// Follows a script within what `daemon` may do, and then the weights, if there are any. With
    /// those it puts off the last step for as long as it can.
    pub(super) fn new(
        graph: &'a Graph,
        daemon: Daemon,
        script: &'a [Activation],
        weights: Option<&'a Weights>,
        hurries_rounds: bool,
    ) -> Self {
        let (keys, is_root) = (Vec::new(), Vec::new());
        let priorities =
            weights.map(|weights| Priorities { weights, hurries_rounds, keys, is_root, roots: 0 });
        Self { graph, daemon, script, priorities, movers: Vec::new() }
    }

    /// The next step's movers, or none if that is for the daemon to say.
    pub(super) fn choose(&mut self, system: &mut System<impl Algorithm>) -> &[usize] {
        if let Some(priorities) = &mut self.priorities {
            priorities.update(self.graph, system, &self.movers);
        }
        self.read_script(system);
        let Self { graph, priorities: Some(priorities), movers, .. } = self else {
            return &self.movers;
        };
        if movers.is_empty() || matches!(movers[..], [p] if priorities.is_last(graph, system, p)) {
            priorities.choose(graph, system, movers);
            match (self.daemon, &movers[..]) {
                (Daemon::Distributed, &[p]) => priorities.add_insisting(graph, system, p, movers),
                (Daemon::Distributed, _) => {}
                _ => movers.truncate(1),
            }
        }
        &self.movers
    }

    fn read_script(&mut self, system: &mut System<impl Algorithm>) {
        self.movers.clear();
        while let Some((line, later)) = self.script.split_first() {
            let p = line.node as usize;
            if !(self.movers.is_empty() || line.joins && self.may_join(p)) {
                break;
            }
            self.script = later;
            if system.rule(p).is_some() {
                self.movers.push(p);
            }
        }
    }

    fn may_join(&self, p: usize) -> bool {
        match self.daemon {
            Daemon::Distributed => true,
            Daemon::LocallyCentral => {
                !neighborhood(self.graph, p).any(|q| self.movers.contains(&q))
            }
            _ => false,
        }
    }
}

/// How soon each enabled node is to move.
struct Priorities<'a> {
    weights: &'a Weights,
    /// Whether the nodes that a round waits for go first, which makes rounds short and many.
    hurries_rounds: bool,
    /// 0 for a disabled node. The greatest moves.
    keys: Vec<u32>,
    is_root: Vec<bool>,
    roots: usize,
}

const AWAITED: u32 = 1 << 30;
/// A root's move starts a repair, so long executions make it only when they must.
const NO_ROOT: u32 = 1 << 29;
const ENABLED: u32 = 1 << 28;

impl Priorities<'_> {
    /// Catches up with a step by `movers`, or with the start.
    fn update(&mut self, graph: &Graph, system: &mut System<impl Algorithm>, movers: &[usize]) {
        if self.keys.is_empty() {
            let n = graph.node_count();
            (self.keys, self.is_root) = (vec![0; n], vec![false; n]);
            (0..n).for_each(|p| self.ask(system, p));
        }
        for &p in movers {
            self.keys[p] = 0;
            neighborhood(graph, p).for_each(|q| self.ask(system, q));
        }
        if self.hurries_rounds && self.keys.iter().all(|key| key & AWAITED == 0) {
            self.keys.iter_mut().filter(|key| **key != 0).for_each(|key| *key |= AWAITED);
        }
    }

    fn ask(&mut self, system: &mut System<impl Algorithm>, p: usize) {
        let is_root = system.is_root(p);
        self.roots = self.roots + usize::from(is_root) - usize::from(self.is_root[p]);
        self.is_root[p] = is_root;
        let flags = self.keys[p] & AWAITED | if is_root { 0 } else { NO_ROOT } | ENABLED;
        self.keys[p] = system.rule(p).map_or(0, |rule| flags | self.weights.of(p, rule));
    }

    /// Whether the move of `p` leads to a legitimate configuration.
    fn is_last(&self, graph: &Graph, system: &mut System<impl Algorithm>, p: usize) -> bool {
        neighborhood(graph, p).filter(|&q| self.is_root[q]).count() == self.roots
            && system.is_legitimate_after(p)
    }

    /// The first node whose move is not the last. If there is none, all, in order.
    fn choose(&self, graph: &Graph, system: &mut System<impl Algorithm>, movers: &mut Vec<usize>) {
        movers.clear();
        let mut below = (u32::MAX, 0);
        while let Some((key, p)) = self.greatest(below) {
            if !self.is_last(graph, system, p) {
                movers.clear();
                return movers.push(p);
            }
            movers.push(p);
            below = (key, p);
        }
    }

    /// Some executions are only as long as they are because two neighbours move at once.
    fn add_insisting(
        &self,
        graph: &Graph,
        system: &mut System<impl Algorithm>,
        p: usize,
        movers: &mut Vec<usize>,
    ) {
        movers.extend(neighborhood(graph, p).skip(1).filter(|&q| {
            let insists = system.rule(q).filter(|&rule| self.weights.insists(q, rule));
            insists.is_some() && system.rule_after(p, q) != insists
        }));
    }

    fn greatest(&self, below: (u32, usize)) -> Option<(u32, usize)> {
        self.keys.iter().copied().zip(0..).filter(|&(key, p)| key != 0 && (key, p) < below).max()
    }
}
