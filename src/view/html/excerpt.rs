//! The nodes that the report draws: all of them, or as many as fit around one.

use crate::topology::Network;

/// The neighbours of the nodes drawn, summed, which bounds their edges and the cost of a frame.
const MAX_DEGREES: usize = 400_000;
const NOT_DRAWN: u32 = u32::MAX;

/// A connected part of a network. Its nodes have *places*, numbered outwards from the centre, which
/// makes a wave look like one in the space-time diagram.
pub(super) struct Excerpt {
    network: Network,
    nodes: Vec<usize>,
    places: Vec<u32>,
}

impl Excerpt {
    pub(super) fn new(network: &Network, centre: usize, max_nodes: usize) -> Self {
        let (mut nodes, mut places) = (vec![centre], vec![NOT_DRAWN; network.node_count()]);
        places[centre] = 0;
        let (mut visited, mut degrees) = (0, 0);
        while let Some(&p) = nodes.get(visited) {
            visited += 1;
            for q in network.neighbors(p).iter().map(|&q| q as usize) {
                if places[q] == NOT_DRAWN && nodes.len() < max_nodes && degrees < MAX_DEGREES {
                    degrees += network.neighbors(q).len().min(max_nodes);
                    places[q] = nodes.len() as u32;
                    nodes.push(q);
                }
            }
        }
        Self { network: network.clone(), nodes, places }
    }

    pub(super) fn network(&self) -> &Network {
        &self.network
    }

    /// The node at each place.
    pub(super) fn nodes(&self) -> &[usize] {
        &self.nodes
    }

    pub(super) fn is_whole(&self) -> bool {
        self.nodes.len() == self.places.len()
    }

    pub(super) fn place(&self, p: usize) -> Option<usize> {
        Some(self.places[p]).filter(|&place| place != NOT_DRAWN).map(|place| place as usize)
    }

    /// The places of those neighbours of `p` that are drawn.
    pub(super) fn places_beside(&self, p: usize) -> impl Iterator<Item = usize> {
        self.network.neighbors(p).iter().filter_map(|&q| self.place(q as usize))
    }

    /// Each edge between two places, once.
    pub(super) fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let from = |(a, &p)| self.places_beside(p).map(move |b| (a, b));
        self.nodes.iter().enumerate().flat_map(from).filter(|(a, b)| a < b)
    }
}
