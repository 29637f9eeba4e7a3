//! Edge lists and CSV: one edge to a row.
//!
//! Nearly any text splits into rows of two fields, so a reading must stand up to the [`evidence`],
//! and every guess that could have gone the other way is said aloud.

mod columns;
mod evidence;
mod layout;
pub(super) mod rows;
pub(super) mod separator;

use std::collections::BTreeMap;

use super::lines::{is_word, offset};
use super::{Builder, foreign::Doubt, lookalikes};
use crate::topology::error::{count, quote};
use crate::topology::{Error, LoadOptions};
use layout::Layout;
use rows::{Row, Separator, uncommented};

pub(super) fn read(text: &str, options: &LoadOptions, builder: &mut Builder) -> Result<(), Error> {
    let layout = Layout::detect(text, separator::detect(text, options), options)?;
    let is_forced = options.format.is_some() || options.columns.is_some();
    let doubt = evidence::against(text, &layout).filter(|_| !is_forced);
    let doubt = doubt.zip(layout.body.first()).map(|(Doubt { is_sure, cause }, first)| {
        let fields = Vec::from_iter(first.fields.iter().take(6).map(|f| quote(f))).join(" ");
        let [a, b] = layout.ends_of(first).map(quote);
        let error = Error::invalid(format!(
            "{cause}. The first row splits into {fields}; \
             if its ends are {a} and {b} pass --format edgelist, or name others with --columns"
        ));
        (is_sure, error.at(text, offset(text, first.written)))
    });
    if let Some((true, refusal)) = doubt {
        return Err(refusal);
    }
    // The first line of a KONECT or SNAP file says what kind of graph it is.
    let kind = uncommented(text).and_then(|comment| comment.split_whitespace().next());
    builder.directed = matches!(kind, Some("asym" | "directed" | "Directed"));
    let is_bipartite = kind == Some("bip");
    let mut table = Table { layout: &layout, options, is_bipartite, remarks: BTreeMap::new() };
    for row in layout.rows.clone() {
        let row = row?;
        table.row(&row, builder).map_err(|error| error.at(text, offset(text, row.written)))?;
    }

    match doubt {
        // A wrong reading falls apart more often than a real network does.
        Some((_, refusal)) if !builder.is_connected() => return Err(refusal),
        Some((_, doubt)) => tracing::warn!("{doubt}"),
        None => {}
    }
    if let Some(guess) = layout.guess(builder).filter(|_| options.header.is_none()) {
        tracing::warn!("{guess}");
    }
    for (remark, (rows, first)) in table.remarks {
        tracing::warn!("{} like {}: {remark}", count(rows, "row"), quote(first));
    }
    lookalikes::report(builder);
    Ok(())
}

const BIPARTITE: &str = "marked bipartite, so the left nodes are L1, L2... and the right R1, R2...";
const ONE_END: &str = "an end is missing, so took the other for a node with no edge";
const IRREGULAR: &str = "took one edge from each; names with spaces need quotes, \
                         and an adjacency list needs --format adjlist";
const COMMENTS: &str = "taken for comments; pass --comments no if they are edges";
const EDGES: &str = "taken for edges; pass --comments yes if they are comments";

struct Table<'a> {
    layout: &'a Layout<'a>,
    options: &'a LoadOptions,
    /// Whether each column numbers its nodes apart.
    is_bipartite: bool,
    /// What there is to say about some rows, how many those are, and the first.
    remarks: BTreeMap<&'static str, (usize, &'a str)>,
}

impl<'a> Table<'a> {
    fn row(&mut self, row: &Row<'a>, builder: &mut Builder) -> Result<(), Error> {
        let Layout { header, rows, ends, .. } = self.layout;
        // Files joined end to end repeat their header.
        if header.as_ref().is_some_and(|top| top.fields == row.fields) || self.is_comment(row) {
            return Ok(());
        }
        // Blanks cannot show an empty field.
        let has_both_fields = rows.separator != Separator::Blanks
            && ends.iter().all(|&column| column < row.fields.len());
        match self.layout.ends_of(row) {
            ["", only] | [only, ""] if has_both_fields && !only.is_empty() => {
                self.remark(ONE_END, row);
                builder.node(only).map(drop)
            }
            ["", _] | [_, ""] => Err(Error::invalid(format!(
                "expected two nodes with {} between them, found {}; start a comment with #, \
                 or pass --format adjlist if each row lists a node and its neighbours",
                rows.separator.name(),
                quote(row.written)
            ))),
            [a, b] => {
                builder.weighted |= self.has_further_fields(row);
                let (a, b) = if self.is_bipartite {
                    self.remark(BIPARTITE, row);
                    (builder.node(&format!("L{a}"))?, builder.node(&format!("R{b}"))?)
                } else {
                    (builder.node(a)?, builder.node(b)?)
                };
                builder.edge(a, b)
            }
        }
    }

    fn remark(&mut self, remark: &'static str, row: &Row<'a>) {
        self.remarks.entry(remark).or_insert((0, row.written)).0 += 1;
    }

    /// `#rust,#go` may be an edge. It is one under a header, since CSV has no comments.
    fn is_comment(&mut self, row: &Row<'a>) -> bool {
        let is_open =
            row.is_comment && self.options.comments.is_none() && rows::is_tag(row.written);
        let cells = self.layout.header.as_ref().filter(|_| self.layout.has_cells());
        if is_open && cells.is_some_and(|header| header.fields.len() == row.fields.len()) {
            self.remark(EDGES, row);
            return false;
        }
        let fits = || self.layout.width.is_none_or(|width| width == row.cells().count());
        let is_heading =
            || !self.remarks.contains_key(COMMENTS) && columns::named_ends(row).is_some();
        if is_open && fits() && !is_heading() {
            self.remark(COMMENTS, row);
        }
        row.is_comment
    }

    /// Whether an edge's row holds more than its ends. Notes a row that may hold more nodes.
    fn has_further_fields(&mut self, row: &Row<'a>) -> bool {
        let width = row.cells().count();
        let is_bare = self.layout.rows.separator == Separator::Blanks && !self.layout.is_named;
        let has_word_after = is_bare && row.cells().nth(2).is_some_and(is_word);
        if (self.layout.width != Some(width) && !self.layout.has_cells()) || has_word_after {
            self.remark(IRREGULAR, row);
        }
        width > 2 || row.field(2).starts_with("{'")
    }
}
