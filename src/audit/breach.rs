use std::fmt::Display;

use crate::{
    model::Bound,
    summary::{Check, Violation},
    topology::Graph,
};

/// A failed check that does not yet know its step. Boxed, to keep the passing path cheap.
#[derive(Debug)]
pub(crate) struct Breach {
    node: Option<usize>,
    violation: Box<Violation>,
}

pub(crate) type Checked<T = ()> = Result<T, Breach>;

impl Breach {
    #[cold]
    pub(crate) fn new(
        check: Check,
        node: Option<usize>,
        expected: impl Display,
        found: impl Display,
    ) -> Self {
        let (expected, found) = (expected.to_string(), found.to_string());
        let violation = Violation {
            check,
            step: None,
            node: None,
            cpu: None,
            writer_cpu: None,
            unit: None,
            expected,
            found,
        };
        Self { node, violation: Box::new(violation) }
    }

    /// Names the CPUs that took part.
    pub(crate) fn on(mut self, cpu: Option<u16>, writer_cpu: Option<usize>) -> Self {
        (self.violation.cpu, self.violation.writer_cpu) = (cpu.map(usize::from), writer_cpu);
        self
    }

    #[cold]
    pub(crate) fn deadlock() -> Self {
        Self::new(Check::Deadlock, None, "an enabled node", "none")
    }

    /// `p` is enabled, and its thread would sleep on.
    #[cold]
    pub(crate) fn may_move(p: usize) -> Self {
        Self::new(Check::MayMove, Some(p), "`may_move` to be true, as a rule is enabled", false)
    }

    pub(super) fn node(&self) -> Option<usize> {
        self.node
    }

    pub(crate) fn at(self, step: Option<u64>, graph: &Graph) -> Violation {
        Violation { step, node: self.node.map(|p| graph.name(p).into()), ..*self.violation }
    }
}

/// Checks that a count of `what` is within its bound.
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
