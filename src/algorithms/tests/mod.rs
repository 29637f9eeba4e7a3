//! The algorithms on their own: no audit and no threads.

mod lemmas;
mod trees;

use proptest::{prelude::*, test_runner::RngSeed};

use crate::topology::{Graph, Network};

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2307_16593);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// A tree, from a path to a bush, with a few more edges.
fn networks(most_nodes: usize) -> impl Strategy<Value = Network> {
    let picks = |count| prop::collection::vec(any::<(u16, u16)>(), count);
    (picks(0..most_nodes), 1..6_usize, picks(0..5)).prop_map(|(parents, reach, extra)| {
        let n = parents.len() + 1;
        let tree =
            (1..n).zip(parents).map(|(p, (pick, _))| (p, p - 1 - pick as usize % reach.min(p)));
        let extra = extra.into_iter().map(|(a, b)| (a as usize % n, b as usize % n));
        Network::new(Graph::from_edges(n, tree.chain(extra.filter(|(a, b)| a != b))).unwrap())
            .unwrap()
    })
}
