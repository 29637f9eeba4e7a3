//! Text on its way in and out: decoding and escaping.

mod decode;
mod escape;

pub(crate) use decode::{read, stream};
pub(crate) use escape::{dot_quote, printable, printable_json, quote, shell_word};
