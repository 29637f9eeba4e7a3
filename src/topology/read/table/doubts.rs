//! What a table may have meant otherwise. The reader goes on, and says what it did.

use std::collections::HashMap;

use super::is_number;
use super::rows::Row;
use crate::topology::error::{count, quote};
use crate::topology::read::Builder;

/// Rows that could have been read another way.
#[derive(Default)]
pub(super) struct Doubts<'a> {
    pub(super) one_ended: Doubt<'a>,
    pub(super) irregular: Doubt<'a>,
    pub(super) taken_for_comments: Doubt<'a>,
    pub(super) taken_for_edges: Doubt<'a>,
}

#[derive(Default)]
pub(super) struct Doubt<'a> {
    rows: usize,
    first: Option<&'a str>,
}

impl<'a> Doubt<'a> {
    pub(super) fn note(&mut self, row: &Row<'a>) {
        self.rows += 1;
        self.first.get_or_insert(row.written);
    }

    fn report(&self, what: &str) {
        if let Some(first) = self.first {
            tracing::warn!("{} like {}: {what}", count(self.rows, "row"), quote(first));
        }
    }
}

impl Doubts<'_> {
    pub(super) fn report(&self) {
        self.one_ended.report("an end is missing, so took the other for a node with no edge");
        self.irregular.report(
            "took one edge from each, between its first two fields; \
             names with spaces need quotes, and adjacency lists are not read",
        );
        self.taken_for_comments.report("taken for comments; for an edge, put the name in quotes");
        self.taken_for_edges.report("taken for edges; for a comment, put a space after the sign");
    }
}

/// Some lists start with their numbers of nodes and edges, which looks just like an edge.
pub(super) fn report_counts(first: &Row, edges: usize, nodes: usize) {
    let [Ok(n), Ok(m)] = [0, 1].map(|column| first.field(column).parse::<usize>()) else {
        return;
    };
    // Read as an edge, the counts add that edge and up to two nodes.
    if edges > 1 && m == edges - 1 && (nodes.saturating_sub(2)..=nodes).contains(&n) {
        tracing::warn!(
            "took {} for an edge; pass --header yes if it counts the nodes and edges",
            quote(first.written)
        );
    }
}

/// A table declares no nodes, so a name typed two ways silently becomes two of them.
pub(super) fn report_lookalikes(builder: &Builder) {
    // A larger table was not typed.
    const NODES: usize = 100_000;

    if builder.node_count() > NODES {
        return;
    }
    let ids = builder.ids();
    let hide_accents = ids.iter().any(|id| id.contains(is_accent));
    let mut seen = HashMap::new();
    let mut twins =
        ids.iter().filter_map(|id| Some((seen.insert(likeness(id, hide_accents), id)?, id)));
    if let Some((a, b)) = twins.next() {
        tracing::warn!(
            "{} of names like {} and {}: took them for different nodes; if they are one, spell them alike",
            count(1 + twins.count(), "pair"),
            quote(a),
            quote(b)
        );
    }
}

/// `name` without its case, its full stop, its width or a number's idle zeros.
fn likeness(name: &str, hide_accents: bool) -> String {
    if is_number(name) {
        let whole = name
            .split_once('.')
            .filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
        return whole.map_or(name, |(whole, _)| whole).trim_start_matches('0').to_owned();
    }
    let mut plain = String::new();
    for c in name.trim_end_matches('.').chars().flat_map(char::to_lowercase) {
        match c {
            '！'..='～' => plain.extend(char::from_u32(u32::from(c) - 0xfee0)),
            // An accented letter is one character on Windows and two on macOS.
            _ if is_accent(c) => {
                plain.pop();
                plain.push('?');
            }
            'à'..='ɏ' if hide_accents => plain.push('?'),
            _ => plain.push(c),
        }
    }
    plain
}

fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}
