//! The life of a node thread: lock, read, move, wake, wait.

use std::time::{Duration, Instant};

use super::{
    cells::{Cells, Locker, Rest},
    guard::NeighborhoodGuard,
    sync::{Ordering, fence, passes, spin_loop, thread},
};
use crate::{
    model::{Algorithm, Move, Neighbors, Rule},
    runtime::{Protocol, Wait},
    scheduler::Unpark,
};

/// How often a disabled node yields before it parks. A yield costs one context switch, while parking
/// also costs the mover a system call and often an interrupt to another CPU.
const YIELDS: u32 = 8;

/// And for how long after that. With a CPU to itself a node's yields return at once, and it would
/// park before its neighbours had time to move.
pub(in crate::runtime) const PATIENCE: Duration = Duration::from_micros(20);

/// A move's work was done to the end. If the run's stop cuts it short, the move is not made.
pub(in crate::runtime) struct Finished;

/// What a node does around a move, other than locking.
pub(in crate::runtime) trait MoveHooks<S> {
    /// A place in the move order.
    type Ticket;

    /// After a wait that may have been a sleep.
    fn woken(&mut self, _how: Option<Unpark>) {}

    /// How long to go on yielding under [`Wait::Adaptive`].
    fn patience(&self) -> Duration {
        PATIENCE
    }

    /// Before taking locks.
    fn before_move(&mut self) {}

    /// Whether there is [`work`](Self::work) to do before the move takes its locks.
    fn works_ahead(&self) -> bool {
        false
    }

    /// That work, for the move as it would be now.
    fn work(&mut self, _own: &S, _neighbors: Neighbors<S>, _step: &(Rule, S)) -> Option<Finished> {
        Some(Finished)
    }

    /// Whether this move is to go without its locks: a planted fault.
    fn drops_locks(&mut self) -> bool {
        false
    }

    /// Between a move's read and its write.
    fn in_move(&mut self, own: &S, neighbors: Neighbors<S>, step: &(Rule, S)) -> Option<Finished>;

    /// Neighbour `q` has moved during this move.
    fn overlapped(&mut self, q: usize);

    /// Under the move's locks, just before its write.
    fn take_ticket(&mut self, lock_wait: Duration) -> Self::Ticket;

    /// After the locks are released.
    fn record(&mut self, ticket: Self::Ticket, made: Move<S>);
}

/// One thread's access to the cells.
pub(in crate::runtime) struct NodeLoop<'a, A: Algorithm> {
    cells: &'a Cells<'a, A>,
    neighborhood: NeighborhoodGuard<'a, A>,
}

impl<'a, A: Algorithm> NodeLoop<'a, A> {
    pub(in crate::runtime) fn new(cells: &'a Cells<'a, A>) -> Self {
        Self { cells, neighborhood: NeighborhoodGuard::new(cells) }
    }

    /// Runs node `p` until the run is stopped.
    pub(in crate::runtime) fn run(
        mut self,
        p: usize,
        wait: Wait,
        hooks: &mut impl MoveHooks<A::State>,
    ) {
        let cells = self.cells;
        self.neighborhood.locker = Locker::Node(p);
        let (mut yields, mut yielding_since) = (0, None);
        while !cells.is_stopped() {
            if cells.may_move(p) && self.try_move(p, hooks) {
                (yields, yielding_since) = (0, None);
                continue;
            }
            match wait {
                Wait::Spin => spin_loop(),
                Wait::Yield => thread::yield_now(),
                Wait::Adaptive if yields < YIELDS => {
                    yields += 1;
                    thread::yield_now();
                }
                Wait::Adaptive
                    if yielding_since.get_or_insert_with(Instant::now).elapsed()
                        < hooks.patience() =>
                {
                    thread::yield_now();
                }
                Wait::Adaptive | Wait::Park => {
                    let has_work =
                        || cells.is_stopped() || (cells.may_move(p) && self.is_enabled(p));
                    hooks.woken(cells[p].parker.park_unless(has_work));
                }
            }
        }
    }

    pub(in crate::runtime) fn is_enabled(&mut self, p: usize) -> bool {
        let algorithm = self.cells.algorithm;
        self.look(p, |own, neighbors| algorithm.step(own, neighbors).is_some())
    }

    /// An enabled node that nobody is going to wake. `moves` is their sum at an earlier look.
    ///
    /// Only a mover wakes others, and it does so before it parks. So if no one has moved since that
    /// look, no wake-up is under way after one pass that finds everyone parked, and what a second
    /// pass finds parked stays so. No timing is involved.
    pub(in crate::runtime) fn forgotten_node(&mut self, moves: u64) -> Option<usize> {
        let cells = self.cells;
        let all_parked =
            (0..passes()).all(|_| cells.nodes.iter().all(|cell| cell.parker.is_parked()));
        let is_still = all_parked && cells.total_moves() == moves;
        is_still.then(|| (0..cells.nodes.len()).find(|&p| self.is_enabled(p)))?
    }

    /// Shows `p` and its neighbours as they were at one instant.
    pub(in crate::runtime) fn look<T>(
        &mut self,
        p: usize,
        at: impl FnOnce(&A::State, Neighbors<A::State>) -> T,
    ) -> T {
        at(&self.neighborhood.copy_at_once(p), self.neighborhood.neighbors(p))
    }

    pub(super) fn try_move(&mut self, p: usize, hooks: &mut impl MoveHooks<A::State>) -> bool {
        hooks.before_move();
        if hooks.works_ahead() && self.work_ahead(p, hooks).is_none() {
            return false;
        }
        let made = match self.cells.protocol {
            Protocol::Neighborhood if !hooks.drops_locks() => self.move_in_neighborhood(p, hooks),
            _ => self.move_alone(p, hooks),
        };
        let Some((ticket, made)) = made else { return false };
        // First, since whoever we wake may take our CPU, and the observer is waiting for this ticket.
        hooks.record(ticket, made);
        self.cells.wake_neighbors(p);
        true
    }

    fn work_ahead(&mut self, p: usize, hooks: &mut impl MoveHooks<A::State>) -> Option<Finished> {
        let own = self.neighborhood.copy_at_once(p);
        let neighbors = self.neighborhood.neighbors(p);
        hooks.work(&own, neighbors, &self.cells.algorithm.step(&own, neighbors)?)
    }

    fn move_in_neighborhood<C: MoveHooks<A::State>>(
        &mut self,
        p: usize,
        hooks: &mut C,
    ) -> Option<(C::Ticket, Move<A::State>)> {
        let (mut guard, waited) = self.neighborhood.lock_to_move(p);
        let own = self.cells[p].read(&guard);
        let made =
            self.cells.algorithm.step(&own, self.neighborhood.neighbors(p)).and_then(|step| {
                hooks.in_move(&own, self.neighborhood.neighbors(p), &step)?;
                // For the unlocking: a mover on another CPU may have taken the lines meanwhile.
                self.neighborhood.prefetch_locks(p);
                Some(self.write(p, &mut guard, step, waited, hooks))
            });
        self.neighborhood.unlock(guard);
        made
    }

    /// Holds no neighbour's lock across the move, so only the global mutex can make it atomic.
    fn move_alone<C: MoveHooks<A::State>>(
        &mut self,
        p: usize,
        hooks: &mut C,
    ) -> Option<(C::Ticket, Move<A::State>)> {
        let cells = self.cells;
        let (_global, queued) = cells.lock_global(Locker::Node(p));
        let own = self.neighborhood.copy_one_by_one(p);
        let step = cells.algorithm.step(&own, self.neighborhood.neighbors(p))?;
        hooks.in_move(&own, self.neighborhood.neighbors(p), &step)?;
        let mut guard = cells.write(Locker::Node(p), p);
        Some(self.write(p, &mut guard, step, queued, hooks))
    }

    #[inline]
    fn write<C: MoveHooks<A::State>>(
        &self,
        node: usize,
        rest: &mut Rest<A>,
        (rule, state): (Rule, A::State),
        lock_wait: Duration,
        hooks: &mut C,
    ) -> (C::Ticket, Move<A::State>) {
        let ticket = hooks.take_ticket(lock_wait);
        let cell = &self.cells[node];
        cell.write(rest, &state);
        cell.moves.store(cell.moves.load(Ordering::Relaxed) + 1, Ordering::Release);
        // Pairs with the fence in `Parker::park_unless`, and with this one in other movers. Without
        // it, two that overlap could each miss the other's count.
        fence(Ordering::SeqCst);
        if let Some(q) = self.neighborhood.moved_neighbor(node) {
            hooks.overlapped(q);
        }
        (ticket, Move { node, rule, state })
    }
}
