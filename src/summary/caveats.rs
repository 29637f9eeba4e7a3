//! What a verdict does not say by itself.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that was not checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NotChecked {
    /// What: "ticks".
    pub what: String,
    /// Why not: "the algorithm gives no `lead`".
    pub why: String,
}

impl NotChecked {
    pub(crate) fn new(what: impl Into<String>, why: impl Into<String>) -> Self {
        Self { what: what.into(), why: why.into() }
    }
}

impl fmt::Display for NotChecked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, as {}", self.what, self.why)
    }
}

/// How an execution was chosen from many. The daemon is named as its flag has it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "command", rename_all = "lowercase")]
pub(crate) enum WorstCase {
    /// The greatest figure that `simulate --search` came to.
    Search { daemon: String, figure: &'static str },
    /// The greatest figure of all executions, or with none a counterexample. The verdict is then
    /// that of the whole verification.
    Verify { daemon: String, figure: Option<&'static str> },
}
