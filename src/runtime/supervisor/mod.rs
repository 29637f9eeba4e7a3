//! The calling thread's part: the deadline, the interrupt, a stall, and threads that will not end.
//!
//! It uses next to no CPU and takes no node's lock. So even a crowded scheduler runs it soon, and no
//! stuck thread can hold it up.

mod clock;
mod conclusion;
mod stuck;
mod threads;

use std::{
    sync::mpsc::{Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use clock::Heartbeat;
pub(super) use clock::{Clock, LEAST_SUSPENSION_NS};
pub(super) use conclusion::summarize;
use stuck::{FirstLook, Suspect};
pub(super) use threads::ThreadTable;

use super::{Progress, observer::Observed, protocol::MoveJournal, shared::Shared};
use crate::{
    model::Algorithm,
    scheduler::Sampler,
    summary::{Stuck, StuckReason},
};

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

pub(super) struct Supervisor<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    sampler: &'a mut Sampler,
    beat: Heartbeat<'a>,
    /// Not crossbeam's, which yields before it blocks, and so queues behind every node each time.
    from_observer: Receiver<Observed>,
    observed: Option<Observed>,
    observer_has_left: bool,
}

/// How long nothing has changed, and a first look at who may be to blame.
#[derive(Default)]
struct Standstill {
    signs: [u64; 2],
    time: Duration,
    first_look: Option<FirstLook>,
}

impl Standstill {
    /// Says whether `signs` are as they were.
    fn goes_on(&mut self, signs: [u64; 2], beat: Duration) -> bool {
        let same = signs == self.signs;
        match same {
            true => self.time += beat,
            false => *self = Self { signs, ..Self::default() },
        }
        same
    }

    /// The first look, once nothing has changed for `limit`. It is taken halfway.
    fn lasted(
        &mut self,
        limit: Duration,
        suspects: impl Fn() -> Vec<Suspect>,
    ) -> Option<&FirstLook> {
        if self.first_look.is_none() && self.time >= limit / 2 {
            self.first_look = Some(FirstLook::take(&suspects()));
            return None;
        }
        self.first_look.as_ref().filter(|_| self.time >= limit)
    }
}

impl<'a, A: Algorithm> Supervisor<'a, A> {
    pub(super) fn new(
        shared: &'a Shared<'a, A>,
        sampler: &'a mut Sampler,
        from_observer: Receiver<Observed>,
    ) -> Self {
        let beat = Heartbeat::new(&shared.clock, sampler.quota_period());
        Self { shared, sampler, beat, from_observer, observed: None, observer_has_left: false }
    }

    /// `hurried` says that somebody can act on a result while a thread is still stuck.
    pub(super) fn supervise(
        mut self,
        show: &mut dyn FnMut(&Progress),
        hurried: bool,
    ) -> Supervised {
        let stalled = self.watch(show);
        self.sampler.finish(self.shared.clock.now());
        let patience = match stalled {
            Some(_) => AFTER_STALL,
            // A caller who must wait anyway loses nothing by waiting.
            None if hurried => PATIENCE,
            None => PATIENCE.max(self.shared.options.stall_after),
        };
        let lingering = self.await_threads(patience, stalled.is_some());
        Supervised {
            observed: self.observed,
            lingering: lingering.is_some(),
            stuck: lingering.or(stalled).unwrap_or_default(),
        }
    }

    /// Waits for a beat, or less if the observer leaves, and gives the time that counts.
    fn wait(&mut self) -> Duration {
        let pause = self.sampler.pause();
        let receive = || match self.from_observer.recv_timeout(pause) {
            _ if self.observer_has_left => thread::sleep(pause),
            Err(RecvTimeoutError::Timeout) => {}
            left => (self.observed, self.observer_has_left) = (left.ok(), true),
        };
        self.beat.sleep(receive).min(LONGEST_BEAT)
    }

    /// Returns once the nodes have been told to stop; after a stall, with those that made no move.
    fn watch(&mut self, show: &mut dyn FnMut(&Progress)) -> Option<Vec<Stuck>> {
        let shared = self.shared;
        let mut standstill = Standstill::default();
        while !shared.cells.is_stopped() {
            let beat = self.wait();
            if shared.cells.is_stopped() || shared.told_to_end().is_some() {
                break;
            }
            self.sampler.sample(shared.clock.origin().map(|_| shared.clock.now()));
            // Counting the moves touches every node, so it is left until the observer falls quiet.
            let progress_count = shared.progress_count();
            let moves =
                if progress_count == standstill.signs[0] { shared.cells.total_moves() } else { 0 };
            // Until it opens the gate, only the observer has work, and a large network gives it much.
            let is_open = shared.clock.origin().is_some();
            let is_due = |p| is_open && !shared.cells.is_parked(p) && shared.cells.may_move(p);
            let due = || suspects(shared, is_due);
            let limit = if is_open { shared.options.stall_after } else { LONG_PATIENCE };
            if standstill.goes_on([progress_count, moves + u64::from(is_open)], beat)
                && let Some(first_look) = standstill.lasted(limit, due)
            {
                let stalled = first_look.conclude(&due(), shared.network);
                if is_open || !first_look.any_has_run(&due()) {
                    shared.stall();
                    return Some(stalled);
                }
                standstill = Standstill::default();
            }
            self.beat.aside(|| shared.progress.load().iter().for_each(|progress| show(progress)));
        }
        shared.stop();
        None
    }

    /// Waits for every thread to end, or gives those that will not.
    fn await_threads(&mut self, patience: Duration, stalled: bool) -> Option<Vec<Stuck>> {
        let shared = self.shared;
        let (mut standstill, mut limit) = (Standstill::default(), patience);
        while !self.observer_has_left || shared.threads.running() > 0 {
            let beat = self.wait();
            if standstill.goes_on([shared.progress_count(), shared.threads.running() as u64], beat)
                && let Some(first_look) = standstill.lasted(limit, || self.remaining())
            {
                let stuck = first_look.conclude(&self.remaining(), shared.network);
                let deserved = stuck.first().map_or(limit, |it| self.patience_for(it, stalled));
                if deserved <= limit {
                    return Some(self.give_up(stuck, first_look)).filter(|stuck| !stuck.is_empty());
                }
                limit = deserved;
            } else if standstill.time.is_zero() {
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
        let mut remaining = suspects(self.shared, |p| !self.shared.threads.nodes[p].has_left());
        remaining.retain(|suspect| suspect.node.is_some() || !self.observer_has_left);
        // A pause ends when the nodes are stopped, so it is no excuse any more.
        remaining.iter_mut().for_each(|suspect| suspect.pausing = false);
        remaining
    }

    /// Makes the observer conclude from what it has.
    fn give_up(&mut self, mut stuck: Vec<Stuck>, first_look: &FirstLook) -> Vec<Stuck> {
        self.shared.cells.abandon();
        let is_the_cause = stuck.first().is_some_and(|cause| cause.node.is_none());
        let mut waited = Duration::ZERO;
        while !self.observer_has_left && !is_the_cause && waited < LONG_PATIENCE {
            waited += self.wait();
        }
        if !is_the_cause {
            stuck.retain(|it| it.node.is_some());
            if !self.observer_has_left {
                let observer = [observer(self.shared, false)];
                stuck.extend(first_look.conclude(&observer, self.shared.network));
            }
        }
        stuck
    }
}

/// The `chosen` nodes, and the observer.
fn suspects<A: Algorithm>(shared: &Shared<A>, chosen: impl Fn(usize) -> bool) -> Vec<Suspect> {
    let is_full = shared.journal.as_ref().is_some_and(MoveJournal::is_full);
    let node = |p: usize| Suspect {
        node: Some(p),
        thread_id: shared.threads.nodes[p].id(),
        pausing: shared.threads.nodes[p].is_pausing(),
        waiting: is_full || shared.cells.waits_for_lock(p),
    };
    let nodes = 0..shared.network.node_count();
    let mut suspects: Vec<_> = nodes.filter(|&p| chosen(p)).map(node).collect();
    // It may be waiting for the locks of a node that waits for nothing.
    let waits = shared.threads.observer_is_polling() || suspects.iter().any(|node| !node.waiting);
    suspects.push(observer(shared, waits));
    suspects
}

fn observer<A: Algorithm>(shared: &Shared<A>, waiting: bool) -> Suspect {
    Suspect { node: None, thread_id: shared.threads.observer.id(), pausing: false, waiting }
}
