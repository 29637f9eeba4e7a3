//! The file formats, and how to tell them apart.

use std::path::Path;

use super::{dimacs, dot, gml, graph6, matrix_market};
use crate::topology::Error;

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
    /// Node-link JSON
    Json,
    /// DIMACS
    Dimacs,
    /// Matrix Market
    #[value(name = "mtx", alias = "matrix-market")]
    MatrixMarket,
    /// nauty's graph6, sparse6 or digraph6
    #[value(aliases = ["g6", "sparse6", "s6", "digraph6", "d6"])]
    Graph6,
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
    pub(super) fn of_content(text: &str) -> Result<Option<Format>, Error> {
        let text = text.trim_start();
        let head = text[..text.floor_char_boundary(4096)].to_ascii_lowercase();
        // These would pass for edge lists.
        for line in head.lines().filter(|line| !line.starts_with(['%', '#'])).take(3) {
            let starts = |(mark, _): &&(&str, &str)| line.trim_start().starts_with(mark);
            if let Some((_, name)) = FOREIGN.iter().find(starts) {
                return Err(Error::invalid(format!(
                    "this looks like {name}, which is not supported; export it as GraphML, GML or an edge list"
                )));
            }
        }
        if head.starts_with("version https://git-lfs") {
            return Err(Error::invalid(
                "this is a Git LFS pointer; fetch the file with `git lfs pull`",
            ));
        }
        if head.starts_with("<!doctype html") || head.starts_with("<html") {
            return Err(Error::invalid("this is a web page; download the raw file instead"));
        }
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
        Ok(signs.into_iter().find_map(|(shown, format)| shown.then_some(format)))
    }
}

/// How a leading line of each format that we do not read starts, in lower case.
const FOREIGN: [(&str, &str); 7] = [
    ("*vertices", "Pajek"),
    ("*network", "Pajek"),
    ("nodedef>", "GDF"),
    ("dl n=", "UCINET DL"),
    ("leda.graph", "LEDA"),
    ("(tlp ", "Tulip"),
    ("<gexf", "GEXF"),
];
