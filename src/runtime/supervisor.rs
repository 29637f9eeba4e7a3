//! The calling thread's part: the deadline, the interrupt, a stall, and threads that will not end.
//!
//! It uses next to no CPU and takes no node's lock. So even a crowded scheduler runs it soon, and no
//! stuck thread can hold it up.

use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError};

use super::{
    Progress,
    clock::Beat,
    entry::Moves,
    monitor::Monitor,
    observer::Observed,
    roster::Member,
    shared::Shared,
    stuck::{Inquiry, Suspect},
};
use crate::summary::{Stuck, StuckReason};

/// How often it looks at the deadline and shows progress.
const BEAT: Duration = Duration::from_millis(20);
/// A beat counts for no more: whatever held this thread up may have held the others too.
const LONGEST_BEAT: Duration = Duration::from_millis(50);
/// How long threads get to end, counted from when the last one did: after a stall; otherwise; and
/// where a crowded CPU or a slow disk may be all that is wrong.
const AFTER_STALL: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(2);
const LONG_PATIENCE: Duration = Duration::from_secs(10);

/// How a run ended.
pub(super) struct Supervised {
    /// `None` if the observer failed, or is itself stuck.
    pub(super) observed: Option<Observed>,
    pub(super) stuck: Vec<Stuck>,
    /// Whether those threads are still there.
    pub(super) lingering: bool,
}

pub(super) struct Supervisor<'a> {
    shared: &'a Shared<'a>,
    monitor: &'a mut Monitor,
    beat: Beat<'a>,
    from_observer: Receiver<Observed>,
    observed: Option<Observed>,
    observer_has_left: bool,
}

/// How long nothing has changed, and a first look at who may be to blame.
#[derive(Default)]
struct Quiet {
    signs: [u64; 2],
    time: Duration,
    inquiry: Option<Inquiry>,
}

impl Quiet {
    /// Says whether `signs` are as they were.
    fn goes_on(&mut self, signs: [u64; 2], beat: Duration) -> bool {
        let same = signs == self.signs;
        match same {
            true => self.time += beat,
            false => *self = Self { signs, ..Self::default() },
        }
        same
    }

    /// The inquiry, once it has been quiet for `limit`. The first look is taken halfway.
    fn lasted(&mut self, limit: Duration, suspects: impl Fn() -> Vec<Suspect>) -> Option<&Inquiry> {
        if self.inquiry.is_none() && self.time >= limit / 2 {
            self.inquiry = Some(Inquiry::open(&suspects()));
            return None;
        }
        self.inquiry.as_ref().filter(|_| self.time >= limit)
    }
}

impl<'a> Supervisor<'a> {
    pub(super) fn new(
        shared: &'a Shared<'a>,
        monitor: &'a mut Monitor,
        from_observer: Receiver<Observed>,
    ) -> Self {
        let beat = Beat::new(&shared.clock, monitor.quota_period());
        Self { shared, monitor, beat, from_observer, observed: None, observer_has_left: false }
    }

    /// `hurried` says that somebody can act on a result while a thread is still stuck.
    pub(super) fn supervise(
        mut self,
        show: &mut dyn FnMut(&Progress),
        hurried: bool,
    ) -> Supervised {
        let stalled = self.watch(show);
        self.monitor.finish(&self.shared.clock);
        let patience = match stalled {
            Some(_) => AFTER_STALL,
            // Workload makes moves long, and a caller who must wait anyway loses nothing by waiting.
            None if hurried && !self.shared.is_laden => PATIENCE,
            None => PATIENCE.max(self.shared.options.stall_after),
        };
        let lingering = self.see_off(patience, stalled.is_some());
        Supervised {
            observed: self.observed,
            lingering: lingering.is_some(),
            stuck: lingering.or(stalled).unwrap_or_default(),
        }
    }

    /// Waits for a beat, or less if the observer leaves, and gives the time that counts.
    fn wait(&mut self) -> Duration {
        match self.from_observer.recv_timeout(BEAT) {
            Err(RecvTimeoutError::Timeout) => {}
            left => {
                (self.observed, self.observer_has_left) = (left.ok(), true);
                self.from_observer = channel::never();
            }
        }
        self.beat.take().min(LONGEST_BEAT)
    }

    /// Returns once the nodes have been told to stop; after a stall, with those that made no move.
    fn watch(&mut self, show: &mut dyn FnMut(&Progress)) -> Option<Vec<Stuck>> {
        let shared = self.shared;
        let mut quiet = Quiet::default();
        while !shared.board.is_stopped() {
            let beat = self.wait();
            if shared.board.is_stopped() || shared.told_to_end().is_some() {
                break;
            }
            self.monitor.sample(&shared.clock, &shared.roster);
            // Counting the moves touches every node, so it is left until the observer falls quiet.
            let pulse = shared.pulse();
            let moves = if pulse == quiet.signs[0] { shared.board.total_moves() } else { 0 };
            // Until it opens the gate, only the observer has work, and a large network gives it much.
            let is_open = shared.clock.origin().is_some();
            let is_due = |p| is_open && !shared.board.is_parked(p) && shared.board.may_move(p);
            let due = || suspects(shared, is_due);
            let limit = if is_open { shared.options.stall_after } else { LONG_PATIENCE };
            if quiet.goes_on([pulse, moves + u64::from(is_open)], beat)
                && let Some(inquiry) = quiet.lasted(limit, due)
            {
                let stalled = inquiry.conclude(&due(), shared.network);
                if is_open || stalled.iter().all(|it| it.reason != StuckReason::Spinning) {
                    shared.stall();
                    return Some(stalled);
                }
                quiet = Quiet::default();
            }
            self.beat.aside(|| shared.progress.load().iter().for_each(|progress| show(progress)));
        }
        shared.stop();
        None
    }

    /// Waits for every thread to end, or gives those that will not.
    fn see_off(&mut self, patience: Duration, stalled: bool) -> Option<Vec<Stuck>> {
        let shared = self.shared;
        let (mut quiet, mut limit) = (Quiet::default(), patience);
        while !self.observer_has_left || shared.roster.serving() > 0 {
            let beat = self.wait();
            if quiet.goes_on([shared.pulse(), shared.roster.serving() as u64], beat)
                && let Some(inquiry) = quiet.lasted(limit, || self.remaining())
            {
                let stuck = inquiry.conclude(&self.remaining(), shared.network);
                let deserved = stuck.first().map_or(limit, |it| self.patience_for(it, stalled));
                if deserved <= limit {
                    return Some(self.give_up(stuck, inquiry)).filter(|stuck| !stuck.is_empty());
                }
                limit = deserved;
            } else if quiet.time.is_zero() {
                limit = patience;
            }
        }
        None
    }

    fn patience_for(&self, cause: &Stuck, stalled: bool) -> Duration {
        let stall_after = self.shared.options.stall_after;
        match cause.reason {
            StuckReason::Stopped => Duration::ZERO,
            // The observer may be drawing, or writing to a slow pipe, and the files depend on it.
            reason if reason == StuckReason::Waiting || cause.node.is_none() => {
                stall_after.max(LONG_PATIENCE)
            }
            StuckReason::Starved if !stalled => stall_after.min(LONG_PATIENCE),
            _ => Duration::ZERO,
        }
    }

    fn remaining(&self) -> Vec<Suspect> {
        let mut remaining = suspects(self.shared, |p| !self.shared.roster.nodes[p].has_left());
        remaining.retain(|suspect| suspect.node.is_some() || !self.observer_has_left);
        // A pause ends when the nodes are stopped, so it is no excuse any more.
        remaining.iter_mut().for_each(|suspect| suspect.pausing = false);
        remaining
    }

    /// Makes the observer conclude from what it has.
    fn give_up(&mut self, mut stuck: Vec<Stuck>, inquiry: &Inquiry) -> Vec<Stuck> {
        self.shared.board.abandon();
        let is_the_cause = stuck.first().is_some_and(|cause| cause.node.is_none());
        let mut waited = Duration::ZERO;
        while !self.observer_has_left && !is_the_cause && waited < LONG_PATIENCE {
            waited += self.wait();
        }
        if !is_the_cause {
            stuck.retain(|it| it.node.is_some());
            if !self.observer_has_left {
                let observer = [observer(self.shared, false)];
                stuck.extend(inquiry.conclude(&observer, self.shared.network));
            }
        }
        stuck
    }
}

/// The `chosen` nodes, and the observer.
fn suspects(shared: &Shared, chosen: impl Fn(usize) -> bool) -> Vec<Suspect> {
    let jammed = shared.journal.as_ref().is_some_and(Moves::is_jammed);
    let node = |(p, member): (usize, &Member)| Suspect {
        node: Some(p),
        thread_id: member.id(),
        pausing: member.is_pausing(),
        waiting: jammed || shared.board.waits_for_lock(p),
    };
    let members = shared.roster.nodes.iter().map(|member| &**member).enumerate();
    let mut suspects: Vec<_> = members.filter(|&(p, _)| chosen(p)).map(node).collect();
    // It may be waiting for the locks of a node that waits for nothing.
    let waits = shared.roster.observer_looks_on() || suspects.iter().any(|node| !node.waiting);
    suspects.push(observer(shared, waits));
    suspects
}

fn observer(shared: &Shared, waiting: bool) -> Suspect {
    Suspect { node: None, thread_id: shared.roster.observer.id(), pausing: false, waiting }
}
