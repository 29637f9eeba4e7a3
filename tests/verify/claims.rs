//! No engine passes a claim that it did not check.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use unison_rt::{
    Error, Network,
    algorithms::{Boulinier, Pair, Unison},
    model::{Algorithm, Bound, Finite, MoveBound, Neighbors, Rng, Rule, WrongOutput},
    simulation::{Claim, Daemon, Property, Simulation, Verification},
    summary::{Check, Verdict},
};

use crate::{
    DAEMONS, Verifiable,
    broken::{Broken, sound},
    failed,
    model::PlainSearch,
    network, refute,
    toy::{COUNTDOWN, Toy},
    unison, worst,
};

#[test]
fn steps_and_moves_by_rule_are_those_of_a_plain_search() {
    let (network, unison) = (network("path:3"), unison(6));
    for daemon in DAEMONS {
        let findings = Verification::new(&network, &unison).daemon(daemon).run().unwrap();
        let mut plain = PlainSearch::new(&network, &unison, daemon == Daemon::Central);
        assert_eq!(findings.worst_steps, Some(plain.most(usize::MAX, &|_| 1)));
        let mut by_one_node = |rule| {
            let most = |p| plain.most(usize::MAX, &|movers| movers.contains(&(p, rule)).into());
            (0..2).map(most).max().unwrap()
        };
        let mut expected = [Unison::R_R, Unison::R_P, Unison::R_U].map(&mut by_one_node).to_vec();
        let excess =
            |&(_, rule): &_| i16::from(rule == Unison::R_C) - i16::from(rule == Unison::R_P);
        expected.push(plain.most(usize::MAX, &|movers| movers.iter().map(excess).sum()));
        assert_eq!(findings.bounds[1..5].iter().map(|b| b.measured).collect::<Vec<_>>(), expected);
        assert_eq!((findings.unchecked, findings.checked.len()), (vec![], 9));
    }
}

/// The message, after checking that the counterexample replays to a violation of `check`.
fn refutation<A: Verifiable>(topology: &str, algorithm: &A, check: Check) -> String {
    let (findings, replayed) = refute(topology, algorithm);
    assert_eq!(failed(&findings), [Property::Audit]);
    assert_eq!(replayed.violations[0].check, check);
    findings.violations[0].found.clone()
}

#[test]
fn a_false_bound_is_refuted_though_the_longest_executions_keep_it() {
    // So many that they need a second pass.
    let boasts = Broken {
        theorems: |claims| {
            claims.moves = claims.moves.repeat(3);
            claims.moves.push(MoveBound::Beyond(Unison::R_R, Unison::R_P, Bound::new("n-1", 2)));
        },
        ..sound(unison(6))
    };
    assert_eq!(
        refutation("path:3", &boasts, Check::Moves),
        "more R than P moves: 3, where n-1 is 2"
    );

    let spreads =
        Broken { theorems: |claims| claims.no_new_roots = true, ..sound(Boulinier::new(3)) };
    assert!(refutation("path:3", &spreads, Check::NoNewRoots).contains("a new root"));
}

#[test]
fn a_unison_whose_least_node_may_idle_is_refuted() {
    let defers = Broken {
        step: |next, own, around| {
            let is_level = around.iter().all(|q| q == own) && *own == Pair::correct(2);
            next.filter(|_| !(is_level && around.node() == 0))
        },
        ..sound(unison(4))
    };
    assert!(refutation("path:2", &defers, Check::Greedy).contains("node 0 has the least time"));
}

#[test]
fn both_engines_name_a_breach_of_the_contract() {
    static CALLS: AtomicU8 = AtomicU8::new(0);
    let sound = || sound(unison(4));
    let impure = Broken {
        step: |next, _, _| next.filter(|_| CALLS.fetch_add(1, Relaxed).is_multiple_of(2)),
        ..sound()
    };
    for (broken, check) in [
        (Broken { may_move: |word| word != 3, ..sound() }, Check::MayMove),
        (Broken { is_valid: |&state| state != Pair::correct(3), ..sound() }, Check::StateSpace),
        (Broken { step: |next, _, _| Some((Rule(4), next?.1)), ..sound() }, Check::UnknownRule),
        (impure, Check::Purity),
    ] {
        let path = network("path:2");
        let findings = Verification::new(&path, &broken).run().unwrap();
        assert!(findings.violations[0].found.starts_with(&check.to_string()), "{findings:?}");
        assert!(findings.checked.is_empty() && findings.unchecked.contains(&Claim::Closure));
        let simulation = Simulation::new(&path, &broken).start(vec![Pair::correct(0); 2]);
        assert_eq!(simulation.run().unwrap().summary.violations[0].check, check);
    }
    let lists_too_much = Broken { is_valid: |&state| state != Pair::error(-1), ..sound() };
    let findings = Verification::new(&network("path:1"), &lists_too_much).run().unwrap();
    assert!(findings.violations[0].found.contains("`nth_state` lists a state that `validate`"));
}

#[test]
fn a_panic_in_step_is_an_error_of_either_engine() {
    let (path, panics) = (network("path:2"), Toy { step: |_, _| panic!("planted"), ..COUNTDOWN });
    let errors = [
        Simulation::new(&path, &panics).run().err(),
        Verification::new(&path, &panics).run().err(),
    ];
    for error in errors {
        assert!(matches!(error, Some(Error::Panic { message, .. }) if message == "planted"));
    }
}

/// Dijkstra's `K` states on a ring, which need a node's index and a global predicate.
struct TokenRing {
    k: u8,
    /// A value that the output check objects to.
    taboo: Option<u8>,
}

impl Algorithm for TokenRing {
    type State = u8;

    const NAME: &'static str = "token-ring";
    const RULES: &'static [&'static str] = &["pass"];

    fn step(&self, &own: &u8, around: Neighbors<u8>) -> Option<(Rule, u8)> {
        match around.node() {
            0 => (*around.indexed().max()?.1 == own).then_some((Rule(0), (own + 1) % self.k)),
            p => around.indexed().find(|&(q, &s)| q == p - 1 && s != own).map(|q| (Rule(0), *q.1)),
        }
    }

    fn is_root(&self, _: &u8, _: Neighbors<u8>) -> bool {
        false
    }

    fn is_legitimate(&self, network: &Network, states: &[u8]) -> Option<bool> {
        let has_token =
            |&p: &usize| self.step(&states[p], Neighbors::of(network, states, p)).is_some();
        Some((0..states.len()).filter(has_token).count() == 1)
    }

    fn check_output(&self, _: &Network, states: &[u8]) -> Result<(), WrongOutput> {
        let wrong = states.iter().position(|&state| Some(state) == self.taboo);
        wrong.map_or(Ok(()), |p| Err(WrongOutput::new(p, "another value")))
    }

    fn random_state(&self, _: usize, rng: &mut Rng) -> u8 {
        rng.below(self.k.into()) as u8
    }
}

impl Finite for TokenRing {
    type Item = u8;

    fn state_count(&self) -> u128 {
        self.k.into()
    }

    fn nth_state(&self, _: usize, index: u128) -> u8 {
        index as u8
    }
}

#[test]
fn a_token_ring_has_its_published_worst_cases_and_its_output_is_checked() {
    for (n, moves) in [(4, 13), (5, 24), (6, 38)] {
        let ring = TokenRing { k: n, taboo: None };
        assert_eq!(worst(&format!("ring:{n}"), &ring, Daemon::Central).0, moves);
    }
    let too_few = refute("ring:5", &TokenRing { k: 3, taboo: None }).0;
    assert_eq!(failed(&too_few), [Property::Convergence]);

    let (ring, picky) = (network("ring:4"), TokenRing { k: 4, taboo: Some(3) });
    assert!(refutation("ring:4", &picky, Check::Output).contains("another value"));
    assert_eq!(Simulation::new(&ring, &picky).run().unwrap().summary.verdict, Verdict::Violation);
}
