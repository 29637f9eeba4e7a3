//! The daemon's choices that decide the worst case: those whose movers are connected.
//!
//! Groups of movers with no edge between them can as well move one after the other. That makes the
//! same moves in more steps, and ends no round later. So the other choices add nothing to any
//! figure, unless one group alone would reach the goal, and the others' moves then not count.

use super::space::{Set, members};
use crate::topology::Graph;

/// A set of movers. In a list, it adds one node to the last set before it that is one smaller.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    movers: u16,
    size: u8,
    added: u8,
}

impl Choice {
    pub(super) fn movers(self) -> Set {
        self.movers.into()
    }

    pub(super) fn size(self) -> usize {
        self.size.into()
    }

    pub(super) fn added(self) -> usize {
        self.added.into()
    }
}

/// For each set of nodes, its connected subsets of up to `most` nodes, each once.
pub(super) fn connected_sets(graph: &Graph, most: usize) -> Vec<Vec<Choice>> {
    let neighbors = |p| graph.neighbors(p).iter().fold(0, |set, q| set | 1 << q);
    let neighbors: Vec<Set> = (0..graph.node_count()).map(neighbors).collect();
    let subsets = |allowed| {
        let mut list = Vec::new();
        extend(&neighbors, 0, allowed, most, &mut list);
        list
    };
    (0..1 << neighbors.len()).map(subsets).collect()
}

/// Lists the ways to grow `set` by up to `room` of the `allowed` nodes.
fn extend(neighbors: &[Set], set: Set, mut allowed: Set, room: usize, list: &mut Vec<Choice>) {
    let beside = members(set).map(|p| neighbors[p]).reduce(|a, b| a | b).unwrap_or(Set::MAX);
    for p in members(if room == 0 { 0 } else { allowed & beside }) {
        // Once the sets with `p` are listed, the rest do without it.
        allowed &= !(1 << p);
        let grown = set | 1 << p;
        list.push(Choice { movers: grown as u16, size: grown.count_ones() as u8, added: p as u8 });
        extend(neighbors, grown, allowed, room - 1, list);
    }
}

#[test]
fn the_connected_sets_are_counted_right() {
    let count = |spec: &str, enabled: Set, most| {
        connected_sets(&spec.parse::<crate::Network>().unwrap(), most)[enabled].len()
    };
    assert_eq!(
        ["path:5", "ring:5", "star:5", "complete:5"].map(|it| count(it, 31, 5)),
        [15, 21, 20, 31]
    );
    assert_eq!((count("path:5", 0b11011, 5), count("complete:5", 31, 1)), (6, 5));
}
