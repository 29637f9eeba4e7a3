//! The file formats, and how to tell them apart.

use std::path::Path;

use super::{dimacs, dot, gml, graph6, matrix_market};

/// A topology file's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "lower")]
#[non_exhaustive]
pub enum Format {
    /// Graphviz DOT
    #[value(alias = "gv")]
    Dot,
    /// Graph Modelling Language
    Gml,
    /// GraphML
    GraphMl,
    /// One edge to a row, its ends parted by spaces, tabs, commas or semicolons
    #[value(aliases = ["edge-list", "edges", "csv", "tsv"])]
    EdgeList,
    /// Node-link, adjacency or Cytoscape JSON
    #[value(alias = "cyjs")]
    Json,
    /// DIMACS
    Dimacs,
    /// Matrix Market
    #[value(name = "mtx", alias = "matrix-market")]
    MatrixMarket,
    /// nauty's graph6, sparse6 or digraph6
    #[value(aliases = ["g6", "sparse6", "s6", "digraph6", "d6"])]
    Graph6,
    /// A node and its neighbours to a row, as NetworkX writes them
    #[value(name = "adjlist", alias = "adjacency-list")]
    AdjacencyList,
}

impl Format {
    /// The format that a file's extension suggests.
    pub(in crate::topology) fn of_name(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "col" | "clq" | "gr" => Some(Format::Dimacs),
            extension => clap::ValueEnum::from_str(extension, false).ok(),
        }
    }

    /// The format that `text` shows itself to be in. An edge list has no mark to show.
    pub(super) fn of_content(text: &str) -> Option<Format> {
        let text = text.trim_start();
        let head = text[..text.floor_char_boundary(4096)].to_ascii_lowercase();
        let starts_with = |marks: &[&str]| marks.iter().any(|mark| head.starts_with(mark));
        let is_json = head.strip_prefix(['{', '[']).is_some_and(|rest| {
            rest.starts_with('\n') || rest.trim_start().starts_with(['"', '\'', '{', '[', '}', ']'])
        });
        let signs = [
            (starts_with(&["<?xml", "<!", "<graph"]), Format::GraphMl),
            (is_json, Format::Json),
            (matrix_market::is_marked(text), Format::MatrixMarket),
            (dot::is_marked(text), Format::Dot),
            (gml::is_marked(text), Format::Gml),
            (graph6::is_marked(text), Format::Graph6),
            (dimacs::is_marked(text), Format::Dimacs),
        ];
        signs.into_iter().find_map(|(shown, format)| shown.then_some(format))
    }
}
