//! Generators: `ring:8` and its kin.

mod layout;
mod random;
mod spec;

pub(super) use spec::unknown_generator;

use super::{Error, Graph, Limit};

/// A generator and its sizes. Every size but a dimension is at least 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Path(usize),
    Ring(usize),
    /// Node 0 is the hub.
    Star(usize),
    Complete(usize),
    /// Binary, filled level by level from node 0.
    Tree(usize),
    /// Rows and columns, numbered row by row.
    Grid(usize, usize),
    Torus(usize, usize),
    Hypercube(usize),
    /// A clique, and then a path of the remaining nodes that hangs from its last node.
    Lollipop {
        clique: usize,
        tail: usize,
    },
    Random {
        nodes: usize,
        degree: f64,
    },
}

impl Shape {
    pub(super) fn generate(self, seed: u64) -> Result<Graph, Error> {
        let n = self.node_count();
        Limit::Nodes.check(n)?;
        let mut graph = match self {
            Shape::Path(_) => Graph::from_edges(n, path(0, n)),
            Shape::Ring(_) => Graph::from_edges(n, path(0, n).chain([(n - 1, 0)])),
            Shape::Star(_) => Graph::from_edges(n, (1..n).map(|p| (0, p))),
            Shape::Complete(_) => Graph::from_edges(n, all_pairs(n)),
            Shape::Tree(_) => Graph::from_edges(n, (1..n).map(|p| ((p - 1) / 2, p))),
            Shape::Grid(rows, columns) => Graph::from_edges(n, grid(rows, columns)),
            Shape::Torus(rows, columns) => {
                let across = (0..rows).map(|row| (row * columns, (row + 1) * columns - 1));
                let down = (0..columns).map(|column| (column, n - columns + column));
                Graph::from_edges(n, grid(rows, columns).chain(across).chain(down))
            }
            Shape::Hypercube(dimension) => {
                let flips = (0..n).flat_map(|p| (0..dimension).map(move |bit| (p, p ^ (1 << bit))));
                Graph::from_edges(n, flips.filter(|(p, q)| p < q))
            }
            Shape::Lollipop { clique, .. } => {
                Graph::from_edges(n, all_pairs(clique).chain(path(clique - 1, n)))
            }
            Shape::Random { degree, .. } => random::connected(n, degree, seed),
        }?;
        graph.shape = Some(self);
        Ok(graph)
    }

    /// Saturates, so that an absurd size meets the limit rather than an overflow.
    fn node_count(self) -> usize {
        match self {
            Shape::Path(n)
            | Shape::Ring(n)
            | Shape::Star(n)
            | Shape::Complete(n)
            | Shape::Tree(n) => n,
            Shape::Grid(rows, columns) | Shape::Torus(rows, columns) => {
                rows.saturating_mul(columns)
            }
            Shape::Hypercube(dimension) => 1 << dimension.min(31),
            Shape::Lollipop { clique, tail } => clique + tail,
            Shape::Random { nodes, .. } => nodes,
        }
    }

    /// The diameter, if it has a closed form.
    pub(super) fn diameter(self) -> Option<u32> {
        let diameter = match self {
            Shape::Path(n) => n - 1,
            Shape::Ring(n) => n / 2,
            Shape::Star(n) => (n - 1).min(2),
            Shape::Complete(n) => (n - 1).min(1),
            // Down the root's left side, plus down its right side.
            Shape::Tree(n) => (n.ilog2() + (2 * n / 3).max(1).ilog2()) as usize,
            Shape::Grid(rows, columns) => rows + columns - 2,
            Shape::Torus(rows, columns) => rows / 2 + columns / 2,
            Shape::Hypercube(dimension) => dimension,
            Shape::Lollipop { clique, tail } => (clique - 1).min(1) + tail,
            Shape::Random { .. } => return None,
        };
        Some(diameter as u32)
    }
}

fn path(first: usize, end: usize) -> impl Iterator<Item = (usize, usize)> {
    (first + 1..end).map(|p| (p - 1, p))
}

fn all_pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |a| (a + 1..n).map(move |b| (a, b)))
}

fn grid(rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> {
    let across = (0..rows).flat_map(move |row| path(row * columns, (row + 1) * columns));
    across.chain((columns..rows * columns).map(move |p| (p - columns, p)))
}
