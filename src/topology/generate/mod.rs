//! Generators: `ring:8` and its kin.

mod layout;
mod random;
mod shape;
mod spec;

pub(super) use shape::Shape;
pub(super) use spec::unknown_generator;

use super::{Error, Graph, Limit};
use random::all_pairs;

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
}

fn path(first: usize, end: usize) -> impl Iterator<Item = (usize, usize)> {
    (first + 1..end).map(|p| (p - 1, p))
}

fn grid(rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> {
    let across = (0..rows).flat_map(move |row| path(row * columns, (row + 1) * columns));
    across.chain((columns..rows * columns).map(move |p| (p - columns, p)))
}
