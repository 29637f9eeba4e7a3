//! Finds the first node that stays enabled for too long.

use std::time::Duration;

use crate::{
    audit::{Breach, Ledger},
    machine::counters,
    summary::{Check, Waited},
    units,
};

pub(super) struct MaxWait {
    limit_ns: u64,
    /// No wait can reach the limit before this, so a move costs one comparison.
    next_look_ns: u64,
    /// Those that led to the violation.
    pub(super) waits: Vec<Waited>,
}

impl MaxWait {
    pub(super) fn new(limit: Option<Duration>) -> Self {
        let limit_ns = limit.and_then(|limit| limit.as_nanos().try_into().ok()).unwrap_or(u64::MAX);
        Self { limit_ns, next_look_ns: limit_ns, waits: Vec::new() }
    }

    pub(super) fn is_set(&self) -> bool {
        self.limit_ns < u64::MAX
    }

    pub(super) fn is_due(&self, ns: u64) -> bool {
        ns >= self.next_look_ns
    }

    /// Fails the audit if at `ns` a node had waited too long. `mover` moves then, on its CPU; the
    /// `excused` have made moves that the audit has yet to see.
    #[cold]
    pub(super) fn look(
        &mut self,
        ledger: &mut Ledger,
        ns: u64,
        mover: Option<(usize, Option<u16>)>,
        excused: &[usize],
    ) {
        let (network, schedule) = (ledger.network(), ledger.schedule());
        let enabled = (0..network.node_count()).filter(|&p| ledger.is_enabled(p));
        let mut since: Vec<_> = enabled.map(|p| (schedule.enabled_at_ns(p), p)).collect();
        let first = since.iter().min().map_or(ns, |&(since, _)| since);
        self.next_look_ns = first.saturating_add(self.limit_ns);
        since.retain(|(_, p)| excused.binary_search(p).is_err());
        let Some((since, p)) = since.into_iter().min() else { return };
        if ns.saturating_sub(since) < self.limit_ns || ledger.violation().is_some() {
            return;
        }
        let moved_on = mover.filter(|&(mover, _)| mover == p).map(|(_, cpu)| cpu);
        self.waits = schedule.waits(network, p, ns, moved_on.flatten());
        let last = self.waits.last_mut().expect("a chain ends with the node's own wait");
        last.moved = moved_on.is_some();
        if !last.moved {
            // The kernel knows on which CPU it is waiting.
            last.cpu = last.thread_id.and_then(counters::task).map(|task| task.cpu).or(last.cpu);
        }
        let time = |ns: u64| units::nanoseconds(ns as f64);
        let expected = format!("an enabled node to move within {}", time(self.limit_ns));
        let how = if last.moved { "it moving" } else { "it still waiting" };
        let found = format!("{how} after {}", time(last.waited_ns));
        let cpu = last.cpu.map(|cpu| cpu as u16);
        ledger.fail(Breach::new(Check::MaxWait, Some(p), expected, found).on(cpu, None));
    }
}
