//! Works out where a table's edges start, past any title and header, and which columns hold them.

use super::columns::{ends_under, is_plain, named_ends};
use super::rows::{Row, Rows, Separator, uncommented};
use super::{SAMPLE, is_number};
use crate::topology::Error;
use crate::topology::error::{count, quote};
use crate::topology::read::lines::offset;

/// How many rows a title and a header may take.
const PREAMBLE: usize = 20;

pub(super) struct Layout<'a> {
    /// The byte offset at which the edges start.
    pub(super) start: usize,
    pub(super) header: Option<Row<'a>>,
    /// The columns of the two ends.
    pub(super) ends: [usize; 2],
}

impl<'a> Layout<'a> {
    /// `has_header` is the user's word on it.
    pub(super) fn detect(
        text: &'a str,
        start: usize,
        separator: Separator,
        has_header: Option<bool>,
    ) -> Result<Self, Error> {
        let rows = Rows::new(text, start, separator);
        let sample: Vec<_> = rows.clone().data().take(SAMPLE).collect();
        if sample.is_empty() {
            return Ok(Layout { start, header: None, ends: [0, 1] });
        }
        if let Some(kind) = adjacency(&sample) {
            let message = format!("this looks like an adjacency {kind}; list one edge to a row");
            return Err(Error::invalid(message).at(text, offset(text, sample[0].written)));
        }
        let first_pair =
            sample.iter().take(PREAMBLE).position(|row| row.pair().is_some()).unwrap_or(0);
        let mut top = Top { rows, sample, first_pair };
        let header = match has_header {
            Some(false) => None,
            Some(true) => top.named_header().or(Some(first_pair)),
            None => top.guess_header(),
        };
        let title = header.unwrap_or(first_pair);
        if title > 0 {
            tracing::warn!(
                "skipped {} above the table as a title, from {}",
                count(title, "row"),
                quote(top.sample[0].written)
            );
        }

        let first = top.sample.swap_remove(title);
        let above = &text[..offset(text, first.written)];
        Ok(match header {
            Some(_) => Layout {
                start: above.len() + first.written.len(),
                ends: ends_under(&first),
                header: Some(first),
            },
            None => Layout {
                start: above.rfind('\n').map_or(0, |end| end + 1),
                ends: commented_ends(above, separator, &first)
                    .unwrap_or_else(|| leading_ends(&first)),
                header: None,
            },
        })
    }
}

/// The top of a table, where a header would be.
struct Top<'a> {
    rows: Rows<'a>,
    sample: Vec<Row<'a>>,
    /// The first row with two fields.
    first_pair: usize,
}

impl Top<'_> {
    fn guess_header(&self) -> Option<usize> {
        let first = self.first_pair;
        if let Some(i) = self.named_header() {
            // A graph may well have nodes called u and v.
            let stands_apart =
                || self.sample.len() > 1 && !self.recurs(i) && (i == first || !self.recurs(first));
            if is_plain(&self.sample[i]) || stands_apart() {
                return Some(i);
            }
        }
        let row = &self.sample[first];
        if self.sample.len() == first + 1 || row.pair()?.into_iter().all(is_number) {
            return None;
        }
        let words = self.last_word_above_numbers().filter(|&i| i >= first);
        if words.is_some_and(|last| !(first..=last).any(|i| self.recurs(i))) {
            return words;
        }
        if words == Some(first) || !self.recurs(first) {
            tracing::warn!(
                "took {} for an edge; pass --header yes if it is a header",
                quote(row.written)
            );
        }
        None
    }

    fn named_header(&self) -> Option<usize> {
        self.sample.iter().take(PREAMBLE).position(|row| named_ends(row).is_some())
    }

    /// The lowest row near the top with a word in a column that is all numbers below it.
    fn last_word_above_numbers(&self) -> Option<usize> {
        let bottom = self.sample.last()?;
        let is_word = |field: &str| !field.is_empty() && !is_number(field);
        bottom
            .filled()
            .filter(|&column| is_number(bottom.field(column)))
            .filter_map(|column| self.sample.iter().rposition(|row| is_word(row.field(column))))
            .filter(|&i| i < PREAMBLE)
            .max()
    }

    /// Whether a different row has an end that row `i` has, which makes that end a node.
    fn recurs(&self, i: usize) -> bool {
        let own = &self.sample[i];
        let columns = ends_under(own);
        let names = columns.map(|column| own.field(column));
        let is_shared = |end: &str| !end.is_empty() && names.contains(&end);
        let mut others =
            self.rows.clone().data().filter(|row| row.fields != own.fields && row.pair().is_some());
        others.any(|row| columns.iter().any(|&column| is_shared(row.field(column))))
    }
}

/// The ends as named by a comment just above the `first` edge, such as `# id,source,target`.
fn commented_ends(above: &str, separator: Separator, first: &Row) -> Option<[usize; 2]> {
    let comment = uncommented(above.trim_end().lines().next_back()?)?;
    let header = Rows::new(comment, 0, separator).data().next()?;
    named_ends(&header)
        .filter(|_| header.filled().count() == first.filled().count() && is_plain(&header))
}

/// The columns of the ends with no header to go by: the first two, past any margin or arrow.
fn leading_ends(first: &Row) -> [usize; 2] {
    let a = first.pair().and(first.filled().next()).unwrap_or(0);
    let has_arrow = is_arrow(first.field(a + 1)) && !first.field(a + 2).is_empty();
    [a, a + 1 + usize::from(has_arrow)]
}

/// Whether `field` is what people write between two ends.
pub(super) fn is_arrow(field: &str) -> bool {
    matches!(field, "-" | "--" | "->" | "-->" | "<-" | "<->" | "→")
}

/// "list" or "matrix" if the rows are one, which would pass for a few edges with many weights.
fn adjacency(sample: &[Row]) -> Option<&'static str> {
    let (first, body) = sample.split_first()?;
    let has_colon = |row: &Row| row.field(0).ends_with(':') || row.field(0).contains(": ");
    if sample.iter().all(|row| has_colon(row) && !row.field(1).contains(':')) {
        return Some("list");
    }
    let is_square = |rows: &[Row], width| {
        rows.len() == width || (sample.len() == SAMPLE && width >= rows.len())
    };
    let names = &first.fields[1..];
    let is_headed = |(row, name): (&Row, _)| row.field(0) == name && is_number(row.field(1));
    let is_labelled = names.len() >= 2
        && !is_number(first.field(0))
        && is_square(body, names.len())
        && body.iter().zip(names).all(is_headed);

    let width = first.filled().count();
    let is_bit = |field: &str| matches!(field.parse(), Ok(0.0 | 1.0));
    let is_bits = |row: &Row| {
        row.filled().count() == width && row.filled().all(|column| is_bit(row.field(column)))
    };
    let is_bare = width >= 3 && is_square(sample, width) && sample.iter().all(is_bits);
    (is_labelled || is_bare).then_some("matrix")
}
