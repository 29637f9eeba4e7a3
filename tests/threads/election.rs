use unison_rt::{
    Network, Run,
    algorithms::{Bfs, Ids, Period, Synchronizer},
    model::Mode,
    runtime::Register,
    summary::Summary,
};

use crate::{election, network, options, passes};

const GENERATORS: [&str; 11] = [
    "path:1",
    "path:9",
    "ring:10",
    "star:8",
    "complete:6",
    "tree:15",
    "grid:3x5",
    "torus:4x4",
    "hypercube:4",
    "lollipop:10",
    "random:20:3",
];

/// The tree, checked again without the audit's help.
fn assert_tree(network: &Network, summary: &Summary, root: usize) {
    let (tree, dist) = (summary.tree.as_ref().unwrap(), network.distances([root]));
    assert_eq!(summary.leader.as_ref().unwrap().node, network.name(root));
    for (p, node) in tree.iter().enumerate() {
        assert_eq!((node.branch.leader, node.branch.dist), (tree[root].id, dist[p]));
        let mut neighbors = network.neighbors(p).iter().map(|&q| q as usize);
        let parent = neighbors.find(|&q| Some(tree[q].id) == node.branch.parent);
        assert_eq!(parent.map_or(0, |q| dist[q] + 1), dist[p]);
    }
}

fn elect(network: &Network, period: Period, seed: u64, mode: Mode, audit: bool) -> Summary {
    let ids = Ids::random(network.node_count(), seed);
    let winner = (0..network.node_count()).min_by_key(|&p| ids.as_slice()[p]).unwrap();
    let register = if seed.is_multiple_of(2) { Register::Word } else { Register::ArcSwap };
    let options = options(|o| (o.audit, o.register) = (audit, register));
    let election = election(period, ids).with_mode(mode);
    let summary = passes(Run::new(network, &election).seed(seed).options(options));
    assert_tree(network, &summary, winner);
    summary
}

#[test]
fn every_generator_elects_in_both_modes_with_and_without_the_audit() {
    for network in GENERATORS.map(network) {
        let period = Period::least(network.diameter());
        for (seed, audit) in [(0, true), (1, true), (2, false), (3, false)] {
            let lazy = elect(&network, period, seed, Mode::Lazy, audit);
            assert_eq!(lazy.silence.unwrap().synchronous_steps.is_some(), audit);
            assert_eq!(lazy.machine.unwrap().parked_at_end, network.node_count());

            let greedy = elect(&network, period, seed, Mode::Greedy, audit);
            assert!(greedy.silence.is_none() && greedy.settled.is_some());
            assert!(greedy.daemon.unwrap().least_active.moves >= 10);
        }
    }
}

#[test]
fn a_huge_period_costs_no_more_rounds() {
    for network in GENERATORS.map(network) {
        let summary = elect(&network, Period::new(1_000_000).unwrap(), 4, Mode::Lazy, true);
        let bound = 17 * u64::from(network.diameter()) + 9;
        assert!(summary.silence.unwrap().at.rounds.unwrap() <= bound);
    }
}

#[test]
fn made_up_leaders_vanish_before_silence() {
    let network = network("torus:5x5");
    let summary = elect(&network, Period::least(4), 6, Mode::Lazy, true);
    let made_up = summary.made_up_leaders.unwrap();
    assert!(made_up.believers_at_start > 0);
    assert!(made_up.vanished.unwrap().moves.unwrap() < summary.silence.unwrap().at.moves.unwrap());
}

#[test]
fn the_bfs_grows_from_its_root() {
    for (seed, network) in (0..).zip(GENERATORS.map(network)) {
        let (n, period) = (network.node_count(), Period::least(network.diameter()));
        let ids = Ids::random(n, seed);
        let bfs = Synchronizer::new(Bfs::new(period, &ids, n / 2), period, ids);
        assert_tree(&network, &passes(Run::new(&network, &bfs).seed(seed)), n / 2);
    }
}

#[test]
#[ignore = "needs ../shared, and room for 10,000 threads"]
fn large_networks_elect() {
    let kdl = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/graphs/gml/zoo-Kdl.gml");
    for network in [kdl, "torus:100x100"].map(network) {
        elect(&network, Period::least(network.diameter()), 2, Mode::Lazy, true);
    }
}
