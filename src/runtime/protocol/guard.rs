//! Takes the locks of a neighbourhood, in the lock order, and copies out what they guard.

use std::time::{Duration, Instant};

use super::{
    cells::{Cell, Cells, Locker, Rest},
    sync::{Ordering, RETREATS, RwLockReadGuard, RwLockWriteGuard, SPINS, spin_loop, thread},
};
use crate::{
    machine::os,
    model::{Algorithm, Neighbors},
};

/// One thread's hold on a node's neighbours. It keeps its buffers, so a move allocates nothing.
pub(super) struct NeighborhoodGuard<'a, A: Algorithm> {
    cells: &'a Cells<'a, A>,
    pub(super) locker: Locker,
    guards: Vec<RwLockReadGuard<'a, Rest<A>>>,
    view: Vec<A::State>,
    /// Each neighbour's count of moves when it was copied.
    counts: Vec<u64>,
    /// When a lock was first found taken.
    blocked_at: Option<Instant>,
}

impl<'a, A: Algorithm> NeighborhoodGuard<'a, A> {
    pub(super) fn new(cells: &'a Cells<'a, A>) -> Self {
        Self {
            cells,
            locker: Locker::Observer,
            guards: Vec::new(),
            view: Vec::new(),
            counts: Vec::new(),
            blocked_at: None,
        }
    }

    /// Locks `p` for writing and its neighbours for reading, and says how long it had to wait.
    ///
    /// A thread that blocks keeps its lower locks, so its neighbours block behind it, and on a dense
    /// graph that convoy never clears. Hence it first retreats a few times, holding nothing.
    pub(super) fn lock_to_move(&mut self, p: usize) -> (RwLockWriteGuard<'a, Rest<A>>, Duration) {
        let (cells, locker) = (self.cells, self.locker);
        let lock = &cells[p].lock;
        os::prefetch_to_write(lock);
        self.prefetch_locks(p);
        os::prefetch_to_write(self.guards.as_ptr());
        os::prefetch_to_write(self.view.as_ptr());
        os::prefetch_to_write(self.counts.as_ptr());
        self.blocked_at = None;
        let mut retreats = 0;
        loop {
            let block = retreats == RETREATS;
            let own = |neighborhood: &mut Self| {
                neighborhood.acquire(block, || lock.try_write(), || cells.write(locker, p))
            };
            if let Some(guard) = self.lock_around(p, block, own) {
                return (guard, self.blocked_at.map_or(Duration::ZERO, |at| at.elapsed()));
            }
            self.release();
            retreats += 1;
            thread::yield_now();
        }
    }

    /// The state of `p`, with the neighbours' of the same instant in the view. No lock is kept.
    pub(super) fn copy_at_once(&mut self, p: usize) -> A::State {
        let (cells, locker) = (self.cells, self.locker);
        let guard = self.lock_around(p, true, |_| Some(cells.read(locker, p)));
        let own = cells[p].read(&guard.expect("blocking always gets the lock"));
        self.release();
        own
    }

    /// The same, one node after another, so they may be of different instants.
    pub(super) fn copy_one_by_one(&mut self, p: usize) -> A::State {
        let (cells, locker) = (self.cells, self.locker);
        self.forget();
        for q in cells.graph.neighbors(p).iter().map(|&q| q as usize) {
            self.copy(&cells[q], &cells.read(locker, q));
        }
        cells[p].read(&cells.read(locker, p))
    }

    /// A neighbour of `p` that has moved since it was copied. Under the locks there is none.
    pub(super) fn moved_neighbor(&self, p: usize) -> Option<usize> {
        let neighbors = self.cells.graph.neighbors(p).iter().map(|&q| q as usize);
        let has_moved = |&(q, &count): &(usize, &u64)| self.cells.moves(q) != count;
        neighbors.zip(&self.counts).find(has_moved).map(|(q, _)| q)
    }

    /// The states of `p`'s neighbours, as last copied.
    pub(super) fn neighbors(&self, p: usize) -> Neighbors<'_, A::State> {
        Neighbors::new(&self.view, &self.cells.ports[..self.view.len()]).at(self.cells.graph, p)
    }

    /// Ends a move. A mover on another CPU waits for our own lock, so that goes last.
    pub(super) fn unlock(&mut self, own: RwLockWriteGuard<'a, Rest<A>>) {
        self.release();
        drop(own);
    }

    /// Each lock is a barrier, so the cache misses would otherwise come one after another.
    pub(super) fn prefetch_locks(&self, p: usize) {
        for &q in self.cells.graph.neighbors(p) {
            os::prefetch_to_write(&self.cells[q as usize].lock);
        }
    }

    /// Lets the neighbours go.
    fn release(&mut self) {
        self.guards.clear();
    }

    fn lock_around<G>(
        &mut self,
        p: usize,
        block: bool,
        lock_own: impl FnOnce(&mut Self) -> Option<G>,
    ) -> Option<G> {
        let neighbors = self.cells.graph.neighbors(p);
        self.forget();
        let lower = self.hold(neighbors, p, block)?;
        let guard = lock_own(self)?;
        self.hold(&neighbors[lower..], usize::MAX, block)?;
        Some(guard)
    }

    /// Takes those of `nodes` that are below `end`, and says how many are held in all.
    #[inline]
    fn hold(&mut self, nodes: &[u32], end: usize, block: bool) -> Option<usize> {
        let (cells, locker) = (self.cells, self.locker);
        for &q in nodes {
            if q as usize >= end {
                break;
            }
            let cell = &cells[q as usize];
            let guard =
                self.acquire(block, || cell.lock.try_read(), || cells.read(locker, q as usize))?;
            self.copy(cell, &guard);
            self.guards.push(guard);
        }
        Some(self.guards.len())
    }

    #[inline]
    fn copy(&mut self, cell: &Cell<A::State>, rest: &Rest<A>) {
        self.counts.push(cell.moves.load(Ordering::Relaxed));
        self.view.push(cell.read(rest));
    }

    fn forget(&mut self) {
        self.counts.clear();
        self.view.clear();
    }

    fn acquire<G>(
        &mut self,
        block: bool,
        attempt: impl Fn() -> Option<G>,
        wait: impl FnOnce() -> G,
    ) -> Option<G> {
        attempt().or_else(|| self.spin(attempt)).or_else(|| block.then(wait))
    }

    /// The holder is most likely in mid-move on another CPU, and about to finish. This is also the
    /// only place where waiting for a lock reads the clock.
    #[cold]
    fn spin<G>(&mut self, attempt: impl Fn() -> Option<G>) -> Option<G> {
        self.blocked_at.get_or_insert_with(Instant::now);
        std::iter::repeat_with(spin_loop).take(SPINS).find_map(|()| attempt())
    }
}
