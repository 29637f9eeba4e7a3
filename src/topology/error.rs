//! Why a topology was refused.

use std::io;

use super::Limit;
use crate::text::printable;
pub(super) use crate::text::quote;

/// Why a topology was refused. It displays as the whole message, and is safe to print.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read as text.
    #[error("cannot read it: {0}")]
    Io(io::Error),
    /// Something is wrong with a file or a generator.
    #[error("{}: {cause}", printable(spec))]
    In {
        /// The file's path, or the generator as it was written.
        spec: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// Something is wrong at one place in a text.
    #[error("line {line}, column {column}: {cause}")]
    At {
        /// The line, from 1.
        line: usize,
        /// The column in characters, from 1.
        column: usize,
        /// What is wrong there.
        cause: Box<Error>,
    },
    /// The input does not describe a graph, or names a node that is not in it.
    #[error("{}", printable(.0))]
    Invalid(String),
    /// The input is past a limit.
    #[error("past the limit of {0}")]
    TooLarge(Limit),
    /// There is no node.
    #[error("the graph has no nodes")]
    Empty,
    /// The graph is in several parts, with these numbers of nodes, largest first.
    #[error(
        "the graph is disconnected: its {} parts have {} nodes; pass --largest-component to use the largest",
        .0.len(),
        list_sizes(.0)
    )]
    Disconnected(Vec<usize>),
}

impl Error {
    pub(super) fn invalid(message: impl Into<String>) -> Error {
        Error::Invalid(message.into())
    }

    /// Names the file or generator that is at fault.
    pub(crate) fn within(self, spec: &str) -> Error {
        let spec = if spec == "-" { "standard input" } else { spec };
        Error::In { spec: spec.to_owned(), cause: Box::new(self) }
    }

    /// Places the error at a byte offset of `text`, unless it has a place already.
    pub(super) fn at(self, text: &str, offset: usize) -> Error {
        if matches!(self, Error::At { .. }) {
            return self;
        }
        let before = &text[..text.floor_char_boundary(offset)];
        Error::At {
            line: before.matches('\n').count() + 1,
            column: before.chars().rev().take_while(|&c| c != '\n').count() + 1,
            cause: Box::new(self),
        }
    }
}

impl Limit {
    pub(super) fn check(self, size: usize) -> Result<(), Error> {
        if size <= self.max() { Ok(()) } else { Err(Error::TooLarge(self)) }
    }
}

/// "1 node" or "2 nodes".
pub(super) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

fn list_sizes(sizes: &[usize]) -> String {
    const SHOWN: usize = 8;
    let mut words: Vec<_> = sizes.iter().take(SHOWN).map(usize::to_string).collect();
    if sizes.len() > SHOWN {
        words.push("...".to_owned());
    }
    words.join(", ")
}
