//! Graphviz's DOT language, by recursive descent over its published grammar.

mod label;
mod lexer;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::Builder;
use super::facts::{is_weight, point};
use crate::topology::error::quote;
use crate::topology::{Error, Limit};
use lexer::{Id, Keyword, Lexer, Spelling, Token};

/// Whether the text starts with a graph's keyword, and has `{` close behind.
pub(super) fn is_marked(text: &str) -> bool {
    let Ok(mut lexer) = Lexer::new(text) else {
        return false;
    };
    if !matches!(lexer.token, Token::Keyword(Keyword::Strict | Keyword::Graph | Keyword::Digraph)) {
        return false;
    }
    let next = std::iter::from_fn(|| lexer.advance().ok());
    next.take(8)
        .take_while(|token| *token != Token::Symbol('['))
        .any(|token| matches!(token, Token::Symbol('{') | Token::Link))
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let mut parser = Parser {
        lexer: Lexer::new(text)?,
        builder,
        depth: 0,
        scope: 0,
        mentions: Vec::new(),
        named: HashMap::new(),
        members: 0,
        has_records: false,
    };
    parser.graph().map_err(|error| error.at(text, parser.lexer.at))
}

struct Parser<'a, 'b> {
    lexer: Lexer<'a>,
    builder: &'a mut Builder<'b>,
    /// How many subgraphs are open.
    depth: usize,
    /// The innermost of them, as the offset at which it was first opened.
    scope: usize,
    /// Each mention of a node inside a subgraph, in order.
    mentions: Vec<u32>,
    /// The subgraphs that have names, by parent and name. Opening one again adds to it.
    named: HashMap<(usize, Cow<'a, str>), Subgraph>,
    /// The work done on subgraphs' members, for the limit.
    members: usize,
    has_records: bool,
}

struct Subgraph {
    scope: usize,
    /// Its parts of [`Parser::mentions`].
    spans: Vec<Range<usize>>,
}

/// The attributes that matter.
#[derive(Default)]
struct Attributes<'a> {
    label: Option<Id<'a>>,
    position: Option<[f64; 2]>,
    weighted: bool,
}

impl<'a> Parser<'a, '_> {
    fn graph(&mut self) -> Result<(), Error> {
        self.lexer.eat(&Token::Keyword(Keyword::Strict))?;
        self.builder.directed = self.lexer.eat(&Token::Keyword(Keyword::Digraph))?;
        if !self.builder.directed && !self.lexer.eat(&Token::Keyword(Keyword::Graph))? {
            return Err(self
                .lexer
                .expected("DOT's `graph` or `digraph` (pass --format for another format)"));
        }
        self.lexer.id()?;
        self.block()?;
        self.symbol(';')?;
        match self.lexer.token {
            Token::End => Ok(()),
            Token::Keyword(Keyword::Strict | Keyword::Graph | Keyword::Digraph) => {
                Err(Error::invalid("a second graph; keep one to a file"))
            }
            _ => Err(self.lexer.expected("nothing after the graph's `}`")),
        }
    }

    fn block(&mut self) -> Result<(), Error> {
        let start = self.lexer.at;
        if !self.symbol('{')? {
            return Err(self.lexer.expected("`{`"));
        }
        while !self.symbol('}')? {
            match self.lexer.token {
                Token::End => {
                    return Err(self
                        .lexer
                        .blame(start, Error::invalid("this `{` is never closed; add its `}`")));
                }
                Token::Symbol(';') => drop(self.lexer.advance()?),
                Token::Keyword(Keyword::Graph | Keyword::Node | Keyword::Edge) => {
                    let keyword = self.lexer.advance()?;
                    if self.lexer.token != Token::Symbol('[') {
                        return Err(self
                            .lexer
                            .expected("`[` after a keyword (as a name it needs quotes)"));
                    }
                    self.builder.weighted |=
                        self.attributes()?.weighted && keyword == Token::Keyword(Keyword::Edge);
                }
                _ => self.statement()?,
            }
        }
        Ok(())
    }

    /// `name = value`, or nodes, or a subgraph, or a chain of edges between nodes and subgraphs.
    fn statement(&mut self) -> Result<(), Error> {
        let at = self.lexer.at;
        let mut from = match self.lexer.id()? {
            Some(_) if self.symbol('=')? => return self.value().map(drop),
            Some(id) => {
                let nodes = self.nodes(&id, at)?;
                if self.lexer.token != Token::Link {
                    return self.describe(&nodes, &id);
                }
                nodes
            }
            None => self.subgraph(false)?,
        };
        while self.lexer.eat(&Token::Link)? {
            let at = self.lexer.at;
            let to = match self.lexer.id()? {
                Some(id) => self.nodes(&id, at)?,
                None => self.subgraph(true)?,
            };
            for &a in &from {
                to.iter().try_for_each(|&b| self.builder.edge(a, b))?;
            }
            from = to;
        }
        self.builder.weighted |= self.attributes()?.weighted;
        Ok(())
    }

    /// Reads the attributes of a node statement, whose first id is `id`.
    fn describe(&mut self, nodes: &[u32], id: &Id) -> Result<(), Error> {
        let Attributes { label, position, .. } = self.attributes()?;
        // What several nodes share does not tell them apart.
        let &[p] = nodes else {
            return Ok(());
        };
        // A record's label is a layout of fields, not a name.
        if let Some(label) =
            label.filter(|label| !(self.has_records && label.text.contains(['|', '{', '<'])))
        {
            self.builder.label(p, &label::shown(&label, &id.text));
        }
        if let Some(position) = position {
            self.builder.place(p, position);
        }
        Ok(())
    }

    /// A list such as `a, b:port, c`, whose `first` id was just read at `at`.
    fn nodes(&mut self, first: &Id, at: usize) -> Result<Vec<u32>, Error> {
        let mut nodes = vec![self.node(first, at)?];
        while self.symbol(',')? {
            let at = self.lexer.at;
            let id = self.lexer.id()?.ok_or_else(|| self.lexer.expected("a node after `,`"))?;
            nodes.push(self.node(&id, at)?);
            Limit::FileNodes.check(nodes.len())?;
        }
        Ok(nodes)
    }

    fn node(&mut self, id: &Id, at: usize) -> Result<u32, Error> {
        if id.spelling == Spelling::RunOn {
            let message = format!(
                "{} starts like a number but is not one; put it in quotes",
                quote(&id.text)
            );
            return Err(self.lexer.blame(at, Error::invalid(message)));
        }
        let known = self.builder.node_count();
        let p = self.builder.node(&id.text)?;
        if p as usize == known && id.text.contains(['\\', '&', '<']) {
            self.builder.show_as(p, &label::shown(id, "\\N"));
        }
        if self.depth > 0 {
            self.count_members(1)?;
            self.mentions.push(p);
        }
        while self.symbol(':')? {
            self.lexer.id()?.ok_or_else(|| self.lexer.expected("a port after `:`"))?;
        }
        Ok(p)
    }

    /// Reads a subgraph, and returns its nodes if it is an end of an edge.
    fn subgraph(&mut self, after_link: bool) -> Result<Vec<u32>, Error> {
        let fresh = Subgraph { scope: self.lexer.at, spans: Vec::new() };
        let key = match self.lexer.eat(&Token::Keyword(Keyword::Subgraph))? {
            true => self.lexer.id()?.map(|name| (self.scope, name.text)),
            false if self.lexer.token == Token::Symbol('{') => None,
            false => return Err(self.lexer.expected("a node or a subgraph")),
        };
        let mut subgraph = key.as_ref().and_then(|key| self.named.remove(key)).unwrap_or(fresh);

        // Old files refer to a subgraph by its name alone.
        if key.is_none() || self.lexer.token == Token::Symbol('{') {
            let (parent, start) = (self.scope, self.mentions.len());
            (self.scope, self.depth) = (subgraph.scope, self.depth + 1);
            Limit::Nesting.check(self.depth)?;
            self.block()?;
            (self.scope, self.depth) = (parent, self.depth - 1);
            subgraph.spans.extend(Some(start..self.mentions.len()).filter(|span| !span.is_empty()));
        }

        let mut nodes = Vec::new();
        if after_link || self.lexer.token == Token::Link {
            for span in &subgraph.spans {
                self.count_members(span.len())?;
                nodes.extend(&self.mentions[span.clone()]);
            }
            nodes.sort_unstable();
            nodes.dedup();
        }
        if let Some(key) = key.filter(|_| !subgraph.spans.is_empty()) {
            self.named.insert(key, subgraph);
            Limit::Subgraphs.check(self.named.len())?;
        }
        Ok(nodes)
    }

    fn count_members(&mut self, more: usize) -> Result<(), Error> {
        self.members += more;
        Limit::Members.check(self.members)
    }

    /// Any number of `[name = value, ...]` lists.
    fn attributes(&mut self) -> Result<Attributes<'a>, Error> {
        let mut attributes = Attributes::default();
        while self.symbol('[')? {
            while !self.symbol(']')? {
                let name =
                    self.lexer.id()?.ok_or_else(|| self.lexer.expected("an attribute or `]`"))?;
                if self.symbol('=')? {
                    let value = self.value()?;
                    match &*name.text {
                        "label" => attributes.label = Some(value),
                        "pos" => attributes.position = point(&value.text),
                        "shape" => self.has_records |= value.text.ends_with("record"),
                        name => attributes.weighted |= is_weight(name),
                    }
                }
                while self.symbol(',')? || self.symbol(';')? {}
            }
        }
        Ok(attributes)
    }

    fn value(&mut self) -> Result<Id<'a>, Error> {
        self.lexer.id()?.ok_or_else(|| self.lexer.expected("a value after `=`"))
    }

    fn symbol(&mut self, symbol: char) -> Result<bool, Error> {
        self.lexer.eat(&Token::Symbol(symbol))
    }
}
