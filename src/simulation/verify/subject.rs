//! An algorithm with its states numbered: all that the passes ask of it.

use super::{
    findings::Witness,
    space::{Digits, Entry, Set},
};
use crate::{Error, audit::Timeless, summary::Violation, topology::Network};

/// A node, and the index of one of its states.
pub(super) type Listed = (usize, u32);

/// Why a table has no entry for a configuration.
pub(super) enum TableError {
    /// The algorithm breaks its [contract](super::Claim::Contract) at this node.
    Breach(Digits, usize, String),
    Refusal(Error),
}

/// How a synchronizer goes on from a legitimate configuration, if all enabled nodes always move.
pub(super) enum Continuation {
    /// It has its output after this many synchronous steps, the paper's `T`.
    Settles(u32),
    Fails(Violation, Vec<Set>),
    NeverSettles,
}

pub(super) trait Subject: Sync {
    fn network(&self) -> &Network;

    /// What `p` does in each of these configurations.
    fn fill(
        &self,
        p: usize,
        configs: &mut dyn Iterator<Item = (Digits, &mut Entry)>,
    ) -> Result<(), TableError>;

    /// The first listed state that `validate` rejects, and why.
    fn invalid_state(&self) -> Option<(Listed, String)>;

    /// The global predicate, if there is one.
    fn is_legitimate(&self, config: &Digits) -> Option<bool>;

    fn wrong_output(&self, config: &Digits) -> Option<Violation>;

    /// The birth times, if the clocks give any.
    fn times(&self, config: &Digits) -> Option<Vec<i64>>;

    /// Why they give none. It is a violation if two neighbours are apart.
    fn why_timeless(&self, config: &Digits) -> Result<Timeless, Box<Violation>>;

    /// For each of these, up to the first that does not settle within `most_steps`.
    fn continuations(&self, configs: &[Digits], most_steps: u32) -> Vec<Continuation>;

    /// What the audit finds in this execution, carried on until it has recovered.
    fn audit(&self, witness: &Witness<Listed>) -> Result<Option<Violation>, Error>;
}
