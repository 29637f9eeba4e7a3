//! The machine and its test, as an operator sees them.

mod html;
mod machine;
mod text;
mod words;

pub(crate) use html::report;
pub(crate) use machine::Description;
pub(crate) use text::{self_test, summary};
