//! A run's time, which stands still while the process does.
//!
//! Nothing tells a library of SIGSTOP, a cgroup's freezer or a paused virtual machine. So the calling
//! thread takes a [`Heartbeat`] every few milliseconds, and a long gap in which it neither ran nor queued
//! for a CPU was a suspension. Another thread may resume first, so the clock goes no further than
//! the last beat has checked.

use std::{
    ops::Range,
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::Duration,
};

use parking_lot::Mutex;

use crate::{machine::os, scheduler::RunTime};

/// A shorter gap is noise, or the rest of a quota's usual period.
pub(in crate::runtime) const LEAST_SUSPENSION_NS: u64 = 200_000_000;

/// A stop from this long is told of, though the clock goes on. It is well over any sleep of ours.
const LEAST_BRIEF_STOP_NS: u64 = 50_000_000;

/// Times in nanoseconds are those of [`os::monotonic_ns`].
pub(in crate::runtime) struct Clock {
    /// Holds when it opened, or `None` if the run was called off. Setting it wakes all at once.
    pub(in crate::runtime) gate: OnceLock<Option<u64>>,
    /// Every suspension that began before this has been counted.
    checked_until: AtomicU64,
    suspensions: Mutex<Vec<Range<u64>>>,
    suspended: AtomicU64,
    brief_stops: AtomicU64,
    /// The greatest time given out, so that counting a suspension turns nobody's clock back.
    latest: AtomicU64,
}

impl Clock {
    pub(in crate::runtime) fn new() -> Self {
        Self {
            gate: OnceLock::new(),
            checked_until: AtomicU64::new(u64::MAX),
            suspensions: Mutex::default(),
            suspended: AtomicU64::new(0),
            brief_stops: AtomicU64::new(0),
            latest: AtomicU64::new(0),
        }
    }

    /// Lets the nodes go, unless the run has been called off, and says when.
    pub(in crate::runtime) fn open_gate(&self) -> u64 {
        let now = os::monotonic_ns();
        self.gate.get_or_init(|| Some(now));
        now
    }

    /// When the gate opened, if it has.
    pub(in crate::runtime) fn origin(&self) -> Option<u64> {
        self.gate.get().copied().flatten()
    }

    /// The time since the gate opened, less the time suspended.
    pub(in crate::runtime) fn elapsed(&self) -> Duration {
        let Some(origin) = self.origin() else { return Duration::ZERO };
        let now = os::monotonic_ns().min(self.checked_until.load(Ordering::Acquire));
        let ns = now.saturating_sub(origin + self.suspended.load(Ordering::Relaxed));
        Duration::from_nanos(self.latest.fetch_max(ns, Ordering::Relaxed).max(ns))
    }

    pub(in crate::runtime) fn suspended(&self) -> Duration {
        Duration::from_nanos(self.suspended.load(Ordering::Relaxed))
    }

    /// The length of the stops that were too short to count as suspensions.
    pub(in crate::runtime) fn brief_stops(&self) -> Duration {
        Duration::from_nanos(self.brief_stops.load(Ordering::Relaxed))
    }

    pub(in crate::runtime) fn now(&self) -> RunTime {
        RunTime { elapsed: self.elapsed(), suspended: self.suspended() }
    }

    /// How much of a past `span` was suspended. It may wait for the next beat.
    pub(in crate::runtime) fn suspended_in(&self, span: Range<u64>) -> u64 {
        while self.checked_until.load(Ordering::Acquire) < span.end {
            thread::sleep(Duration::from_millis(1));
        }
        let common =
            |it: &Range<u64>| it.end.min(span.end).saturating_sub(it.start.max(span.start));
        self.suspensions.lock().iter().map(common).sum()
    }
}

/// The calling thread's watch over the clock, until it is dropped.
pub(in crate::runtime) struct Heartbeat<'a> {
    clock: &'a Clock,
    /// The least gap that is a suspension.
    least: u64,
    at: u64,
    /// How long this thread had run or queued by then.
    awake: u64,
}

impl<'a> Heartbeat<'a> {
    /// `throttled_for` is how long a quota may hold the process still, which is no suspension.
    pub(in crate::runtime) fn new(clock: &'a Clock, throttled_for: Duration) -> Self {
        let least = LEAST_SUSPENSION_NS.max(2 * throttled_for.as_nanos() as u64);
        let mut beat =
            Self { clock, least, at: os::monotonic_ns(), awake: time_awake(os::usage()) };
        beat.extend();
        beat
    }

    /// Makes one blocking call. Then it counts any suspension since the last beat, and gives the
    /// time since then.
    pub(in crate::runtime) fn sleep(&mut self, sleep: impl FnOnce()) -> Duration {
        let switches = |usage: os::Usage| usage.switches.map_or(0, |[voluntary, _]| voluntary);
        let before = os::usage();
        sleep();
        let after = os::usage();
        // A stop makes a thread give up its CPU once more, which a quota or a hypervisor does not.
        let was_stopped = switches(after.since(before)) > 1;
        let (awake, now) = (time_awake(after), os::monotonic_ns());
        let gap = now - self.at;
        let still = gap.saturating_sub(awake.saturating_sub(self.awake));
        if still >= self.least
            && let Some(origin) = self.clock.origin()
        {
            let span = self.at.max(origin)..now.max(origin);
            self.clock.suspended.fetch_add(still.min(span.end - span.start), Ordering::Relaxed);
            self.clock.suspensions.lock().push(span);
        } else if was_stopped && still >= LEAST_BRIEF_STOP_NS && self.clock.origin().is_some() {
            self.clock.brief_stops.fetch_add(still, Ordering::Relaxed);
        }
        (self.at, self.awake) = (now, awake);
        self.extend();
        Duration::from_nanos(gap)
    }

    /// Does work that may block while the nodes go on, such as writing to a terminal.
    pub(in crate::runtime) fn aside(&mut self, work: impl FnOnce()) {
        let began = os::monotonic_ns();
        self.clock.checked_until.store(u64::MAX, Ordering::Release);
        work();
        self.at += os::monotonic_ns() - began;
        self.extend();
    }

    fn extend(&mut self) {
        self.clock.checked_until.store(self.at + LEAST_SUSPENSION_NS, Ordering::Release);
    }
}

impl Drop for Heartbeat<'_> {
    fn drop(&mut self) {
        self.clock.checked_until.store(u64::MAX, Ordering::Release);
    }
}

fn time_awake(usage: os::Usage) -> u64 {
    let ran = os::cpu_time().map_or(0, |time| time.as_nanos() as u64);
    ran + usage.queued.map_or(0, |[ns, _]| ns)
}
