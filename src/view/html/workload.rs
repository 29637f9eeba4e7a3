//! How many moves each node made, and on which CPUs, over the whole run.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{
    topology::Graph,
    view::scene::{Step, label},
};

/// With more nodes than this, consecutive ones share a column.
const MAX_COLUMNS: usize = 256;
/// CPUs after this many are left out.
pub(super) const MAX_CPUS: usize = 512;

pub(super) struct Workload {
    moves: Vec<u64>,
    nodes_per_column: usize,
    /// Moves by CPU and then column.
    by_cpu: BTreeMap<u16, Vec<u64>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Columns<'a> {
    nodes_per_column: usize,
    /// The name of each column's first node.
    names: Vec<String>,
    /// The fewest and the most moves by a node of each column.
    fewest: Vec<u64>,
    most: Vec<u64>,
    by_cpu: &'a BTreeMap<u16, Vec<u64>>,
}

impl Workload {
    pub(super) fn new(nodes: usize) -> Self {
        let nodes_per_column = nodes.div_ceil(MAX_COLUMNS);
        Self { moves: vec![0; nodes], nodes_per_column, by_cpu: BTreeMap::new() }
    }

    pub(super) fn follow(&mut self, step: &Step) {
        for &(p, _) in step.writes.iter().filter(|(_, rule)| rule.is_some()) {
            self.moves[p] += 1;
            if let Some(cpu) = step.stamp.and_then(|stamp| stamp.cpu)
                && (self.by_cpu.len() < MAX_CPUS || self.by_cpu.contains_key(&cpu))
            {
                let empty = || vec![0; self.moves.len().div_ceil(self.nodes_per_column)];
                self.by_cpu.entry(cpu).or_insert_with(empty)[p / self.nodes_per_column] += 1;
            }
        }
    }

    pub(super) fn columns(&self, graph: &Graph) -> Columns<'_> {
        let columns =
            || self.moves.chunks(self.nodes_per_column).map(|moves| moves.iter().copied());
        let firsts = (0..self.moves.len()).step_by(self.nodes_per_column);
        Columns {
            nodes_per_column: self.nodes_per_column,
            names: firsts.map(|p| label(graph, p)).collect(),
            fewest: columns().filter_map(Iterator::min).collect(),
            most: columns().filter_map(Iterator::max).collect(),
            by_cpu: &self.by_cpu,
        }
    }
}
