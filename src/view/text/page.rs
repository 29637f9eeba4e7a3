//! Lays text out for a terminal of 80 columns and 24 lines.

use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text::printable;

const COLUMNS: usize = 80;
/// A brief page leaves the screen's last line to the prompt.
pub(super) const LINES: usize = 23;
const LABEL_COLUMNS: usize = 13;
/// On a brief page, the most that one line or row may wrap to.
const WRAPPED_LINES: usize = 3;
/// On a brief page, the most that a name may take.
const NAME_COLUMNS: usize = 24;

/// How much a page says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// The answer, on one screen.
    Brief,
    /// Everything: `--details`.
    Full,
}

/// Lines of text, most of them a label and what is known about it. All of it is made printable.
pub(in crate::view) struct Page {
    detail: Detail,
    lines: Vec<String>,
    /// The lines that a brief page may leave out.
    optional: Vec<(Claim, Range<usize>)>,
}

/// When a part of a page gets its turn at the room that is left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    First,
    Later,
}

impl Page {
    pub(in crate::view) fn new(detail: Detail) -> Self {
        Self { detail, lines: Vec::new(), optional: Vec::new() }
    }

    pub(in crate::view) fn is_full(&self) -> bool {
        self.detail == Detail::Full
    }

    /// A user's name for something, cut short on a brief page.
    pub(in crate::view) fn name(&self, name: &str) -> String {
        let name = printable(name);
        if self.is_full() { name.into() } else { shorten(&name, NAME_COLUMNS) }
    }

    /// A sentence, wrapped.
    pub(in crate::view) fn line(&mut self, text: impl AsRef<str>) {
        self.wrapped(String::new(), 2, text.as_ref());
    }

    /// A label of up to 12 columns, and text that wraps beside it.
    pub(in crate::view) fn row(&mut self, label: &str, text: impl AsRef<str>) {
        self.wrapped(labelled(label), LABEL_COLUMNS, text.as_ref());
    }

    /// A row of a drawing.
    pub(in crate::view) fn unwrapped_row(&mut self, label: &str, text: impl AsRef<str>) {
        self.push(&(labelled(label) + &printable(text.as_ref())));
    }

    /// Columns as wide as their cells: the first aligned left, the others right.
    pub(in crate::view) fn table<Row: AsRef<[String]>>(&mut self, rows: &[Row]) {
        let cells = |row: &Row| row.as_ref().iter().map(|cell| printable(cell).into()).collect();
        let rows: Vec<Vec<String>> = rows.iter().map(cells).collect();
        let widest = |i| rows.iter().filter_map(|row| row.get(i)).map(|c: &String| c.width()).max();
        let widths: Vec<_> = (0..).map_while(widest).collect();
        for row in &rows {
            let cells = row.iter().zip(&widths).enumerate().map(|(i, (cell, &width))| match i {
                0 => pad(cell, width.max(LABEL_COLUMNS - 2)),
                _ => " ".repeat(width + 2 - cell.width()) + cell,
            });
            self.push(&cells.collect::<String>());
        }
    }

    /// One blank line, however many sections turn out empty.
    pub(in crate::view) fn gap(&mut self) {
        self.push("");
    }

    /// A part that a brief page has only if it fits beside the parts before it. They do not nest.
    pub(in crate::view) fn if_room(&mut self, write: impl FnOnce(&mut Self)) {
        self.optional(Claim::Later, write);
    }

    /// The same, ahead of all such parts.
    pub(in crate::view) fn if_room_first(&mut self, write: impl FnOnce(&mut Self)) {
        self.optional(Claim::First, write);
    }

    pub(in crate::view) fn row_if_room(&mut self, label: &str, text: impl AsRef<str>) {
        self.if_room(|page| page.row(label, text));
    }

    /// The text, each line ended.
    pub(in crate::view) fn finish(mut self) -> String {
        let mut shown = vec![true; self.lines.len()];
        if !self.is_full() {
            self.optional.sort_by_key(|&(claim, _)| claim);
            self.optional.iter().for_each(|(_, part)| shown[part.clone()].fill(false));
            for (_, part) in &self.optional {
                shown[part.clone()].fill(true);
                let fits = self.only(&shown).len() <= LINES;
                shown[part.clone()].fill(fits);
            }
        }
        self.only(&shown).iter().flat_map(|line| [line, "\n"]).collect()
    }

    fn optional(&mut self, claim: Claim, write: impl FnOnce(&mut Self)) {
        let first = self.lines.len();
        write(self);
        self.optional.push((claim, first..self.lines.len()));
    }

    fn only(&self, shown: &[bool]) -> Vec<&str> {
        let kept = self.lines.iter().zip(shown).filter(|&(_, &shown)| shown);
        let mut lines: Vec<_> = kept.map(|(line, _)| line.as_str()).collect();
        lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
        lines.pop_if(|last| last.is_empty());
        lines
    }

    fn wrapped(&mut self, mut line: String, indent: usize, text: &str) {
        let text = printable(text);
        let mut rest = text.trim_end();
        for number in 1.. {
            let last = !self.is_full() && number == WRAPPED_LINES;
            let end = if last {
                rest.len()
            } else {
                line_end(rest, COLUMNS.saturating_sub(line.width()))
            };
            self.push(&(line + &rest[..end]));
            (line, rest) = (" ".repeat(indent), rest[end..].trim_start());
            if rest.is_empty() {
                break;
            }
        }
    }

    fn push(&mut self, line: &str) {
        let line = line.trim_end();
        self.lines.push(if self.is_full() { line.into() } else { shorten(line, COLUMNS) });
    }
}

/// Where to break `text`: at a space, but not between a number and its unit. A word that is too long
/// stays whole, so that a path or a name can be copied.
fn line_end(text: &str, columns: usize) -> usize {
    let fits = fitting(text, columns).len();
    if fits == text.len() {
        return fits;
    }
    let spaces = text.match_indices(' ').map(|(at, _)| at).filter(|&at| at > 0);
    let within = || spaces.clone().take_while(|&at| at <= fits);
    let after_a_word = within().filter(|&at| !text[..at].ends_with(|c: char| c.is_ascii_digit()));
    after_a_word.last().or(within().last()).or(spaces.clone().next()).unwrap_or(text.len())
}

/// The longest start of `text` that takes no more than these columns.
fn fitting(text: &str, columns: usize) -> &str {
    let mut taken = 0;
    let too_far = text.char_indices().find(|(_, c)| {
        taken += c.width().unwrap_or(0);
        taken > columns
    });
    too_far.map_or(text, |(end, _)| &text[..end])
}

/// `text`, or as much of it as fits with an ellipsis.
pub(in crate::view) fn shorten(text: &str, columns: usize) -> String {
    if fitting(text, columns).len() == text.len() {
        text.into()
    } else {
        format!("{}…", fitting(text, columns.saturating_sub(1)))
    }
}

fn labelled(label: &str) -> String {
    pad(&printable(label), LABEL_COLUMNS - 1) + " "
}

fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(text.width())))
}

/// Joins what there is with commas.
pub(in crate::view) fn list(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_wraps_beside_its_label_and_keeps_a_number_with_its_unit() {
        let mut page = Page::new(Detail::Brief);
        page.row("Took", format!("{} 12 µs", "x".repeat(63)));
        assert_eq!(page.finish().lines().nth(1), Some("             12 µs"));
    }

    #[test]
    fn a_brief_page_drops_the_parts_that_do_not_fit_and_a_full_one_nothing() {
        let text = |detail| {
            let mut page = Page::new(detail);
            page.if_room(|page| page.line("first"));
            page.if_room(|page| (0..LINES).for_each(|_| page.line("second")));
            page.line("東".repeat(50));
            page.finish()
        };
        assert_eq!(text(Detail::Brief), format!("first\n{}…\n", "東".repeat(39)));
        assert_eq!(text(Detail::Full).matches(['s', '東']).count(), 1 + LINES + 50);
    }
}
