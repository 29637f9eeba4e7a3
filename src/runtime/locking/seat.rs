//! The life of a node thread: lock, read, move, wake, wait.

use std::time::{Duration, Instant};

use super::{
    board::{Board, Rest, Taker},
    grip::Grip,
    sync::{Ordering, fence, passes, spin_loop, thread},
};
use crate::{
    audit::schedule::stamp::Unpark,
    model::{Algorithm, Move, Neighbors, Rule},
    runtime::{NodeWorkload, Protocol, Wait},
};

/// How often a disabled node yields before it parks. A yield costs one context switch, while parking
/// also costs the mover a system call and often an interrupt to another CPU.
const YIELDS: u32 = 8;

/// And for how long after that. With a CPU to itself a node's yields return at once, and it would
/// park before its neighbours had time to move.
const PATIENCE: Duration = Duration::from_micros(20);

/// What a node does around a move, other than locking.
pub(in crate::runtime) trait Conduct<S> {
    /// A place in the move order.
    type Place;

    /// After a wait that may have been a sleep.
    fn woken(&mut self, _how: Option<Unpark>) {}

    /// Before taking locks.
    fn approach(&mut self);

    /// Work to do before the move takes its locks.
    fn ahead(&mut self) -> Option<&mut dyn NodeWorkload<S>> {
        None
    }

    /// Whether this move is to go without its locks: a planted fault.
    fn drops_locks(&mut self) -> bool {
        false
    }

    /// Between a move's read and its write.
    fn linger(&mut self, own: &S, neighbors: Neighbors<S>, step: &(Rule, S));

    /// Neighbour `q` has moved during this move.
    fn overlapped(&mut self, q: usize);

    /// Under the move's locks, just before its write.
    fn take_place(&mut self, lock_wait: Duration) -> Self::Place;

    /// After the locks are released.
    fn record(&mut self, place: Self::Place, made: Move<S>);
}

/// One thread's access to the board.
pub(in crate::runtime) struct Seat<'a, A: Algorithm> {
    board: &'a Board<'a, A>,
    grip: Grip<'a, A>,
}

impl<'a, A: Algorithm> Seat<'a, A> {
    pub(in crate::runtime) fn new(board: &'a Board<'a, A>) -> Self {
        Self { board, grip: Grip::new(board) }
    }

    /// Runs node `p` until the board is stopped.
    pub(in crate::runtime) fn serve(
        mut self,
        p: usize,
        wait: Wait,
        conduct: &mut impl Conduct<A::State>,
    ) {
        let board = self.board;
        self.grip.taker = Taker::Node(p);
        let (mut yields, mut tired_at) = (0, None);
        while !board.is_stopped() {
            if board.may_move(p) && self.try_move(p, conduct) {
                (yields, tired_at) = (0, None);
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
                    if tired_at.get_or_insert_with(Instant::now).elapsed() < PATIENCE =>
                {
                    thread::yield_now();
                }
                Wait::Adaptive | Wait::Park => {
                    let has_work =
                        || board.is_stopped() || (board.may_move(p) && self.is_enabled(p));
                    conduct.woken(board.cells[p].bed.sleep_unless(has_work));
                }
            }
        }
    }

    pub(in crate::runtime) fn is_enabled(&mut self, p: usize) -> bool {
        let algorithm = self.board.algorithm;
        self.look(p, |own, neighbors| algorithm.step(own, neighbors).is_some())
    }

    /// An enabled node that nobody is going to wake. `moves` is their sum at an earlier look.
    ///
    /// Only a mover wakes others, and it does so before it parks. So if no one has moved since that
    /// look, no wake-up is under way after one pass that finds everyone parked, and what a second
    /// pass finds parked stays so. No timing is involved.
    pub(in crate::runtime) fn forgotten_node(&mut self, moves: u64) -> Option<usize> {
        let board = self.board;
        let all_parked = (0..passes()).all(|_| board.cells.iter().all(|cell| cell.bed.is_asleep()));
        let is_still = all_parked && board.total_moves() == moves;
        is_still.then(|| (0..board.cells.len()).find(|&p| self.is_enabled(p)))?
    }

    /// Shows `p` and its neighbours as they were at one instant.
    pub(in crate::runtime) fn look<T>(
        &mut self,
        p: usize,
        at: impl FnOnce(&A::State, Neighbors<A::State>) -> T,
    ) -> T {
        at(&self.grip.copy_at_once(p), self.grip.neighbors(p))
    }

    fn try_move(&mut self, p: usize, conduct: &mut impl Conduct<A::State>) -> bool {
        conduct.approach();
        if let Some(carrier) = conduct.ahead() {
            self.work_ahead(p, carrier);
        }
        let made = match self.board.protocol {
            Protocol::Neighborhood if !conduct.drops_locks() => {
                self.move_in_neighborhood(p, conduct)
            }
            _ => self.move_alone(p, conduct),
        };
        let Some((place, made)) = made else { return false };
        // Pairs with the fence in `Bed::sleep_unless`, and with this one in other movers. After the
        // record, it would wait for the journal's cache line.
        fence(Ordering::SeqCst);
        // First, since whoever we wake may take our CPU, and the observer is waiting for this place.
        conduct.record(place, made);
        self.board.wake_neighbors(p);
        true
    }

    fn work_ahead(&mut self, p: usize, carrier: &mut dyn NodeWorkload<A::State>) {
        let own = self.grip.copy_at_once(p);
        if let Some((rule, next)) = self.board.algorithm.step(&own, self.grip.neighbors(p)) {
            carrier.work(rule, &own, self.grip.neighbors(p), &next);
        }
    }

    fn move_in_neighborhood<C: Conduct<A::State>>(
        &mut self,
        p: usize,
        conduct: &mut C,
    ) -> Option<(C::Place, Move<A::State>)> {
        let (mut guard, waited) = self.grip.lock_to_move(p);
        let own = self.board.cells[p].read(&guard);
        let made = self.board.algorithm.step(&own, self.grip.neighbors(p)).map(|step| {
            conduct.linger(&own, self.grip.neighbors(p), &step);
            self.write(p, &mut guard, step, waited, conduct)
        });
        self.grip.unlock(p, guard);
        made
    }

    /// Holds no neighbour's lock across the move, so only the global mutex can make it atomic.
    #[inline(never)]
    fn move_alone<C: Conduct<A::State>>(
        &mut self,
        p: usize,
        conduct: &mut C,
    ) -> Option<(C::Place, Move<A::State>)> {
        let board = self.board;
        let (_global, queued) = board.lock_global(Taker::Node(p));
        let own = self.grip.copy_one_by_one(p);
        let step = board.algorithm.step(&own, self.grip.neighbors(p))?;
        conduct.linger(&own, self.grip.neighbors(p), &step);
        let mut guard = board.write(Taker::Node(p), p);
        Some(self.write(p, &mut guard, step, queued, conduct))
    }

    fn write<C: Conduct<A::State>>(
        &self,
        node: usize,
        rest: &mut Rest<A>,
        (rule, state): (Rule, A::State),
        lock_wait: Duration,
        conduct: &mut C,
    ) -> (C::Place, Move<A::State>) {
        let place = conduct.take_place(lock_wait);
        let cell = &self.board.cells[node];
        cell.write(rest, &state);
        cell.moves.store(cell.moves.load(Ordering::Relaxed) + 1, Ordering::Release);
        if let Some(q) = self.grip.intruder(node) {
            conduct.overlapped(q);
        }
        (place, Move { node, rule, state })
    }
}
