//! One small reader for each format, all feeding one builder.

mod format;

pub use format::Format;

use super::{Error, Graph, LoadOptions};

pub(super) fn graph(
    text: &str,
    _named: Option<Format>,
    _options: &LoadOptions,
) -> Result<Graph, Error> {
    Err(Error::invalid(format!(
        "cannot read {}: files are not supported yet",
        super::error::quote(text)
    ))
    .at(text, 0))
}
