//! One small reader for each format, all feeding one builder.
//!
//! A reader takes decoded text with `\n` line ends. It refuses what it cannot be sure of, or says
//! through [`tracing::warn!`] what it took it for.

mod adjacency;
mod builder;
mod colors;
mod dimacs;
mod dot;
mod facts;
mod foreign;
mod format;
mod gml;
mod graph6;
mod graphml;
mod json;
mod lines;
mod lookalikes;
mod matrix_market;
mod table;

pub(super) use colors::without_colors;
pub use format::Format;
pub(super) use graph6::code_on;

use std::path::Path;

use super::{Error, Graph, LoadOptions};
use builder::Builder;

/// The format of `text`, which came from `path`.
pub(super) fn format(text: &str, path: &Path, options: &LoadOptions) -> Result<Format, Error> {
    let text = text.trim_start();
    if text.is_empty() {
        return Err(Error::Empty);
    } else if let Some(format) = options.format {
        return Ok(format);
    } else if options.columns.is_some() {
        return Ok(Format::of_content(text).unwrap_or(Format::EdgeList));
    }
    foreign::check_start(text)?;
    if let Some(format) = Format::of_content(text) {
        return Ok(format);
    }
    foreign::check_rest(text, path)?;
    let listed = adjacency::is_marked(text).then_some(Format::AdjacencyList);
    Ok(listed.or(Format::of_name(path)).unwrap_or(Format::EdgeList))
}

/// The one graph in `text`.
pub(super) fn graph(text: &str, format: Format, options: &LoadOptions) -> Result<Graph, Error> {
    if options.columns.is_some() && format != Format::EdgeList {
        tracing::warn!("--columns has no effect on a file that is no table");
    }
    let mut builder = Builder::new(text);
    match format {
        Format::Dot => dot::read(text, &mut builder),
        Format::Gml => gml::read(text, &mut builder),
        Format::GraphMl => graphml::read(text, &mut builder),
        Format::EdgeList => table::read(text, options, &mut builder),
        Format::AdjacencyList => adjacency::read(text, options, &mut builder),
        Format::Json => json::read(text, &mut builder),
        Format::Dimacs => dimacs::read(text, &mut builder),
        Format::MatrixMarket => matrix_market::read(text, &mut builder),
        Format::Graph6 => graph6::read(text, &mut builder),
    }?;
    builder.finish()
}
