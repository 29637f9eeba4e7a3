use std::fmt::Display;

use crate::{
    model::Bound,
    summary::{Check, Violation},
    topology::Graph,
};

/// A failed check that does not yet know its step. Boxed, to keep the passing path cheap.
#[derive(Debug)]
pub(crate) struct Breach(Box<(Check, Option<usize>, String, String)>);

pub(super) type Checked<T = ()> = Result<T, Breach>;

impl Breach {
    #[cold]
    pub(crate) fn new(
        check: Check,
        node: Option<usize>,
        expected: impl Display,
        found: impl Display,
    ) -> Self {
        Self(Box::new((check, node, expected.to_string(), found.to_string())))
    }

    #[cold]
    pub(crate) fn deadlock() -> Self {
        Self::new(Check::Deadlock, None, "an enabled node", "none")
    }

    pub(crate) fn at(self, step: Option<u64>, graph: &Graph) -> Violation {
        let (check, node, expected, found) = *self.0;
        Violation { check, step, node: node.map(|p| graph.name(p).into()), expected, found }
    }
}

/// Checks that a count of `what` is within its bound.
#[inline]
pub(super) fn within(
    check: Check,
    node: Option<usize>,
    what: impl Display,
    count: u64,
    bound: Bound,
) -> Checked {
    if count <= bound.limit {
        return Ok(());
    }
    let Bound { formula, limit } = bound;
    Err(Breach::new(check, node, format!("at most {limit} ({formula}) {what}"), count))
}
