//! Algorithms with one fault planted at a time.

use unison_rt::{
    Network,
    algorithms::{Pair, Unison},
    model::{Algorithm, Bound, Finite, MoveBound, Neighbors, Rng, Rule, Theorems, WrongOutput},
    simulation::Property,
    summary::{Check, Verdict},
};

use crate::{failed, refute, unison};

type Outcome<S> = Option<(Rule, S)>;

/// An algorithm with its outcomes and its claims tampered with.
pub(crate) struct Broken<A: Algorithm> {
    pub(crate) inner: A,
    pub(crate) step: Tamper<A::State>,
    pub(crate) theorems: fn(&mut Theorems),
    pub(crate) may_move: fn(u64) -> bool,
    pub(crate) is_valid: fn(&A::State) -> bool,
}

pub(crate) type Tamper<S> = fn(Outcome<S>, &S, Neighbors<S>) -> Outcome<S>;

pub(crate) fn sound<A: Algorithm>(inner: A) -> Broken<A> {
    Broken {
        inner,
        step: |next, _, _| next,
        theorems: |_| {},
        may_move: |_| true,
        is_valid: |_| true,
    }
}

impl<A: Algorithm> Algorithm for Broken<A> {
    type State = A::State;

    const NAME: &'static str = "broken";
    const RULES: &'static [&'static str] = A::RULES;

    fn step(&self, own: &A::State, neighbors: Neighbors<A::State>) -> Outcome<A::State> {
        (self.step)(self.inner.step(own, neighbors), own, neighbors)
    }

    fn is_root(&self, own: &A::State, neighbors: Neighbors<A::State>) -> bool {
        self.inner.is_root(own, neighbors)
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> A::State {
        self.inner.random_state(node, rng)
    }

    fn check_output(&self, network: &Network, states: &[A::State]) -> Result<(), WrongOutput> {
        self.inner.check_output(network, states)
    }

    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        let mut theorems = self.inner.theorems(nodes, diameter);
        (self.theorems)(&mut theorems);
        theorems
    }

    fn lead(&self, own: &A::State, neighbor: &A::State) -> Option<i8> {
        self.inner.lead(own, neighbor)
    }

    fn may_move(&self, own: u64, _: impl Iterator<Item = u64> + Clone) -> bool {
        (self.may_move)(own)
    }

    fn validate(&self, state: &A::State) -> Result<(), String> {
        if (self.is_valid)(state) { Ok(()) } else { Err("it is planted".into()) }
    }
}

impl<A: Algorithm + Finite> Finite for Broken<A> {
    type Item = A::Item;

    fn state_count(&self) -> u128 {
        self.inner.state_count()
    }

    fn nth_state(&self, node: usize, index: u128) -> A::Item {
        self.inner.nth_state(node, index)
    }
}

#[test]
fn a_unison_with_one_thing_broken_yields_a_counterexample_that_replays() {
    let never_propagates =
        Broken { step: |next, _, _| next.filter(|m| m.0 != Unison::R_P), ..sound(unison(6)) };
    let ticks_at_2_regardless = Broken {
        step: |next, &own, _| {
            next.or((own == Pair::correct(2)).then_some((Unison::R_U, Pair::correct(3))))
        },
        ..sound(unison(6))
    };
    let resets_at_2_instead_of_waiting = Broken {
        step: |next, &own, _| {
            next.or((own == Pair::correct(2)).then_some((Unison::R_R, Pair::error(-6))))
        },
        ..sound(unison(6))
    };
    let resets_again = Broken {
        step: |next, &own, _| next.or((own == Pair::error(-6)).then_some((Unison::R_R, own))),
        ..sound(unison(6))
    };
    let boasts_of_rounds = Broken {
        theorems: |claims| claims.rounds = Some(Bound::new("2D+1", 5)),
        ..sound(unison(6))
    };
    let boasts_of_moves = Broken {
        theorems: |claims| {
            claims.moves.push(MoveBound::PerNode(Unison::R_P, Bound::new("0", 0)));
        },
        ..sound(unison(6))
    };
    assert_eq!(refute("path:3", &sound(unison(6))).0.verdict, Verdict::Pass);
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
