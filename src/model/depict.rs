use super::{Algorithm, Neighbors};

/// What pictures need to know of an algorithm, so that they hold no copy of its rules.
pub(crate) trait Depict: Algorithm {
    /// The parts of a state that choose a node's colour.
    fn look(&self, state: &Self::State) -> Look;

    /// Why the node is enabled or disabled, as a sentence.
    fn explain(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> &'static str;
}

/// A unison's state as it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Look {
    pub(crate) in_error: bool,
    pub(crate) clock: i64,
}
