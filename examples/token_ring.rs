//! Dijkstra's K-state token ring: an index, a parameter, and legitimacy that no node sees alone.
//!
//!     cargo run --example token_ring -- verify ring:5 --daemon central
//!     cargo run --example token_ring -- verify ring:5 --daemon central --k 3    (finds a cycle)
//!     cargo run --example token_ring -- run ring:12 --watch

use std::{num::NonZeroU32, process::ExitCode};

use unison_rt::{
    Error, Network, Program,
    algorithms::{Recipe, Setup},
    model::{Algorithm, Finite, Neighbors, Rng, Rule, Termination, Theorems},
};

struct TokenRing {
    n: usize,
    k: u32,
}

impl TokenRing {
    fn new(setup: &Setup) -> Result<Self, Error> {
        let (network, n) = (setup.network(), setup.network().node_count());
        if !(0..n).all(|p| network.neighbors(p).contains(&(((p + 1) % n) as u32))) {
            return Err(Error::Input("the token goes round the nodes in order; use ring:N".into()));
        }
        Ok(Self { n, k: setup.parameter("k")?.map_or(n as u32, NonZeroU32::get) })
    }
}

impl Algorithm for TokenRing {
    type State = u32;

    const NAME: &'static str = "token-ring";
    const RULES: &'static [&'static str] = &["count", "copy"];

    /// A node holds a token when it is enabled.
    fn step(&self, own: &u32, neighbors: Neighbors<u32>) -> Option<(Rule, u32)> {
        let p = neighbors.node();
        let (_, before) = neighbors.indexed().find(|&(q, _)| (q + 1) % self.n == p)?;
        match p {
            0 => (own == before).then_some((Rule(0), (own + 1) % self.k)),
            _ => (own != before).then_some((Rule(1), *before)),
        }
    }

    /// No node can tell that there is a token too many.
    fn is_root(&self, _: &u32, _: Neighbors<u32>) -> bool {
        false
    }

    fn is_legitimate(&self, network: &Network, states: &[u32]) -> Option<bool> {
        let token = |p: usize| self.step(&states[p], Neighbors::of(network, states, p));
        Some((0..self.n).filter_map(token).count() == 1)
    }

    fn random_state(&self, _node: usize, rng: &mut Rng) -> u32 {
        rng.below(self.k.into()) as u32
    }

    fn validate(&self, state: &u32) -> Result<(), String> {
        if *state < self.k { Ok(()) } else { Err(format!("{state} is not below K = {}", self.k)) }
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        let mut theorems = Theorems::default();
        theorems.termination = Termination::Never;
        theorems
    }
}

/// Listing the states is what `verify` needs.
impl Finite for TokenRing {
    type Item = u32;

    fn state_count(&self) -> u128 {
        self.k.into()
    }

    fn nth_state(&self, _node: usize, index: u128) -> u32 {
        index as u32
    }
}

fn main() -> ExitCode {
    let recipe = Recipe::new("Dijkstra's K-state token ring, on ring:N", TokenRing::new)
        .with_parameter("k", "K, the number of states of a node [default: N]");
    Program::new("token_ring").offer_finite(recipe).main()
}
