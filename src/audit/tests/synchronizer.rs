use super::*;
use crate::{
    algorithms::{Bfs, BfsState, Election, Ids, Node, Synchronizer, Synchronous, View},
    model::{Bound, Branch, Id, Init, Mode, random_start},
};

fn election(n: usize, period: u32, seed: u64) -> Synchronizer<Election> {
    let (period, ids) = (Period::new(period).unwrap(), Ids::random(n, seed));
    Synchronizer::new(Election::new(period, &ids), period, ids)
}

fn from_garbage<A: Algorithm>(algorithm: &A, seed: u64) -> Summary {
    execute("ring:6", algorithm, random_start(algorithm, 6, seed), Some(Rng::new(seed)))
}

#[test]
fn the_simulation_survives_clocks_that_wrap_and_two_predecessors_of_zero() {
    for (seed, mode) in (0..100).zip([Mode::Lazy, Mode::Greedy].into_iter().cycle()) {
        let election = election(3, 6, seed).with_mode(mode);
        for clocks in ["C-1,C0,C5", "C4,C5,C5"] {
            let start = clocks.parse::<Init>().unwrap().states(&election, 3, seed).unwrap();
            let summary = execute("path:3", &election, start, Some(Rng::new(seed)));
            assert_eq!(summary.verdict, Verdict::Pass, "{:?}", summary.violations);
            assert!(summary.settled.unwrap().synchronous_steps >= Some(2), "no wrap was simulated");
        }
    }
}

#[test]
fn reading_curr_of_a_neighbour_that_is_ahead_is_caught() {
    for seed in 0..10 {
        let mut broken = tampered(election(6, 8, seed));
        broken.step = |election, own, neighbors| {
            let mut seen: Vec<_> = neighbors.iter().cloned().collect();
            seen.iter_mut().for_each(|q| q.old = q.curr);
            election.step(own, Neighbors::new(&seen, &[0, 1]))
        };
        assert_eq!(caught(from_garbage(&broken, seed)), Check::Simulation);
    }
}

#[test]
fn a_lazy_synchronizer_that_goes_on_is_caught() {
    let mut broken = tampered(election(6, 8, 1));
    broken.step =
        |election, own, neighbors| election.clone().with_mode(Mode::Greedy).step(own, neighbors);
    assert_eq!(caught(from_garbage(&broken, 1)), Check::Lazy);
}

#[test]
fn a_lazy_synchronizer_that_stops_early_is_caught() {
    for clocks in ["C0,C0,C0", "C2,C3,C2"] {
        let mut broken = tampered(election(3, 6, 1));
        let start = clocks.parse::<Init>().unwrap().states(&broken.honest, 3, 1).unwrap();
        broken.step = |_, _, _| None;
        assert_eq!(caught(execute("path:3", &broken, start, None)), Check::Lazy);
    }
}

#[test]
fn rounds_and_moves_past_the_lazy_bounds_are_caught() {
    let (network, election) = ("ring:6".parse().unwrap(), election(6, 8, 1));
    let wastes: [fn(&mut Audit<Synchronizer<Election>>); 2] = [
        |audit| audit.ledger.now.moves += 1000,
        |audit| (0..1000).for_each(|_| audit.ledger.rounds.begin()),
    ];
    for (waste, formula) in wastes.into_iter().zip(["n(T+D)", "5D+3T"]) {
        let start = Init::Clean.states(&election, 6, 1).unwrap();
        let mut audit = Audit::new(&network, &election, start, SETTINGS);
        waste(&mut audit);
        let summary = finish(&mut audit, None);
        assert!(summary.violations[0].expected.contains(formula));
        assert_eq!(caught(summary), Check::Lazy);
    }
}

#[test]
fn clocks_that_wind_round_a_ring_give_no_time() {
    let election = election(5, 4, 1).with_mode(Mode::Greedy);
    let start = "C0,C0,C1,C2,C3".parse::<Init>().unwrap().states(&election, 5, 1).unwrap();
    assert_eq!(caught(execute("ring:5", &election, start, None)), Check::Simulation);
}

/// The BFS, claiming another root or another bound.
struct Boastful {
    bfs: Bfs,
    root: usize,
    steps: u64,
}

impl Synchronous for Boastful {
    type State = BfsState;
    const NAME: &'static str = "boastful";

    fn step(&self, own: Node<BfsState>, neighbors: View<BfsState>) -> BfsState {
        self.bfs.step(own, neighbors)
    }
    fn random_state(&self, _: &mut Rng) -> BfsState {
        BfsState { dist: 0, parent: None }
    }
    fn step_bound(&self, _: u64) -> Option<Bound> {
        Some(Bound::new("boast", self.steps))
    }
    fn root(&self, ids: &[Id]) -> Option<Id> {
        Some(ids[self.root])
    }
    fn branch(&self, state: &BfsState) -> Option<Branch> {
        self.bfs.branch(state)
    }
}

#[test]
fn a_wrong_tree_and_a_slow_algorithm_are_caught() {
    let run = |root, steps| {
        let (period, ids) = (Period::least(3), Ids::random(6, 1));
        let boastful = Boastful { bfs: Bfs::new(period, &ids, 0), root, steps };
        let synchronizer = Synchronizer::new(boastful, period, ids);
        let blank = BfsState { dist: 0, parent: None };
        let start = (0..6).map(|p| synchronizer.state(p, Pair::correct(0), blank, blank)).collect();
        execute("ring:6", &synchronizer, start, None)
    };
    assert_eq!(run(0, 3).verdict, Verdict::Pass);
    assert_eq!(caught(run(0, 2)), Check::SynchronousSteps);
    assert_eq!(caught(run(1, 3)), Check::Tree);
}
