//! The user's choice of a table's columns.

use std::borrow::Cow;
use std::str::FromStr;

use super::Error;
use super::error::quote;

/// The two columns of a table that hold the ends of its edges, each by its heading or by its number
/// from 1. It is parsed from text such as `src,dst` or `2,3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns([Column; 2]);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Column {
    Index(usize),
    Heading(String),
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let column = |word: &str| match word.trim().parse::<usize>() {
            Ok(number) => number.checked_sub(1).map(Column::Index),
            Err(_) => {
                (!word.trim().is_empty()).then(|| Column::Heading(word.trim().to_lowercase()))
            }
        };
        match &Vec::from_iter(text.split(',').map(column))[..] {
            [Some(a), Some(b)] if a != b => Ok(Columns([a.clone(), b.clone()])),
            _ => Err(Error::invalid("give two columns, by heading or by number from 1, as in 2,3")),
        }
    }
}

impl Columns {
    fn find(&self, row: &[Cow<str>]) -> Option<[usize; 2]> {
        let [a, b] = self.0.each_ref().map(|column| match column {
            Column::Index(index) => Some(*index).filter(|&index| index < row.len()),
            Column::Heading(name) => row.iter().position(|field| field.to_lowercase() == *name),
        });
        a.zip(b).map(Into::into)
    }

    /// The columns, if they go by headings and `row` has those.
    pub(super) fn named_in(&self, row: &[Cow<str>]) -> Option<[usize; 2]> {
        self.find(row).filter(|_| self.0.iter().any(|column| matches!(column, Column::Heading(_))))
    }

    /// The columns in a table that starts with `rows`, and the row with their headings, if any. An
    /// error shows the row `first`.
    pub(super) fn locate(
        &self,
        rows: &[&[Cow<str>]],
        first: usize,
    ) -> Result<([usize; 2], Option<usize>), Error> {
        let locate = |(i, row): (_, &&[_])| Some((self.find(row)?, self.named_in(row).map(|_| i)));
        let first = rows.get(first).ok_or(Error::Empty)?;
        rows.iter().enumerate().find_map(locate).ok_or_else(|| {
            let fields = Vec::from_iter(first.iter().take(20).map(|field| quote(field))).join(", ");
            Error::invalid(format!("--columns must be two of {fields}, or their numbers"))
        })
    }
}
