//! The simple undirected graph.

use std::borrow::Cow;

use super::error::{count, quote};
use super::generate::Shape;
use super::names::Names;
use super::{Error, Limit};

/// A simple undirected graph, whose nodes are the indexes `0..node_count()`.
///
/// Two graphs are equal when their edges, shown names and positions are. A method that takes a
/// node panics if the graph has no such node.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The neighbours of `p` are `targets[offsets[p]..offsets[p + 1]]`.
    offsets: Vec<u32>,
    targets: Vec<u32>,
    /// `None` when each node is called by its index.
    pub(super) names: Option<Names>,
    /// Empty when no positions were given; nodes past its end have none.
    pub(super) positions: Vec<Option<[f64; 2]>>,
    /// The generator that made the graph, which knows its diameter and how to draw it.
    pub(super) shape: Option<Shape>,
}

impl Graph {
    /// A graph on `nodes` nodes. Self-loops are dropped and repeated edges merged.
    ///
    /// # Errors
    ///
    /// If an end of an edge is not below `nodes`, or the graph is past a [`Limit`].
    pub fn from_edges(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Graph, Error> {
        Limit::Nodes.check(nodes)?;
        let mut pairs = Vec::new();
        for (a, b) in edges {
            if a.max(b) >= nodes {
                return Err(Error::invalid(format!(
                    "the edge ({a}, {b}) leaves a graph of {}, indexed from 0",
                    count(nodes, "node")
                )));
            }
            Limit::Edges.check(pairs.len() + 1)?;
            pairs.push((a as u32, b as u32));
        }
        Ok(Graph::from_pairs(nodes, pairs))
    }

    /// [`Graph::from_edges`] for edges that are known to be in range.
    pub(super) fn from_pairs(nodes: usize, mut pairs: Vec<(u32, u32)>) -> Graph {
        pairs.retain_mut(|(a, b)| {
            (*a, *b) = (*a.min(b), *a.max(b));
            a != b
        });
        pairs.sort_unstable();
        pairs.dedup();

        let mut offsets = vec![0; nodes + 1];
        for &(a, b) in &pairs {
            offsets[a as usize] += 1;
            offsets[b as usize] += 1;
        }
        for p in 0..nodes {
            offsets[p + 1] += offsets[p];
        }
        // Filling each list from its end, largest pair first, leaves it ascending and leaves its
        // offset at its start.
        let mut targets = vec![0; 2 * pairs.len()];
        for &(a, b) in pairs.iter().rev() {
            for (p, q) in [(a as usize, b), (b as usize, a)] {
                offsets[p] -= 1;
                targets[offsets[p] as usize] = q;
            }
        }
        Graph { offsets, targets, names: None, positions: Vec::new(), shape: None }
    }

    /// Names the nodes. A name that repeats is shown with the node's index after it.
    ///
    /// # Errors
    ///
    /// Unless there is one name for each node.
    pub fn with_names(mut self, names: Vec<String>) -> Result<Graph, Error> {
        self.check_one_each(names.len(), "name")?;
        let ids = (0..names.len()).map(|p| p.to_string().into()).collect();
        let labels = names.into_iter().map(|name| Some(name.into())).collect();
        self.names = Some(Names::new(ids, labels));
        Ok(self)
    }

    /// Places the nodes, with y pointing up.
    ///
    /// # Errors
    ///
    /// Unless there is one entry for each node and every coordinate is finite.
    pub fn with_positions(mut self, positions: Vec<Option<[f64; 2]>>) -> Result<Graph, Error> {
        self.check_one_each(positions.len(), "position")?;
        let is_finite = |[x, y]: [f64; 2]| x.is_finite() && y.is_finite();
        if let Some(p) = positions.iter().position(|at| !at.is_none_or(is_finite)) {
            return Err(Error::invalid(format!("the position of node {p} is not finite")));
        }
        self.positions = positions;
        Ok(self)
    }

    fn check_one_each(&self, given: usize, noun: &str) -> Result<(), Error> {
        if given == self.node_count() {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "{} given for {}; give one for each node",
            count(given, noun),
            count(self.node_count(), "node")
        )))
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    /// The neighbours of `p`, ascending.
    pub fn neighbors(&self, p: usize) -> &[u32] {
        &self.targets[self.offsets[p] as usize..self.offsets[p + 1] as usize]
    }

    /// The neighbours of each node in turn.
    pub(crate) fn all_neighbors(&self) -> &[u32] {
        &self.targets
    }

    /// Each edge once, as `(a, b)` with `a < b`, ascending.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.node_count())
            .flat_map(|a| self.neighbors(a).iter().map(move |&b| (a, b as usize)))
            .filter(|(a, b)| a < b)
    }

    /// What to show for `p`: its label, else its id, else its index. No two nodes share a name.
    ///
    /// It is the user's text, so escape it for wherever it goes.
    pub fn name(&self, p: usize) -> Cow<'_, str> {
        match &self.names {
            Some(names) => Cow::Borrowed(names.shown(p)),
            None => Cow::Owned(p.to_string()),
        }
    }

    /// The node with this shown name, else with this id, else with this index.
    ///
    /// # Errors
    ///
    /// If there is none. The message offers the names that come close.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let named = self.names.as_ref().and_then(|names| names.find(name));
        let indexed = name.parse().ok().filter(|&p| p < self.node_count());
        named.or(indexed).ok_or_else(|| self.no_such_node(name))
    }

    fn no_such_node(&self, name: &str) -> Error {
        let Some(last) = self.node_count().checked_sub(1) else {
            return Error::Empty;
        };
        let mut advice = format!("an index from 0 to {last}");
        if let Some(names) = &self.names {
            let wanted = name.to_lowercase();
            let shown = (0..=last).map(|p| names.shown(p));
            let close = shown.clone().filter(|shown| shown.to_lowercase().contains(&wanted));
            let mut offers: Vec<_> = close.take(4).map(quote).collect();
            if offers.is_empty() {
                offers.extend(shown.take(2).map(quote));
            }
            advice = format!("a name such as {}, or {advice}", offers.join(" or "));
        }
        Error::invalid(format!("no node is called {}; give {advice}", quote(name)))
    }

    /// Where to draw `p`, with y pointing up, if its file or generator says.
    pub fn position(&self, p: usize) -> Option<[f64; 2]> {
        match self.positions.get(p) {
            Some(&given) => given,
            None => self.shape?.position(p),
        }
    }
}

impl PartialEq for Graph {
    fn eq(&self, other: &Graph) -> bool {
        self.offsets == other.offsets
            && self.targets == other.targets
            && (0..self.node_count())
                .all(|p| self.name(p) == other.name(p) && self.position(p) == other.position(p))
    }
}
