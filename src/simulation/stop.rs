//! Ends that come from outside an execution.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::{Duration, Instant},
};

use crate::summary::Ending;

/// When to give up, with the clock running.
#[derive(Clone, Copy)]
pub(super) struct Stop<'a> {
    timeout: Option<Duration>,
    interrupt: Option<&'a AtomicBool>,
    began: Instant,
}

impl<'a> Stop<'a> {
    pub(super) fn start(timeout: Option<Duration>, interrupt: Option<&'a AtomicBool>) -> Self {
        Self { timeout, interrupt, began: Instant::now() }
    }

    pub(super) fn never() -> Self {
        Self::start(None, None)
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Why to stop now, if at all.
    pub(super) fn reason(&self) -> Option<Ending> {
        if self.interrupt.is_some_and(|flag| flag.load(Relaxed)) {
            return Some(Ending::Interrupted);
        }
        self.timeout.filter(|&limit| limit <= self.elapsed()).map(|_| Ending::TimedOut)
    }
}
