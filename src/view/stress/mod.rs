//! The machine and its test, as an operator sees them.

mod html;
mod machine;
mod maps;
mod metrics;
mod text;
mod words;

pub(crate) use html::report;
pub(crate) use machine::Description;
pub(crate) use metrics::prometheus;
pub(crate) use text::{one_line, self_test, summary};
