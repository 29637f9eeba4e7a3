//! The test's time, without what it spent standing still.

use std::time::{Duration, Instant};

/// A process that shows no life for this long is suspended. A CPU quota holds it for less.
pub(super) const SUSPENSION: Duration = Duration::from_secs(1);

pub(super) struct Clock {
    read_at: Instant,
    /// While the supervisor ran. The timeout goes by it, so that no worker can put that off.
    pub(super) elapsed: Duration,
    /// While the worker ran too.
    pub(super) tested: Duration,
    pub(super) suspended: Duration,
}

impl Clock {
    pub(super) fn new() -> Self {
        let (elapsed, tested, suspended) = Default::default();
        Self { read_at: Instant::now(), elapsed, tested, suspended }
    }

    pub(super) fn advance(&mut self, has_worker_run: bool) {
        let step = self.skip();
        let has_run = step < SUSPENSION;
        self.elapsed += if has_run { step } else { Duration::ZERO };
        *(if has_run && has_worker_run { &mut self.tested } else { &mut self.suspended }) += step;
    }

    /// Leaves out the time since it was last read.
    pub(super) fn skip(&mut self) -> Duration {
        let now = Instant::now();
        now - std::mem::replace(&mut self.read_at, now)
    }
}
