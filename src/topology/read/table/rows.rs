//! Splits a table into rows and fields.
//!
//! A CSV library will not do: these tables have runs of blanks for a separator, blanks before an
//! opening quote, and several kinds of comment.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::topology::{Error, read::lines::offset};

/// How many leading rows the guesses look at.
pub(crate) const SAMPLE: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Separator {
    /// A tab, a semicolon, a comma or a bar.
    Mark(char),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    fn matches(self, c: char) -> bool {
        match self {
            Separator::Mark(mark) => c == mark,
            Separator::Blanks => c.is_whitespace(),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Separator::Mark('\t') => "a tab",
            Separator::Mark(';') => "a semicolon",
            Separator::Mark(',') => "a comma",
            Separator::Mark(_) => "a bar",
            Separator::Blanks => "a space",
        }
    }
}

pub(crate) struct Row<'a> {
    /// Trimmed and unquoted. At least one is not empty.
    pub(crate) fields: Vec<Cow<'a, str>>,
    /// The row as written.
    pub(crate) written: &'a str,
    pub(crate) is_comment: bool,
}

impl Row<'_> {
    pub(crate) fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// The columns whose fields are not empty.
    pub(crate) fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.fields.len()).filter(|&column| !self.fields[column].is_empty())
    }

    /// The first two fields that are not empty.
    pub(crate) fn pair(&self) -> Option<[&str; 2]> {
        let mut filled = self.filled().map(|column| self.field(column));
        Some([filled.next()?, filled.next()?])
    }

    /// The fields with something in them, but for an arrow, a comment and NetworkX's dictionary.
    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        let fields = self.filled().map(|column| self.field(column)).enumerate();
        let fields = fields.take_while(|(i, field)| *i < 2 || !field.starts_with(['#', '{']));
        fields.filter(|&(i, field)| i != 1 || !is_arrow(field)).map(|(_, field)| field)
    }
}

/// The names that are in both of two columns.
pub(crate) fn shared<'r>(rows: &'r [Row], columns: [usize; 2]) -> HashSet<&'r str> {
    let names = |column| rows.iter().map(move |row| row.field(column)).filter(|f| !f.is_empty());
    let [a, b] = columns.map(|column| HashSet::from_iter(names(column)));
    &a & &b
}

/// Whether `field` is what people write between two ends.
pub(crate) fn is_arrow(field: &str) -> bool {
    matches!(field, "-" | "--" | "->" | "-->" | "<-" | "<->" | "→")
}

/// Whether `line` starts with a comment sign that may be part of a name, as in `#rust`.
pub(crate) fn is_tag(line: &str) -> bool {
    uncommented(line)
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

/// What follows the comment sign, if `line` starts with one.
pub(crate) fn uncommented(line: &str) -> Option<&str> {
    line.strip_prefix(['#', '%']).or(line.strip_prefix("//"))
}

/// The length of the tuple that `text` starts with, or 0. NetworkX calls a grid's nodes `(0, 1)`.
fn tuple_length(text: &str) -> usize {
    let close = text.strip_prefix('(').and_then(|inside| inside.find(['(', ')', '\t', '\n']));
    close.filter(|&end| text[end + 1..].starts_with(')')).map_or(0, |end| end + 2)
}

/// The rows that are not empty, comments included.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    text: &'a str,
    rest: &'a str,
    pub(crate) separator: Separator,
    /// Whether a line such as `#rust #go` is a row like any other.
    pub(crate) has_tags: bool,
    /// How many columns are kept.
    pub(crate) columns: usize,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, separator: Separator) -> Self {
        Rows { text, rest: text, separator, has_tags: false, columns: 1000 }
    }

    /// The rows after `part`, which is a slice of the text.
    pub(crate) fn after(&self, part: &str) -> Self {
        Rows { rest: &self.text[offset(self.text, part) + part.len()..], ..*self }
    }

    /// The rows that are neither comments nor malformed, for making guesses.
    pub(crate) fn data(self) -> impl Iterator<Item = Row<'a>> {
        self.map_while(Result::ok).filter(|row| !row.is_comment)
    }

    fn row(&mut self) -> Result<Row<'a>, Error> {
        let start = self.rest;
        let line = start.split('\n').next().unwrap_or(start);
        // Files typed by hand mix tabs and spaces.
        let separator = match self.separator {
            Separator::Mark('\t') if !line.trim().contains('\t') && !line.ends_with('\t') => {
                Separator::Blanks
            }
            separator => separator,
        };
        let line = line.trim_start();
        let is_comment = uncommented(line).is_some() && !(self.has_tags && is_tag(line));
        let mut fields = Vec::new();
        loop {
            let is_padding =
                |c: char| c.is_whitespace() && c != '\n' && Separator::Mark(c) != separator;
            self.rest = self.rest.trim_start_matches(is_padding);
            let quoted = if is_comment { None } else { self.quoted(separator)? };
            let field = quoted.unwrap_or_else(|| self.bare(separator).into());
            // Blanks at the end of a row make no field.
            let is_idle = separator == Separator::Blanks
                && field.is_empty()
                && self.rest.chars().next().is_none_or(|c| c == '\n');
            if fields.len() < self.columns && !is_idle {
                fields.push(field);
            }
            let mut chars = self.rest.chars();
            let after = chars.next();
            self.rest = chars.as_str();
            if matches!(after, None | Some('\n')) {
                let written = start[..start.len() - self.rest.len()].trim();
                return Ok(Row { fields, written, is_comment });
            }
        }
    }

    fn bare(&mut self, separator: Separator) -> &'a str {
        let tuple = tuple_length(self.rest);
        let end = self.rest[tuple..].find(|c| c == '\n' || separator.matches(c));
        let (field, rest) = self.rest.split_at(end.map_or(self.rest.len(), |end| tuple + end));
        self.rest = rest;
        match separator {
            Separator::Blanks => field.trim_end_matches([',', ';']),
            Separator::Mark(_) => field.trim_end(),
        }
    }

    /// The field, if quotes enclose all of it. A doubled quote inside stands for one.
    fn quoted(&mut self, separator: Separator) -> Result<Option<Cow<'a, str>>, Error> {
        let Some(quote) = self.rest.chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Ok(None);
        };
        let body = &self.rest[1..];
        // Only a double quote runs over lines: an apostrophe may start a name.
        let mut stops = body.match_indices(|c| c == quote || (c == '\n' && quote == '\''));
        while let Some((end, stop)) = stops.next() {
            let (inside, after) = (&body[..end], &body[end + 1..]);
            if stop == "\n" {
                break;
            }
            if after.starts_with(quote) {
                stops.next();
                continue;
            }
            let after = after.trim_start_matches(|c| c == ' ' && !separator.matches(c));
            if after.chars().next().is_none_or(|c| c == '\n' || separator.matches(c)) {
                self.rest = after;
                let single = &self.text[self.text.len() - body.len() - 1..][..1];
                return Ok(Some(match inside.contains(quote) {
                    true => inside
                        .trim()
                        .replace(&single.repeat(2), single)
                        .replace("\\\"", "\"")
                        .into(),
                    false => inside.trim().into(),
                }));
            }
            if inside.contains('\n') {
                break;
            }
            if !inside.ends_with('\\') {
                return Ok(None);
            }
        }
        match quote {
            '"' => Err(Error::invalid("this quote is never closed; add its `\"`")),
            _ => Ok(None),
        }
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.filled().next().is_none() => {}
                Ok(row) => return Some(Ok(row)),
                Err(error) => {
                    let at = self.text.len() - std::mem::take(&mut self.rest).len();
                    return Some(Err(error.at(self.text, at)));
                }
            }
        }
        None
    }
}
