//! From what the user typed to a graph.

use std::io::ErrorKind;
use std::path::Path;

use super::error::count;
use super::generate::{Shape, unknown_generator};
use super::{Error, Format, Graph, Limit, read};
use crate::text;

const ABILENE: &str = include_str!("../../configs/abilene.dot");

/// How to read or generate a topology.
///
/// What loading had to guess or leave out is reported through [`tracing::warn!`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The seed of the `random` generator.
    pub seed: u64,
    /// The file's format. `None` tells it from the content and the name.
    pub format: Option<Format>,
    /// Whether a table's first row is a header. `None` guesses.
    pub header: Option<bool>,
    /// Keep only the component with the most nodes.
    pub largest_component: bool,
}

impl Graph {
    /// The graph that `spec` names: a generator such as `ring:8`, a file, `-` for standard input,
    /// or `abilene`, a backbone of 11 cities.
    ///
    /// # Errors
    ///
    /// If the generator is mistyped, the file is unreadable, malformed or empty, or the graph is
    /// past a [`Limit`].
    pub fn load(spec: &str, options: &LoadOptions) -> Result<Graph, Error> {
        let path = Path::new(spec);
        match Shape::parse(spec) {
            Some(Ok(shape)) => shape.generate(options.seed),
            Some(Err(mistyped)) if !path.is_file() => Err(mistyped),
            None if spec.eq_ignore_ascii_case("abilene") && !path.is_file() => {
                read::graph(ABILENE, None, &LoadOptions::default())
            }
            _ => match text::read(path, Limit::Bytes.max() as u64) {
                Ok(text) => read::graph(&text, Format::of_name(path), options)
                    .map(|graph| graph.trimmed(options)),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    Err(unknown_generator(spec).unwrap_or(Error::Io(error)))
                }
                Err(error) => Err(Error::Io(error)),
            },
        }
        .map_err(|error| error.within(spec))
    }

    /// The graph that `text` describes, in any [`Format`].
    ///
    /// # Errors
    ///
    /// If the text is malformed or empty, or the graph is past a [`Limit`].
    pub fn parse(text: &str, options: &LoadOptions) -> Result<Graph, Error> {
        Limit::Bytes.check(text.len())?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Ok(read::graph(&text, None, options)?.trimmed(options))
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
