//! The life of a node thread: lock, read, move, wake, wait.

use std::time::{Duration, Instant};

use super::{
    board::Board,
    sync::{Ordering, RwLockReadGuard, RwLockWriteGuard, spin_loop, thread},
};
use crate::{
    model::{Algorithm, Move, Neighbors, Rule, State},
    runtime::{Protocol, Wait},
};

/// How often a disabled node yields before it parks. A yield costs one context switch, while parking
/// also costs the mover a system call and often an interrupt to another CPU.
const YIELDS: u32 = 8;

type Rest<A> = <<A as Algorithm>::State as State>::Rest;

/// What a node does around a move, other than locking.
pub(in crate::runtime) trait Conduct<S> {
    /// A place in the move order.
    type Place;

    /// Before taking locks.
    fn approach(&mut self);

    /// Between a move's read and its write.
    fn linger(&mut self);

    /// Under the move's locks, just before its write.
    fn take_place(&mut self, lock_wait: Duration) -> Self::Place;

    /// After the locks are released.
    fn record(&mut self, place: Self::Place, made: Move<S>);
}

/// One thread's access to the board. It keeps its buffers, so that a move allocates nothing.
pub(in crate::runtime) struct Seat<'a, A: Algorithm> {
    board: &'a Board<'a, A>,
    guards: Vec<RwLockReadGuard<'a, Rest<A>>>,
    view: Vec<A::State>,
    /// When a lock was first found taken.
    blocked_at: Option<Instant>,
}

impl<'a, A: Algorithm> Seat<'a, A> {
    pub(in crate::runtime) fn new(board: &'a Board<'a, A>) -> Self {
        Self { board, guards: Vec::new(), view: Vec::new(), blocked_at: None }
    }

    /// Runs node `p` until the board is stopped.
    pub(in crate::runtime) fn serve(
        mut self,
        p: usize,
        wait: Wait,
        conduct: &mut impl Conduct<A::State>,
    ) {
        let board = self.board;
        let mut yields = 0;
        while !board.is_stopped() {
            if board.may_move(p) && self.try_move(p, conduct) {
                yields = 0;
                continue;
            }
            match wait {
                Wait::Spin => spin_loop(),
                Wait::Yield => thread::yield_now(),
                Wait::Adaptive if yields < YIELDS => {
                    yields += 1;
                    thread::yield_now();
                }
                Wait::Adaptive | Wait::Park => (board.cells[p].bed).sleep_unless(|| {
                    board.is_stopped() || (board.may_move(p) && self.is_enabled(p))
                }),
            }
        }
    }

    pub(in crate::runtime) fn is_enabled(&mut self, p: usize) -> bool {
        let algorithm = self.board.algorithm;
        self.look(p, |own, neighbors| algorithm.step(own, neighbors).is_some())
    }

    /// Shows `p` and its neighbours as they were at one instant.
    pub(in crate::runtime) fn look<T>(
        &mut self,
        p: usize,
        at: impl FnOnce(&A::State, Neighbors<A::State>) -> T,
    ) -> T {
        let (lower, higher) = self.neighbors_around(p);
        let cell = &self.board.cells[p];
        self.view.clear();
        self.hold(lower);
        let guard = cell.lock.read();
        self.hold(higher);
        let own = cell.read(&guard);
        self.guards.clear();
        drop(guard);
        at(&own, self.neighbors())
    }

    #[inline]
    fn try_move(&mut self, p: usize, conduct: &mut impl Conduct<A::State>) -> bool {
        conduct.approach();
        self.view.clear();
        self.blocked_at = None;
        let made = match self.board.protocol {
            Protocol::Neighborhood => self.move_in_neighborhood(p, conduct),
            Protocol::Global | Protocol::None => self.move_alone(p, conduct),
        };
        let Some((place, made)) = made else { return false };
        // First, since whoever we wake may take our CPU, and the observer is waiting for this place.
        conduct.record(place, made);
        self.board.wake_neighbors(p);
        true
    }

    #[inline]
    fn move_in_neighborhood<C: Conduct<A::State>>(
        &mut self,
        p: usize,
        conduct: &mut C,
    ) -> Option<(C::Place, Move<A::State>)> {
        let (lower, higher) = self.neighbors_around(p);
        self.hold(lower);
        let mut guard = self.lock_own(p);
        self.hold(higher);
        let waited = self.waited();
        let own = self.board.cells[p].read(&guard);
        let made = self.board.algorithm.step(&own, self.neighbors()).map(|step| {
            conduct.linger();
            self.write(p, &mut guard, step, conduct.take_place(waited))
        });
        // The lowest lock is the one that others queue for, so it goes last: they then find the
        // rest free.
        self.guards.truncate(lower.len());
        drop(guard);
        while self.guards.pop().is_some() {}
        made
    }

    /// Holds no neighbour's lock across the move, so only the global mutex can make it atomic.
    fn move_alone<C: Conduct<A::State>>(
        &mut self,
        p: usize,
        conduct: &mut C,
    ) -> Option<(C::Place, Move<A::State>)> {
        let board = self.board;
        let asked = Instant::now();
        let global = board.lock_global();
        let queued = global.as_ref().map_or(Duration::ZERO, |_| asked.elapsed());
        for q in board.graph.neighbors(p) {
            self.hold(&[*q]);
            self.guards.clear();
        }
        let own = board.cells[p].read(&board.cells[p].lock.read());
        let step = board.algorithm.step(&own, self.neighbors())?;
        conduct.linger();
        let mut guard = self.lock_own(p);
        Some(self.write(p, &mut guard, step, conduct.take_place(queued)))
    }

    #[inline]
    fn write<P>(
        &self,
        node: usize,
        rest: &mut Rest<A>,
        (rule, state): (Rule, A::State),
        place: P,
    ) -> (P, Move<A::State>) {
        let cell = &self.board.cells[node];
        cell.write(rest, &state);
        cell.moves.store(cell.moves.load(Ordering::Relaxed) + 1, Ordering::Release);
        (place, Move { node, rule, state })
    }

    /// The neighbours before and after `p` in the lock order.
    #[inline]
    fn neighbors_around(&self, p: usize) -> (&'a [u32], &'a [u32]) {
        let neighbors = self.board.graph.neighbors(p);
        neighbors.split_at(neighbors.partition_point(|&q| (q as usize) < p))
    }

    /// Locks these nodes for reading, and copies their states to the view.
    #[inline]
    fn hold(&mut self, nodes: &[u32]) {
        for &q in nodes {
            let cell = &self.board.cells[q as usize];
            let guard = cell.lock.try_read().unwrap_or_else(|| {
                self.blocked_at.get_or_insert_with(Instant::now);
                cell.lock.read()
            });
            self.view.push(cell.read(&guard));
            self.guards.push(guard);
        }
    }

    #[inline]
    fn lock_own(&mut self, p: usize) -> RwLockWriteGuard<'a, Rest<A>> {
        let lock = &self.board.cells[p].lock;
        lock.try_write().unwrap_or_else(|| {
            self.blocked_at.get_or_insert_with(Instant::now);
            lock.write()
        })
    }

    /// The clock is read only if a lock was taken, which it seldom is.
    #[inline]
    fn waited(&self) -> Duration {
        self.blocked_at.map_or(Duration::ZERO, |at| at.elapsed())
    }

    #[inline]
    fn neighbors(&self) -> Neighbors<'_, A::State> {
        Neighbors::new(&self.view, &self.board.ports[..self.view.len()])
    }
}
