//! DOT's tokens.

use std::borrow::Cow;

use crate::topology::Error;
use crate::topology::error::quote;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Id(Id<'a>),
    Keyword(Keyword),
    /// `--` or `->`.
    Link,
    Symbol(char),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Keyword {
    Strict,
    Graph,
    Digraph,
    Subgraph,
    Node,
    Edge,
}

const KEYWORDS: [(&str, Keyword); 6] = [
    ("strict", Keyword::Strict),
    ("graph", Keyword::Graph),
    ("digraph", Keyword::Digraph),
    ("subgraph", Keyword::Subgraph),
    ("node", Keyword::Node),
    ("edge", Keyword::Edge),
];

/// A name or a value. However it was spelt, the same text is the same id.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Id<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelling {
    /// A word, a number or a quoted string.
    Plain,
    Html,
    /// Such as `2nd` or `10.0.0.1`, which Graphviz splits into several ids.
    RunOn,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
    /// The current token, and where it starts and ends.
    pub(super) token: Token<'a>,
    pub(super) at: usize,
    end: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, Error> {
        let mut lexer = Lexer { text, rest: text, token: Token::End, at: 0, end: 0 };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Moves to the next token, and returns the one that was current.
    pub(super) fn advance(&mut self) -> Result<Token<'a>, Error> {
        self.skip_comments()?;
        self.at = self.offset();
        let next = self.scan().map_err(|error| self.blame(self.at, error))?;
        self.end = self.offset();
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Moves past the current token if it is `token`.
    pub(super) fn eat(&mut self, token: &Token) -> Result<bool, Error> {
        let found = self.token == *token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Moves past the current token if it is an id.
    pub(super) fn id(&mut self) -> Result<Option<Id<'a>>, Error> {
        let Token::Id(id) = self.token.clone() else {
            return Ok(None);
        };
        self.advance()?;
        Ok(Some(id))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let written = quote(self.text[self.at..self.end].trim_end());
        let found = match self.token {
            Token::End => "the end of the file".to_owned(),
            Token::Keyword(_) => format!("the keyword {written}; as a name it needs quotes"),
            Token::Symbol(c) if !"{}[]=;,:".contains(c) => {
                format!("{written}; a name that holds it needs quotes")
            }
            _ => written,
        };
        self.blame(self.at, Error::invalid(format!("expected {what}, found {found}")))
    }

    pub(super) fn blame(&self, at: usize, error: Error) -> Error {
        error.at(self.text, at)
    }

    fn scan(&mut self) -> Result<Token<'a>, Error> {
        let id = |text, spelling| Token::Id(Id { text, spelling });
        Ok(match self.rest.as_bytes() {
            [] => Token::End,
            [b'-', b'-' | b'>', ..] => {
                self.take(2);
                Token::Link
            }
            [b'"', ..] => id(self.strings()?, Spelling::Plain),
            [b'<', ..] => id(self.html()?.into(), Spelling::Html),
            [b'0'..=b'9', ..] | [b'-' | b'.', b'0'..=b'9', ..] | [b'-', b'.', b'0'..=b'9', ..] => {
                let length = self.rest[1..].find(|c| !is_letter(c) && c != '.');
                let word = self.take(length.map_or(self.rest.len(), |length| length + 1));
                let is_number = !word.contains(char::is_alphabetic) && word.parse::<f64>().is_ok();
                id(word.into(), if is_number { Spelling::Plain } else { Spelling::RunOn })
            }
            &[byte, ..] if !self.rest.starts_with(is_letter) => {
                self.take(1);
                Token::Symbol(byte.into())
            }
            _ => {
                let word = self.take(self.rest.find(|c| !is_letter(c)).unwrap_or(self.rest.len()));
                match KEYWORDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
                    Some(&(_, keyword)) => Token::Keyword(keyword),
                    None => id(word.into(), Spelling::Plain),
                }
            }
        })
    }

    /// One quoted string, or several joined by `+`.
    fn strings(&mut self) -> Result<Cow<'a, str>, Error> {
        let mut joined = self.string()?;
        loop {
            self.skip_comments()?;
            if !self.rest.starts_with('+') {
                return Ok(joined);
            }
            self.take(1);
            self.skip_comments()?;
            if !self.rest.starts_with('"') {
                return Err(
                    self.blame(self.offset(), Error::invalid("expected a quoted string after `+`"))
                );
            }
            joined.to_mut().push_str(&self.string()?);
        }
    }

    /// Only `\"` and a continued line are escapes here. The others belong to labels.
    fn string(&mut self) -> Result<Cow<'a, str>, Error> {
        let mut bytes = self.rest.bytes().enumerate().skip(1);
        while let Some((i, byte)) = bytes.next() {
            if byte == b'\\' {
                bytes.next();
            } else if byte == b'"' {
                let inside = &self.take(i + 1)[1..i];
                return Ok(match inside.contains('\\') {
                    true => inside.replace("\\\"", "\"").replace("\\\n", "").into(),
                    false => inside.into(),
                });
            }
        }
        Err(Error::invalid("this string is never closed; add its `\"`"))
    }

    fn html(&mut self) -> Result<&'a str, Error> {
        let mut depth = 0;
        for (i, bracket) in self.rest.match_indices(['<', '>']) {
            depth += if bracket == "<" { 1 } else { -1 };
            if depth == 0 {
                return Ok(&self.take(i + 1)[1..i]);
            }
        }
        Err(Error::invalid("this HTML string is never closed; add its `>`"))
    }

    fn skip_comments(&mut self) -> Result<(), Error> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.starts_with('#') || self.rest.starts_with("//") {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || {
                    self.blame(
                        self.offset(),
                        Error::invalid("this comment is never closed; add its `*/`"),
                    )
                };
                self.rest = comment.split_once("*/").ok_or_else(unclosed)?.1;
            } else {
                return Ok(());
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }
}

fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace())
}
