//! A node's thread, and what it does around its moves: pausing, stamping and recording.

use std::{
    num::NonZeroU64,
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::Sender;

use super::{
    Carrier,
    locking::{Conduct, Seat},
    shared::{Shared, Timing},
};
use crate::{
    audit::schedule::stamp::Unpark,
    machine::os,
    model::{Algorithm, Move, Neighbors, Rng, Rule, Stream},
};

/// The longest that a pause goes without looking whether the run has been stopped.
const NAP: Duration = Duration::from_millis(50);

/// The body of node `p`'s thread. It drops `ready` once it is placed, and waits at the gate.
pub(super) fn live<A: Algorithm>(shared: &Shared<A>, p: usize, slow: bool, ready: Sender<()>) {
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
            let carrier = shared.freight.map(|freight| freight.carrier(p));
            let mut node = Node {
                shared,
                p,
                unpark: None,
                slow,
                rng,
                journal_limit: 0,
                cpu: None,
                overlaps: 0,
                carrier,
            };
            Seat::new(&shared.board).serve(p, shared.options.wait, &mut node);
            shared.exclusion.add_overlaps(node.overlaps);
            Ok(())
        });
    }
    shared.roster.leave(p, os::usage().since(before.unwrap_or_default()));
}

struct Node<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    p: usize,
    /// How it was woken for the move to come.
    unpark: Option<Unpark>,
    slow: bool,
    rng: Rng,
    journal_limit: u64,
    /// The CPU of the latest move.
    cpu: Option<u16>,
    overlaps: u64,
    carrier: Option<Box<dyn Carrier<A::State> + 'a>>,
}

impl<A: Algorithm> Node<'_, A> {
    /// Sleeps for `length`, which may change meanwhile, or until the run is stopped.
    #[cold]
    fn sleep(&self, length: impl Fn() -> Duration) {
        let began = Instant::now();
        self.shared.roster.nodes[self.p].pause(|| {
            while let Some(left) = length().checked_sub(began.elapsed())
                && !self.shared.board.is_stopped()
            {
                thread::sleep(left.min(NAP));
            }
        });
    }
}

impl<A: Algorithm> Conduct<A::State> for Node<'_, A> {
    type Place = Option<(u64, Timing)>;

    #[inline]
    fn woken(&mut self, how: Option<Unpark>) {
        self.unpark = how;
    }

    #[inline]
    fn approach(&mut self) {
        if self.slow {
            self.sleep(|| self.shared.options.slow_by);
        }
        if let Some(steering) = self.shared.steering {
            // Equal pauses would turn the OS into the synchronous daemon.
            let percent = 50 + self.rng.below(101) as u32;
            self.sleep(|| match steering.is_paused() {
                true => Duration::MAX,
                false => steering.pace() * percent / 100,
            });
        }
    }

    #[inline]
    fn ahead(&mut self) -> Option<&mut dyn Carrier<A::State>> {
        let carrier = self.carrier.as_deref_mut()?;
        if carrier.works_ahead() { Some(carrier) } else { None }
    }

    #[inline]
    fn drops_locks(&mut self) -> bool {
        self.carrier.as_mut().is_some_and(|carrier| carrier.drops_locks())
    }

    #[inline]
    fn linger(
        &mut self,
        own: &A::State,
        neighbors: Neighbors<A::State>,
        (rule, next): &(Rule, A::State),
    ) {
        if let Some(carrier) = self.carrier.as_mut().filter(|carrier| !carrier.works_ahead()) {
            carrier.carry(*rule, own, neighbors, next);
        }
        let options = self.shared.options;
        if !options.work.is_zero() {
            let began = Instant::now();
            let Shared { roster, board, .. } = self.shared;
            roster.nodes[self.p]
                .pause(|| while began.elapsed() < options.work && !board.is_stopped() {});
        }
        if !options.jitter.is_zero() {
            let longest = u64::try_from(options.jitter.as_nanos()).unwrap_or(u64::MAX);
            let pause = Duration::from_nanos(self.rng.below(longest));
            self.sleep(|| pause);
        }
    }

    #[cold]
    fn overlapped(&mut self, q: usize) {
        self.overlaps += 1;
        self.shared.exclusion.overlapped(self.p, q, self.cpu);
    }

    #[inline]
    fn take_place(&mut self, lock_wait: Duration) -> Self::Place {
        let cpu = os::current_cpu();
        if std::mem::replace(&mut self.cpu, cpu) != cpu {
            self.shared.exclusion.checked_on(cpu);
        }
        let journal = self.shared.journal.as_ref()?;
        let unpark = self.unpark.take();
        let timing = Timing {
            at: os::monotonic_ns(),
            lock_wait: lock_wait.as_nanos() as u64,
            unpark: unpark.and_then(|unpark| NonZeroU64::new(unpark.ns)),
            cpu,
            waker: unpark.and_then(|unpark| unpark.from),
        };
        Some((journal.ticket(), timing))
    }

    #[inline]
    fn record(&mut self, place: Self::Place, made: Move<A::State>) {
        if let (Some(journal), Some((ticket, timing))) = (&self.shared.journal, place) {
            journal.write(ticket, (made, timing), &mut self.journal_limit);
        }
    }
}
