//! The rivals: their known values, their convergence, and a wrong guard in each.

use clap::ValueEnum;
use unison_rt::{
    Network,
    algorithms::{
        Boulinier, Couvreur, DevismesJohnen, DevismesJohnenState, EmekKeren, Ids, MaxMinusOne,
        MinPlusOne, ResetStatus, RivalState, Transformer,
    },
    model::{Algorithm, Finite, Neighbors, Rng, Rule},
    simulation::{Daemon, Simulation, Verification},
    summary::{Check, Verdict},
    topology::LoadOptions,
    trace::Trace,
};

use crate::{
    broken::{Broken, Tamper, sound},
    model::PlainSearch,
    network,
};

fn assert_known(topology: &str, expected: (u64, u64, u64)) {
    let network = network(topology);
    let found = Verification::new(&network, &EmekKeren::new(network.diameter())).run().unwrap();
    assert_eq!(found.verdict, Verdict::Pass);
    let (moves, rounds) = (found.worst_moves.unwrap(), found.worst_rounds.unwrap());
    assert_eq!((found.configurations, moves, rounds), expected);
}

#[test]
fn emek_and_keren_has_its_known_values() {
    assert_known("path:2", (324, 15, 9));
    assert_known("path:3", (27_000, 46, 27));
}

#[test]
#[ignore = "takes ten seconds unoptimized"]
fn emek_and_keren_has_its_known_values_on_a_ring() {
    assert_known("ring:4", (810_000, 60, 27));
}

/// The states on three nodes, by depth. Nothing is capped: the plain search panics at a state that
/// is not listed.
struct ByDepth(DevismesJohnen);

impl Algorithm for ByDepth {
    type State = DevismesJohnenState;

    const NAME: &'static str = "by-depth";
    const RULES: &'static [&'static str] = DevismesJohnen::RULES;

    fn step(
        &self,
        own: &Self::State,
        around: Neighbors<Self::State>,
    ) -> Option<(Rule, Self::State)> {
        self.0.step(own, around)
    }

    fn is_root(&self, own: &Self::State, around: Neighbors<Self::State>) -> bool {
        self.0.is_root(own, around)
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> Self::State {
        self.0.random_state(node, rng)
    }
}

impl Finite for ByDepth {
    type Item = DevismesJohnenState;

    fn state_count(&self) -> u128 {
        12 * 7
    }

    fn nth_state(&self, _: usize, index: u128) -> DevismesJohnenState {
        let status = [ResetStatus::C, ResetStatus::RB, ResetStatus::RF][index as usize % 3];
        DevismesJohnenState { status, clock: index as i64 / 3 % 4, depth: index as u64 / 12 }
    }
}

#[test]
fn devismes_and_johnen_has_its_known_values_from_depths_up_to_3() {
    let (path, algorithm) = (network("path:3"), ByDepth(DevismesJohnen::new(3)));
    assert_eq!(PlainSearch::new(&path, &algorithm, false).worst(12 * 4), (12, 9));
}

#[test]
fn the_moves_of_min_plus_one_grow_with_the_garbage() {
    let (path, algorithm) = (network("path:3"), MinPlusOne::new(2).unwrap());
    for high in [50, 500] {
        let start = [0, 0, high].map(|clock| RivalState { clock }).to_vec();
        let simulation = Simulation::new(&path, &algorithm).daemon(Daemon::Unfair).starve(vec![2]);
        let moves = simulation.start(start).run().unwrap().summary.stabilization.unwrap().moves;
        assert!(moves >= Some(2 * high as u64 - 4));
    }
}

#[test]
fn a_fair_daemon_can_keep_min_plus_one_from_stabilizing() {
    let (ring, algorithm) = (network("ring:5"), MinPlusOne::new(2).unwrap());
    let mut states = [1, 0, 0, 0, 2].map(|clock| RivalState { clock });
    let mut expected = states.map(|state| RivalState { clock: state.clock + 1 });
    for p in [1, 0, 2, 1, 0, 4, 3] {
        states[p] = algorithm.step(&states[p], Neighbors::of(&ring, &states, p)).unwrap().1;
        assert!((0..5).any(|q| algorithm.is_root(&states[q], Neighbors::of(&ring, &states, q))));
    }
    // Every node has moved, and it is the start again: one tick later, and one node further round.
    expected.rotate_right(1);
    assert_eq!(states, expected);
}

/// Its clocks stop at 7.
struct Capped(MaxMinusOne);

impl Algorithm for Capped {
    type State = RivalState;

    const NAME: &'static str = "capped";
    const RULES: &'static [&'static str] = MaxMinusOne::RULES;

    fn step(&self, own: &RivalState, around: Neighbors<RivalState>) -> Option<(Rule, RivalState)> {
        self.0.step(own, around).filter(|(_, next)| next.clock <= 7)
    }

    fn is_root(&self, own: &RivalState, around: Neighbors<RivalState>) -> bool {
        self.0.is_root(own, around)
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> RivalState {
        self.0.random_state(node, rng)
    }
}

impl Finite for Capped {
    type Item = RivalState;

    fn state_count(&self) -> u128 {
        8
    }

    fn nth_state(&self, _: usize, index: u128) -> RivalState {
        RivalState { clock: index as i64 }
    }
}

#[test]
fn max_minus_one_takes_d_rounds_at_worst() {
    let worst = |topology| {
        let (network, capped) = (network(topology), Capped(MaxMinusOne::new(8).unwrap()));
        let found = Verification::new(&network, &capped).run().unwrap();
        assert_eq!(found.worst_rounds, Some(network.diameter().into()), "{topology}");
        found.worst_moves.unwrap()
    };
    assert_eq!(["path:3", "path:4"].map(worst), [5, 11]);
    for topology in ["ring:4", "ring:5", "star:4", "complete:4"] {
        worst(topology);
    }
}

#[test]
fn a_stored_trace_of_max_minus_one_replays() {
    let trace = Trace::open("tests/fixtures/stored/max-minus-one.jsonl").unwrap();
    let summary = trace.replay(&MaxMinusOne::new(100).unwrap()).unwrap();
    assert_eq!(summary.verdict, Verdict::Pass);
    assert!(summary.moves_by_rule.unwrap()["jump"] > 0);
}

/// The first violation under any daemon on a few random graphs, where all other runs pass.
fn first_violation<A: Algorithm>(make: impl Fn(&Network) -> A) -> Option<Check> {
    (0..8).find_map(|seed| {
        let spec = format!("random:{}:{}", 6 + seed, 2 + seed % 2);
        let mut options = LoadOptions::default();
        options.seed = seed;
        let network = Network::load(&spec, &options).unwrap();
        let algorithm = make(&network);
        Daemon::value_variants().iter().find_map(|&daemon| {
            let simulation = Simulation::new(&network, &algorithm).daemon(daemon).seed(seed);
            let summary = simulation.ticks(3).max_steps(100_000).run().unwrap().summary;
            assert_ne!(summary.verdict, Verdict::Inconclusive, "{} {spec} {daemon:?}", A::NAME);
            summary.violations.first().map(|violation| violation.check)
        })
    })
}

fn assert_only_the_right_guards_pass<A: Algorithm>(
    make: fn(&Network) -> A,
    step: Tamper<A::State>,
    check: Check,
) {
    assert_eq!(first_violation(make), None, "{}", A::NAME);
    let wrong = first_violation(|network| Broken { step, ..sound(make(network)) });
    assert_eq!(wrong, Some(check), "{}", A::NAME);
}

#[test]
fn each_rival_converges_under_every_daemon_and_a_wrong_guard_is_caught() {
    // Resets only beside a neighbour that has.
    assert_only_the_right_guards_pass(
        |network| Boulinier::new(network.node_count()),
        |next, _, around| next.filter(|m| m.0 != Rule(2) || around.iter().any(|q| q.clock < 0)),
        Check::Deadlock,
    );
    // Resets only beside a neighbour at 0.
    assert_only_the_right_guards_pass(
        |network| Couvreur::new(network.node_count()),
        |next, _, around| next.filter(|m| m.0 != Rule(1) || around.iter().any(|q| q.clock == 0)),
        Check::Deadlock,
    );
    // Turns faulty only beside a faulty neighbour.
    assert_only_the_right_guards_pass(
        |network| EmekKeren::new(network.diameter()),
        |next, _, around| next.filter(|m| m.0 != Rule(1) || around.iter().any(|q| q.faulty)),
        Check::Deadlock,
    );
    // Reports back only if no neighbour is at its own depth.
    assert_only_the_right_guards_pass(
        |network| DevismesJohnen::new(network.node_count()),
        |next, own, around| {
            next.filter(|m| m.0 != Rule(2) || around.iter().all(|q| q.depth != own.depth))
        },
        Check::Deadlock,
    );
    // Ticks only if no neighbour is level.
    assert_only_the_right_guards_pass(
        |_| MinPlusOne::new(20).unwrap(),
        |next, own, around| next.filter(|m| m.0 != Rule(0) || around.iter().all(|q| q != own)),
        Check::Deadlock,
    );
    // Ticks only if no neighbour is level.
    assert_only_the_right_guards_pass(
        |_| MaxMinusOne::new(20).unwrap(),
        |next, own, around| next.filter(|m| m.0 != Rule(0) || around.iter().all(|q| q != own)),
        Check::Deadlock,
    );
    // Takes no step that changes nothing, though a neighbour is higher.
    assert_only_the_right_guards_pass(
        |network| Transformer::new(Ids::random(network.node_count(), 1), network.diameter()),
        |next, own, _| next.filter(|m| m.0 != Rule(3) || m.1.list.last() != own.list.last()),
        Check::Output,
    );
}
