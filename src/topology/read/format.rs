//! The file formats, and how to tell them apart.

use std::path::Path;

/// A topology file's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[value(rename_all = "lower")]
#[non_exhaustive]
pub enum Format {
    /// Graphviz DOT
    #[serde(alias = "gv")]
    #[value(alias = "gv")]
    Dot,
    /// Graph Modelling Language
    Gml,
    /// GraphML
    GraphMl,
    /// One edge to a row, its ends parted by spaces, tabs, commas or semicolons
    #[serde(alias = "edge-list", alias = "edges", alias = "csv", alias = "tsv")]
    #[value(aliases = ["edge-list", "edges", "csv", "tsv"])]
    EdgeList,
    /// Node-link JSON
    Json,
    /// DIMACS
    Dimacs,
    /// Matrix Market
    #[serde(rename = "mtx", alias = "matrix-market")]
    #[value(name = "mtx", alias = "matrix-market")]
    MatrixMarket,
}

impl Format {
    /// The format that a file's extension suggests.
    pub(in crate::topology) fn of_name(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "col" | "clq" | "gr" => Some(Format::Dimacs),
            extension => clap::ValueEnum::from_str(extension, false).ok(),
        }
    }
}
