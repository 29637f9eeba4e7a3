//! A node's thread, and what it does around its moves: pausing, stamping and recording.

use std::{
    num::NonZeroU64,
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::Sender;

use super::{
    NodeWorkload,
    entry::{Annex, Entry, Timing},
    locking::Conduct,
    shared::Shared,
};
use crate::{
    audit::schedule::stamp::Unpark,
    machine::os,
    model::{Move, Neighbors, Rng, Rule, State, Stream},
};

/// The longest that a pause goes without looking whether the run has been stopped.
const NAP: Duration = Duration::from_millis(50);

/// The body of node `p`'s thread. It drops `ready` once it is placed, waits at the gate, and then
/// lets `serve` make its moves.
pub(super) fn live(
    shared: &Shared,
    p: usize,
    slow: bool,
    ready: Sender<()>,
    serve: &dyn Fn(&mut Node),
) {
    shared.roster.nodes[p].arrive();
    let name = || format!("node {}", shared.network.name(p));
    let before = shared.guard(name, || {
        shared.placement.place_node(p)?;
        if slow || !shared.options.jitter.is_zero() {
            os::sharpen_timers();
        }
        Ok(os::usage())
    });
    drop(ready);
    if shared.clock.gate.wait().is_some() {
        shared.guard(name, || {
            let rng = Rng::stream(shared.seed.wrapping_add(p as u64), Stream::Pauses);
            let mut node = Node {
                shared,
                p,
                unpark: None,
                slow,
                rng,
                journal_limit: 0,
                cpu: None,
                overlaps: 0,
            };
            serve(&mut node);
            shared.exclusion.add_overlaps(node.overlaps);
            Ok(())
        });
    }
    shared.roster.leave(p, os::usage().since(before.unwrap_or_default()));
}

pub(super) struct Node<'a> {
    pub(super) shared: &'a Shared<'a>,
    pub(super) p: usize,
    /// How it was woken for the move to come.
    unpark: Option<Unpark>,
    slow: bool,
    rng: Rng,
    journal_limit: u64,
    /// The CPU of the latest move.
    cpu: Option<u16>,
    overlaps: u64,
}

/// A node, with what it needs for states of one type.
pub(super) struct Mover<'a, 'n, S: State> {
    pub(super) node: &'a mut Node<'n>,
    pub(super) annex: &'a Annex<S>,
    pub(super) carrier: Option<Box<dyn NodeWorkload<S> + 'a>>,
}

impl Node<'_> {
    /// Sleeps for `length`, which may change meanwhile, or until the run is stopped.
    fn sleep(&self, length: &dyn Fn() -> Duration) {
        let began = Instant::now();
        self.shared.roster.nodes[self.p].pause(|| {
            while let Some(left) = length().checked_sub(began.elapsed())
                && !self.shared.board.is_stopped()
            {
                thread::sleep(left.min(NAP));
            }
        });
    }

    #[cold]
    fn pause_before_move(&mut self) {
        if self.slow {
            self.sleep(&|| self.shared.options.slow_by);
        }
        if let Some(steering) = self.shared.steering {
            // Equal pauses would turn the OS into the synchronous daemon.
            let percent = 50 + self.rng.below(101) as u32;
            self.sleep(&|| match steering.is_paused() {
                true => Duration::MAX,
                false => steering.pace() * percent / 100,
            });
        }
    }

    #[cold]
    fn pause_in_move(&mut self) {
        let Shared { options, roster, board, .. } = self.shared;
        if !options.work.is_zero() {
            let began = Instant::now();
            roster.nodes[self.p]
                .pause(|| while began.elapsed() < options.work && !board.is_stopped() {});
        }
        if !options.jitter.is_zero() {
            let longest = u64::try_from(options.jitter.as_nanos()).unwrap_or(u64::MAX);
            let pause = Duration::from_nanos(self.rng.below(longest));
            self.sleep(&|| pause);
        }
    }
}

impl<S: State> Conduct<S> for Mover<'_, '_, S> {
    type Place = Option<(u64, Timing)>;

    fn woken(&mut self, how: Option<Unpark>) {
        self.node.unpark = how;
    }

    fn approach(&mut self) {
        if self.node.slow || self.node.shared.steering.is_some() {
            self.node.pause_before_move();
        }
    }

    fn ahead(&mut self) -> Option<&mut dyn NodeWorkload<S>> {
        let carrier = self.carrier.as_deref_mut()?;
        if carrier.works_ahead() { Some(carrier) } else { None }
    }

    fn drops_locks(&mut self) -> bool {
        self.carrier.as_mut().is_some_and(|carrier| carrier.drops_locks())
    }

    fn linger(&mut self, own: &S, neighbors: Neighbors<S>, (rule, next): &(Rule, S)) {
        if let Some(carrier) = self.carrier.as_mut().filter(|carrier| !carrier.works_ahead()) {
            carrier.work(*rule, own, neighbors, next);
        }
        let options = self.node.shared.options;
        if !options.work.is_zero() || !options.jitter.is_zero() {
            self.node.pause_in_move();
        }
    }

    #[cold]
    fn overlapped(&mut self, q: usize) {
        let node = &mut *self.node;
        node.overlaps += 1;
        node.shared.exclusion.overlapped(node.p, q, node.cpu);
    }

    fn take_place(&mut self, lock_wait: Duration) -> Self::Place {
        let (node, cpu) = (&mut *self.node, os::current_cpu());
        if std::mem::replace(&mut node.cpu, cpu) != cpu {
            node.shared.exclusion.checked_on(cpu);
        }
        let journal = node.shared.journal.as_ref()?;
        let unpark = node.unpark.take();
        let timing = Timing {
            at: os::monotonic_ns(),
            lock_wait: lock_wait.as_nanos() as u64,
            unpark: unpark.and_then(|unpark| NonZeroU64::new(unpark.ns)),
            cpu,
            waker: unpark.and_then(|unpark| unpark.from),
        };
        Some((journal.ticket(), timing))
    }

    fn record(&mut self, place: Self::Place, Move { node, rule, state }: Move<S>) {
        if let (Some(journal), Some((ticket, timing))) = (&self.node.shared.journal, place) {
            let entry = Entry { node, rule, word: state.word(), timing };
            journal.await_slot(ticket, &mut self.node.journal_limit);
            self.annex.put(ticket, state);
            journal.write(ticket, entry.pack());
        }
    }
}
