use crate::topology::Graph;

/// The states of a node's neighbours.
///
/// An anonymous algorithm, such as the paper's, takes them as a set, through [`iter`](Self::iter).
/// Others may ask for ports and indexes, and look up constant inputs by those. A node's ports are
/// numbered from 0, in the order of [`Graph::neighbors`].
#[derive(Debug)]
pub struct Neighbors<'a, S> {
    states: &'a [S],
    members: &'a [u32],
    place: Option<(&'a Graph, usize)>,
}

impl<'a, S> Neighbors<'a, S> {
    /// The view of the given `members` of a configuration, from no node in particular. Iterating
    /// panics if one is out of range.
    pub fn new(states: &'a [S], members: &'a [u32]) -> Self {
        Self { states, members, place: None }
    }

    /// What `node` sees of a configuration.
    pub fn of(graph: &'a Graph, states: &'a [S], node: usize) -> Self {
        Self::new(states, graph.neighbors(node)).at(graph, node)
    }

    /// Says whose view this is, for states that were copied out in the order of its ports.
    pub(crate) fn at(self, graph: &'a Graph, node: usize) -> Self {
        Self { place: Some((graph, node)), ..self }
    }

    /// Each neighbour's state, by port.
    pub fn iter(self) -> impl Iterator<Item = &'a S> + Clone {
        self.members.iter().map(move |&q| &self.states[q as usize])
    }

    /// The number of neighbours.
    pub fn degree(self) -> usize {
        self.members.len()
    }

    /// The state of the neighbour behind a port, if the node has that port.
    pub fn port(self, port: usize) -> Option<&'a S> {
        self.members.get(port).map(|&q| &self.states[q as usize])
    }

    /// The index of the node that is looking.
    ///
    /// # Panics
    /// If the view was made by [`new`](Self::new). No executor's is.
    pub fn node(self) -> usize {
        self.place().1
    }

    /// Each neighbour's index and state, by port.
    ///
    /// # Panics
    /// As for [`node`](Self::node).
    pub fn indexed(self) -> impl Iterator<Item = (usize, &'a S)> + Clone {
        let (graph, node) = self.place();
        graph.neighbors(node).iter().map(|&q| q as usize).zip(self.iter())
    }

    fn place(self) -> (&'a Graph, usize) {
        self.place.expect("this view belongs to no node; make it with `Neighbors::of`")
    }
}

// Derived, these would ask for `S: Copy`.
impl<S> Copy for Neighbors<'_, S> {}

impl<S> Clone for Neighbors<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}
