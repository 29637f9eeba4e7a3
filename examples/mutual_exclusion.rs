//! Local mutual exclusion through the unison's `P_aux`.
//!
//! The nodes have a proper colouring in K colours, and the period is a multiple of K. It is a node's
//! turn when its clock is its colour modulo K, and it is in its critical section when also no
//! neighbour is behind it. Two neighbours that both have none behind have one clock, so it cannot be
//! the turn of both. Every node has its turn once in K ticks.
//!
//!     cargo run --example mutual_exclusion -- verify ring:4
//!     cargo run --example mutual_exclusion -- stress abilene --duration 5s

use std::process::ExitCode;

use unison_rt::{
    Error, Network, Program,
    algorithms::{Aux, Pair, Period, Recipe, Setup, UnisonWith},
    model::{Neighbors, WrongOutput},
};

struct Turns {
    colors: Vec<i32>,
    k: i32,
    period: i32,
}

impl Turns {
    fn unison(setup: &Setup) -> Result<UnisonWith<Self>, Error> {
        let network = setup.network();
        let mut colors = Vec::new();
        for p in 0..network.node_count() {
            let around = || network.neighbors(p).iter().filter_map(|&q| colors.get(q as usize));
            colors.extend((0..).find(|color| around().all(|taken| taken != color)));
        }
        let k = colors.iter().max().map_or(1, |last| last + 1);
        let period = Period::least(network.diameter()).get().next_multiple_of(k as u32);
        let turns = Self { colors, k, period: period as i32 };
        Ok(UnisonWith::new(turns, Period::new(period).expect("a diameter is far smaller")))
    }

    fn is_critical(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        let is_behind = |q: &Pair| (own.clock - q.clock).rem_euclid(self.period) == 1;
        self.holds(own, neighbors) && !neighbors.iter().any(is_behind)
    }
}

impl Aux for Turns {
    const NAME: &'static str = "mutual-exclusion";

    fn holds(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        own.clock.rem_euclid(self.k) == self.colors[neighbors.node()]
    }

    /// This is asked of every legitimate configuration.
    fn check_output(&self, network: &Network, states: &[Pair]) -> Result<(), WrongOutput> {
        let inside = |p: usize| self.is_critical(&states[p], Neighbors::of(network, states, p));
        match network.edges().find(|&(p, q)| inside(p) && inside(q)) {
            Some((p, q)) => Err(WrongOutput::new(p, format!("to wait for {}", network.name(q)))),
            None => Ok(()),
        }
    }
}

fn main() -> ExitCode {
    let recipe = Recipe::new("Local mutual exclusion on the unison's clocks", Turns::unison);
    Program::new("mutual_exclusion").offer_finite(recipe).main()
}
