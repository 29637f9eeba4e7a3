//! The nodes' shared cells, and what is done to them from outside.

use std::{
    sync::atomic,
    time::{Duration, Instant},
};

use crossbeam::utils::CachePadded;

use super::{
    bed::Bed,
    register::Register,
    sync::{
        AtomicBool, AtomicU64, Mutex, MutexGuard, Ordering, RwLock, RwLockReadGuard,
        RwLockWriteGuard, fence,
    },
};
use crate::{
    model::{Algorithm, Fault, State},
    runtime::{Options, Protocol},
    topology::Graph,
};

/// How often the observer, waiting for a lock, looks whether the board has been abandoned.
const GLANCE: Duration = Duration::from_millis(100);

/// What unwinds the observer out of a wait that would never end, releasing the locks that it has.
pub(in crate::runtime) struct Abandoned;

/// Who takes a lock.
#[derive(Clone, Copy)]
pub(super) enum Taker {
    Node(usize),
    Observer,
}

pub(super) type Rest<A> = <<A as Algorithm>::State as State>::Rest;

/// The real configuration.
pub(in crate::runtime) struct Board<'a, A: Algorithm> {
    pub(super) graph: &'a Graph,
    pub(in crate::runtime) algorithm: &'a A,
    pub(super) protocol: Protocol,
    pub(super) cells: Box<[CachePadded<Cell<A::State>>]>,
    /// `0, 1, 2, …`, up to the greatest degree: the members of a view that has been copied out.
    pub(super) ports: Box<[u32]>,
    global: CachePadded<Mutex<()>>,
    stopped: AtomicBool,
    pub(super) abandoned: atomic::AtomicBool,
}

/// One node. Only its closed neighbourhood writes here.
///
/// Every neighbour's move writes the lock, while waiting nodes poll the register. On one cache line
/// the two would pull it to and fro, so the register begins the next.
#[repr(C)]
pub(super) struct Cell<S: State> {
    pub(super) lock: RwLock<S::Rest>,
    next_line: NextLine,
    pub(super) register: Register,
    pub(super) bed: Bed,
    pub(super) moves: AtomicU64,
    pub(super) waits_for_lock: atomic::AtomicBool,
}

#[repr(align(64))]
struct NextLine;

impl<S: State> Cell<S> {
    /// The state, given what the lock guards.
    pub(super) fn read(&self, rest: &S::Rest) -> S {
        S::join(self.register.load(), rest)
    }

    pub(super) fn write(&self, rest: &mut S::Rest, state: &S) {
        let word;
        (word, *rest) = state.split();
        self.register.store(word);
    }
}

impl<'a, A: Algorithm> Board<'a, A> {
    pub(in crate::runtime) fn new(
        graph: &'a Graph,
        algorithm: &'a A,
        start: &[A::State],
        options: &Options,
    ) -> Self {
        let cell = |state: &A::State| {
            let (word, rest) = state.split();
            CachePadded::new(Cell {
                lock: RwLock::new(rest),
                next_line: NextLine,
                register: Register::new(options.register, word),
                bed: Bed::new(),
                moves: AtomicU64::new(0),
                waits_for_lock: false.into(),
            })
        };
        Self {
            graph,
            algorithm,
            protocol: options.protocol,
            cells: start.iter().map(cell).collect(),
            ports: ports(graph),
            global: CachePadded::new(Mutex::new(())),
            stopped: AtomicBool::new(false),
            abandoned: false.into(),
        }
    }

    /// The global mutex, if the protocol has one, and how long it was waited for.
    pub(super) fn lock_global(&self, taker: Taker) -> (Option<MutexGuard<'_, ()>>, Duration) {
        if self.protocol != Protocol::Global {
            return (None, Duration::ZERO);
        } else if let Some(guard) = self.global.try_lock() {
            return (Some(guard), Duration::ZERO);
        }
        let asked = Instant::now();
        let guard = self.wait(taker, || self.global.lock(), || self.global.try_lock_for(GLANCE));
        (Some(guard), asked.elapsed())
    }

    /// Blocks until it has the lock of `p` for reading.
    pub(super) fn read(&self, taker: Taker, p: usize) -> RwLockReadGuard<'_, Rest<A>> {
        let lock = &self.cells[p].lock;
        self.wait(taker, || lock.read(), || lock.try_read_for(GLANCE))
    }

    /// Blocks until it has the lock of `p` for writing.
    pub(super) fn write(&self, taker: Taker, p: usize) -> RwLockWriteGuard<'_, Rest<A>> {
        let lock = &self.cells[p].lock;
        self.wait(taker, || lock.write(), || lock.try_write_for(GLANCE))
    }

    fn wait<G>(&self, taker: Taker, lock: impl FnOnce() -> G, timed: impl Fn() -> Option<G>) -> G {
        if let Taker::Node(p) = taker {
            self.cells[p].waits_for_lock.store(true, Ordering::Relaxed);
            let guard = lock();
            self.cells[p].waits_for_lock.store(false, Ordering::Relaxed);
            return guard;
        }
        loop {
            match timed() {
                Some(guard) => return guard,
                None if cfg!(panic = "unwind") && self.abandoned.load(Ordering::Relaxed) => {
                    std::panic::resume_unwind(Box::new(Abandoned));
                }
                None => {}
            }
        }
    }

    /// The guard of `p` as the registers suggest it, without locks.
    pub(in crate::runtime) fn may_move(&self, p: usize) -> bool {
        let word = |p: usize| self.cells[p].register.load();
        self.algorithm.may_move(word(p), self.graph.neighbors(p).iter().map(|&q| word(q as usize)))
    }

    /// After `p` has changed, and a fence, wakes the neighbours that it may have enabled.
    pub(super) fn wake_neighbors(&self, p: usize) {
        for &q in self.graph.neighbors(p) {
            self.wake(q as usize);
        }
    }

    fn wake(&self, p: usize) {
        self.cells[p].bed.wake_if(|| self.may_move(p));
    }

    /// Overwrites `nodes`, which ascend, all at once. `order` runs under their locks.
    pub(in crate::runtime) fn inject(
        &self,
        nodes: &[usize],
        corrupt: &mut dyn FnMut(usize, A::State) -> A::State,
        order: &mut dyn FnMut(),
    ) -> Vec<Fault<A::State>> {
        // A neighbour's move holds the node's lock too, so the nodes' own locks are enough.
        let (global, _) = self.lock_global(Taker::Observer);
        let mut guards: Vec<_> = nodes.iter().map(|&p| self.write(Taker::Observer, p)).collect();
        order();
        let mut hits = Vec::with_capacity(nodes.len());
        for (&node, rest) in nodes.iter().zip(&mut guards) {
            let state = corrupt(node, self.cells[node].read(rest));
            self.cells[node].write(rest, &state);
            hits.push(Fault { node, state });
        }
        drop((guards, global));
        fence(Ordering::SeqCst);
        for &p in nodes {
            self.wake_neighbors(p);
            self.wake(p);
        }
        hits
    }

    /// The configuration at one instant. It holds up every node while it is taken.
    pub(in crate::runtime) fn snapshot(&self) -> Vec<A::State> {
        let guards: Vec<_> = (0..self.cells.len()).map(|p| self.read(Taker::Observer, p)).collect();
        self.cells.iter().zip(&guards).map(|(cell, rest)| cell.read(rest)).collect()
    }

    /// The moves of `p` so far.
    pub(in crate::runtime) fn moves(&self, p: usize) -> u64 {
        self.cells[p].moves.load(Ordering::Acquire)
    }

    pub(in crate::runtime) fn total_moves(&self) -> u64 {
        (0..self.cells.len()).map(|p| self.moves(p)).sum()
    }

    /// Makes every node leave [`Seat::serve`](super::seat::Seat::serve).
    pub(in crate::runtime) fn stop(&self) {
        if !self.stopped.swap(true, Ordering::AcqRel) {
            fence(Ordering::SeqCst);
            self.cells.iter().for_each(|cell| cell.bed.wake_if(|| true));
        }
    }

    pub(in crate::runtime) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Acquire)
    }

    /// Drops the board without keeping the caller waiting.
    pub(in crate::runtime) fn discard(self) {
        Register::discard(&mut self.cells.into_iter().map(|cell| cell.into_inner().register));
    }
}

fn ports(graph: &Graph) -> Box<[u32]> {
    let degree = (0..graph.node_count()).map(|p| graph.neighbors(p).len()).max().unwrap_or(0);
    (0..degree as u32).collect()
}
