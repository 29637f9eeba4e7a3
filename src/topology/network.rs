//! A graph that the algorithms can run on.

use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

use super::diameter::Diameter;
use super::{Error, Graph, LoadOptions};

/// A connected graph with at least one node, and its diameter. Cloning it is cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    graph: Arc<Graph>,
    diameter: Diameter,
}

impl Network {
    /// Checks that `graph` is connected and finds its diameter.
    ///
    /// # Errors
    ///
    /// If the graph is empty or disconnected.
    pub fn new(graph: Graph) -> Result<Network, Error> {
        let diameter = match graph.shape.and_then(|shape| shape.diameter()) {
            Some(known) => Diameter::exactly(known),
            None => match graph.component_sizes() {
                sizes if sizes.is_empty() => return Err(Error::Empty),
                sizes if sizes.len() > 1 => return Err(Error::Disconnected(sizes)),
                _ => Diameter::of(&graph),
            },
        };
        let Diameter { low, high } = diameter;
        if low < high {
            tracing::warn!(
                "the exact diameter would take too long to find: it is from {low} to {high}, so the upper bound {high} stands for it"
            );
        }
        Ok(Network { graph: Arc::new(graph), diameter })
    }

    /// The network that `spec` names: a generator such as `ring:8`, a file, or `-` for standard input.
    ///
    /// # Errors
    ///
    /// As for [`Graph::load`] and [`Network::new`].
    pub fn load(spec: &str, options: &LoadOptions) -> Result<Network, Error> {
        Network::new(Graph::load(spec, options)?).map_err(|error| error.within(spec))
    }

    /// The diameter D, or an upper bound of at most 2D if the graph is too large to search.
    pub fn diameter(&self) -> u32 {
        self.diameter.high
    }

    /// Whether [`Network::diameter`] is known to be the diameter itself.
    pub fn diameter_is_exact(&self) -> bool {
        self.diameter.low == self.diameter.high
    }
}

impl Deref for Network {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.graph
    }
}

impl FromStr for Network {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Network, Error> {
        Network::load(spec, &LoadOptions::default())
    }
}
