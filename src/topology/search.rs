//! Breadth-first search: distances and connected components.

use std::cmp::Reverse;

use super::Graph;

const UNREACHED: u32 = u32::MAX;

impl Graph {
    /// The distance from each node to the nearest of `sources`, or `u32::MAX` if there is no path.
    pub fn distances(&self, sources: impl IntoIterator<Item = usize>) -> Vec<u32> {
        self.search(sources).distance
    }

    /// The number of nodes in each connected component, largest first.
    pub fn component_sizes(&self) -> Vec<usize> {
        let mut sizes: Vec<_> = self.components().map(|(_, size)| size).collect();
        sizes.sort_unstable();
        sizes.reverse();
        sizes
    }

    /// The component with the most nodes, or the first of those. Nodes keep their order.
    pub(super) fn largest_component(&self) -> Graph {
        let largest = self.components().min_by_key(|&(_, size)| Reverse(size));
        let distance = self.distances(largest.map(|(first, _)| first));
        let kept: Vec<_> = (0..self.node_count()).filter(|&p| distance[p] != UNREACHED).collect();
        let mut index = distance;
        for (new, &old) in kept.iter().enumerate() {
            index[old] = new as u32;
        }
        let edges = self.edges().map(|(a, b)| (index[a], index[b]));
        let mut part =
            Graph::from_pairs(kept.len(), edges.filter(|&(a, _)| a != UNREACHED).collect());
        part.names = self.names.as_ref().map(|names| names.select(&kept));
        part.positions = kept.iter().map_while(|&p| self.positions.get(p).copied()).collect();
        part
    }

    /// The first node and the size of each component.
    fn components(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut search = self.search([]);
        (0..self.node_count())
            .map(move |p| (p, search.spread(self, [p])))
            .filter(|&(_, size)| size > 0)
    }

    pub(super) fn search(&self, sources: impl IntoIterator<Item = usize>) -> Search {
        let mut search = Search {
            distance: vec![UNREACHED; self.node_count()],
            order: Vec::with_capacity(self.node_count()),
        };
        search.spread(self, sources);
        search
    }
}

/// What a breadth-first search found.
pub(super) struct Search {
    pub(super) distance: Vec<u32>,
    /// The nodes reached, nearest first.
    pub(super) order: Vec<u32>,
}

impl Search {
    /// The distance to the last node reached.
    pub(super) fn depth(&self) -> u32 {
        self.order.last().map_or(0, |&p| self.distance[p as usize])
    }

    /// Searches on from `sources`, and returns how many new nodes that reached.
    fn spread(&mut self, graph: &Graph, sources: impl IntoIterator<Item = usize>) -> usize {
        let start = self.order.len();
        for source in sources {
            self.reach(source, 0);
        }
        let mut next = start;
        while let Some(&p) = self.order.get(next) {
            let distance = self.distance[p as usize] + 1;
            for &q in graph.neighbors(p as usize) {
                self.reach(q as usize, distance);
            }
            next += 1;
        }
        self.order.len() - start
    }

    fn reach(&mut self, p: usize, distance: u32) {
        if self.distance[p] == UNREACHED {
            self.distance[p] = distance;
            self.order.push(p as u32);
        }
    }
}
