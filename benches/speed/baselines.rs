//! The two designs that the runtime is measured against. Both run the crate's own rules, one thread
//! per node, from a clean start, and give moves per second.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    thread::{self, Thread},
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;
use crossbeam::{sync::WaitGroup, utils::CachePadded};
use parking_lot::RwLock;
use unison_rt::{
    Network,
    algorithms::{Pair, Period, Unison},
    model::{Algorithm, Neighbors, State},
};

/// Not counted. The first moves are slower, and ArcSwap reaches its steady cost only once every
/// thread has used it.
pub(crate) const WARM_UP: Duration = Duration::from_millis(500);

/// The textbook: ArcSwap registers, ordered locks, park when disabled, wake every neighbour.
pub(crate) fn textbook(network: &Network, length: Duration) -> f64 {
    let cell = |_| (RwLock::new(()), ArcSwap::from_pointee(Pair::correct(0)));
    let cells: Vec<_> = (0..network.node_count()).map(cell).collect();
    race(network, length, |node, threads| {
        let p = node.p;
        let neighbors = || network.neighbors(p).iter().map(|&q| q as usize);
        let lower: Vec<_> = neighbors().filter(|&q| q < p).map(|q| cells[q].0.read()).collect();
        let own = cells[p].0.write();
        let higher: Vec<_> = neighbors().filter(|&q| q > p).map(|q| cells[q].0.read()).collect();
        let next = node.step(network, |q| **cells[q].1.load());
        if let Some(next) = next {
            cells[p].1.store(Arc::new(next));
        }
        drop((lower, own, higher));
        match next {
            Some(_) => neighbors().for_each(|q| threads[q].unpark()),
            None => thread::park(),
        }
        next.is_some()
    })
}

/// The floor: word registers, no locks, and a yield when disabled. It is not atomic; it shows what
/// the context switches alone cost.
pub(crate) fn floor(network: &Network, length: Duration) -> f64 {
    let word = |_| CachePadded::new(AtomicU64::new(Pair::correct(0).split().0));
    let words: Vec<_> = (0..network.node_count()).map(word).collect();
    race(network, length, |node, _| {
        let next = node.step(network, |q| Pair::join(words[q].load(SeqCst), &()));
        match next {
            Some(next) => words[node.p].store(next.split().0, SeqCst),
            None => thread::yield_now(),
        }
        next.is_some()
    })
}

struct Node {
    p: usize,
    unison: Unison,
    view: Vec<Pair>,
    ports: Vec<u32>,
}

impl Node {
    fn step(&mut self, network: &Network, read: impl Fn(usize) -> Pair) -> Option<Pair> {
        self.view.clear();
        for &q in network.neighbors(self.p) {
            self.view.push(read(q as usize));
        }
        let step = self.unison.step(&read(self.p), Neighbors::new(&self.view, &self.ports));
        step.map(|(_, next)| next)
    }
}

/// Calls `turn` over and over on each node's thread; it says whether the node moved.
fn race(
    network: &Network,
    length: Duration,
    turn: impl Fn(&mut Node, &[Thread]) -> bool + Sync,
) -> f64 {
    let unison = Unison::new(Period::least(network.diameter()));
    let (gate, stop, ready) =
        (OnceLock::<Vec<Thread>>::new(), AtomicBool::new(false), WaitGroup::new());
    let warm = AtomicBool::new(false);
    let live = |p, ready| {
        let ports = (0..network.neighbors(p).len() as u32).collect();
        let mut node = Node { p, unison, view: Vec::new(), ports };
        drop(ready);
        let (threads, mut moves) = (gate.wait(), 0);
        while !stop.load(SeqCst) {
            moves += u64::from(turn(&mut node, threads) && warm.load(SeqCst));
        }
        moves
    };
    thread::scope(|scope| {
        let spawn = |p| {
            let (live, ready) = (&live, ready.clone());
            let builder = thread::Builder::new().stack_size(256 << 10);
            builder.spawn_scoped(scope, move || live(p, ready)).unwrap()
        };
        let nodes: Vec<_> = (0..network.node_count()).map(spawn).collect();
        ready.wait();
        let threads = gate.get_or_init(|| nodes.iter().map(|node| node.thread().clone()).collect());
        thread::sleep(WARM_UP);
        let began = Instant::now();
        warm.store(true, SeqCst);
        thread::sleep(length);
        stop.store(true, SeqCst);
        let seconds = began.elapsed().as_secs_f64();
        threads.iter().for_each(Thread::unpark);
        nodes.into_iter().map(|node| node.join().unwrap()).sum::<u64>() as f64 / seconds
    })
}
