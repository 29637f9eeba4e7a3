//! The diameter of any connected graph, without a search from every node.
//!
//! Let `low` be the longest distance seen so far. A node is *open* while it may still be an end
//! of a longer one. Two facts close nodes:
//!
//! - After a search from `s`, the eccentricity of `p` is at most `ecc(s) + d(s, p)`.
//! - Two nodes within `low / 2` of a centre are within `low` of each other, so only the nodes
//!   beyond that need a search (the idea of the iFUB algorithm).
//!
//! A few sweeps find a long path and a good centre, which settles most real networks. What stays
//! open is searched 64 nodes at a time, one to each bit of a word.

use std::mem;

use super::Graph;
use super::search::Search;

/// The nodes and edge ends that may be visited. Counting work rather than time gives a graph the
/// same answer on every machine.
const BUDGET: u64 = 1_000_000_000;
/// How many times to search from the rim and then from the middle, before the batches.
const SWEEPS: usize = 6;
const BATCH: usize = u64::BITS as usize;

/// The diameter lies in `low..=high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Diameter {
    pub(super) low: u32,
    pub(super) high: u32,
}

impl Diameter {
    pub(super) fn exactly(value: u32) -> Diameter {
        Diameter { low: value, high: value }
    }

    /// The diameter of a connected graph that has a node.
    pub(super) fn of(graph: &Graph) -> Diameter {
        Diameter::within(graph, BUDGET)
    }

    fn within(graph: &Graph, budget: u64) -> Diameter {
        // Bounds close no node of a clique or a ring, and both are common.
        let n = graph.node_count();
        let all_degrees_are = |degree| (0..n).all(|p| graph.neighbors(p).len() == degree);
        if all_degrees_are(n - 1) {
            return Diameter::exactly(u32::from(n > 1));
        }
        if all_degrees_are(2) {
            return Diameter::exactly(n as u32 / 2);
        }

        // One search can close many nodes, so this much is tried whatever the forecast.
        let trial = budget / 16;
        let mut bounds = Bounds::new(graph);
        let centre = bounds.sweep(trial);
        // The deepest open node is last.
        let mut open = centre.order;
        let mut batch_work = bounds.search_work();
        loop {
            open.retain(|&p| bounds.is_open(p, &centre.distance));
            let Some(&deepest) = open.last() else {
                return Diameter::exactly(bounds.low);
            };
            let forecast = bounds.work + batch_work * open.len().div_ceil(BATCH) as u64;
            if bounds.work > trial && forecast > budget {
                let by_centre = 2 * centre.distance[deepest as usize];
                let by_node = open.iter().map(|&p| bounds.at_most[p as usize]).fold(0, u32::max);
                return Diameter { low: bounds.low, high: by_centre.min(by_node) };
            }
            let before = bounds.work;
            // Sources that are close together share most of their frontiers.
            let nearest = bounds.search(deepest as usize).order.into_iter();
            let batch: Vec<_> =
                nearest.filter(|&p| bounds.is_open(p, &centre.distance)).take(BATCH).collect();
            bounds.search_together(&batch);
            batch_work = bounds.work - before;
        }
    }
}

/// What the searches so far say about eccentricities.
struct Bounds<'a> {
    graph: &'a Graph,
    low: u32,
    /// Each node's eccentricity is at most this.
    at_most: Vec<u32>,
    work: u64,
}

impl<'a> Bounds<'a> {
    fn new(graph: &'a Graph) -> Self {
        Bounds { graph, low: 0, at_most: vec![u32::MAX; graph.node_count()], work: 0 }
    }

    fn is_open(&self, p: u32, depth: &[u32]) -> bool {
        self.at_most[p as usize] > self.low && 2 * depth[p as usize] > self.low
    }

    /// Searches from the rim and the middle in turn, and returns the most central search.
    fn sweep(&mut self, trial: u64) -> Search {
        let graph = self.graph;
        let nodes = 0..graph.node_count();
        let hub = nodes.clone().max_by_key(|&p| graph.neighbors(p).len());
        let mut centre = self.search(hub.unwrap_or(0));
        let mut at_least = centre.distance.clone();
        for turn in 0..2 * SWEEPS {
            let is_settled = centre.order.iter().all(|&p| !self.is_open(p, &centre.distance));
            // It takes two sweeps to find a middle at all.
            if is_settled || (turn >= 4 && self.work > trial) {
                break;
            }
            let source = match turn % 2 {
                0 => nodes.clone().max_by_key(|&p| self.at_most[p]),
                _ => nodes.clone().min_by_key(|&p| at_least[p]),
            };
            let search = self.search(source.unwrap_or(0));
            let eccentricity = search.depth();
            for (bound, &distance) in at_least.iter_mut().zip(&search.distance) {
                *bound = distance.max(eccentricity - distance).max(*bound);
            }
            if eccentricity < centre.depth() {
                centre = search;
            }
        }
        centre
    }

    fn search(&mut self, source: usize) -> Search {
        let search = self.graph.search([source]);
        let eccentricity = search.depth();
        self.low = self.low.max(eccentricity);
        for (bound, distance) in self.at_most.iter_mut().zip(&search.distance) {
            *bound = (eccentricity + distance).min(*bound);
        }
        self.work += self.search_work();
        search
    }

    fn search_work(&self) -> u64 {
        (self.graph.node_count() + 2 * self.graph.edge_count()) as u64
    }

    /// Closes up to [`BATCH`] nodes with one search, in which bit `i` stands for `sources[i]`.
    fn search_together(&mut self, sources: &[u32]) {
        #[derive(Clone, Copy, Default)]
        struct Bits {
            seen: u64,
            arriving: u64,
        }
        let mut bits = vec![Bits::default(); self.graph.node_count()];
        let mut frontier = Vec::new();
        for (i, &source) in sources.iter().enumerate() {
            bits[source as usize].seen = 1 << i;
            frontier.push((source, 1_u64 << i));
        }
        let mut reached = Vec::new();
        let mut depth = 0;
        let mut unknown_distances = sources.len() * bits.len();
        loop {
            // Counting spares the last level, which is often the widest, a futile expansion.
            let found = frontier.iter().map(|(_, wave)| wave.count_ones() as usize);
            unknown_distances -= found.sum::<usize>();
            if unknown_distances == 0 {
                break;
            }
            for (p, wave) in frontier.drain(..) {
                let neighbors = self.graph.neighbors(p as usize);
                self.work += 1 + neighbors.len() as u64;
                for &q in neighbors {
                    let at = &mut bits[q as usize];
                    let new = wave & !at.seen;
                    if new != 0 && at.arriving == 0 {
                        reached.push(q);
                    }
                    at.seen |= new;
                    at.arriving |= new;
                }
            }
            frontier
                .extend(reached.drain(..).map(|q| (q, mem::take(&mut bits[q as usize].arriving))));
            depth += 1;
        }
        self.low = self.low.max(depth);
        for &source in sources {
            self.at_most[source as usize] = self.low;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::LoadOptions;

    #[test]
    fn the_bounds_hold_the_diameter_whatever_the_budget() {
        let mut inexact = 0;
        for seed in 0..120 {
            let options = LoadOptions { seed, ..LoadOptions::default() };
            let spec = format!("random:{}:{}", 150 + seed, 2.0 + (seed % 12) as f64 / 3.0);
            let graph = Graph::load(&spec, &options).unwrap();
            let truth = (0..graph.node_count()).map(|p| graph.search([p]).depth()).max().unwrap();
            assert_eq!(Diameter::of(&graph), Diameter::exactly(truth), "{spec}");
            for budget in [0, 20_000, 150_000] {
                let Diameter { low, high } = Diameter::within(&graph, budget);
                assert!(low <= truth && truth <= high && high <= 2 * low, "{spec}");
                inexact += usize::from(low < high);
            }
        }
        assert!(inexact > 50, "only {inexact} searches ran out of budget");
    }
}
