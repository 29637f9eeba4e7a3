//! `Verification` and the `verify` command: the known values, a plain search, and planted faults.

#[path = "../benches/speed/model.rs"]
mod model;

use std::{sync::atomic::AtomicBool, time::Duration};

use assert_cmd::cargo::cargo_bin_cmd;
use model::PlainSearch;
use serde_json::{Value, json};
use tempfile::NamedTempFile;
use unison_rt::{
    Network,
    algorithms::{Bfs, Boulinier, Couvreur, Ids, Pair, Period, Synchronizer, Unison},
    model::{Algorithm, Bound, Finite, Mode, Neighbors, Rng, Rule, Termination, Theorems},
    simulation::{Daemon, Figure, Findings, Property, Verification},
    summary::{Check, Summary, Verdict},
    trace::Trace,
};

const DAEMONS: [Daemon; 2] = [Daemon::Distributed, Daemon::Central];

trait Verifiable: Algorithm + Finite<Item = <Self as Algorithm>::State> {}

impl<A: Algorithm + Finite<Item = A::State>> Verifiable for A {}

fn network(topology: &str) -> Network {
    topology.parse().unwrap()
}

fn unison(period: u32) -> Unison {
    Unison::new(Period::new(period).unwrap())
}

/// The findings, and what `replay` makes of their trace.
fn verify<A: Verifiable>(
    topology: &str,
    algorithm: &A,
    daemon: Daemon,
    figure: Figure,
) -> (Findings<A::State>, Summary) {
    let (network, trace) = (network(topology), NamedTempFile::new().unwrap());
    let verification = Verification::new(&network, algorithm).daemon(daemon).witness(figure);
    let findings = verification.trace(trace.path()).run().unwrap();
    (findings, Trace::open(trace.path()).unwrap().replay(algorithm).unwrap())
}

/// The worst moves and rounds, each of which its witness must replay to.
fn worst<A: Verifiable>(topology: &str, algorithm: &A, daemon: Daemon) -> (u64, u64) {
    let [(by_moves, moves), (by_rounds, rounds)] =
        [Figure::Moves, Figure::Rounds].map(|figure| verify(topology, algorithm, daemon, figure));
    assert_eq!([by_moves.verdict, moves.verdict, rounds.verdict], [Verdict::Pass; 3]);
    assert_eq!(by_moves.worst_moves, moves.stabilization.unwrap().moves);
    assert_eq!(by_rounds.worst_rounds, rounds.stabilization.unwrap().rounds);
    (by_moves.worst_moves.unwrap(), by_rounds.worst_rounds.unwrap())
}

fn refute<A: Verifiable>(topology: &str, algorithm: &A) -> (Findings<A::State>, Summary) {
    verify(topology, algorithm, Daemon::Distributed, Figure::Rounds)
}

fn failed<S>(findings: &Findings<S>) -> Vec<Property> {
    findings.violations.iter().map(|violation| violation.check).collect()
}

#[test]
fn the_unison_has_its_known_values() {
    for (topology, period, configurations, legitimate, figures) in [
        ("path:2", 4, 144, 24, (6, 4)),
        ("path:3", 6, 5_832, 110, (16, 6)),
        ("complete:3", 4, 1_728, 56, (10, 4)),
        ("ring:4", 6, 104_976, 232, (23, 6)),
    ] {
        let findings = Verification::new(&network(topology), &unison(period)).run().unwrap();
        assert_eq!(findings.configurations, configurations);
        assert_eq!((findings.legitimate, findings.deadlocks), (Some(legitimate), Some(0)));
        for daemon in DAEMONS {
            assert_eq!(worst(topology, &unison(period), daemon), figures, "{topology} {daemon:?}");
        }
    }
}

#[test]
fn the_rivals_have_their_known_worst_cases() {
    let daemon = Daemon::Distributed;
    assert_eq!(worst("path:3", &Boulinier::new(3), daemon), (15, 5));
    assert_eq!(worst("ring:4", &Boulinier::new(4), daemon), (23, 7));
    assert_eq!(worst("path:3", &Couvreur::new(3), daemon), (11, 6));
    assert_eq!(worst("ring:4", &Couvreur::new(4), daemon), (21, 8));
}

#[test]
fn too_small_a_period_deadlocks_eight_configurations() {
    for daemon in DAEMONS {
        let (findings, replayed) = verify("ring:4", &unison(4), daemon, Figure::Rounds);
        assert_eq!((findings.verdict, findings.deadlocks), (Verdict::Violation, Some(8)));
        assert_eq!(failed(&findings), [Property::Deadlock]);
        assert_eq!(replayed.violations[0].check, Check::Deadlock);
    }
}

/// An algorithm over `0..states`, given by functions of a node's state and its neighbours'.
struct Toy {
    states: u8,
    step: fn(u8, &[u8]) -> Option<u8>,
    is_root: fn(u8, &[u8]) -> bool,
    termination: Termination,
}

/// Takes the least colour that no neighbour has, when one has its own.
const COLOURING: Toy = Toy {
    states: 3,
    step: |own, around| around.contains(&own).then(|| (0..).find(|c| !around.contains(c)))?,
    is_root: |own, around| around.contains(&own),
    termination: Termination::Always,
};

/// Counts down while no neighbour is lower by exactly one, so moves enable and neutralize.
const COUNTDOWN: Toy = Toy {
    states: 3,
    step: |own, around| (own == 1 || own > 1 && !around.contains(&(own - 1))).then(|| own - 1),
    is_root: |own, _| own > 0,
    termination: Termination::Always,
};

impl Algorithm for Toy {
    type State = u8;

    const NAME: &'static str = "toy";
    const RULES: &'static [&'static str] = &["rule"];

    fn step(&self, own: &u8, neighbors: Neighbors<u8>) -> Option<(Rule, u8)> {
        Some((Rule(0), (self.step)(*own, &neighbors.iter().copied().collect::<Vec<_>>())?))
    }

    fn is_root(&self, own: &u8, neighbors: Neighbors<u8>) -> bool {
        (self.is_root)(*own, &neighbors.iter().copied().collect::<Vec<_>>())
    }

    fn random_state(&self, _: usize, rng: &mut Rng) -> u8 {
        rng.below(self.states.into()) as u8
    }

    fn theorems(&self, _: u64, _: u64) -> Theorems {
        let mut theorems = Theorems::default();
        theorems.termination = self.termination;
        theorems
    }
}

impl Finite for Toy {
    type Item = u8;

    fn state_count(&self) -> u128 {
        self.states.into()
    }

    fn nth_state(&self, _: usize, index: u128) -> u8 {
        index as u8
    }
}

fn assert_agrees<A: Verifiable>(topology: &str, algorithm: &A) {
    for daemon in DAEMONS {
        let plain = PlainSearch::worst(&network(topology), algorithm, daemon == Daemon::Central);
        assert_eq!(worst(topology, algorithm, daemon), plain, "{} {topology} {daemon:?}", A::NAME);
    }
}

#[test]
fn a_plain_search_finds_the_same_worst_cases() {
    assert_agrees("path:1", &unison(2));
    assert_agrees("path:3", &unison(7));
    assert_agrees("complete:4", &unison(4));
    assert_agrees("complete:3", &Couvreur::new(3));
    for topology in ["path:4", "star:4", "lollipop:4"] {
        assert_agrees(topology, &Boulinier::new(4));
    }
    // Past six nodes, a family of sets takes several words.
    for topology in ["ring:5", "tree:7", "lollipop:7"] {
        assert_agrees(topology, &COUNTDOWN);
    }
    let climb = Toy {
        states: 2,
        step: |own, around| (own == 0 && around.contains(&1)).then_some(1),
        is_root: |own, around| own == 0 && around.contains(&1),
        ..COUNTDOWN
    };
    assert_agrees("path:8", &climb);
    assert_eq!(worst("path:10", &climb, Daemon::Distributed), (9, 9));
}

#[test]
fn the_benchmarks_do_the_work_that_they_time() {
    let figures = [model::bare_loop(4, 9), model::simulate(4, 9)];
    assert!(figures.into_iter().chain([model::plain_search(3), model::verify(3)]).all(|f| f > 0.0));
}

#[test]
fn a_synchronizers_witness_goes_on_until_its_output_is_right() {
    let (period, ids) = (Period::least(0), Ids::random(1, 0));
    let bfs = Synchronizer::new(Bfs::new(period, &ids, 0), period, ids);
    for mode in [Mode::Lazy, Mode::Greedy] {
        assert_eq!(worst("path:1", &bfs.clone().with_mode(mode), Daemon::Distributed), (2, 2));
    }
}

#[test]
fn a_colouring_that_only_the_central_daemon_finishes_has_a_cycle() {
    assert_eq!(worst("path:4", &COLOURING, Daemon::Central).0, 3);
    let (findings, replayed) = refute("path:4", &COLOURING);
    assert_eq!((failed(&findings), findings.worst_moves), (vec![Property::Convergence], None));
    assert_eq!((replayed.verdict, replayed.stabilization), (Verdict::Inconclusive, None));

    let (path, cycle) = (network("path:4"), &findings.violations[0].witness);
    let mut states = cycle.start.clone();
    for movers in &cycle.steps {
        let before = states.clone();
        for &p in movers {
            let neighbors = Neighbors::new(&before, path.neighbors(p));
            states[p] = Algorithm::step(&COLOURING, &before[p], neighbors).unwrap().1;
        }
    }
    assert!(!cycle.steps.is_empty() && states == cycle.start);
}

#[test]
fn a_move_that_changes_nothing_is_a_cycle() {
    let idle = Toy { step: |own, _| (own > 0).then_some(own), ..COUNTDOWN };
    assert_eq!(failed(&refute("path:2", &idle).0), [Property::Convergence]);
}

#[test]
fn a_silent_algorithm_must_fall_silent() {
    let restless = Toy { step: |own, _| Some((own + 1) % 3), is_root: |_, _| false, ..COUNTDOWN };
    assert_eq!(failed(&refute("path:2", &restless).0), [Property::Silence]);
}

#[test]
fn a_root_that_returns_breaks_closure() {
    let (findings, replayed) =
        refute("path:1", &Toy { step: |own, _| Some(own ^ 1), states: 2, ..COUNTDOWN });
    assert_eq!(findings.violations[0].check, Property::Closure);
    assert_eq!(
        (replayed.violations[0].check, replayed.violations[0].step),
        (Check::Closure, Some(1))
    );
}

type Outcome = Option<(Rule, Pair)>;

/// The unison of period 6, with its outcomes and its theorems tampered with.
struct Broken {
    step: fn(Outcome, Pair) -> Outcome,
    theorems: fn(&mut Theorems),
}

const SOUND: Broken = Broken { step: |outcome, _| outcome, theorems: |_| {} };

impl Algorithm for Broken {
    type State = Pair;

    const NAME: &'static str = "broken";
    const RULES: &'static [&'static str] = Unison::RULES;

    fn step(&self, own: &Pair, neighbors: Neighbors<Pair>) -> Outcome {
        (self.step)(unison(6).step(own, neighbors), *own)
    }

    fn is_root(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        unison(6).is_root(own, neighbors)
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> Pair {
        unison(6).random_state(node, rng)
    }

    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        let mut theorems = unison(6).theorems(nodes, diameter);
        (self.theorems)(&mut theorems);
        theorems
    }

    fn lead(&self, own: &Pair, neighbor: &Pair) -> Option<i8> {
        unison(6).lead(own, neighbor)
    }
}

impl Finite for Broken {
    type Item = Pair;

    fn state_count(&self) -> u128 {
        unison(6).state_count()
    }

    fn nth_state(&self, node: usize, index: u128) -> Pair {
        unison(6).nth_state(node, index)
    }
}

#[test]
fn a_unison_with_one_thing_broken_yields_a_counterexample_that_replays() {
    let never_propagates = Broken { step: |next, _| next.filter(|m| m.0 != Unison::R_P), ..SOUND };
    let ticks_at_2_regardless = Broken {
        step: |next, own| {
            next.or((own == Pair::correct(2)).then_some((Unison::R_U, Pair::correct(3))))
        },
        ..SOUND
    };
    let resets_at_2_instead_of_waiting = Broken {
        step: |next, own| {
            next.or((own == Pair::correct(2)).then_some((Unison::R_R, Pair::error(-6))))
        },
        ..SOUND
    };
    let resets_again = Broken {
        step: |next, own| next.or((own == Pair::error(-6)).then_some((Unison::R_R, own))),
        ..SOUND
    };
    let boasts_of_rounds =
        Broken { theorems: |claims| claims.rounds = Some(Bound::new("2D+1", 5)), ..SOUND };
    let boasts_of_moves = Broken {
        theorems: |claims| {
            claims
                .moves
                .push(unison_rt::model::MoveBound::PerNode(Unison::R_P, Bound::new("0", 0)));
        },
        ..SOUND
    };
    assert_eq!(refute("path:3", &SOUND).0.verdict, Verdict::Pass);
    for (broken, property, check) in [
        (never_propagates, Property::Deadlock, Some(Check::Deadlock)),
        (ticks_at_2_regardless, Property::Closure, Some(Check::Safety)),
        (resets_at_2_instead_of_waiting, Property::Closure, Some(Check::Closure)),
        (resets_again, Property::Convergence, None),
        (boasts_of_rounds, Property::Rounds, Some(Check::Rounds)),
        (boasts_of_moves, Property::Audit, Some(Check::Moves)),
    ] {
        let (findings, replayed) = refute("path:3", &broken);
        assert_eq!((findings.verdict, failed(&findings)[0]), (Verdict::Violation, property));
        assert_eq!(replayed.violations.first().map(|violation| violation.check), check);
        assert_ne!(replayed.verdict, Verdict::Pass);
    }
}

#[test]
fn the_findings_do_not_depend_on_the_number_of_cores() {
    let on = |cores| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build().unwrap();
        let cycle = pool.install(|| refute("ring:9", &COLOURING).0.violations);
        (cycle, pool.install(|| refute("complete:4", &unison(4)).0.witness))
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn a_stopped_verification_claims_nothing() {
    let (network, unison, raised) = (network("path:3"), unison(6), AtomicBool::new(true));
    let new = || Verification::new(&network, &unison);
    let interrupted = new().interrupt_on(&raised).run().unwrap();
    assert_eq!((interrupted.verdict, interrupted.worst_moves), (Verdict::Interrupted, None));
    assert_eq!(new().timeout(Duration::ZERO).run().unwrap().verdict, Verdict::Inconclusive);
}

#[test]
fn what_cannot_be_verified_is_refused_with_the_cause() {
    fn refusal<A: Verifiable>(topology: &str, algorithm: &A, daemon: Daemon) -> String {
        let network = network(topology);
        Verification::new(&network, algorithm).daemon(daemon).run().unwrap_err().to_string()
    }
    let any = Daemon::Distributed;
    let unlisted = Toy { step: |own, _| Some(own + 1), ..COUNTDOWN };
    for (refusal, cause) in [
        (
            refusal("path:6", &unison(12), any),
            "2,176,782,336 configurations, and they need 32.4 GiB",
        ),
        (refusal("ring:1000", &unison(1002), any), "about 10^3478 configurations"),
        (refusal("ring:12", &COUNTDOWN, any), "operations"),
        (refusal("path:1", &unison(1_000_000), any), "states a node"),
        (refusal("path:2", &unlisted, any), "from 2 to 3, which `nth_state` does not list"),
        (refusal("path:2", &Toy { states: 0, ..COUNTDOWN }, any), "lists no states"),
        (refusal("path:2", &COUNTDOWN, Daemon::Greedy), "cannot verify under Greedy"),
    ] {
        assert!(refusal.contains(cause), "{refusal}");
    }
}

fn command(arguments: &str, trace: &NamedTempFile, status: i32) -> Value {
    let mut command = cargo_bin_cmd!("unison-rt");
    let done = command.args(arguments.split(' ')).arg(trace.path()).assert().code(status);
    serde_json::from_slice(&done.get_output().stdout).unwrap_or_default()
}

#[test]
fn the_command_gives_json_and_a_trace_for_replay() {
    let trace = NamedTempFile::new().unwrap();
    let found = command("verify path:3 --json --witness moves --trace", &trace, 0);
    let expected = json!({
        "schema": 1, "verdict": "pass", "period": 6, "configurations": 5832, "legitimate": 110,
        "deadlocks": 0, "worst_moves": 16, "worst_rounds": 6,
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&found[key], value));
    assert_eq!(command("replay --json", &trace, 0)["stabilization"]["moves"], 16);

    command("verify ring:4 --period 4 --allow-small-period --trace", &trace, 1);
    assert_eq!(command("replay --json", &trace, 1)["violations"][0]["check"], "deadlock");
    command("verify ring:9 --trace", &trace, 2);
    command("verify path:2 --daemon greedy --trace", &trace, 2);
}
