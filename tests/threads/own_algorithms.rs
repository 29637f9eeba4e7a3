//! Users' algorithms, sound and unsound, on every executor.

use std::sync::atomic::{AtomicU32, Ordering};

use unison_rt::{
    Error, Network, Run,
    algorithms::{Aux, Ids, Node, Pair, Period, Synchronizer, Synchronous, UnisonWith, View},
    model::{Algorithm, Mode, Neighbors, Rng, Rule, WrongOutput},
    runtime::Wait,
    simulation::{Daemon, Simulation},
    summary::{Check, Summary},
    trace::Trace,
};

use crate::{network, options, passes};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    /// Its lock-free guess says that a node at 0 cannot move.
    Oversleeps,
    /// The same, but only to the node threads, so that no check can see it.
    OversleepsUnseen,
    /// Each answer is higher than the last.
    Impure,
    NamesNoRule,
    ExpectsEight,
    /// It takes all to be well until a node but the first has 9.
    LosesLegitimacy,
    PanicsOn(&'static str),
    Panics,
}

/// Every node takes the greatest value around it.
struct Maximum {
    flaw: Flaw,
    answers: AtomicU32,
}

fn maximum(flaw: Flaw) -> Maximum {
    Maximum { flaw, answers: AtomicU32::new(0) }
}

fn is_on(thread: &str) -> bool {
    std::thread::current().name() == Some(thread)
}

impl Algorithm for Maximum {
    type State = u32;
    const NAME: &'static str = "maximum";
    const RULES: &'static [&'static str] = &["raise"];

    fn step(&self, own: &u32, neighbors: Neighbors<u32>) -> Option<(Rule, u32)> {
        let &most = neighbors.iter().max().filter(|&most| most > own)?;
        Some(match self.flaw {
            Flaw::PanicsOn(thread) if is_on(thread) => panic!("planted"),
            Flaw::Panics => panic!("planted"),
            Flaw::Impure => {
                (Rule(0), most.saturating_add(self.answers.fetch_add(1, Ordering::Relaxed)))
            }
            Flaw::NamesNoRule => (Rule(1), most),
            _ => (Rule(0), most),
        })
    }
    fn is_root(&self, own: &u32, neighbors: Neighbors<u32>) -> bool {
        self.flaw != Flaw::LosesLegitimacy && neighbors.iter().any(|q| q > own)
    }
    fn is_legitimate(&self, _: &Network, states: &[u32]) -> Option<bool> {
        (self.flaw == Flaw::LosesLegitimacy).then(|| states[1] != 9)
    }
    fn check_output(&self, _: &Network, states: &[u32]) -> Result<(), WrongOutput> {
        match self.flaw == Flaw::ExpectsEight && states[2] != 8 {
            true => Err(WrongOutput::new(2, "eight")),
            false => Ok(()),
        }
    }
    fn random_state(&self, _: usize, rng: &mut Rng) -> u32 {
        rng.below(1000) as u32
    }
    fn may_move(&self, own: u64, _: impl Iterator<Item = u64> + Clone) -> bool {
        match self.flaw {
            Flaw::Oversleeps => own != 0,
            Flaw::OversleepsUnseen => own != 0 || is_on("observer"),
            _ => true,
        }
    }
}

/// The summaries of threads, and of the central and the synchronous daemon.
fn everywhere<A: Algorithm>(algorithm: &A, start: &[A::State], audit: bool) -> [Summary; 3] {
    let network = network(&format!("path:{}", start.len()));
    let options = options(|o| (o.audit, o.wait) = (audit, Wait::Park));
    let threads = Run::new(&network, algorithm).options(options).start(start.to_vec());
    let simulate = |daemon| {
        Simulation::new(&network, algorithm).daemon(daemon).audit(audit).start(start.to_vec()).run()
    };
    [threads.run(), simulate(Daemon::Central), simulate(Daemon::Synchronous)]
        .map(|outcome| outcome.unwrap().summary)
}

#[track_caller]
fn all_find(summaries: [Summary; 3], check: Check, words: &str) {
    for summary in summaries {
        let violation = summary.violations.first().expect("a violation");
        assert!(violation.check == check && violation.to_string().contains(words), "{violation}");
    }
}

#[test]
fn an_algorithm_of_ones_own_runs_falls_silent_and_replays() {
    let (network, algorithm) = (network("grid:3x3"), maximum(Flaw::None));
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
fn each_flaw_in_the_code_is_named_by_every_executor() {
    let cases = [
        (Flaw::Oversleeps, Check::MayMove, "expected `may_move` to be true"),
        (Flaw::Impure, Check::Purity, "a pure `step`"),
        (
            Flaw::NamesNoRule,
            Check::UnknownRule,
            "`RULES`, which lists 1; found `step` giving Rule(1)",
        ),
        (Flaw::ExpectsEight, Check::Output, "expected eight; found 9"),
        (Flaw::LosesLegitimacy, Check::Closure, "`is_legitimate`"),
    ];
    for (flaw, check, words) in cases {
        all_find(everywhere(&maximum(flaw), &[9, 1, 0, 0], true), check, words);
    }
    all_find(everywhere(&maximum(Flaw::ExpectsEight), &[9, 1, 0], false), Check::Output, "eight");
}

/// Counts for ever, in a space that ends at 2.
struct Counter {
    garbage: u8,
}

impl Algorithm for Counter {
    type State = (u8, bool);
    const NAME: &'static str = "counter";
    const RULES: &'static [&'static str] = &["count"];

    fn step(&self, own: &(u8, bool), _: Neighbors<(u8, bool)>) -> Option<(Rule, (u8, bool))> {
        Some((Rule(0), (own.0.saturating_add(1), !own.1)))
    }
    fn is_root(&self, _: &(u8, bool), _: Neighbors<(u8, bool)>) -> bool {
        false
    }
    fn random_state(&self, _: usize, _: &mut Rng) -> (u8, bool) {
        (self.garbage, false)
    }
    fn validate(&self, state: &(u8, bool)) -> Result<(), String> {
        if state.0 <= 2 { Ok(()) } else { Err("too great".into()) }
    }
}

#[test]
fn a_state_outside_the_space_is_traced_to_its_source() {
    let summaries = everywhere(&Counter { garbage: 0 }, &[(0, false); 2], true);
    all_find(summaries, Check::StateSpace, "(3,true) from rule count: too great");
    let drawn = Simulation::new(&network("path:2"), &Counter { garbage: 7 }).run().unwrap();
    assert!(drawn.summary.violations[0].found.contains("`random_state`"));
}

/// Hops to node 0, which never rise, so garbage that is too low stays.
struct Hops;

impl Synchronous for Hops {
    type State = usize;
    const NAME: &'static str = "hops";

    fn step(&self, own: Node<usize>, neighbors: View<usize>) -> usize {
        // On a path, port 0 leads towards node 0.
        let before = neighbors.port(0).filter(|_| neighbors.node() > 0);
        before.map_or(0, |q| (q.state + 1).min(*own.state))
    }
    fn random_state(&self, rng: &mut Rng) -> usize {
        rng.below(9) as usize
    }
    fn check_output(&self, _: &Network, nodes: &[Node<usize>]) -> Result<(), WrongOutput> {
        let wrong = (0..nodes.len()).find(|&p| *nodes[p].state != p);
        wrong.map_or(Ok(()), |p| Err(WrongOutput::new(p, format!("{p} hops"))))
    }
}

#[test]
fn distances_that_keep_their_garbage_fail_the_output_check() {
    for (mode, audit) in
        [Mode::Lazy, Mode::Greedy].into_iter().flat_map(|m| [(m, true), (m, false)])
    {
        let hops = Synchronizer::new(Hops, Period::least(3), Ids::random(4, 1)).with_mode(mode);
        let from = |garbage: [usize; 4]| {
            let start = [0, 1, 2, 3].map(|p| hops.state(p, Pair::correct(0), 0, garbage[p]));
            everywhere(&hops, &start, audit)
        };
        assert!(from([5, 5, 5, 5]).iter().all(|summary| summary.violations.is_empty()));
        all_find(from([0, 5, 5, 1]), Check::Output, "expected 3 hops; found 1");
    }
}

/// Only node 0 ever starts a tick, and none past `last`.
struct Pacemaker {
    last: i32,
}

impl Aux for Pacemaker {
    const NAME: &'static str = "pacemaker";

    fn holds(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        neighbors.node() == 0 && own.clock < self.last
    }
}

#[test]
fn a_unison_waits_for_its_p_aux_but_not_for_ever() {
    let run = |last| {
        let unison = UnisonWith::new(Pacemaker { last }, Period::least(3));
        everywhere(&unison, &[Pair::correct(0); 4], true)
    };
    for summary in run(8) {
        assert!(summary.violations.is_empty() && summary.moves >= 40, "{summary:#?}");
    }
    all_find(run(3), Check::Deadlock, "at step");
}

#[test]
fn the_watchdog_names_an_enabled_node_that_nobody_will_wake() {
    let (network, algorithm) = (network("path:4"), maximum(Flaw::OversleepsUnseen));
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
    let start = vec![9, 0, 0, 0, 0, 0];
    let run = |name| Run::new(&network, &maximum(Flaw::PanicsOn(name))).start(start.clone()).run();
    let simulated = Simulation::new(&network, &maximum(Flaw::Panics)).start(start.clone()).run();
    let cases = [(run("3"), "node 3"), (run("observer"), "observer"), (simulated, "simulation")];
    for (outcome, described) in cases {
        let Err(Error::Panic { thread, message }) = outcome else { panic!("{described} went on") };
        assert!(thread.ends_with(described) && message == "planted", "{thread}: {message}");
    }
}
