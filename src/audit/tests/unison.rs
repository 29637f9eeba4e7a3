use super::*;
use crate::{
    model::Init,
    model::{Bound, MoveBound},
};

#[test]
fn one_error_on_a_path_takes_exactly_the_round_bound() {
    for (n, moves) in [(3, 9), (10, 65)] {
        let unison = unison(2 * n);
        let start = Init::OneError.states(&unison, n as usize, 0).unwrap();
        let summary = execute(&format!("path:{n}"), &unison, start, None);
        let stabilization = summary.stabilization.unwrap();
        assert_eq!(summary.verdict, Verdict::Pass);
        assert_eq!(
            (stabilization.moves, stabilization.rounds),
            (Some(moves), Some(2 * u64::from(n)))
        );
    }
}

#[test]
fn odd_looking_configurations_are_legitimate() {
    for start in ["C-1,C0,C5", "C-6,C-6,C-6"] {
        let summary = execute("path:3", &unison(6), pairs(start), Some(Rng::new(1)));
        assert_eq!(summary.verdict, Verdict::Pass);
        assert_eq!(summary.stabilization.unwrap().moves, Some(0));
    }
}

#[test]
fn a_move_that_the_rules_do_not_give_is_named() {
    let (network, unison) = ("path:2".parse().unwrap(), unison(4));
    let wrong = [(0, Unison::R_U, "C2"), (0, Unison::R_C, "C1"), (1, Unison::R_U, "C2")];
    for (node, rule, state) in wrong {
        let mut audit = Audit::new(&network, &unison, pairs("C0,C1"), SETTINGS);
        let made = Move { node, rule, state: state.parse().unwrap() };
        audit.push(Event::Moves(&[made]), None, &mut Sinks::new()).unwrap();
        let violation = audit.ledger.violation().unwrap();
        assert_eq!((violation.check, violation.step), (Check::CompositeAtomicity, Some(1)));
        assert_eq!(violation.node, Some(node.to_string()));
        assert!(violation.expected.contains(["(C,1)", "no move"][node]), "{violation}");
    }
}

#[test]
fn a_reset_that_forgets_the_status_makes_new_roots() {
    let mut broken = tampered(unison(6));
    broken.step = |unison, own, neighbors| match unison.step(own, neighbors)? {
        (Unison::R_P, pair) => Some((Unison::R_P, Pair::correct(pair.clock))),
        made => Some(made),
    };
    assert_eq!(caught(execute("path:3", &broken, pairs("E-6,C0,C0"), None)), Check::NoNewRoots);
}

#[test]
fn the_round_bound_of_the_abstract_is_exceeded() {
    let mut broken = tampered(unison(6));
    broken.theorems = |theorems| theorems.rounds = Some(Bound::new("2D+1", 5));
    assert_eq!(caught(execute("path:3", &broken, pairs("E-5,C0,C0"), None)), Check::Rounds);
}

#[test]
fn each_move_bound_can_be_exceeded() {
    const NONE: Bound = Bound { formula: "0", limit: 0 };
    let tightened: [fn(&mut Theorems); 4] = [
        |theorems| theorems.moves = vec![MoveBound::PerNode(Unison::R_R, NONE)],
        |theorems| theorems.moves = vec![MoveBound::PerNode(Unison::R_P, NONE)],
        |theorems| theorems.moves = vec![MoveBound::PerNode(Unison::R_U, NONE)],
        |theorems| theorems.moves = vec![MoveBound::Beyond(Unison::R_C, Unison::R_R, NONE)],
    ];
    for theorems in tightened {
        let broken = Tampered { theorems, ..tampered(unison(6)) };
        assert_eq!(caught(execute("path:3", &broken, pairs("E-5,C0,C0"), None)), Check::Moves);
    }
}

#[test]
fn an_error_rule_after_stabilization_breaks_closure() {
    let mut broken = tampered(unison(6));
    broken.step = |unison, own, neighbors| match own.clock {
        2 => Some((Unison::R_R, Pair::error(-6))),
        _ => unison.step(own, neighbors),
    };
    assert_eq!(caught(execute("path:3", &broken, pairs("C0,C0,C0"), None)), Check::Closure);
    // An algorithm that is no unison is held to closure too.
    broken.theorems = |theorems| *theorems = Theorems::default();
    assert_eq!(caught(execute("path:3", &broken, pairs("C0,C0,C0"), None)), Check::Closure);
}

#[test]
fn a_tick_that_does_not_wait_breaks_safety() {
    let mut broken = tampered(unison(6));
    broken.step = |_, own, _| Some((Unison::R_U, Pair::correct((own.clock + 1) % 6)));
    let summary = execute("path:3", &broken, pairs("C0,C0,C0"), Some(Rng::new(1)));
    assert_eq!(caught(summary), Check::Safety);
}

#[test]
fn too_small_a_period_deadlocks() {
    let summary = execute("ring:4", &unison(4), pairs("C0,C1,C2,C3"), None);
    assert_eq!(summary.violations[0].step, Some(0));
    assert_eq!(caught(summary), Check::Deadlock);
}

#[test]
fn errors_that_never_clear_deadlock() {
    let mut broken = tampered(unison(6));
    broken.step =
        |unison, own, neighbors| unison.step(own, neighbors).filter(|m| m.0 != Unison::R_C);
    assert_eq!(caught(execute("path:3", &broken, pairs("E-5,C0,C0"), None)), Check::Deadlock);
}

#[test]
fn a_round_that_leaves_the_least_time_is_caught() {
    let mut broken = tampered(unison(10));
    broken.step = |unison, own, neighbors| unison.step(own, neighbors).filter(|_| own.clock != 0);
    let summary = execute("path:4", &broken, pairs("C0,C1,C1,C1"), None);
    assert_eq!(caught(summary), Check::Greedy);
}

/// An error that is joined one clock value at a time.
fn creeping(period: u32) -> Tampered<Unison> {
    let mut broken = tampered(unison(period));
    broken.step = |unison, own, neighbors| match unison.step(own, neighbors)? {
        (Unison::R_P, _) => Some((Unison::R_P, Pair::error(own.clock.min(0) - 1))),
        made => Some(made),
    };
    broken
}

#[test]
fn errors_that_spread_for_more_than_d_plus_1_rounds_are_caught() {
    let summary = execute("path:2", &creeping(4), pairs("E-4,C0"), None);
    assert_eq!(summary.violations[0].step, Some(3));
    assert_eq!(caught(summary), Check::AlmostClean);
}

#[test]
fn p_moves_that_grow_with_the_period_are_caught_within_nb() {
    let mut broken = creeping(100);
    broken.theorems = |theorems| (theorems.rounds, theorems.almost_clean) = (None, None);
    let summary = execute("path:2", &broken, pairs("E-100,C0"), None);
    assert!(summary.violations[0].expected.contains("16 (2Dn+n(n+1)+2n+2D)"), "{summary}");
}

#[test]
fn an_error_rule_that_returns_to_an_almost_clean_configuration_is_caught() {
    let mut broken = tampered(unison(6));
    broken.step = |unison, own, neighbors| match unison.step(own, neighbors)? {
        (Unison::R_C, _) => Some((Unison::R_C, Pair::correct(0))),
        made => Some(made),
    };
    let summary = execute("path:2", &broken, pairs("E-6,E-5"), None);
    assert_eq!(summary.violations[0].node.as_deref(), Some("1"));
    assert_eq!(caught(summary), Check::AlmostClean);
}

#[test]
fn a_node_that_ticks_away_from_a_root_is_caught_within_2dn() {
    let mut broken = tampered(unison(8));
    broken.step = |unison, own, neighbors| match neighbors.node() {
        0 => unison.step(own, neighbors),
        _ => Some((Unison::R_U, Pair::correct(own.clock + 1))),
    };
    let network = "path:2".parse().unwrap();
    let mut audit = Audit::new(&network, &broken, pairs("E-8,C-8"), SETTINGS);
    (0..3).for_each(|_| activate(&mut audit, [1], None));
    assert_eq!(audit.ledger.violation().unwrap().expected, "at most 2 (2D) U moves in a segment");
}

#[test]
fn nothing_is_called_proved_for_a_small_period() {
    let text =
        |period| execute("ring:8", &unison(period), vec![Pair::correct(0); 8], None).to_string();
    assert!(text(10).contains("proved at most 10"));
    let small = text(6);
    assert!(small.contains("no bound is proved") && !small.contains("at most"), "{small}");
}

#[test]
fn the_ticks_of_clocks_that_wind_round_a_ring_are_not_vouched_for() {
    let summary = execute("ring:5", &unison(4), pairs("C0,C0,C1,C2,C3"), None);
    assert_eq!((summary.verdict, &summary.not_checked[0].what[..]), (Verdict::Pass, "ticks"));
}
