//! What the moves show of the daemon. Nothing here is a check.

pub(super) mod stamp;

use std::collections::BTreeMap;

use super::{Samples, Stamp, episode::Moment};
use crate::{
    summary::{Activity, Daemon, Scheduler},
    topology::Graph,
};

#[derive(Debug, Default)]
pub(crate) struct Schedule {
    nodes: Vec<NodeRecord>,
    /// The most moves by others while a node stayed enabled, and that node.
    overtaken: (u64, usize),
    pub(super) widest_spread: Option<u64>,
    wake_latency: Samples,
    lock_wait: Samples,
    migrations: u64,
    moves_per_cpu: Vec<u64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct NodeRecord {
    moves: u64,
    enabled_at_move: u64,
    enabled_at_ns: u64,
    cpu: Option<u16>,
}

impl Schedule {
    pub(super) fn new(nodes: usize) -> Self {
        Self { nodes: vec![NodeRecord::default(); nodes], ..Self::default() }
    }

    #[inline]
    pub(super) fn enabled(&mut self, p: usize, now: Moment) {
        let node = &mut self.nodes[p];
        (node.enabled_at_move, node.enabled_at_ns) = (now.moves, now.ns);
    }

    /// The node stops waiting, after `moves` moves in all.
    #[inline]
    pub(super) fn waited(&mut self, p: usize, moves: u64) {
        let overtaken = moves - self.nodes[p].enabled_at_move;
        if overtaken > self.overtaken.0 {
            self.overtaken = (overtaken, p);
        }
    }

    #[inline]
    pub(super) fn moved(&mut self, p: usize, stamp: Option<Stamp>) {
        let node = &mut self.nodes[p];
        node.moves += 1;
        let Some(stamp) = stamp else { return };
        self.wake_latency.record(stamp.ns.saturating_sub(node.enabled_at_ns));
        self.lock_wait.record(stamp.lock_wait.into());
        let Some(cpu) = stamp.cpu else { return };
        self.migrations += u64::from(node.cpu.replace(cpu).is_some_and(|last| last != cpu));
        let cpu = usize::from(cpu);
        if cpu >= self.moves_per_cpu.len() {
            self.moves_per_cpu.resize(cpu + 1, 0);
        }
        self.moves_per_cpu[cpu] += 1;
    }

    /// A fault, and no move, enables the nodes that follow.
    pub(super) fn faulted(&mut self) {}

    /// `enabled` are the nodes that are still waiting.
    pub(super) fn daemon(
        &self,
        graph: &Graph,
        now: Moment,
        enabled: impl Iterator<Item = usize>,
    ) -> Option<Daemon> {
        let waiting = enabled.map(|p| (now.moves - self.nodes[p].enabled_at_move, p));
        let (moves, p) = waiting.fold(self.overtaken, Ord::max);
        Some(Daemon {
            moves_per_round: (now.rounds > 0).then(|| now.moves as f64 / now.rounds as f64),
            longest_overtaken: Some(Activity { node: graph.name(p).into(), moves }),
            widest_time_spread: self.widest_spread,
            ..activity(graph, self.nodes.iter().map(|node| node.moves))?
        })
    }

    pub(super) fn scheduler(&self) -> Option<Scheduler> {
        let cpus_known = !self.moves_per_cpu.is_empty();
        let used = (0..).zip(self.moves_per_cpu.iter().copied()).filter(|&(_, moves)| moves > 0);
        Some(Scheduler {
            wake_latency_ns: self.wake_latency.distribution()?,
            lock_wait_ns: self.lock_wait.distribution()?,
            migrations: cpus_known.then_some(self.migrations),
            moves_per_cpu: cpus_known.then(|| used.collect()),
            unpark_latency_ns: None,
            by_cpu: BTreeMap::new(),
            by_distance: BTreeMap::new(),
            by_pair: Vec::new(),
        })
    }
}

/// What each node's count of moves says of the daemon, which is all that is known without the audit.
pub(super) fn activity(graph: &Graph, moves: impl Iterator<Item = u64> + Clone) -> Option<Daemon> {
    let by_node = moves.zip(0..);
    let named = |(moves, p)| Activity { node: graph.name(p).into(), moves };
    Some(Daemon {
        moves_per_round: None,
        least_active: named(by_node.clone().min()?),
        most_active: named(by_node.max()?),
        longest_overtaken: None,
        widest_time_spread: None,
    })
}
