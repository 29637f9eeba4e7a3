//! Shortest paths, written for lock-step rounds and run by the synchronizer: constant inputs, and a
//! check of the output.
//!
//!     cargo run --example shortest_paths -- run abilene --root Denver
//!     cargo run --example shortest_paths -- stress torus:6x6 --fault-kind payload --duration 5s

use std::{cmp::Reverse, collections::BinaryHeap, process::ExitCode};

use unison_rt::{
    Network, Program,
    algorithms::{Node, Recipe, Synchronous, View},
    model::{Bound, Rng, WrongOutput},
};

const HEAVIEST: u64 = 9;

struct ShortestPaths {
    root: usize,
    seed: u64,
}

impl ShortestPaths {
    /// The weight of an edge, which the seed fixes.
    fn weight(&self, p: usize, q: usize) -> u64 {
        let edge = (p.min(q) as u64) << 32 | p.max(q) as u64;
        1 + Rng::new(self.seed ^ edge).below(HEAVIEST)
    }
}

impl Synchronous for ShortestPaths {
    type State = u64;

    const NAME: &'static str = "shortest-paths";

    /// It ignores its own distance. Taking the lesser of the two would keep garbage for ever.
    fn step(&self, _own: Node<u64>, neighbors: View<u64>) -> u64 {
        let p = neighbors.node();
        let offers = neighbors.indexed().map(|(q, at)| at.state.saturating_add(self.weight(p, q)));
        offers.min().filter(|_| p != self.root).unwrap_or(0)
    }

    fn random_state(&self, rng: &mut Rng) -> u64 {
        rng.below(100)
    }

    fn step_bound(&self, diameter: u64) -> Option<Bound> {
        Some(Bound::new("9D+1", HEAVIEST * diameter + 1))
    }

    /// Dijkstra's algorithm says what each node must end with.
    fn check_output(&self, network: &Network, nodes: &[Node<u64>]) -> Result<(), WrongOutput> {
        let mut reached = vec![false; nodes.len()];
        let mut queue = BinaryHeap::from([Reverse((0, self.root))]);
        while let Some(Reverse((distance, p))) = queue.pop() {
            if std::mem::replace(&mut reached[p], true) {
                continue;
            } else if *nodes[p].state != distance {
                return Err(WrongOutput::new(p, format!("distance {distance}")));
            }
            let neighbors = network.neighbors(p).iter().map(|&q| q as usize);
            queue.extend(neighbors.map(|q| Reverse((distance + self.weight(p, q), q))));
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let recipe = Recipe::synchronous("Distances to --root, with weights from --seed", |setup| {
        Ok(ShortestPaths { root: setup.root(), seed: setup.seed() })
    });
    let recipe = recipe.with_root().unverifiable("its distances are unbounded");
    Program::new("shortest_paths").offer(recipe).main()
}
