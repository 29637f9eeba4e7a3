//! The nodes' shared cells, and what is done to them from outside.

use std::{
    ops::Index,
    sync::atomic,
    time::{Duration, Instant},
};

use crossbeam::utils::CachePadded;

use super::{
    parker::Parker,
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

/// How often the observer, waiting for a lock, looks whether the run has been abandoned.
const POLL: Duration = Duration::from_millis(100);

/// What unwinds the observer out of a wait that would never end, releasing the locks that it has.
pub(in crate::runtime) struct Abandoned;

/// Who takes a lock.
#[derive(Clone, Copy)]
pub(super) enum Locker {
    Node(usize),
    Observer,
}

pub(super) type Rest<A> = <<A as Algorithm>::State as State>::Rest;

/// The real configuration.
pub(in crate::runtime) struct Cells<'a, A: Algorithm> {
    pub(super) graph: &'a Graph,
    pub(in crate::runtime) algorithm: &'a A,
    pub(super) protocol: Protocol,
    pub(super) nodes: Box<[CachePadded<Cell<A::State>>]>,
    /// `0, 1, 2, …`, up to the greatest degree: the members of a view that has been copied out.
    pub(super) ports: Box<[u32]>,
    global: CachePadded<Mutex<()>>,
    stopped: AtomicBool,
    abandoned: atomic::AtomicBool,
}

/// One node. Only its closed neighbourhood writes here.
///
/// Every neighbour's move writes the lock, while waiting nodes poll the register. On one cache line
/// the two would pull it to and fro, so the register begins the next.
#[repr(C)]
pub(in crate::runtime) struct Cell<S: State> {
    pub(super) lock: RwLock<S::Rest>,
    next_line: NextLine,
    pub(super) register: Register,
    pub(super) parker: Parker,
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

impl<A: Algorithm> Index<usize> for Cells<'_, A> {
    type Output = Cell<A::State>;

    fn index(&self, p: usize) -> &Self::Output {
        &self.nodes[p]
    }
}

impl<'a, A: Algorithm> Cells<'a, A> {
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
                parker: Parker::new(),
                moves: AtomicU64::new(0),
                waits_for_lock: false.into(),
            })
        };
        Self {
            graph,
            algorithm,
            protocol: options.protocol,
            nodes: start.iter().map(cell).collect(),
            ports: ports(graph),
            global: CachePadded::new(Mutex::new(())),
            stopped: AtomicBool::new(false),
            abandoned: false.into(),
        }
    }

    /// The global mutex, if the protocol has one, and how long it was waited for.
    pub(super) fn lock_global(&self, locker: Locker) -> (Option<MutexGuard<'_, ()>>, Duration) {
        if self.protocol != Protocol::Global {
            return (None, Duration::ZERO);
        } else if let Some(guard) = self.global.try_lock() {
            return (Some(guard), Duration::ZERO);
        }
        let asked = Instant::now();
        let guard = self.wait(locker, || self.global.lock(), || self.global.try_lock_for(POLL));
        (Some(guard), asked.elapsed())
    }

    /// Blocks until it has the lock of `p` for reading.
    pub(super) fn read(&self, locker: Locker, p: usize) -> RwLockReadGuard<'_, Rest<A>> {
        let lock = &self[p].lock;
        self.wait(locker, || lock.read(), || lock.try_read_for(POLL))
    }

    /// Blocks until it has the lock of `p` for writing.
    pub(super) fn write(&self, locker: Locker, p: usize) -> RwLockWriteGuard<'_, Rest<A>> {
        let lock = &self[p].lock;
        self.wait(locker, || lock.write(), || lock.try_write_for(POLL))
    }

    fn wait<G>(
        &self,
        locker: Locker,
        lock: impl FnOnce() -> G,
        timed: impl Fn() -> Option<G>,
    ) -> G {
        if let Locker::Node(p) = locker {
            self[p].waits_for_lock.store(true, Ordering::Relaxed);
            let guard = lock();
            self[p].waits_for_lock.store(false, Ordering::Relaxed);
            return guard;
        }
        loop {
            match timed() {
                Some(guard) => return guard,
                None if cfg!(panic = "unwind") && self.is_abandoned() => {
                    std::panic::resume_unwind(Box::new(Abandoned));
                }
                None => {}
            }
        }
    }

    /// The guard of `p` as the registers suggest it, without locks.
    #[inline]
    pub(in crate::runtime) fn may_move(&self, p: usize) -> bool {
        let word = |p: usize| self[p].register.load();
        self.algorithm.may_move(word(p), self.graph.neighbors(p).iter().map(|&q| word(q as usize)))
    }

    /// After `p` has changed, and a fence, wakes the neighbours that it may have enabled.
    pub(super) fn wake_neighbors(&self, p: usize) {
        for &q in self.graph.neighbors(p) {
            self.wake(q as usize);
        }
    }

    fn wake(&self, p: usize) {
        self[p].parker.wake_if(|| self.may_move(p));
    }

    /// Overwrites `nodes`, which ascend, all at once. `order` runs under their locks.
    pub(in crate::runtime) fn inject(
        &self,
        nodes: &[usize],
        mut corrupt: impl FnMut(usize, A::State) -> A::State,
        order: impl FnOnce(),
    ) -> Vec<Fault<A::State>> {
        // A neighbour's move holds the node's lock too, so the nodes' own locks are enough.
        let (global, _) = self.lock_global(Locker::Observer);
        let mut guards: Vec<_> = nodes.iter().map(|&p| self.write(Locker::Observer, p)).collect();
        order();
        let mut hits = Vec::with_capacity(nodes.len());
        for (&node, rest) in nodes.iter().zip(&mut guards) {
            let state = corrupt(node, self[node].read(rest));
            self[node].write(rest, &state);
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
        let guards: Vec<_> =
            (0..self.nodes.len()).map(|p| self.read(Locker::Observer, p)).collect();
        self.nodes.iter().zip(&guards).map(|(cell, rest)| cell.read(rest)).collect()
    }

    /// The moves of `p` so far.
    pub(in crate::runtime) fn moves(&self, p: usize) -> u64 {
        self[p].moves.load(Ordering::Acquire)
    }

    pub(in crate::runtime) fn total_moves(&self) -> u64 {
        (0..self.nodes.len()).map(|p| self.moves(p)).sum()
    }

    pub(in crate::runtime) fn is_parked(&self, p: usize) -> bool {
        self[p].parker.is_parked()
    }

    pub(in crate::runtime) fn count_parked(&self) -> usize {
        self.nodes.iter().filter(|cell| cell.parker.is_parked()).count()
    }

    pub(in crate::runtime) fn waits_for_lock(&self, p: usize) -> bool {
        self[p].waits_for_lock.load(Ordering::Relaxed)
    }

    /// Some node will not leave, so the observer is to wait neither for it nor for its locks.
    pub(in crate::runtime) fn abandon(&self) {
        self.abandoned.store(true, Ordering::Relaxed);
    }

    pub(in crate::runtime) fn is_abandoned(&self) -> bool {
        self.abandoned.load(Ordering::Relaxed)
    }

    /// Makes every node leave its loop.
    pub(in crate::runtime) fn stop(&self) {
        if !self.stopped.swap(true, Ordering::AcqRel) {
            fence(Ordering::SeqCst);
            self.nodes.iter().for_each(|cell| cell.parker.wake_if(|| true));
        }
    }

    pub(in crate::runtime) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Acquire)
    }

    /// Drops the cells without keeping the caller waiting.
    pub(in crate::runtime) fn discard(self) {
        Register::discard(self.nodes.into_iter().map(|cell| cell.into_inner().register));
    }
}

fn ports(graph: &Graph) -> Box<[u32]> {
    let degree = (0..graph.node_count()).map(|p| graph.neighbors(p).len()).max().unwrap_or(0);
    (0..degree as u32).collect()
}
