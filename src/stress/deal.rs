//! Deals the CPUs round a ring, anew each time, so that every two soon are neighbours.

use crate::{
    Network,
    algorithms::{Ids, Period, Synchronizer, Synchronous},
    model::{Id, Mode, Rng},
};

/// The ring of so many nodes, and the synchronizer of `inner` on it. A node's id is its number.
pub(super) fn synchronized<A: Synchronous>(nodes: usize, inner: A) -> (Network, Synchronizer<A>) {
    let spec = format!("{}:{nodes}", if nodes > 2 { "ring" } else { "path" });
    let network: Network = spec.parse().expect("no machine has more CPUs than a ring may have");
    let ids = Ids::new((0..nodes as Id).collect()).expect("the numbers differ");
    let algorithm = Synchronizer::new(inner, Period::least(network.diameter()), ids);
    (network, algorithm.with_mode(Mode::Greedy))
}

/// How many rings it takes for every two of so many CPUs.
pub(super) fn rings(cpus: usize) -> usize {
    (cpus / 2).max(1)
}

/// The `number`-th ring of `0..cpus`.
///
/// This is Walecki's construction. Stand an even number of CPUs in a circle and zigzag across it:
/// k, k+1, k−1, k+2, … That path has each distance twice, so turning it halfway round gives every
/// pair. An odd CPU out joins the ends. After each such lap the circle is shuffled.
pub(super) fn ring(cpus: usize, number: usize, seed: u64) -> Vec<usize> {
    let (lap, turn) = (number / rings(cpus), number % rings(cpus));
    let circle = Rng::new(seed.wrapping_add(lap as u64)).distinct(cpus, cpus);
    let even = cpus - cpus % 2;
    let zigzag =
        (0..even).map(|i| (turn + if i % 2 == 1 { i / 2 + 1 } else { even - i / 2 }) % even);
    zigzag.chain(even..cpus).map(|place| circle[place]).collect()
}

#[test]
fn each_lap_makes_every_two_cpus_neighbours() {
    for (cpus, lap) in (1..=33).chain([64, 80, 128, 256, 2048]).zip((0..3).cycle()) {
        let mut met = vec![vec![false; cpus]; cpus];
        for number in lap * rings(cpus)..(lap + 1) * rings(cpus) {
            let ring = ring(cpus, number, 5);
            assert_eq!(ring.len(), cpus);
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                (met[a][b], met[b][a]) = (true, true);
            }
        }
        assert!((0..cpus).all(|a| (0..a).all(|b| met[a][b])), "{cpus} CPUs");
    }
}
