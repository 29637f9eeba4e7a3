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
mod graphml;
mod json;
mod lines;
mod matrix_market;
mod table;

pub use format::Format;

use super::{Error, Graph, LoadOptions};
use builder::Builder;

/// Reads `text`, whose file name suggests the format `named`.
pub(super) fn graph(
    text: &str,
    named: Option<Format>,
    options: &LoadOptions,
) -> Result<Graph, Error> {
    if text.trim().is_empty() {
        return Err(Error::Empty);
    }
    let format = match options.format {
        Some(format) => format,
        None => Format::of_content(text)?.or(named).unwrap_or(Format::EdgeList),
    };
    let mut builder = Builder::new(text);
    match format {
        Format::Dot => dot::read(text, &mut builder),
        Format::Gml => gml::read(text, &mut builder),
        Format::GraphMl => graphml::read(text, &mut builder),
        Format::EdgeList => table::read(text, options.header, &mut builder),
        Format::Json => json::read(text, &mut builder),
        Format::Dimacs => dimacs::read(text, &mut builder),
        Format::MatrixMarket => matrix_market::read(text, &mut builder),
    }?;
    builder.finish()
}
