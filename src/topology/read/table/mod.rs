//! Edge lists and CSV: one edge to a row.

mod columns;
mod doubts;
mod layout;
mod rows;
mod separator;

use super::Builder;
use super::lines::offset;
use crate::topology::Error;
use crate::topology::error::quote;
use doubts::Doubts;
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
    // The first line of a KONECT or SNAP file says what kind of graph it is.
    let kind = uncommented(text).and_then(|comment| comment.split_whitespace().next());
    builder.directed = matches!(kind, Some("asym" | "directed" | "Directed"));
    let mut table = Table {
        separator,
        layout: &layout,
        is_bipartite: kind == Some("bip"),
        width: None,
        edges: 0,
        doubts: Doubts::default(),
    };
    let rows = Rows::new(text, layout.start, separator);
    for row in rows.clone() {
        let row = row?;
        table.row(&row, builder).map_err(|error| error.at(text, offset(text, row.written)))?;
    }

    if table.is_bipartite {
        tracing::warn!(
            "the graph is marked bipartite: its left nodes are L1, L2... and its right ones R1, R2..."
        );
    }
    match (has_header, &layout.header, rows.data().next()) {
        (None, Some(header), _) => {
            let [a, b] = layout.ends.map(|column| header.field(column));
            if !columns::is_plain(header) || builder.get(a).or(builder.get(b)).is_some() {
                tracing::warn!(
                    "took {} for a header, with the ends under {} and {}; pass --header no if it is an edge",
                    quote(header.written),
                    quote(a),
                    quote(b)
                );
            }
        }
        (None, None, Some(first)) => {
            doubts::report_counts(&first, table.edges, builder.node_count())
        }
        _ => {}
    }
    table.doubts.report();
    doubts::report_lookalikes(builder);
    Ok(())
}

struct Table<'a> {
    separator: Separator,
    layout: &'a Layout<'a>,
    /// Whether each column numbers its nodes apart.
    is_bipartite: bool,
    /// How many fields the first edge has.
    width: Option<usize>,
    edges: usize,
    doubts: Doubts<'a>,
}

impl<'a> Table<'a> {
    fn row(&mut self, row: &Row<'a>, builder: &mut Builder) -> Result<(), Error> {
        // Files joined end to end repeat their header.
        let is_header =
            self.layout.header.as_ref().is_some_and(|header| header.fields == row.fields);
        if is_header || self.is_comment(row) {
            return Ok(());
        }
        // Blanks cannot show an empty field.
        let has_both_fields = self.separator != Separator::Blanks
            && self.layout.ends.iter().all(|&column| column < row.fields.len());
        match self.ends(row) {
            ["", ""] => Err(Error::invalid(format!(
                "{} names no node; delete it, or start it with #",
                quote(row.written)
            ))),
            ["", only] | [only, ""] if has_both_fields => {
                self.doubts.one_ended.note(row);
                builder.node(only).map(drop)
            }
            ["", _] | [_, ""] => Err(Error::invalid(format!(
                "expected two nodes with {} between them, found {}; \
                 start a comment with #, and write a node with no edge as its own self-loop",
                self.separator.name(),
                quote(row.written)
            ))),
            [a, b] => {
                builder.weighted |= self.has_further_fields(row);
                self.edges += 1;
                let (a, b) = match self.is_bipartite {
                    true => (builder.node(&format!("L{a}"))?, builder.node(&format!("R{b}"))?),
                    false => (builder.node(a)?, builder.node(b)?),
                };
                builder.edge(a, b)
            }
        }
    }

    /// `#rust,#go` may be an edge. It is one under a header, since CSV has no comments.
    fn is_comment(&mut self, row: &Row<'a>) -> bool {
        let Some(comment) = uncommented(row.written) else {
            return false;
        };
        if comment.starts_with([' ', '\t', '#', '%']) {
            return true;
        }
        let header = self.layout.header.as_ref().filter(|_| self.separator != Separator::Blanks);
        if header.is_some_and(|header| header.fields.len() == row.fields.len()) {
            self.doubts.taken_for_edges.note(row);
            return false;
        }
        if self.width == Some(row.filled().count()) {
            self.doubts.taken_for_comments.note(row);
        }
        true
    }

    fn ends<'r>(&self, row: &'r Row) -> [&'r str; 2] {
        let ends = self.layout.ends.map(|column| row.field(column));
        match (&self.layout.header, self.separator) {
            (Some(_), _) => ends,
            // Runs of tabs line columns up.
            (None, Separator::Mark('\t')) if ends.contains(&"") => {
                without_remark(row.pair().unwrap_or(ends))
            }
            (None, _) => without_remark(ends),
        }
    }

    /// Whether an edge's row holds more than its ends. Notes a row that may hold more nodes.
    fn has_further_fields(&mut self, row: &Row<'a>) -> bool {
        // A comment or NetworkX's dictionary ends the row.
        let is_field = |&column: &usize| column < 2 || !row.field(column).starts_with(['#', '{']);
        let width = row.filled().take_while(is_field).count();
        let has_cells = self.layout.header.is_some() && self.separator != Separator::Blanks;
        let is_arrow = layout::is_arrow(row.field(1));
        let has_word_after = self.layout.header.is_none()
            && self.separator == Separator::Blanks
            && width > 2
            && !is_arrow
            && row.field(2).contains(char::is_alphabetic)
            && !is_number(row.field(2));
        if (*self.width.get_or_insert(width) != width && !has_cells) || has_word_after {
            self.doubts.irregular.note(row);
        }
        (width > 2 && !is_arrow) || row.field(2).starts_with("{'")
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
