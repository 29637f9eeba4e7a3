//! One line of text as cells, and what kind of line it is.

use crate::campaign::row::{Status, named};

pub(super) const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// No banner has so many cells, and every table has.
const LEAST_CELLS: usize = 20;

pub(super) fn split(line: &str, separator: char) -> Vec<String> {
    scan(line, separator).0
}

pub(super) fn ends_in_quotes(line: &str, separator: char) -> bool {
    scan(line, separator).1
}

/// The cells, and whether the last one's quote is still open.
fn scan(line: &str, separator: char) -> (Vec<String>, bool) {
    let (mut cells, mut cell, mut is_in_quotes) = (Vec::new(), String::new(), false);
    let mut chars = line.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '"' if is_in_quotes && chars.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' if is_in_quotes || cell.trim().is_empty() => is_in_quotes = !is_in_quotes,
            _ if c == separator && !is_in_quotes => {
                cells.push(std::mem::take(&mut cell).trim().into())
            }
            _ => cell.push(c),
        }
    }
    cells.push(cell.trim().into());
    (cells, is_in_quotes)
}

/// The separator and cells of a line that is as wide as a table and has a cell of this kind.
fn wide_with(line: &str, is_wanted: fn(&str) -> bool) -> Option<(char, Vec<String>)> {
    let splits = SEPARATORS.into_iter().map(|separator| (separator, split(line, separator)));
    splits
        .filter(|(_, cells)| cells.len() >= LEAST_CELLS)
        .find(|(_, cells)| cells.iter().any(|cell| is_wanted(&cell.to_lowercase())))
}

pub(super) fn header_of(line: &str) -> Option<(char, Vec<String>)> {
    wide_with(line, |cell| matches!(cell, "verdict" | "diameter"))
}

/// Whether it is a row of any campaign.
pub(super) fn is_some_row(line: &str) -> bool {
    wide_with(line, |cell| named::<Status>(cell).is_some()).is_some()
}

/// Excel may name its separator on a line of its own.
pub(super) fn is_blank(line: &str) -> bool {
    let rest =
        line.trim_matches(|c: char| SEPARATORS.contains(&c) || c == '"' || c.is_whitespace());
    rest.is_empty() || rest.eq_ignore_ascii_case("sep=")
}
