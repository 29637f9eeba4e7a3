//! One small reader for each format, all feeding one builder.
//!
//! A reader takes decoded text with `\n` line ends. It refuses what it cannot be sure of, or says
//! through [`tracing::warn!`] what it took it for.

mod builder;
mod dimacs;
mod dot;
mod facts;
mod format;
mod gml;
mod graph6;
mod graphml;
mod json;
mod lines;
mod matrix_market;
mod table;

pub use format::Format;
pub(super) use graph6::code_on;

use std::path::Path;

use super::{Error, Graph, LoadOptions};
use builder::Builder;

/// The format of `text`, which came from `path`.
pub(super) fn format(text: &str, path: &Path, options: &LoadOptions) -> Result<Format, Error> {
    match options.format {
        _ if text.trim().is_empty() => Err(Error::Empty),
        Some(format) => Ok(format),
        None => Ok(Format::of_content(text)?.or(Format::of_name(path)).unwrap_or(Format::EdgeList)),
    }
}

/// The one graph in `text`.
pub(super) fn graph(text: &str, format: Format, options: &LoadOptions) -> Result<Graph, Error> {
    let mut builder = Builder::new(text);
    match format {
        Format::Dot => dot::read(text, &mut builder),
        Format::Gml => gml::read(text, &mut builder),
        Format::GraphMl => graphml::read(text, &mut builder),
        Format::EdgeList => table::read(text, options.header, &mut builder),
        Format::Json => json::read(text, &mut builder),
        Format::Dimacs => dimacs::read(text, &mut builder),
        Format::MatrixMarket => matrix_market::read(text, &mut builder),
        Format::Graph6 => graph6::read(text, &mut builder),
    }?;
    builder.finish()
}
