//! The unison, with one fault planted at a time.

use unison_rt::{
    algorithms::{Pair, Unison},
    model::{Algorithm, Bound, Finite, MoveBound, Neighbors, Rng, Rule, Theorems},
    simulation::Property,
    summary::{Check, Verdict},
};

use crate::{failed, refute, unison};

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
            claims.moves.push(MoveBound::PerNode(Unison::R_P, Bound::new("0", 0)));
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
