use std::fmt::Display;

/// What a [check of the output](super::Algorithm::check_output) found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrongOutput {
    /// The index of a node whose state is wrong.
    pub node: usize,
    /// What it should hold.
    pub expected: String,
}

impl WrongOutput {
    /// Reads as "node …: expected …; found …", with the node's state filled in.
    pub fn new(node: usize, expected: impl Display) -> Self {
        Self { node, expected: expected.to_string() }
    }
}
