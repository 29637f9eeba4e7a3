//! Collects what a reader finds into the underlying simple undirected graph.

use std::ops::Range;

use foldhash::HashMap;

use crate::topology::error::{count, quote};
use crate::topology::names::Names;
use crate::topology::{Error, Graph, Limit};

/// A graph being read from `text`. Nodes are indexed in order of first appearance.
///
/// Each `at` is a byte offset of the text, to place an error.
#[derive(Default)]
pub(super) struct Builder<'a> {
    text: &'a str,
    index: HashMap<Box<str>, u32>,
    /// In place of those, the ids in a format that gives only their number.
    numbers: Range<usize>,
    labels: Vec<Option<Box<str>>>,
    positions: Vec<Option<[f64; 2]>>,
    /// For each node that has only been an end of an edge so far, where it first was.
    undeclared: Vec<Option<u32>>,
    edges: Vec<(u32, u32)>,
    /// Whether the file has directions, which are ignored.
    pub(super) directed: bool,
    /// Whether the file has weights or other further columns, which are ignored.
    pub(super) weighted: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Builder { text, ..Builder::default() }
    }

    pub(super) fn node_count(&self) -> usize {
        self.index.len() + self.numbers.len()
    }

    /// How many edges have been listed.
    pub(super) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn is_connected(&self) -> bool {
        Graph::from_pairs(self.node_count(), self.edges.clone()).component_sizes().len() == 1
    }

    pub(super) fn get(&self, id: &str) -> Option<u32> {
        self.index.get(id).copied()
    }

    /// Each node's id, in order.
    pub(super) fn ids(&self) -> Vec<&str> {
        let mut ids = vec![""; self.index.len()];
        for (id, &p) in &self.index {
            ids[p as usize] = id;
        }
        ids
    }

    /// The node with this id, which is added if it is new.
    pub(super) fn node(&mut self, id: &str) -> Result<u32, Error> {
        if let Some(p) = self.get(id) {
            return Ok(p);
        }
        Limit::FileNodes.check(self.index.len() + 1)?;
        let p = self.index.len() as u32;
        self.index.insert(id.into(), p);
        Ok(p)
    }

    /// Adds `n` nodes numbered from `first`, for the formats that give only their number.
    pub(super) fn number_nodes(&mut self, first: usize, n: usize) -> Result<(), Error> {
        Limit::FileNodes.check(n)?;
        self.numbers = first..first + n;
        Ok(())
    }

    /// [`Builder::node`] for the formats that declare each node exactly once.
    pub(super) fn declare(&mut self, id: &str) -> Result<u32, Error> {
        let known = self.node_count();
        let p = self.node(id)?;
        if (p as usize) < known && slot(&mut self.undeclared, p).take().is_none() {
            return Err(Error::invalid(format!(
                "two nodes have the id {}; give each its own",
                quote(id)
            )));
        }
        Ok(p)
    }

    /// An end of an edge, in the formats that must declare it before or after.
    pub(super) fn refer(&mut self, id: &str, at: usize) -> Result<u32, Error> {
        let known = self.node_count();
        let p = self.node(id)?;
        if p as usize == known {
            *slot(&mut self.undeclared, p) = Some(at as u32);
        }
        Ok(p)
    }

    pub(super) fn edge(&mut self, a: u32, b: u32) -> Result<(), Error> {
        Limit::Edges.check(self.edges.len() + 1)?;
        self.edges.push((a, b));
        Ok(())
    }

    /// Shows `p` as `label`, on one line. A blank label leaves it shown by its id.
    pub(super) fn label(&mut self, p: u32, label: &str) {
        let mut line = String::new();
        for word in label.split_whitespace() {
            line.extend([word, " "]);
        }
        if line.pop().is_some() {
            self.show_as(p, &line);
        }
    }

    /// Shows `p` as exactly `name`.
    pub(super) fn show_as(&mut self, p: u32, name: &str) {
        *slot(&mut self.labels, p) = Some(name.into());
    }

    pub(super) fn place(&mut self, p: u32, position: [f64; 2]) {
        *slot(&mut self.positions, p) = Some(position);
    }

    pub(super) fn finish(self) -> Result<Graph, Error> {
        let nodes = self.node_count();
        if nodes == 0 {
            return Err(Error::Empty);
        }
        let mut ids: Vec<Box<str>> = self.numbers.map(|id| id.to_string().into()).collect();
        ids.resize(nodes, Box::default());
        for (id, p) in self.index {
            ids[p as usize] = id;
        }
        // A file that declares no node at all is an edge list in another dress.
        let strays = || ids.iter().zip(&self.undeclared).filter_map(|(id, at)| Some((id, (*at)?)));
        if let Some((id, at)) = strays().next().filter(|_| strays().count() < nodes) {
            return Err(no_such_id(id).at(self.text, at as usize));
        }

        let listed = self.edges.len();
        let loops = self.edges.iter().filter(|(a, b)| a == b).count();
        let mut graph = Graph::from_pairs(nodes, self.edges);
        graph.names = Some(Names::new(ids, self.labels));
        graph.positions = self.positions;

        let repeats = listed - loops - graph.edge_count();
        let changes = [
            (self.directed && listed > 0).then(|| "ignored directions".to_owned()),
            self.weighted.then(|| "ignored weights and other edge data".to_owned()),
            (loops > 0).then(|| format!("dropped {}", count(loops, "self-loop"))),
            (repeats > 0).then(|| format!("merged {}", count(repeats, "repeated edge"))),
        ];
        let changes: Vec<_> = changes.into_iter().flatten().collect();
        if !changes.is_empty() {
            tracing::warn!("read as a simple undirected graph: {}", changes.join(", "));
        }
        Ok(graph)
    }
}

pub(super) fn no_such_id(id: &str) -> Error {
    Error::invalid(format!(
        "an edge ends at {}, but no node has that id; add the node or mend the edge",
        quote(id)
    ))
}

/// The entry for `p` in a list that grows only as far as it is used.
fn slot<T>(list: &mut Vec<Option<T>>, p: u32) -> &mut Option<T> {
    if list.len() <= p as usize {
        list.resize_with(p as usize + 1, || None);
    }
    &mut list[p as usize]
}
