//! From what the user typed to a graph.

use std::io::ErrorKind;
use std::path::Path;

use super::error::count;
use super::generate::{Shape, unknown_generator};
use super::{Error, Format, Graph, Limit, LoadOptions, read};
use crate::text;

const ABILENE: &str = include_str!("../../configs/abilene.dot");

impl Graph {
    /// The graph that `spec` names: a generator such as `ring:8`, a file, `-` for standard input,
    /// or `abilene`, a backbone of 11 cities.
    ///
    /// # Errors
    ///
    /// If the generator is mistyped, the file is unreadable, malformed or empty, or the graph is
    /// past a [`Limit`].
    pub fn load(spec: &str, options: &LoadOptions) -> Result<Graph, Error> {
        Source::open(spec, options)
            .and_then(|source| source.graph(options))
            .map_err(|error| error.within(spec))
    }

    /// Each graph that `spec` names. Only graph6 holds more than one.
    pub(crate) fn load_each(spec: &str, options: &LoadOptions) -> Result<Graphs, Error> {
        let source = Source::open(spec, options).map_err(|error| error.within(spec))?;
        let left = match &source {
            Source::Text(text, Format::Graph6) => text.lines().filter_map(read::code_on).count(),
            _ => 1,
        };
        let (spec, options) = (spec.to_owned(), options.clone());
        Ok(Graphs {
            spec,
            options,
            source,
            is_list: left > 1,
            left: left.max(1),
            offset: 0,
            line: 0,
        })
    }

    /// The graph that `text` describes, in any [`Format`].
    ///
    /// # Errors
    ///
    /// If the text is malformed or empty, or the graph is past a [`Limit`].
    pub fn parse(text: &str, options: &LoadOptions) -> Result<Graph, Error> {
        Limit::Bytes.check(text.len())?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Source::of_text(text, Path::new(""), options)?.graph(options)
    }

    fn trimmed(self, options: &LoadOptions) -> Graph {
        if !options.largest_component || self.component_sizes().len() == 1 {
            return self;
        }
        let part = self.largest_component();
        tracing::warn!(
            "kept the largest component: {} of {}",
            part.node_count(),
            count(self.node_count(), "node")
        );
        part
    }
}

/// What a user's word for a topology stands for.
enum Source {
    Generator(Shape),
    Text(String, Format),
}

impl Source {
    fn open(spec: &str, options: &LoadOptions) -> Result<Source, Error> {
        let path = Path::new(spec);
        match Shape::parse(spec) {
            Some(Ok(shape)) => Ok(Source::Generator(shape)),
            Some(Err(mistyped)) if !path.is_file() => Err(mistyped),
            None if spec.eq_ignore_ascii_case("abilene") && !path.is_file() => {
                Ok(Source::Text(ABILENE.to_owned(), Format::Dot))
            }
            _ => match text::read(path, Limit::Bytes.max() as u64) {
                Ok(text) => Source::of_text(text, path, options),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    Err(unknown_generator(spec).unwrap_or(Error::Io(error)))
                }
                Err(error) => Err(Error::Io(error)),
            },
        }
    }

    fn of_text(mut text: String, path: &Path, options: &LoadOptions) -> Result<Source, Error> {
        let plain = read::without_colors(&text);
        let format = read::format(plain.as_ref().unwrap_or(&text), path, options)?;
        // DOT and the like quote their names, so there a code is part of one on purpose.
        let quotes = matches!(format, Format::Dot | Format::Gml | Format::GraphMl | Format::Json);
        if let Some(plain) = plain.filter(|_| !quotes) {
            tracing::warn!("ignored a terminal's colour codes");
            text = plain;
        }
        Ok(Source::Text(text, format))
    }

    fn graph(&self, options: &LoadOptions) -> Result<Graph, Error> {
        match self {
            Source::Generator(shape) => shape.generate(options.seed),
            Source::Text(text, format) => Ok(read::graph(text, *format, options)?.trimmed(options)),
        }
    }
}

/// One of the graphs of an input.
pub(crate) struct Listed {
    pub(crate) graph: Graph,
    /// Its line, from 1, if the input lists several graphs.
    pub(crate) line: Option<usize>,
    /// Its graph6 on that line.
    pub(crate) code: Option<String>,
}

/// The graphs of an input, at least one, each read when it is asked for.
pub(crate) struct Graphs {
    spec: String,
    options: LoadOptions,
    source: Source,
    is_list: bool,
    left: usize,
    /// The bytes and the lines of a list that are behind us.
    offset: usize,
    line: usize,
}

impl Iterator for Graphs {
    type Item = Result<Listed, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let listed = match &self.source {
            Source::Text(text, format) if self.is_list => {
                let code = text[self.offset..].split_inclusive('\n').find_map(|line| {
                    (self.offset, self.line) = (self.offset + line.len(), self.line + 1);
                    read::code_on(line)
                })?;
                let (line, code) = (self.line, code.to_owned());
                match Source::Text(code.clone(), *format).graph(&self.options) {
                    Ok(graph) => Ok(Listed { graph, line: Some(line), code: Some(code) }),
                    Err(Error::At { cause, .. }) => Err(Error::At { line, column: 1, cause }),
                    Err(cause) => Err(Error::At { line, column: 1, cause: Box::new(cause) }),
                }
            }
            whole => {
                whole.graph(&self.options).map(|graph| Listed { graph, line: None, code: None })
            }
        };
        Some(listed.map_err(|error| error.within(&self.spec)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Graphs {}
