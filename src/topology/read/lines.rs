//! Lines of words, as DIMACS and Matrix Market have them, and what kind of word one is.

use std::collections::HashSet;
use std::fmt::Display;
use std::str::SplitWhitespace;

use crate::topology::Error;
use crate::topology::error::quote;

/// The byte offset in `text` of `part`, which is a slice of it.
pub(super) fn offset(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// The words of one line, taken from the left.
pub(super) struct Line<'a> {
    text: &'a str,
    line: &'a str,
    words: SplitWhitespace<'a>,
}

/// The lines of `text` that are neither blank nor start with one of `comments`.
pub(super) fn lines<'a>(text: &'a str, comments: &'a [char]) -> impl Iterator<Item = Line<'a>> {
    text.lines()
        .map(str::trim)
        .filter(move |line| !line.is_empty() && !line.starts_with(comments))
        .map(move |line| Line { text, line, words: line.split_whitespace() })
}

impl<'a> Line<'a> {
    pub(super) fn peek(&self) -> Option<&'a str> {
        self.words.clone().next()
    }

    pub(super) fn word(&mut self) -> Option<&'a str> {
        self.words.next()
    }

    /// The next word, as `parse` reads it. `what` names it for the error.
    pub(super) fn expect<T>(
        &mut self,
        what: impl Display,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T, Error> {
        let (found, at) = match self.word() {
            Some(word) => match parse(word) {
                Some(value) => return Ok(value),
                None => (quote(word), offset(self.text, word)),
            },
            None => {
                ("the end of the line".to_owned(), offset(self.text, self.line) + self.line.len())
            }
        };
        Err(Error::invalid(format!("expected {what}, found {found}")).at(self.text, at))
    }

    /// A count. One too large to hold becomes the largest, for the limits to refuse.
    pub(super) fn count(&mut self, what: &str) -> Result<usize, Error> {
        self.expect(what, |word| is_whole(word).then(|| word.parse().unwrap_or(usize::MAX)))
    }

    /// The ends of an edge, written from 1 to `nodes`, as indexes from 0.
    pub(super) fn ends(&mut self, nodes: usize) -> Result<(u32, u32), Error> {
        let index =
            |word: &str| word.parse::<u32>().ok()?.checked_sub(1).filter(|&p| (p as usize) < nodes);
        let mut end = || self.expect(format_args!("a node from 1 to {nodes}"), index);
        Ok((end()?, end()?))
    }

    /// Places `error` at the start of the line.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(self.text, offset(self.text, self.line))
    }
}

pub(super) fn is_whole(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn is_number(word: &str) -> bool {
    word.contains(|c: char| c.is_ascii_digit()) && word.parse::<f64>().is_ok()
}

pub(super) fn is_word(word: &str) -> bool {
    word.contains(char::is_alphabetic) && !is_number(word)
}

pub(super) fn are_distinct<'a>(words: impl IntoIterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    words.into_iter().all(|word| seen.insert(word))
}
