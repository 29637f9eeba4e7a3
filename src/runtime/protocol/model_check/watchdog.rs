//! The watchdog's look for a lost wake-up, at any moment of a run.

use std::{sync::Arc, time::Duration};

use super::{
    cells::Cells,
    node_loop::{Finished, MoveHooks, NodeLoop},
    sync::PASSES,
};
use crate::{
    Network,
    model::{Algorithm, Move, Neighbors, Rng, Rule},
    runtime::{Options, Wait},
};

/// Two nodes leapfrog up to 4. Each move disables the mover and enables the other, so there is an
/// instant at which the one is about to park and the other is yet to be woken.
struct Leapfrog {
    /// Nobody wakes the node that is at 2.
    forgets: bool,
}

impl Algorithm for Leapfrog {
    type State = u32;
    const NAME: &'static str = "leapfrog";
    const RULES: &'static [&'static str] = &["leap"];

    fn step(&self, own: &u32, neighbors: Neighbors<u32>) -> Option<(Rule, u32)> {
        (*own <= 2 && neighbors.iter().all(|&other| other == own + 1)).then_some((Rule(0), own + 2))
    }

    fn may_move(&self, own: u64, mut neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        !(self.forgets && own == 2) && neighbors.all(|other| other == own + 1)
    }

    fn is_root(&self, _: &u32, _: Neighbors<u32>) -> bool {
        false
    }

    fn random_state(&self, _: usize, _: &mut Rng) -> u32 {
        0
    }
}

struct Plain;

impl MoveHooks<u32> for Plain {
    type Ticket = ();

    fn in_move(&mut self, _: &u32, _: Neighbors<u32>, _: &(Rule, u32)) -> Option<Finished> {
        Some(Finished)
    }
    fn overlapped(&mut self, _: usize) {}
    fn take_ticket(&mut self, _: Duration) {}
    fn record(&mut self, (): (), _: Move<u32>) {}
}

/// Panics at the first interleaving in which the watchdog raises the alarm.
fn watch(algorithm: &'static Leapfrog) {
    let network: &'static Network = Box::leak(Box::new("path:2".parse().unwrap()));
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(move || {
        let cells = Arc::new(Cells::new(network, algorithm, &[2, 1], &Options::default()));
        let nodes = [0, 1].map(|p| {
            let cells = Arc::clone(&cells);
            loom::thread::spawn(move || NodeLoop::new(&cells).run(p, Wait::Park, &mut Plain))
        });
        let forgotten = NodeLoop::new(&cells).forgotten_node(cells.total_moves());
        loom::stop_exploring();
        cells.stop();
        nodes.into_iter().for_each(|node| node.join().unwrap());
        assert_eq!(forgotten, None, "alarm");
    });
}

#[test]
fn a_wake_up_that_is_under_way_is_no_alarm() {
    watch(&Leapfrog { forgets: false });
}

#[test]
#[should_panic = "alarm"]
fn a_forgotten_node_is_one() {
    watch(&Leapfrog { forgets: true });
}

#[test]
#[should_panic = "alarm"]
fn a_single_pass_raises_a_false_alarm() {
    PASSES.set(1);
    watch(&Leapfrog { forgets: false });
}
