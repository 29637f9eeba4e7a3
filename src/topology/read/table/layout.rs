//! Works out where a table's edges start, past any title and header, and which columns hold them.

use super::columns::{ends_under, is_plain, named_ends};
use super::rows::{Row, Rows, Separator, uncommented};
use super::{SAMPLE, is_number};
use crate::topology::Error;
use crate::topology::error::{count, quote};
use crate::topology::read::lines::offset;

/// How many rows a title and a header may take.
const PREAMBLE: usize = 20;
/// What people write between two ends.
const ARROWS: [&str; 7] = ["-", "--", "->", "-->", "<-", "<->", "→"];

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
        let mut sample: Vec<_> = rows.clone().data().take(SAMPLE).collect();
        refuse_adjacency(&sample)
            .map_err(|error| error.at(text, offset(text, sample[0].written)))?;
        let top = Top {
            rows,
            sample: &sample,
        };
        let title = sample
            .iter()
            .take(PREAMBLE)
            .position(|row| row.pair().is_some())
            .unwrap_or(0);
        let header = match has_header {
            Some(false) => None,
            Some(true) => top.named().or(Some(title)).filter(|&i| i < sample.len()),
            None => top.guess(title),
        };
        let title = header.unwrap_or(title);
        if title > 0 {
            tracing::warn!(
                "skipped {} above the table as a title, from {}",
                count(title, "row"),
                quote(sample[0].written)
            );
        }

        let header = header.map(|i| sample.swap_remove(i));
        Ok(match (header, sample.get(title)) {
            (Some(header), _) => {
                let ends = ends_under(&header);
                if has_header.is_none() && !is_plain(&header) {
                    let [a, b] = ends.map(|column| quote(header.field(column)));
                    tracing::warn!(
                        "took {} for a header, with the ends under {a} and {b}; pass --header no if it is an edge",
                        quote(header.written)
                    );
                }
                let end = offset(text, header.written) + header.written.len();
                Layout {
                    start: end,
                    header: Some(header),
                    ends,
                }
            }
            (None, Some(first)) => {
                let above = &text[..offset(text, first.written)];
                let margin = first
                    .filled()
                    .next()
                    .filter(|_| first.pair().is_some())
                    .unwrap_or(0);
                let step = if ARROWS.contains(&first.field(margin + 1))
                    && !first.field(margin + 2).is_empty()
                {
                    2
                } else {
                    1
                };
                let named =
                    commented_ends(above, separator, first).filter(|_| has_header.is_none());
                Layout {
                    start: above.rfind('\n').map_or(0, |end| end + 1),
                    header: None,
                    ends: named.unwrap_or([margin, margin + step]),
                }
            }
            (None, None) => Layout {
                start,
                header: None,
                ends: [0, 1],
            },
        })
    }
}

/// The top of a table, where a header would be.
struct Top<'a, 'b> {
    rows: Rows<'a>,
    sample: &'b [Row<'a>],
}

impl Top<'_, '_> {
    fn named(&self) -> Option<usize> {
        self.sample
            .iter()
            .take(PREAMBLE)
            .position(|row| named_ends(row).is_some())
    }

    /// The header's row, if there seems to be one. `first` is the first row with two fields.
    fn guess(&self, first: usize) -> Option<usize> {
        let row = self.sample.get(first)?;
        if let Some(i) = self.named() {
            let header = &self.sample[i];
            let is_alone = self.sample.len() == 1 && !is_plain(header);
            // A graph may well have nodes called u and v.
            let follows_edges =
                i > first && !is_plain(header) && self.recurs(first, ends_under(row));
            if !is_alone && !follows_edges && !self.recurs(i, ends_under(header)) {
                return Some(i);
            }
        }
        let pair = row.pair().filter(|_| self.sample.len() > first + 1)?;
        if pair.iter().all(|end| is_number(end)) {
            return None;
        }
        // Words above a column of numbers are not data, unless they are nodes further down.
        let last = &self.sample[self.sample.len() - 1];
        let numeric_from = |column: usize| {
            self.sample
                .iter()
                .rposition(|row| !row.field(column).is_empty() && !is_number(row.field(column)))
        };
        let words_end = last
            .filled()
            .filter(|&column| is_number(last.field(column)))
            .filter_map(numeric_from)
            .filter(|&i| i < PREAMBLE)
            .max();
        if let Some(i) = words_end.filter(|&i| {
            i >= first && (first..=i).all(|i| !self.recurs(i, ends_under(&self.sample[i])))
        }) {
            return Some(i);
        }
        if words_end == Some(first) || !self.recurs(first, ends_under(row)) {
            tracing::warn!(
                "took {} for an edge; pass --header yes if it is a header",
                quote(row.written)
            );
        }
        None
    }

    /// Whether another row has, in those columns, a name that row `i` has there.
    fn recurs(&self, i: usize, columns: [usize; 2]) -> bool {
        let own = &self.sample[i];
        let names = columns.map(|column| own.field(column));
        let is_named = |field: &str| !field.is_empty() && names.contains(&field);
        // Files joined end to end repeat their header.
        let mut others = self
            .rows
            .clone()
            .data()
            .filter(|row| row.fields != own.fields && row.pair().is_some());
        others.any(|row| columns.iter().any(|&column| is_named(row.field(column))))
    }
}

/// The ends as named by a comment just above the `first` edge, such as `# id,source,target`.
fn commented_ends(above: &str, separator: Separator, first: &Row) -> Option<[usize; 2]> {
    let comment = uncommented(above.trim_end().lines().next_back()?)?;
    let header = Rows::new(comment, 0, separator).data().next()?;
    named_ends(&header)
        .filter(|_| header.filled().count() == first.filled().count() && is_plain(&header))
}

/// An adjacency matrix or list would pass for a few edges with many weights.
fn refuse_adjacency(sample: &[Row]) -> Result<(), Error> {
    let [first, body @ ..] = sample else {
        return Ok(());
    };
    if sample
        .iter()
        .all(|row| row.field(0).ends_with(':') || row.field(0).contains(": "))
        && sample.iter().all(|row| !row.field(1).contains(':'))
    {
        return Err(Error::invalid(
            "this looks like an adjacency list; list one edge to a row",
        ));
    }
    let width = first.filled().count();
    let is_labelled = body.len() >= 2
        && body
            .iter()
            .zip(&first.fields[1..])
            .all(|(row, name)| row.field(0) == name && is_number(row.field(1)))
        && body.len() == (first.fields.len() - 1).min(SAMPLE - 1)
        && !is_number(first.field(0));
    let is_bits = |row: &Row| {
        row.filled().count() == width
            && row
                .filled()
                .all(|column| matches!(row.field(column).parse(), Ok(0.0 | 1.0)))
    };
    if is_labelled
        || (width >= 3 && sample.len() == width.min(SAMPLE) && sample.iter().all(is_bits))
    {
        return Err(Error::invalid(
            "this looks like an adjacency matrix; list one edge to a row, or use Matrix Market",
        ));
    }
    Ok(())
}
