//! The election and the BFS, run in lock step.

use proptest::prelude::*;
use rayon::prelude::*;

use super::{networks, seeded};
use crate::{
    algorithms::{Bfs, Election, ElectionState, Ids, Pair, Period, Synchronizer, Synchronous},
    model::{Finite, Id, Neighbors, Rng, Simulated},
    topology::Network,
};

/// Steps until no node wants one, and checks the bound and the tree.
fn settle<S: Synchronous>(
    network: &Network,
    algorithm: &Synchronizer<S>,
    start: &[S::State],
) -> u64 {
    let (ids, root) = (algorithm.ids(), algorithm.root().unwrap());
    let bound = algorithm.step_bound(network.diameter().into()).unwrap().limit;
    let wrap =
        |(p, s): (usize, &S::State)| algorithm.state(p, Pair::correct(0), s.clone(), s.clone());
    let mut states: Vec<_> = start.iter().enumerate().map(wrap).collect();
    for steps in 0..=bound {
        let step = |p| {
            algorithm.synchronous_step(&states[p], Neighbors::new(&states, network.neighbors(p)))
        };
        let (next, wanted): (Vec<_>, Vec<bool>) = (0..states.len()).map(step).unzip();
        if wanted.contains(&true) {
            states = next;
            continue;
        }
        let dist = network.distances([root]);
        for (p, state) in states.iter().enumerate() {
            let closer = network.neighbors(p).iter().filter(|&&q| dist[q as usize] + 1 == dist[p]);
            let expected = (ids[root], dist[p], closer.map(|&q| ids[q as usize]).min());
            let branch = algorithm.branch(state).unwrap();
            assert_eq!((branch.leader, branch.dist, branch.parent), expected, "from {start:?}");
        }
        return steps;
    }
    panic!("still going after {bound} steps from {start:?}");
}

fn election(period: Period, ids: &Ids) -> Synchronizer<Election> {
    Synchronizer::new(Election::new(period, ids), period, ids.clone())
}

/// The most steps over every start with these ids, one made-up leader below them all, and parents
/// as given. No rule reads `parent`, so it can add a step but change nothing else.
fn worst_of_all_starts(spec: &str, ids: &[Id], parents: &[Option<Id>]) -> u64 {
    let network: Network = spec.parse().unwrap();
    let (period, ids) = (Period::least(network.diameter()), Ids::new(ids.to_vec()).unwrap());
    let alone = Election::new(period, &ids);
    let all = (0..alone.state_count()).map(|index| alone.nth_state(0, index));
    let states: Vec<_> = all.filter(|state| parents.contains(&state.parent)).collect();
    let (n, election) = (network.node_count() as u32, election(period, &ids));
    let digits =
        |index: usize| (0..n).map(|p| states[index / states.len().pow(p) % states.len()]).collect();
    let starts = (0..states.len().pow(n)).into_par_iter().map(digits);
    starts.map(|start: Vec<_>| settle(&network, &election, &start)).max().unwrap()
}

#[test]
fn every_start_on_two_nodes_elects() {
    assert_eq!(worst_of_all_starts("path:2", &[3, 1], &[None, Some(0), Some(1)]), 3);
}

#[test]
fn every_start_on_a_triangle_elects() {
    assert_eq!(worst_of_all_starts("complete:3", &[2, 1, 3], &[None]), 3);
}

#[test]
#[ignore = "22 million starts: run it with --release"]
fn every_start_on_a_path_of_three_elects() {
    let orders = [[1, 2, 3], [2, 1, 3], [2, 3, 1]];
    assert_eq!(orders.map(|ids| worst_of_all_starts("path:3", &ids, &[None])), [6, 5, 6]);
}

proptest! {
    #![proptest_config(seeded(1500))]

    /// A made-up leader with a well-formed tree of its own, so that only its source is unsupported,
    /// and ages that reach the cap while it is being found out.
    #[test]
    fn a_chain_of_one_made_up_leader_near_the_cap_dies_in_time(
        network in networks(24),
        slack in prop::sample::select(vec![0, 1, 5, 1_000_000]),
        below_cap in 0..12_u32,
        noise in 1..4_u64,
        seed: u64,
    ) {
        let n = network.node_count();
        let cap = 2 * network.diameter() + 2 + slack;
        let (period, ids) = (Period::new(cap).unwrap(), Ids::random(n, seed));
        let mut rng = Rng::new(seed);
        let dist = network.distances([rng.below(n as u64) as usize]);
        let offset = [1, cap - network.diameter()][rng.below(2) as usize];
        let state = |p: usize| ElectionState {
            age: cap.saturating_sub(below_cap + rng.below(noise) as u32),
            leader: 0,
            dist: dist[p] + offset,
            parent: None,
        };
        let start: Vec<_> = (0..n).map(state).collect();
        prop_assert!(settle(&network, &election(period, &ids), &start) > 0);
    }

    #[test]
    fn garbage_elects_and_builds_the_tree(network in networks(24), slack in 0..3_u32, seed: u64) {
        let n = network.node_count();
        let period = Period::new(2 * network.diameter() + 2 + slack.pow(12)).unwrap();
        let (ids, mut rng) = (Ids::random(n, seed), Rng::new(seed));
        let alone = Election::new(period, &ids);
        let start: Vec<_> = (0..n).map(|_| alone.random_state(&mut rng)).collect();
        settle(&network, &election(period, &ids), &start);

        let bfs = Bfs::new(period, &ids, rng.below(n as u64) as usize);
        let start: Vec<_> = (0..n).map(|_| bfs.random_state(&mut rng)).collect();
        settle(&network, &Synchronizer::new(bfs, period, ids), &start);
    }
}

#[test]
fn ids_are_unique_and_garbage_covers_every_range() {
    let ids = Ids::random(3, 1);
    assert!(Ids::new(ids.as_slice().to_vec()).is_some() && Ids::new(vec![4, 4]).is_none());
    assert!(ids.as_slice().iter().all(|id| (3..12).contains(id)));
    let (election, mut rng) = (Election::new(Period::least(0), &ids), Rng::new(1));
    let drawn: std::collections::HashSet<_> =
        (0..30_000).map(|_| election.random_state(&mut rng)).collect();
    assert_eq!(drawn, (0..election.state_count()).map(|i| election.nth_state(0, i)).collect());
}
