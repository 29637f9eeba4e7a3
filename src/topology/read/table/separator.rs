//! Works out what parts a table's fields.

use super::columns::named_ends;
use super::rows::{Row, Rows, Separator, tuple_length};
use super::{SAMPLE, is_number};

/// In order of trust: a comma is likelier than a semicolon to be part of a name or a number.
const MARKS: [char; 4] = ['\t', ';', ',', '|'];

/// The separator, and the offset of the table past any line that only declares it.
pub(super) fn detect(text: &str) -> (Separator, usize) {
    // Excel's way of declaring it.
    let first = text.split('\n').next().unwrap_or(text);
    let is_declared = |mark: &char| first.trim_matches('"') == format!("sep={mark}");
    if let Some(mark) = MARKS.into_iter().find(is_declared) {
        return (Separator::Mark(mark), first.len());
    }
    let trials = MARKS.map(|mark| Trial::new(text, mark));
    let usual = || trials.iter().filter(|trial| trial.most(|row| trial.splits(row)));
    let chosen = trials
        .iter()
        .find(|trial| trial.has_header())
        .or_else(|| usual().find(|trial| trial.mark == '\t' || trial.most(has_clean_ends)))
        .or_else(|| usual().next());
    (chosen.map_or(Separator::Blanks, |trial| Separator::Mark(trial.mark)), 0)
}

/// The first rows, as one mark would split them.
struct Trial<'a> {
    mark: char,
    rows: Vec<Row<'a>>,
}

impl<'a> Trial<'a> {
    fn new(text: &'a str, mark: char) -> Self {
        let rows = Rows::new(text, 0, Separator::Mark(mark));
        Trial { mark, rows: rows.data().take(SAMPLE).collect() }
    }

    fn has_header(&self) -> bool {
        self.rows.iter().any(|row| self.splits(row) && named_ends(row).is_some())
    }

    /// Whether the mark parts the ends, rather than being in a quoted name or after both ends.
    fn splits(&self, row: &Row) -> bool {
        let Some(before) = before_unquoted(row.written, self.mark) else {
            return false;
        };
        let words: Vec<_> = before.split_whitespace().take(3).collect();
        let is_past_ends = match words[..] {
            // As in `1 2 0,5`.
            [a, b, ..] if is_number(a) && is_number(b) => true,
            // As in `a b # so, then` and NetworkX's `a b {'x': 1, 'y': 2}`.
            [_, _, third] => third == "#" || third.starts_with('{'),
            _ => false,
        };
        // In `a,<tab>b` the tab is padding.
        !is_past_ends && !before.ends_with(MARKS) && row.pair().is_some()
    }

    /// Whether at least half of the rows pass, and at least one.
    fn most(&self, test: impl Fn(&Row) -> bool) -> bool {
        2 * self.rows.iter().filter(|row| test(row)).count() >= self.rows.len().max(1)
    }
}

fn has_clean_ends(row: &Row) -> bool {
    row.pair().is_some_and(|pair| !pair.iter().any(|end| end.contains(MARKS)))
}

/// `line` up to the first `mark` outside quotes and tuples.
fn before_unquoted(line: &str, mark: char) -> Option<&str> {
    let mut at = 0;
    loop {
        at += line[at..].find([mark, '"', '\'', '('])?;
        let (before, found) = (&line[..at], char::from(line.as_bytes()[at]));
        at += 1;
        if found == mark {
            return Some(before);
        }
        at += match found {
            '(' => tuple_length(&line[at - 1..]).saturating_sub(1),
            // An apostrophe inside a word opens nothing.
            _ if before.ends_with(char::is_alphanumeric) => 0,
            _ => line[at..].find(found).map_or(0, |end| end + 1),
        };
    }
}
