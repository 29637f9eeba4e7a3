//! Edge lists and CSV: one edge to a row.

mod columns;
mod layout;
mod rows;
mod separator;

use super::Builder;
use super::lines::offset;
use crate::topology::Error;
use crate::topology::error::{count, quote};
use layout::Layout;
use rows::{Row, Rows, Separator, uncommented};

/// How many leading rows the guesses look at.
const SAMPLE: usize = 200;

pub(super) fn read(
    text: &str,
    has_header: Option<bool>,
    builder: &mut Builder,
) -> Result<(), Error> {
    let (separator, start) = separator::detect(text);
    let layout = Layout::detect(text, start, separator, has_header)?;
    // KONECT's first line says what kind of graph it is.
    let kind = text
        .strip_prefix('%')
        .and_then(|rest| rest.split_whitespace().next());
    builder.directed = matches!(kind, Some("asym" | "directed")) || text.starts_with("# Directed");
    let rows = Rows::new(text, layout.start, separator);
    let mut table = Table {
        separator,
        layout,
        is_bipartite: kind == Some("bip"),
        width: None,
        edges: 0,
        doubts: Doubts::default(),
    };
    for row in rows.clone() {
        let row = row?;
        table
            .row(&row, builder)
            .map_err(|error| error.at(text, offset(text, row.written)))?;
    }
    table.report();
    if let Some(first) = rows
        .data()
        .next()
        .filter(|_| has_header.is_none() && table.layout.header.is_none())
    {
        doubt_counts(&first, table.edges, builder.node_count());
    }
    Ok(())
}

struct Table<'a> {
    separator: Separator,
    layout: Layout<'a>,
    /// Whether each column numbers its nodes apart.
    is_bipartite: bool,
    /// How many fields the first edge has.
    width: Option<usize>,
    edges: usize,
    doubts: Doubts<'a>,
}

/// Rows that could have been read another way.
#[derive(Default)]
struct Doubts<'a> {
    one_ended: Doubt<'a>,
    uneven: Doubt<'a>,
    taken_for_comments: Doubt<'a>,
    taken_for_edges: Doubt<'a>,
}

#[derive(Default)]
struct Doubt<'a> {
    rows: usize,
    first: Option<&'a str>,
}

impl<'a> Doubt<'a> {
    fn note(&mut self, row: &Row<'a>) {
        self.rows += 1;
        self.first.get_or_insert(row.written);
    }
}

impl<'a> Table<'a> {
    fn row(&mut self, row: &Row<'a>, builder: &mut Builder) -> Result<(), Error> {
        let header = self.layout.header.as_ref();
        if header.is_some_and(|header| header.fields == row.fields) {
            return Ok(());
        }
        let width = row
            .filled()
            .take_while(|&column| column == 0 || !row.field(column).starts_with(['#', '{']))
            .count();
        if let Some(comment) = uncommented(row.written) {
            // `#rust,#go` may be an edge. A table with a header is CSV, which has no comments.
            let is_tight = !comment.starts_with([' ', '\t', '#', '%']);
            if is_tight
                && self.separator != Separator::Blanks
                && header.is_some_and(|header| header.fields.len() == row.fields.len())
            {
                self.doubts.taken_for_edges.note(row);
            } else {
                if is_tight && self.width == Some(row.filled().count()) {
                    self.doubts.taken_for_comments.note(row);
                }
                return Ok(());
            }
        }

        let ends = match (header, self.separator) {
            // Tabs also line columns up.
            (None, Separator::Mark('\t'))
                if self.layout.ends[1] == self.layout.ends[0] + 1
                    && row.field(self.layout.ends[1]).is_empty() =>
            {
                row.pair()
            }
            _ => None,
        };
        let ends = ends.unwrap_or(self.layout.ends.map(|column| row.field(column)));
        let ends = if header.is_some() {
            ends
        } else {
            without_remark(ends)
        };
        match ends {
            [a, b] if a.is_empty() || b.is_empty() => {
                let is_short = self.separator == Separator::Blanks
                    || self
                        .layout
                        .ends
                        .iter()
                        .any(|&column| column >= row.fields.len());
                if is_short || a == b {
                    return Err(Error::invalid(format!(
                        "expected two nodes with {} between them, found {}; start a comment with #, and write a node with no edge as its own self-loop",
                        self.separator.name(),
                        quote(row.written)
                    )));
                }
                self.doubts.one_ended.note(row);
                builder.node(if a.is_empty() { b } else { a }).map(drop)
            }
            [a, b] => {
                if *self.width.get_or_insert(width) != width
                    && (header.is_none() || self.separator == Separator::Blanks)
                {
                    self.doubts.uneven.note(row);
                }
                builder.weighted |= width > self.layout.ends[1].abs_diff(self.layout.ends[0]) + 1
                    || row.field(2).starts_with("{'");
                self.edges += 1;
                let (a, b) = match self.is_bipartite {
                    true => (
                        builder.node(&format!("L{a}"))?,
                        builder.node(&format!("R{b}"))?,
                    ),
                    false => (builder.node(a)?, builder.node(b)?),
                };
                builder.edge(a, b)
            }
        }
    }

    fn report(&self) {
        let Doubts {
            one_ended,
            uneven,
            taken_for_comments,
            taken_for_edges,
        } = &self.doubts;
        for (doubt, reading) in [
            (
                one_ended,
                "with an end missing: took each for a node with no edge",
            ),
            (
                uneven,
                "with more or fewer fields than the first: took one edge from each; names with spaces need quotes, and adjacency lists are not read",
            ),
            (
                taken_for_comments,
                "taken for comments; if they are edges, put the names in quotes",
            ),
            (
                taken_for_edges,
                "taken for edges; if they are comments, put a space after the sign",
            ),
        ] {
            if let Some(first) = doubt.first {
                tracing::warn!(
                    "{} such as {} {reading}",
                    count(doubt.rows, "row"),
                    quote(first)
                );
            }
        }
        if self.is_bipartite {
            tracing::warn!(
                "the graph is marked bipartite: its left nodes are L1, L2... and its right ones R1, R2..."
            );
        }
    }
}

/// Some lists start with their numbers of nodes and edges, which looks just like an edge.
fn doubt_counts(first: &Row, edges: usize, nodes: usize) {
    let [claimed_nodes, claimed_edges] =
        [0, 1].map(|column| first.field(column).parse::<usize>().ok());
    if edges > 1
        && claimed_edges == Some(edges - 1)
        && claimed_nodes.is_some_and(|claimed| claimed <= nodes && nodes - claimed <= 2)
    {
        tracing::warn!(
            "took {} for an edge; pass --header yes if it counts the nodes and edges",
            quote(first.written)
        );
    }
}

/// The ends without a comment after them, as in `1,2 # backup` but not `Room #1,Room #2`.
fn without_remark([a, b]: [&str; 2]) -> [&str; 2] {
    match b.split_once(" #").filter(|_| !a.contains(" #")) {
        Some((name, remark)) if remark.starts_with(' ') || is_number(name.trim_end()) => {
            [a, name.trim_end()]
        }
        _ => [a, b],
    }
}

fn is_number(field: &str) -> bool {
    field.contains(|c: char| c.is_ascii_digit()) && field.parse::<f64>().is_ok()
}
