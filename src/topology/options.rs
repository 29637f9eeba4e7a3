//! The user's word on how to load a topology.

use super::{Columns, Format};

/// How to read or generate a topology.
///
/// What loading had to guess or leave out is reported through [`tracing::warn!`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The seed of the `random` generator.
    pub seed: u64,
    /// The file's format. `None` tells it from the content and the name.
    pub format: Option<Format>,
    /// Whether a table's first row is a header. `None` guesses.
    pub header: Option<bool>,
    /// The columns of a table that hold the ends. `None` goes by the header, or takes the first two.
    pub columns: Option<Columns>,
    /// Whether a table's rows such as `#rust #go` are comments. `None` guesses.
    pub comments: Option<bool>,
    /// Keep only the component with the most nodes.
    pub largest_component: bool,
}
