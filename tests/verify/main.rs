//! `Verification` and the `verify` command: the known values, a plain search, and planted faults.

mod broken;
mod claims;
mod command;
mod lemmas;
#[path = "../../benches/speed/model.rs"]
mod model;
mod rivals;
mod synchronizer;
mod three_apart;
mod toy;

use std::{sync::atomic::AtomicBool, time::Duration};

use model::PlainSearch;
use tempfile::NamedTempFile;
use toy::{COLOURING, COUNTDOWN, Toy};
use unison_rt::{
    Network,
    algorithms::{Bfs, Boulinier, Couvreur, Ids, Period, Synchronizer, Unison},
    model::{Algorithm, Finite, Mode},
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

fn assert_agrees<A: Verifiable>(topology: &str, algorithm: &A) {
    for daemon in DAEMONS {
        let plain = PlainSearch::new(&network(topology), algorithm, daemon == Daemon::Central)
            .worst(usize::MAX);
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
