//! How a state reads when its algorithm does not say.

use std::{
    fmt::Debug,
    io::{Result as Written, Write},
};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::Value;

/// The whole of a state, in the order of its fields: `(dist 2, parent none, path (1,−3))`.
pub(crate) fn show(state: &(impl Serialize + Debug)) -> String {
    let mut text = Vec::new();
    match state.serialize(&mut Serializer::with_formatter(&mut text, Prose)) {
        Ok(()) => String::from_utf8_lossy(&text).into(),
        Err(_) => format!("{state:?}"),
    }
}

/// JSON, a tuple in round brackets, or the bare name of a variant.
pub(super) fn parse<S: Value>(text: &str) -> Result<S, String> {
    serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&text.replace('(', "[").replace(')', "]")))
        .or_else(|cause| serde_json::from_value(text.into()).map_err(|_| cause))
        .map_err(|cause| format!("{text:?} is not a state ({cause}); write it as a trace does"))
}

/// JSON without its punctuation.
struct Prose;

macro_rules! punctuation {
    ($($method:ident $text:literal)*) => {$(
        fn $method<W: ?Sized + Write>(&mut self, out: &mut W) -> Written<()> {
            out.write_all($text.as_bytes())
        }
    )*};
}

macro_rules! signed {
    ($($method:ident $integer:ty)*) => {$(
        fn $method<W: ?Sized + Write>(&mut self, out: &mut W, value: $integer) -> Written<()> {
            write!(out, "{}{}", if value < 0 { "−" } else { "" }, value.unsigned_abs())
        }
    )*};
}

impl Formatter for Prose {
    punctuation!(write_null "none" begin_string "" end_string "" begin_array "(" end_array ")");
    punctuation!(begin_object "(" begin_object_value " " end_object ")");
    signed!(write_i8 i8 write_i16 i16 write_i32 i32 write_i64 i64 write_i128 i128);

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> Written<()> {
        out.write_all(if first { b"" } else { b", " })
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::algorithms::Status;

    #[test]
    fn a_state_reads_in_the_order_of_its_fields() {
        #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
        struct Sample {
            status: Status,
            parent: Option<u32>,
            path: Vec<i8>,
        }

        let sample = Sample { status: Status::E, parent: None, path: vec![1, -3] };
        assert_eq!(show(&sample), "(status E, parent none, path (1,−3))");
        assert_eq!(show(&7), "7");
    }

    #[test]
    fn tuples_and_variants_are_read_as_they_are_shown() {
        assert_eq!(parse("(1,true)"), Ok((1, true)));
        assert_eq!(parse("E"), Ok(Status::E));
        assert!(parse::<u8>("300").unwrap_err().contains("u8"));
    }
}
