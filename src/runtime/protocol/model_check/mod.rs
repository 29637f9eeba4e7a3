//! The real locking and wake-up code, under every interleaving that loom finds within a few
//! preemptions. loom fails a run in which every thread is blocked, so a deadlock or a lost wake-up
//! needs no assertion.
#![allow(clippy::duplicate_mod, dead_code, reason = "the same files, on other primitives")]

#[path = "../cells.rs"]
mod cells;
#[path = "../guard.rs"]
mod guard;
#[path = "../journal.rs"]
mod journal;
#[path = "../node_loop.rs"]
mod node_loop;
#[path = "../parker.rs"]
mod parker;
mod queue;
#[path = "../register.rs"]
mod register;
mod sync;
mod watchdog;

use std::{
    sync::{
        Arc, LazyLock, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use cells::Cells;
use node_loop::{Finished, MoveHooks, NodeLoop};

use crate::{
    Network,
    algorithms::{Pair, Period, Unison},
    model::{Algorithm, Move, Neighbors, Rule},
    runtime::{Options, Protocol, Wait},
};

static UNISON: LazyLock<Unison> = LazyLock::new(|| Unison::new(Period::least(2)));

#[derive(Clone, Copy)]
struct Case {
    topology: &'static str,
    start: &'static str,
    protocol: Protocol,
    /// The run is stopped by the move that makes this many.
    moves: usize,
    preemptions: usize,
    /// Overwrite node 0 while the nodes run.
    fault: bool,
    /// Each node tries one move, and never parks.
    once: bool,
}

const PAIR: Case = Case {
    topology: "path:2",
    start: "C0,C0",
    protocol: Protocol::Neighborhood,
    moves: 3,
    preemptions: 3,
    fault: false,
    once: false,
};

/// Kept in std's types, which loom does not see, so watching adds no ordering of its own.
struct Watched {
    /// The configuration that the moves, in their order, lead to.
    shadow: Vec<Pair>,
    moving: Vec<bool>,
    moves: usize,
}

struct World {
    network: &'static Network,
    cells: Cells<'static, Unison>,
    watched: Mutex<Watched>,
    /// Touched in mid-move, to let loom switch threads there.
    mid_move: loom::sync::atomic::AtomicUsize,
    limit: usize,
    flaws: Flaws,
}

#[derive(Default)]
struct Flaws {
    /// Overlapping or non-atomic moves, as the witness sees them.
    real: AtomicUsize,
    /// Overlaps that the movers' own check reports.
    noticed: AtomicUsize,
}

struct Witness<'a>(&'a World, usize);

impl MoveHooks<Pair> for Witness<'_> {
    /// What the rules give at this place in the order, and whether it is the last.
    type Ticket = (Option<Pair>, bool);

    fn in_move(&mut self, _: &Pair, _: Neighbors<Pair>, _: &(Rule, Pair)) -> Option<Finished> {
        self.0.watched.lock().unwrap().moving[self.1] = true;
        self.0.mid_move.fetch_add(1, Relaxed);
        Some(Finished)
    }

    fn overlapped(&mut self, _: usize) {
        self.0.flaws.noticed.fetch_add(1, Relaxed);
    }

    fn take_ticket(&mut self, _: Duration) -> Self::Ticket {
        let (world, p) = (self.0, self.1);
        let watched = &mut *world.watched.lock().unwrap();
        let neighbors = world.network.neighbors(p);
        let overlap = neighbors.iter().any(|&q| watched.moving[q as usize]);
        world.flaws.real.fetch_add(overlap.into(), Relaxed);
        let step = UNISON.step(&watched.shadow[p], Neighbors::new(&watched.shadow, neighbors));
        let expected = step.map(|(_, state)| state);
        watched.shadow[p] = expected.unwrap_or(watched.shadow[p]);
        watched.moving[p] = false;
        watched.moves += 1;
        (expected, watched.moves == world.limit)
    }

    fn record(&mut self, (expected, last): Self::Ticket, made: Move<Pair>) {
        self.0.flaws.real.fetch_add((expected != Some(made.state)).into(), Relaxed);
        if last {
            self.0.cells.stop();
        }
    }
}

/// The interleavings with a real flaw, with a noticed one, and with a real one but none noticed.
fn flaws(case: Case) -> [usize; 3] {
    let network: &'static Network = Box::leak(Box::new(case.topology.parse().unwrap()));
    let counts: &'static [AtomicUsize; 3] = Box::leak(Box::default());
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(case.preemptions);
    model.check(move || {
        let start: Vec<Pair> = case.start.split(',').map(|pair| pair.parse().unwrap()).collect();
        let options = Options { protocol: case.protocol, ..Options::default() };
        let world = Arc::new(World {
            network,
            cells: Cells::new(network, &*UNISON, &start, &options),
            watched: Mutex::new(Watched {
                moving: vec![false; start.len()],
                shadow: start,
                moves: 0,
            }),
            mid_move: Default::default(),
            limit: case.moves,
            flaws: Flaws::default(),
        });
        let spawn = |p| {
            let world = Arc::clone(&world);
            loom::thread::spawn(move || {
                let (mut node, witness) = (NodeLoop::new(&world.cells), &mut Witness(&world, p));
                match case.once {
                    true => assert!(node.try_move(p, witness)),
                    false => node.run(p, Wait::Park, witness),
                }
            })
        };
        let threads: Vec<_> = (0..network.node_count()).map(spawn).collect();
        if case.fault {
            let error = Pair::error(-3);
            world.cells.inject(
                &[0],
                |_, _| error,
                || world.watched.lock().unwrap().shadow[0] = error,
            );
        }
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        assert!(world.watched.lock().unwrap().moves >= case.moves);
        let [real, noticed] =
            [&world.flaws.real, &world.flaws.noticed].map(|n| n.load(Relaxed) > 0);
        for (count, holds) in counts.iter().zip([real, noticed, real && !noticed]) {
            count.fetch_add(holds.into(), Relaxed);
        }
    });
    counts.each_ref().map(|count| count.load(Relaxed))
}

#[test]
fn two_neighbours_tick_without_overlap_or_lost_wake_up() {
    assert_eq!(flaws(PAIR), [0; 3]);
}

#[test]
fn two_neighbours_recover_from_errors() {
    assert_eq!(flaws(Case { start: "C-6,C3", moves: 4, ..PAIR }), [0; 3]);
}

#[test]
fn two_movers_that_enable_a_third_together_wake_it() {
    let case = Case { topology: "path:3", start: "C0,C1,C0", ..PAIR };
    assert_eq!(flaws(Case { moves: 5, preemptions: 1, ..case }), [0; 3]);
    assert_eq!(flaws(Case { moves: 2, preemptions: 2, ..case }), [0; 3]);
}

#[test]
fn three_mutual_neighbours_do_not_deadlock() {
    let case = Case { topology: "complete:3", start: "C0,C0,C0", preemptions: 1, ..PAIR };
    assert_eq!(flaws(Case { moves: 4, ..case }), [0; 3]);
}

#[test]
fn the_global_mutex_is_enough() {
    assert_eq!(flaws(Case { protocol: Protocol::Global, preemptions: 2, ..PAIR }), [0; 3]);
}

#[test]
fn a_fault_is_atomic_and_wakes_whom_it_enables() {
    assert_eq!(flaws(Case { fault: true, moves: 2, preemptions: 2, ..PAIR }), [0; 3]);
}

const UNLOCKED: Case = Case { protocol: Protocol::None, moves: 2, preemptions: 2, ..PAIR };

#[test]
fn without_the_neighbours_locks_moves_overlap_and_a_mover_always_notices() {
    for once in [false, true] {
        let [real, _, unnoticed] = flaws(Case { once, ..UNLOCKED });
        assert!(real > 0 && unnoticed == 0, "{real} overlaps, {unnoticed} unnoticed");
    }
}

#[test]
fn without_the_fences_an_overlap_goes_unnoticed() {
    sync::FENCES.set(false);
    let [_, _, unnoticed] = flaws(Case { once: true, ..UNLOCKED });
    assert_ne!(unnoticed, 0);
}

#[test]
fn without_the_fences_a_wake_up_is_lost() {
    sync::deadlocks_without_fences(|| {
        flaws(PAIR);
    });
}
