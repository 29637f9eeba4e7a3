//! Ends that come from outside an execution.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::{Duration, Instant},
};

use crate::summary::Ending;

/// When to give up.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits<'a> {
    pub(super) timeout: Option<Duration>,
    pub(super) interrupt: Option<&'a AtomicBool>,
}

/// [`Limits`], with the clock running.
#[derive(Clone, Copy)]
pub(super) struct Stop<'a> {
    limits: Limits<'a>,
    began: Instant,
}

impl<'a> Stop<'a> {
    pub(super) fn start(limits: Limits<'a>) -> Self {
        Self { limits, began: Instant::now() }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Why to stop now, if at all.
    pub(super) fn reason(&self) -> Option<Ending> {
        if self.limits.interrupt.is_some_and(|flag| flag.load(Relaxed)) {
            return Some(Ending::Interrupted);
        }
        self.limits.timeout.filter(|&limit| limit <= self.elapsed()).map(|_| Ending::TimedOut)
    }
}
