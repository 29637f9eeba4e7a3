//! Works out what parts a table's fields.

use super::columns::named_ends;
use super::rows::{Row, Rows, SAMPLE, Separator, shared};
use crate::topology::LoadOptions;
use crate::topology::read::lines::is_number;

/// In order of trust: a comma is likelier than a semicolon to be part of a name or a number.
pub(crate) const MARKS: [char; 4] = ['\t', ';', ',', '|'];

/// The rows of `text`, split by the mark that a header uses, else by the one under which most
/// nodes are at both ends of edges, else by the most trusted one that leaves no mark in a name.
pub(crate) fn detect<'a>(text: &'a str, options: &LoadOptions) -> Rows<'a> {
    let rows = |separator| {
        let mut rows = Rows::new(text, separator);
        rows.has_tags = options.comments == Some(false);
        rows
    };
    let sample = |separator| Vec::from_iter(rows(separator).data().take(SAMPLE));
    // Excel's way of declaring it.
    let first = text.split('\n').next().unwrap_or(text);
    if let Some(mark) = MARKS.into_iter().find(|m| first.trim_matches('"') == format!("sep={m}")) {
        return rows(Separator::Mark(mark)).after(first);
    }
    let is_header = |row: &&Row| {
        let chosen = options.columns.as_ref().and_then(|columns| columns.named_in(&row.fields));
        chosen.or_else(|| named_ends(row)).is_some()
    };
    let is_clean = |row: &&&Row| !row.pair().is_some_and(|pair| pair.concat().contains(MARKS));
    let merits = MARKS.into_iter().rev().filter_map(|mark| {
        let sample = sample(Separator::Mark(mark));
        let split = Vec::from_iter(sample.iter().filter(|r| r.written.contains(mark) && splits(r)));
        let most = |rows: usize| 2 * rows >= sample.len().max(1);
        let is_trusted = mark == '\t' || most(split.iter().filter(is_clean).count());
        let merit = (split.iter().any(is_header), shared(&sample, [0, 1]).len(), is_trusted);
        (merit.0 || most(split.len())).then_some((merit, Separator::Mark(mark)))
    });
    // Blanks part the words of names too, so they win only by nodes whose names hold a mark.
    let words = sample(Separator::Blanks);
    let marked = shared(&words, [0, 1]).iter().filter(|name| name.contains(MARKS)).count();
    let candidates = [((false, marked, false), Separator::Blanks)].into_iter().chain(merits);
    rows(candidates.max_by_key(|&(merit, _)| merit).map_or(Separator::Blanks, |(_, best)| best))
}

/// Whether a mark has parted the ends of `row`, rather than cut a name or come after both ends.
fn splits(row: &Row) -> bool {
    let Some([first, _]) = row.pair() else { return false };
    let is_quoted =
        ['"', '\''].iter().any(|&q| row.written.starts_with(q) && !first.starts_with(q));
    let opens = |word: &str| word.starts_with(['"', '\'', '(']);
    let is_cut = first.split(' ').any(opens) && !first.ends_with(['"', '\'', ')']);
    let is_past_ends = match Vec::from_iter(first.split_whitespace().take(3))[..] {
        // As in `1 2 0,5`.
        [a, b, ..] if is_number(a) && is_number(b) => true,
        // As in `a b # so, then` and NetworkX's `a b {'x': 1, 'y': 2}`.
        [_, _, third] => third == "#" || third.starts_with('{'),
        _ => false,
    };
    // As in `Oslo,+Norway Bonn,+Germany 2`.
    let has_mark = |name: &str| name.trim_matches(MARKS).contains(MARKS);
    let words = Vec::from_iter(row.written.split_whitespace().take(3));
    let is_data = |word: &str| is_number(word) || word.starts_with('{');
    let is_in_names = matches!(words[..], [a, b, c] if has_mark(a) && has_mark(b) && is_data(c));
    // In `a,<tab>b` the tab is padding.
    is_quoted || !(is_cut || is_past_ends || is_in_names || first.ends_with(MARKS))
}
