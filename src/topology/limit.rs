//! How large a topology may be.

use std::fmt;

/// A size past which a topology is refused. Together they keep loading within 1 GiB of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes of a file.
    Bytes,
    /// Nodes.
    Nodes,
    /// Nodes in a file, which cost more than others since they have names.
    FileNodes,
    /// Edges as listed, before repeated ones are merged.
    Edges,
    /// Levels of braces, brackets or elements.
    Nesting,
    /// Tags and attributes in a GraphML file.
    Markup,
    /// Attributes of one GraphML element.
    Attributes,
    /// Named subgraphs in a DOT file.
    Subgraphs,
    /// Mentions of nodes in DOT subgraphs, counted again when a subgraph is an end of an edge.
    Members,
}

impl Limit {
    /// The largest size accepted.
    pub const fn max(self) -> usize {
        match self {
            Limit::Bytes => 128 << 20,
            Limit::Nodes | Limit::Markup => 4_000_000,
            Limit::FileNodes => 2_000_000,
            Limit::Edges | Limit::Members => 16_000_000,
            Limit::Subgraphs => 500_000,
            Limit::Nesting => 100,
            Limit::Attributes => 1000,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self {
            Limit::Bytes => "bytes",
            Limit::Nodes => "nodes",
            Limit::FileNodes => "nodes in a file",
            Limit::Edges => "edges",
            Limit::Nesting => "levels of nesting",
            Limit::Markup => "XML tags and attributes; an edge list holds a larger graph",
            Limit::Attributes => "attributes on one element",
            Limit::Subgraphs => "named subgraphs",
            Limit::Members => "nodes in subgraphs",
        };
        write!(f, "{} {unit}", self.max())
    }
}
