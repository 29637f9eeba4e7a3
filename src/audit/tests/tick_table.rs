//! The table saves work, and changes no result.

use super::*;
use crate::{
    algorithms::{Aux, UnisonWith},
    model::random_start,
};

/// With this the rules are the unison's, but the audit may not take them to read a set.
struct Always;

impl Aux for Always {
    const NAME: &'static str = Unison::NAME;

    fn holds(&self, _: &Pair, _: Neighbors<Pair>) -> bool {
        true
    }
}

#[test]
fn the_summary_is_that_of_an_audit_in_full() {
    for (seed, spec) in (0..40).zip(["path:7", "torus:3x4", "complete:5", "path:1"].repeat(10)) {
        let network: Network = spec.parse().unwrap();
        let period = Period::least(network.diameter());
        let (unison, plain) = (Unison::new(period), UnisonWith::new(Always, period));
        let start = random_start(&unison, network.node_count(), seed);
        let daemon = (seed % 3 > 0).then(|| Rng::new(seed));
        let settings = AuditSettings { ticks: 60, ..SETTINGS };
        let mut audit = Audit::new(&network, &unison, start.clone(), settings);
        let by_table = finish(&mut audit, daemon.clone());
        assert!(audit.tick_table.is_some() || spec == "path:1", "{spec}");
        let in_full = finish(&mut Audit::new(&network, &plain, start, settings), daemon);
        assert_eq!(format!("{by_table:?}"), format!("{in_full:?}"));
    }
}

/// The summary of random single moves, taken as the observer takes them or as steps.
fn stamped(algorithm: &impl Algorithm<State = Pair>, as_observer: bool) -> Summary {
    let (network, mut rng) = ("ring:4".parse().unwrap(), Rng::new(1));
    let settings = AuditSettings { timed: true, ..SETTINGS };
    let mut audit = Audit::new(&network, algorithm, pairs("C0,C0,C0,C0"), settings);
    for ns in 0..1000 {
        let node = rng.below(4) as usize;
        let step = algorithm.step(&audit.states()[node], audit.shadow.neighbors(node));
        let Some((rule, state)) = step else { continue };
        let (made, stamp) = (Move { node, rule, state }, Stamp::new(ns, Some(node as u16), ns % 3));
        match as_observer {
            true => audit.push_move(made, stamp, &mut Sinks::new()).unwrap(),
            false => audit.push(Event::Moves(&[made]), Some(stamp), &mut Sinks::new()).unwrap(),
        }
    }
    audit.ledger.summary(Ending::Completed)
}

#[test]
fn the_observers_short_way_gives_the_same_figures_and_the_same_violation() {
    let stuck: Rules<Unison, Pair> =
        |unison, own, neighbors| unison.step(own, neighbors).filter(|_| own.clock != 7);
    for (step, verdict) in [(Unison::step as _, Verdict::Pass), (stuck, Verdict::Violation)] {
        let algorithm = Tampered { step, ..tampered(unison(10)) };
        let [short, long] = [true, false].map(|as_observer| stamped(&algorithm, as_observer));
        assert_eq!(format!("{short:?}"), format!("{long:?}"));
        assert_eq!(short.verdict, verdict);
    }
}

#[test]
fn a_move_off_the_table_is_caught() {
    let (network, unison) = ("path:3".parse().unwrap(), unison(6));
    // A skipped tick, another rule, and a tick past a neighbour that is behind.
    let wrong = [(1, Unison::R_U, "C4"), (1, Unison::R_C, "C3"), (0, Unison::R_U, "C4")];
    for ((node, rule, state), on_thread) in wrong.into_iter().flat_map(|m| [(m, false), (m, true)])
    {
        let mut audit = Audit::new(&network, &unison, pairs("C0,C0,C0"), SETTINGS);
        for movers in [0..3, 0..3, 0..1] {
            activate(&mut audit, movers, None);
        }
        assert!(audit.tick_table.is_some());
        let made = Move { node, rule, state: state.parse().unwrap() };
        match on_thread {
            true => audit.push_move(made, Stamp::default(), &mut Sinks::new()).unwrap(),
            false => audit.push(Event::Moves(&[made]), None, &mut Sinks::new()).unwrap(),
        }
        assert_eq!(audit.ledger.violation().unwrap().check, Check::CompositeAtomicity);
    }
}

#[test]
fn rules_that_go_wrong_late_end_the_table() {
    let run = |step| {
        let broken = Tampered { step, ..tampered(unison(10)) };
        caught(execute("path:3", &broken, pairs("C0,C0,C0"), Some(Rng::new(1))))
    };
    let stuck: Rules<Unison, Pair> =
        |unison, own, neighbors| unison.step(own, neighbors).filter(|_| own.clock != 7);
    let leaping: Rules<Unison, Pair> = |unison, own, neighbors| {
        let (rule, next) = unison.step(own, neighbors)?;
        Some((rule, if next.clock == 7 { Pair::correct(9) } else { next }))
    };
    assert_eq!([run(stuck), run(leaping)], [Check::Deadlock, Check::Safety]);
}
