//! Decides when the next fault comes and what it does.

use std::time::Duration;

use crate::{
    Error,
    model::{Algorithm, Fault, Rng, Stream},
    runtime::{Faults, flag_value, shared::Shared},
};

/// A short interval must not outrun the audit.
const MOST_PENDING: usize = 16;

pub(super) struct Injector<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    rng: Rng,
    last_at: Duration,
    /// What is due.
    next: Faults,
}

/// Checks that such faults can hit a configuration like `start`.
pub(in crate::runtime) fn validate_faults<A: Algorithm>(
    algorithm: &A,
    start: &[A::State],
    faults: Faults,
) -> Result<(), Error> {
    let (nodes, n) = (faults.nodes, start.len());
    if !(1..=n).contains(&nodes) {
        Err(Error::Input(format!("a fault cannot hit {nodes} nodes; choose from 1 to {n}")))
    } else if algorithm.corrupt(faults.kind, 0, &start[0], &mut Rng::new(0)).is_none() {
        let (kind, name) = (flag_value(faults.kind), A::NAME);
        Err(Error::Input(format!("algorithm {name} has no {kind} faults; choose another kind")))
    } else {
        Ok(())
    }
}

impl<'a, A: Algorithm> Injector<'a, A> {
    pub(super) fn new(shared: &'a Shared<'a, A>) -> Self {
        let rng = Rng::stream(shared.seed, Stream::Faults);
        Self { shared, rng, last_at: Duration::ZERO, next: Faults::default() }
    }

    /// `done` says that the last is recovered from; `pending` faults have yet to be seen.
    pub(super) fn is_due(&mut self, now: Duration, done: bool, pending: usize) -> bool {
        if pending >= MOST_PENDING {
            return false;
        }
        let steering = self.shared.steering;
        let planned = self.shared.options.faults.filter(|_| {
            !steering.is_some_and(|steering| steering.is_paused())
                && self.until_next(now).map_or(done, |left| left.is_zero())
        });
        let due = steering.and_then(|steering| steering.requests.pop()).or(planned);
        self.next = due.unwrap_or(self.next);
        due.is_some()
    }

    /// The time since the last fault, or the start.
    pub(super) fn since_last(&self, now: Duration) -> Duration {
        now.saturating_sub(self.last_at)
    }

    /// The time until the next fault, if they come at an interval.
    pub(super) fn until_next(&self, now: Duration) -> Option<Duration> {
        Some(self.shared.options.faults?.interval?.saturating_sub(self.since_last(now)))
    }

    /// Makes the fault that is due. `order` runs under its locks.
    pub(super) fn inject(&mut self, order: impl FnOnce()) -> Vec<Fault<A::State>> {
        let (nodes, kind, cells) = (self.aim(), self.next.kind, &self.shared.cells);
        let corrupt =
            |p, state| cells.algorithm.corrupt(kind, p, &state, &mut self.rng).unwrap_or(state);
        cells.inject(&nodes, corrupt, order)
    }

    /// The nodes to hit now, in ascending order.
    fn aim(&mut self) -> Vec<usize> {
        let n = self.shared.network.node_count();
        let mut nodes = self.rng.distinct(self.next.nodes.min(n), n);
        nodes.sort_unstable();
        tracing::debug!(?nodes, kind = ?self.next.kind, "fault");
        self.last_at = self.shared.elapsed();
        nodes
    }
}
