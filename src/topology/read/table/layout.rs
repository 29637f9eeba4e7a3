//! Works out where a table's edges start, past any title and header, and which columns hold them.

use super::columns::{ends_under, is_plain, named_ends};
use super::rows::{Row, Rows, SAMPLE, Separator, is_arrow, uncommented};
use crate::topology::error::{count, quote};
use crate::topology::read::Builder;
use crate::topology::read::lines::{are_distinct, is_number, is_word, offset};
use crate::topology::{Error, LoadOptions};

/// How many rows a title and a header may take.
const PREAMBLE: usize = 20;

pub(super) struct Layout<'a> {
    /// All that follows the title and the header.
    pub(super) rows: Rows<'a>,
    /// The first of those, without comments.
    pub(super) body: Vec<Row<'a>>,
    /// Whether there may be more.
    pub(super) goes_on: bool,
    pub(super) header: Option<Row<'a>>,
    /// How many cells the first edge has.
    pub(super) width: Option<usize>,
    /// The columns of the two ends.
    pub(super) ends: [usize; 2],
    /// Whether the user or the header said which those are.
    pub(super) is_named: bool,
}

impl<'a> Layout<'a> {
    pub(super) fn detect(text: &str, rows: Rows<'a>, options: &LoadOptions) -> Result<Self, Error> {
        let mut body: Vec<_> = rows.clone().data().take(SAMPLE).collect();
        let goes_on = body.len() == SAMPLE;
        let top = &body[..body.len().min(PREAMBLE)];
        let first = top.iter().position(|row| row.pair().is_some()).unwrap_or(0);
        let fields = Vec::from_iter(top.iter().map(|row| &row.fields[..]));
        let located = options.columns.as_ref().map(|columns| columns.locate(&fields, first));
        let (chosen, asked) = located.transpose()?.map_or((None, None), |(c, i)| (Some(c), i));
        let named = asked.or_else(|| top.iter().position(|row| named_ends(row).is_some()));
        let header = match options.header {
            _ if asked.is_some() || body.is_empty() => asked,
            Some(given) => given.then_some(named.unwrap_or(first)),
            None => guess_header(&body, first, named, |row| {
                recurs(&rows, row, chosen.unwrap_or_else(|| ends_under(row)))
            }),
        };
        let title: Vec<_> = body.drain(..header.unwrap_or(first)).collect();
        if let Some(row) = title.first() {
            let (rows, from) = (count(title.len(), "row"), quote(row.written));
            tracing::warn!("skipped {rows} above the table as a title, from {from}");
        }

        let header = header.map(|_| body.remove(0));
        let rows =
            header.as_ref().or(title.last()).map_or(rows.clone(), |row| rows.after(row.written));
        let (named, usual) = match (&header, body.first()) {
            (Some(header), _) => {
                let shift = |ends: [usize; 2]| ends.map(|c| c + row_names(header, &body));
                let chosen = chosen.map(|ends| if asked.is_some() { shift(ends) } else { ends });
                (chosen.or(named_ends(header).map(shift)), shift(ends_under(header)))
            }
            (None, Some(row)) => {
                let above = &text[..offset(text, row.written)];
                (chosen.or(commented_ends(above, rows.separator, row)), leading_ends(row))
            }
            (None, None) => (chosen, [0, 1]),
        };
        let width = body.first().map(|row| row.cells().count());
        let (ends, is_named) = (named.unwrap_or(usual), named.is_some());
        Ok(Layout { rows, body, goes_on, header, width, ends, is_named })
    }

    /// How many cells of a row are accounted for.
    pub(super) fn expected_width(&self) -> usize {
        let last_end = if self.is_named { self.ends[0].max(self.ends[1]) } else { 1 };
        self.header.as_ref().map_or(0, |header| header.fields.len()).max(last_end + 1)
    }

    /// Whether a row may leave any of its fields empty, as in CSV with a header.
    pub(super) fn has_cells(&self) -> bool {
        self.header.is_some() && self.rows.separator != Separator::Blanks
    }

    pub(super) fn ends_of<'r>(&self, row: &'r Row) -> [&'r str; 2] {
        let ends = self.ends.map(|column| row.field(column));
        let [a, b] = match (&self.header, self.rows.separator) {
            (Some(_), _) => return ends,
            // Runs of tabs line columns up.
            (None, Separator::Mark('\t')) if ends.contains(&"") && !self.is_named => {
                row.pair().unwrap_or(ends)
            }
            (None, _) => ends,
        };
        // A comment may follow, as in `1,2 # backup` but not `Room #1,Room #2`.
        match b.split_once(" #").filter(|_| !a.contains(" #")) {
            Some((b, rest)) if rest.starts_with(' ') || is_number(b.trim_end()) => {
                [a, b.trim_end()]
            }
            _ => [a, b],
        }
    }

    /// What to say about the first row, now that the table has been read, if it could be either.
    pub(super) fn guess(&self, builder: &Builder) -> Option<String> {
        let first = self.body.first()?;
        if let Some(header) = &self.header {
            let shift = row_names(header, &self.body);
            let [a, b] = self.ends.map(|column| header.field(column.wrapping_sub(shift)));
            let [row, x, y] = [header.written, a, b].map(quote);
            return (!is_plain(header) || builder.get(a).or(builder.get(b)).is_some()).then(|| {
                format!(
                    "took {row} for a header, with the ends under {x} and {y}; \
                     pass --header no if it is an edge, or --columns for other ends"
                )
            });
        }
        let (nodes, edges) = (builder.node_count(), builder.edge_count().checked_sub(1)?);
        let numbers: Vec<usize> = first.cells().map_while(|cell| cell.parse().ok()).collect();
        let stands_apart = || !recurs(&self.rows, first, self.ends);
        let what = match numbers[..] {
            _ if edges == 0 => return None,
            // Read as an edge, the counts add that edge and up to two nodes.
            [n, .., m] if m == edges && (n..=n.saturating_add(2)).contains(&nodes) => {
                "counts the nodes and edges"
            }
            _ if numbers_columns(first) && (first.written.contains(',') || stands_apart()) => {
                "numbers the columns, as pandas does"
            }
            _ if self.ends_of(first).into_iter().all(is_number) => return None,
            _ if last_word_above_numbers(&self.body) == Some(0) || stands_apart() => "is a header",
            _ => return None,
        };
        Some(format!("took {} for an edge; pass --header yes if it {what}", quote(first.written)))
    }
}

/// The header among `rows`, given the `first` with two fields and the first that has `named` ends.
fn guess_header(
    rows: &[Row],
    first: usize,
    named: Option<usize>,
    recurs: impl Fn(&Row) -> bool,
) -> Option<usize> {
    // A graph may well have nodes called u and v.
    let stands_apart = |i: usize| !recurs(&rows[i]) && !recurs(&rows[first]);
    let named = named.filter(|&i| is_plain(&rows[i]) || rows.len() > 1 || rows[i].fields.len() > 3);
    named.filter(|&i| is_plain(&rows[i]) || stands_apart(i)).or_else(|| {
        let (row, below) = (&rows[first], rows.get(first + 1)?);
        let (a, b) = (row.filled().next()?, below.filled().next()?);
        // pandas and R leave the corner above the index empty.
        let has_corner = (a, b) == (1, 0) && row.fields.len() == below.fields.len();
        if has_corner || (numbers_columns(row) && is_word(below.field(0)) && !recurs(row)) {
            return Some(first);
        }
        let words = last_word_above_numbers(rows).filter(|&last| last >= first)?;
        (!row.pair()?.into_iter().all(is_number) && !rows[first..=words].iter().any(&recurs))
            .then_some(words)
    })
}

fn numbers_columns(row: &Row) -> bool {
    row.fields.iter().enumerate().all(|(column, field)| field.parse() == Ok(column))
}

/// The lowest row near the top with a word in a column that is all numbers below it.
fn last_word_above_numbers(rows: &[Row]) -> Option<usize> {
    let bottom = rows.last()?;
    let is_text = |field: &str| !field.is_empty() && !is_number(field);
    let columns = bottom.filled().filter(|&column| is_number(bottom.field(column)));
    let lowest = columns.filter_map(|c| rows.iter().rposition(|row| is_text(row.field(c))));
    lowest.filter(|&i| i < PREAMBLE).max()
}

/// Whether a different row has an end that `own` has in these `columns`, which makes it a node.
fn recurs(rows: &Rows, own: &Row, columns: [usize; 2]) -> bool {
    let is_shared = |end: &str| !end.is_empty() && columns.iter().any(|&c| own.field(c) == end);
    let mut others = rows.clone().data().filter(|r| r.fields != own.fields && r.pair().is_some());
    others.any(|row| columns.iter().any(|&column| is_shared(row.field(column))))
}

/// 1 if each row starts with a name of its own that has no heading, as R writes them, or else 0.
fn row_names(header: &Row, body: &[Row]) -> usize {
    let [a, b] = ends_under(header);
    let is_wider = |row: &Row| row.filled().last() == header.filled().last().map(|last| last + 1);
    let are_alike = |row: &Row, a, b| is_number(row.field(a)) == is_number(row.field(b));
    // Otherwise it is the last column that lacks a heading.
    let shows = |row: &Row| {
        row.written.starts_with('"') || !are_alike(row, a, b) || row.field(a) == row.field(b)
    };
    let fits = body.iter().all(|row| is_wider(row) && are_alike(row, a + 1, b + 1));
    usize::from(fits && are_distinct(body.iter().map(|row| row.field(0))) && body.iter().any(shows))
}

/// The ends as named by a comment just above the `first` edge, such as `# id,source,target`.
fn commented_ends(above: &str, separator: Separator, first: &Row) -> Option<[usize; 2]> {
    let comment = uncommented(above.trim_end().lines().next_back()?)?;
    let header = Rows::new(comment, separator).data().next()?;
    named_ends(&header)
        .filter(|_| header.filled().count() == first.filled().count() && is_plain(&header))
}

/// The columns of the ends with no header to go by: the first two, past any margin or arrow.
fn leading_ends(first: &Row) -> [usize; 2] {
    let a = first.pair().and(first.filled().next()).unwrap_or(0);
    let has_arrow = is_arrow(first.field(a + 1)) && !first.field(a + 2).is_empty();
    [a, a + 1 + usize::from(has_arrow)]
}
