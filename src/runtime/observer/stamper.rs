//! Turns the nodes' readings of the clock into stamps, from which suspensions are cut out.

use std::ops::Range;

use crate::{
    runtime::{
        protocol::Timing,
        supervisor::{Clock, LEAST_SUSPENSION_NS},
    },
    scheduler::{Stamp, TaskRecord, Unpark},
};

pub(super) struct Stamper<'a> {
    clock: &'a Clock,
    /// The latest reading so far.
    latest: u64,
    /// What is taken off a reading.
    origin: u64,
    /// What the last suspension took out.
    cut: Range<u64>,
    origin_before_cut: u64,
}

impl<'a> Stamper<'a> {
    pub(super) fn new(clock: &'a Clock, origin: u64) -> Self {
        Self { clock, latest: origin, origin, cut: 0..0, origin_before_cut: origin }
    }

    /// Readings come nearly in order.
    #[inline]
    pub(super) fn stamp(&mut self, timing: Timing, task: Option<TaskRecord>) -> Stamp {
        let Timing { at, cpu, lock_wait, unpark, waker } = timing;
        if at.saturating_sub(self.latest) >= LEAST_SUSPENSION_NS {
            self.cut_before(at);
        }
        self.latest = self.latest.max(at);
        let ns = self.running(at);
        let mut stamp = Stamp { origin: Some(at.saturating_sub(ns)), ..Stamp::new(ns, cpu, 0) };
        // Most moves have waited for nothing.
        if lock_wait > 0 || unpark.is_some() {
            let length = |wait: u64| ns - self.running(at.saturating_sub(wait));
            stamp.lock_wait_ns = length(lock_wait);
            stamp.unpark = unpark.map(|wait| Unpark { ns: length(wait.get()), from: waker });
        }
        stamp.task = task.map(|task| TaskRecord { began_ns: self.running(task.began_ns), ..task });
        stamp
    }

    /// The stamp that a move made `at` would have, if it came next.
    pub(super) fn peek(&self, at: u64) -> u64 {
        self.running(at).saturating_sub(self.clock.suspended_in(self.latest..at))
    }

    #[cold]
    fn cut_before(&mut self, at: u64) {
        let suspended = self.clock.suspended_in(self.latest..at);
        if suspended > 0 {
            (self.cut, self.origin_before_cut) = (at - suspended..at, self.origin);
            self.origin += suspended;
        }
    }

    fn running(&self, at: u64) -> u64 {
        if at < self.cut.end {
            std::hint::cold_path();
            return at.min(self.cut.start).saturating_sub(self.origin_before_cut);
        }
        at.saturating_sub(self.origin)
    }
}
