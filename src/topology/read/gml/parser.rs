//! GML's syntax: one pair at a time.

use std::borrow::Cow;

use crate::topology::error::quote;
use crate::topology::read::facts::decode_entities;
use crate::topology::{Error, Limit};

pub(super) const UNCLOSED: &str = "this list is never closed; add its `]`";

pub(super) struct Pair<'a> {
    /// In lower case.
    pub(super) key: String,
    /// `None` for a list, whose pairs come next.
    pub(super) value: Option<Cow<'a, str>>,
    pub(super) at: usize,
}

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    rest: &'a str,
    /// Where each open list starts.
    open: Vec<usize>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Parser { text, rest: text, open: Vec::new() }
    }

    /// The next pair of the innermost list, or `None` as that list ends.
    pub(super) fn pair(&mut self) -> Result<Option<Pair<'a>>, Error> {
        self.skip_comments();
        let at = self.offset();
        if self.rest.is_empty() {
            return self.open.last().map_or(Ok(None), |&start| Err(self.error(start, UNCLOSED)));
        }
        if self.eat(']') {
            return self
                .open
                .pop()
                .map(|_| None)
                .ok_or_else(|| self.error(at, "this `]` closes nothing"));
        }
        let key = self.word();
        if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            let found = quote(if key.is_empty() { &self.rest[..1] } else { key });
            return Err(self.error(
                at,
                format!("expected a key, found {found}; a value with spaces needs quotes"),
            ));
        }
        self.rest = self.rest.trim_start_matches([' ', '\t']);
        // Straight after a key, `#FFCC00` is a colour rather than a comment.
        if !self
            .rest
            .strip_prefix('#')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_hexdigit()))
        {
            self.skip_comments();
        }
        let value = if self.eat('[') {
            self.open.push(at);
            Limit::Nesting.check(self.open.len()).map_err(|error| error.at(self.text, at))?;
            None
        } else if self.eat('"') {
            Some(
                self.string()
                    .ok_or_else(|| self.error(at, "this string is never closed; add its `\"`"))?,
            )
        } else {
            match self.word() {
                "" => {
                    return Err(self.error(
                        at,
                        format!("{} has no value; a value with spaces needs quotes", quote(key)),
                    ));
                }
                // As numbers, 7, +7 and 007 are one id.
                word if word.starts_with(['+', '0']) => {
                    Some(word.parse::<u128>().map_or(word.into(), |n| n.to_string().into()))
                }
                word => Some(word.into()),
            }
        };
        Ok(Some(Pair { key: key.to_ascii_lowercase(), value, at }))
    }

    /// Passes over the list that `pair` opens, if it opens one.
    pub(super) fn skip(&mut self, pair: &Pair) -> Result<(), Error> {
        let depth = self.open.len();
        while pair.value.is_none() && self.open.len() >= depth {
            self.pair()?;
        }
        Ok(())
    }

    /// The rest of a string. GML has no `\"`, but some tools write it, and others write `"C:\"`.
    fn string(&mut self) -> Option<Cow<'a, str>> {
        let rest = self.rest;
        let plain = rest.find('"')?;
        let mut quotes = rest.match_indices('"').map(|(end, _)| end);
        let escaped = quotes.find(|&end| !rest[..end].ends_with('\\')).filter(|&end| {
            let (inside, after) = (&rest[..end], &rest[end + 1..]);
            end > plain
                && !inside.contains('\n')
                && !inside.ends_with(' ')
                && after.starts_with(|c: char| c.is_whitespace() || c == ']')
        });
        self.rest = &rest[escaped.unwrap_or(plain) + 1..];
        Some(match escaped {
            Some(end) => decode_entities(&rest[..end]).replace("\\\"", "\"").into(),
            None => decode_entities(&rest[..plain]),
        })
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"'));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn eat(&mut self, c: char) -> bool {
        self.rest.strip_prefix(c).map(|rest| self.rest = rest).is_some()
    }

    fn skip_comments(&mut self) {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(super) fn error(&self, at: usize, message: impl Into<String>) -> Error {
        Error::invalid(message).at(self.text, at)
    }
}
