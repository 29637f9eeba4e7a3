use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use unison_rt::{
    Error, Run,
    algorithms::{Ids, Period},
    model::{Algorithm, FaultKind, Mode, Neighbors, Rng, Rule, Theorems},
    runtime::{Faults, Options, Protocol},
    summary::{Summary, Verdict},
};

use crate::{election, network, options, unison};

/// Stops a stress run after a count of hits, so that no test depends on the machine's speed.
struct Counting<A> {
    inner: A,
    hits: AtomicUsize,
    enough: AtomicBool,
}

const HITS: usize = 60;

impl<A: Algorithm> Algorithm for Counting<A> {
    type State = A::State;
    const NAME: &'static str = A::NAME;
    const RULES: &'static [&'static str] = A::RULES;

    fn step(&self, own: &A::State, neighbors: Neighbors<A::State>) -> Option<(Rule, A::State)> {
        self.inner.step(own, neighbors)
    }
    fn is_root(&self, own: &A::State, neighbors: Neighbors<A::State>) -> bool {
        self.inner.is_root(own, neighbors)
    }
    fn random_state(&self, node: usize, rng: &mut Rng) -> A::State {
        self.inner.random_state(node, rng)
    }
    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        self.inner.theorems(nodes, diameter)
    }
    fn lead(&self, own: &A::State, neighbor: &A::State) -> Option<i8> {
        self.inner.lead(own, neighbor)
    }
    fn corrupt(
        &self,
        kind: FaultKind,
        p: usize,
        state: &A::State,
        rng: &mut Rng,
    ) -> Option<A::State> {
        self.enough.store(self.hits.fetch_add(1, Relaxed) >= HITS, Relaxed);
        self.inner.corrupt(kind, p, state, rng)
    }
}

fn faults(nodes: usize, kind: FaultKind, interval: Option<Duration>) -> Options {
    let mut faults = Faults::default();
    (faults.nodes, faults.kind, faults.interval) = (nodes, kind, interval);
    options(|o| (o.faults, o.ticks) = (Some(faults), 2))
}

fn stress(options: Options) -> Summary {
    let network = network("torus:3x4");
    let counting = Counting { inner: unison(&network), hits: 0.into(), enough: false.into() };
    let run = Run::new(&network, &counting).options(options).interrupt_on(&counting.enough);
    let summary = run.run().unwrap().summary;
    assert_eq!(summary.verdict, Verdict::Interrupted, "{:?}", summary.violations);
    summary
}

#[test]
fn each_fault_waits_for_the_last_recovery() {
    for kind in [FaultKind::Random, FaultKind::Error, FaultKind::Skew] {
        for (nodes, protocol, audit) in [
            (1, Protocol::Neighborhood, true),
            (4, Protocol::Global, true),
            (2, Protocol::Neighborhood, false),
        ] {
            let mut options = faults(nodes, kind, None);
            (options.protocol, options.audit) = (protocol, audit);
            let summary = stress(options);
            assert!(summary.faults >= (HITS / nodes) as u64);
            let recovery = summary.recovery.unwrap();
            assert!(recovery.recoveries >= summary.faults);
            assert_eq!(recovery.rounds.is_some(), audit);
        }
    }
}

#[test]
fn faults_at_an_interval_land_during_recovery() {
    // A node that never moves keeps an error from ever clearing.
    let mut options = faults(12, FaultKind::Error, Some(Duration::from_micros(100)));
    (options.slow, options.slow_by) = (vec![0], Duration::from_secs(3600));
    let summary = stress(options);
    assert!(summary.faults >= 5 && summary.episodes <= 1);
}

#[test]
fn the_election_is_never_found_at_fault_under_any_kind_of_fault() {
    let network = network("torus:3x4");
    for kind in [FaultKind::Random, FaultKind::Error, FaultKind::Skew, FaultKind::Payload] {
        for (mode, interval) in [
            (Mode::Lazy, None),
            (Mode::Greedy, None),
            (Mode::Lazy, Some(Duration::from_micros(300))),
        ] {
            let election = election(Period::least(3), Ids::random(12, 1)).with_mode(mode);
            let mut options = faults(2, kind, interval);
            options.duration = Some(Duration::from_millis(100));
            let summary = Run::new(&network, &election).options(options).run().unwrap().summary;
            assert_eq!(summary.violations, []);
            let recoveries = summary.recovery.map_or(0, |recovery| recovery.recoveries);
            assert!(interval.is_some() || recoveries >= summary.faults);
        }
    }
}

#[test]
fn faults_that_make_no_sense_are_refused() {
    let network = network("ring:4");
    for options in [faults(5, FaultKind::Random, None), faults(1, FaultKind::Payload, None)] {
        let refused = Run::new(&network, &unison(&network)).options(options).run();
        assert!(matches!(refused, Err(Error::Input(_))));
    }
}
