//! Users' algorithms, sound and unsound.

use unison_rt::{
    Error, Run,
    model::{Algorithm, Neighbors, Rng, Rule},
    runtime::Wait,
    summary::Check,
    trace::Trace,
};

use crate::{network, options, passes};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    /// Its lock-free guess says that a node at 0 cannot move.
    Oversleeps,
    PanicsOn(&'static str),
}

/// Every node takes the greatest value around it.
struct Maximum(Flaw);

impl Algorithm for Maximum {
    type State = u32;
    const NAME: &'static str = "maximum";
    const RULES: &'static [&'static str] = &["raise"];

    fn step(&self, own: &u32, neighbors: Neighbors<u32>) -> Option<(Rule, u32)> {
        if let Flaw::PanicsOn(thread) = self.0 {
            assert_ne!(std::thread::current().name(), Some(thread), "planted");
        }
        neighbors.iter().max().filter(|&most| most > own).map(|&most| (Rule(0), most))
    }
    fn is_root(&self, own: &u32, neighbors: Neighbors<u32>) -> bool {
        neighbors.iter().any(|q| q > own)
    }
    fn random_state(&self, _: usize, rng: &mut Rng) -> u32 {
        rng.below(1000) as u32
    }
    fn may_move(&self, own: u64, _: impl Iterator<Item = u64> + Clone) -> bool {
        self.0 != Flaw::Oversleeps || own != 0
    }
}

#[test]
fn an_algorithm_of_ones_own_runs_falls_silent_and_replays() {
    let (network, algorithm) = (network("grid:3x3"), Maximum(Flaw::None));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("maximum.jsonl");
    let ran = passes(Run::new(&network, &algorithm).trace(&path));
    let replayed = Trace::open(&path).unwrap().replay(&algorithm).unwrap();
    assert!(ran.silence.is_some());
    assert_eq!(
        (ran.verdict, ran.silence, ran.moves),
        (replayed.verdict, replayed.silence, replayed.moves)
    );
}

#[test]
fn the_watchdog_names_an_enabled_node_that_nobody_will_wake() {
    let (network, algorithm) = (network("path:4"), Maximum(Flaw::Oversleeps));
    for (audit, wait) in [(true, Wait::Adaptive), (true, Wait::Park), (false, Wait::Park)] {
        let run = Run::new(&network, &algorithm).start(vec![9, 1, 0, 0]);
        let outcome = run.options(options(|o| (o.audit, o.wait) = (audit, wait))).run().unwrap();
        let violation = &outcome.summary.violations[0];
        assert_eq!((violation.check, violation.node.as_deref()), (Check::LostWakeUp, Some("2")));
    }
}

#[test]
fn a_panic_ends_the_run_with_its_message() {
    let network = network("path:6");
    for (name, described) in [("3", "node 3"), ("observer", "the observer")] {
        let algorithm = Maximum(Flaw::PanicsOn(name));
        let Err(Error::Panic { thread, message }) =
            Run::new(&network, &algorithm).start(vec![9, 0, 0, 0, 0, 0]).run()
        else {
            panic!("the run went on");
        };
        assert!(thread == described && message.contains("planted"), "{thread}: {message}");
    }
}
