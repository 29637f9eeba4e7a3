//! The lemmas on segments and on the error broadcast phase, on every execution.

use std::collections::HashMap;

use unison_rt::{
    Network,
    algorithms::{Pair, Period, Unison},
    model::{Algorithm, Bound, Finite, MoveBound, Neighbors},
    simulation::{Findings, Property, Verification},
    summary::{Check, Verdict},
    topology::Graph,
};

use crate::{
    broken::{Broken, sound},
    failed, network, refute, unison,
};

fn figure<S>(findings: &Findings<S>, name: &str) -> u64 {
    findings.bounds.iter().find(|measure| measure.figure == name).unwrap().measured
}

/// The two figures straight from their definitions, on states and not on numbers.
struct Plain {
    network: Network,
    unison: Unison,
    ticks: HashMap<(Vec<Pair>, usize), u64>,
    rounds: HashMap<(Vec<Pair>, u32), u64>,
}

impl Plain {
    fn nodes_with(&self, states: &[Pair], holds: impl Fn(&Pair, Neighbors<Pair>) -> bool) -> u32 {
        let holds = |&p: &usize| holds(&states[p], Neighbors::of(&self.network, states, p));
        (0..states.len()).filter(holds).map(|p| 1 << p).sum()
    }

    fn enabled_for(&self, states: &[Pair], rules: &[u8]) -> u32 {
        self.nodes_with(states, |own, around| {
            self.unison.step(own, around).is_some_and(|(rule, _)| rules.contains(&rule.0))
        })
    }

    fn roots(&self, states: &[Pair]) -> u32 {
        self.nodes_with(states, |own, around| self.unison.is_root(own, around))
    }

    fn steps(&self, states: &[Pair]) -> Vec<(u32, Vec<Pair>)> {
        let enabled = self.enabled_for(states, &[0, 1, 2, 3]);
        let after = |movers: u32, p: usize| {
            let made = self.unison.step(&states[p], Neighbors::of(&self.network, states, p));
            made.filter(|_| movers >> p & 1 == 1).map_or(states[p], |(_, next)| next)
        };
        let choices = (1..=enabled).filter(|movers| movers & !enabled == 0);
        choices
            .map(|movers| (movers, (0..states.len()).map(|p| after(movers, p)).collect()))
            .collect()
    }

    fn ticks_in_segment(&mut self, states: &[Pair], p: usize) -> u64 {
        let (roots, ticking) = (self.roots(states), self.enabled_for(states, &[Unison::R_U.0]));
        if let Some(&known) = self.ticks.get(&(states.to_vec(), p)) {
            return known;
        }
        let steps = if roots == 0 { Vec::new() } else { self.steps(states) };
        let counts = steps.into_iter().map(|(movers, next)| {
            let later =
                if self.roots(&next) == roots { self.ticks_in_segment(&next, p) } else { 0 };
            u64::from((movers & ticking) >> p & 1) + later
        });
        let most = counts.max().unwrap_or(0);
        self.ticks.insert((states.to_vec(), p), most);
        most
    }

    fn rounds_to_almost_clean(&mut self, states: &[Pair], awaited: u32) -> u64 {
        let enabled = self.enabled_for(states, &[0, 1, 2, 3]);
        let key = (states.to_vec(), awaited & enabled);
        if self.enabled_for(states, &[Unison::R_R.0, Unison::R_P.0]) == 0 {
            return 0;
        } else if let Some(&known) = self.rounds.get(&key) {
            return known;
        }
        let awaited = if key.1 == 0 { enabled } else { key.1 };
        let steps = self.steps(states).into_iter();
        let later =
            steps.map(|(movers, next)| self.rounds_to_almost_clean(&next, awaited & !movers));
        let most = later.max().unwrap() + u64::from(key.1 == 0);
        self.rounds.insert(key, most);
        most
    }
}

#[test]
fn both_figures_are_those_of_a_plain_search() {
    let (network, unison) = (network("path:3"), unison(6));
    let findings = Verification::new(&network, &unison).run().unwrap();
    let start = |k: u128| [1, 18, 324].map(|unit| unison.nth_state(0, k / unit % 18));
    let mut plain = Plain { network, unison, ticks: HashMap::new(), rounds: HashMap::new() };
    let ticks = (0..3 * 5832).map(|k| plain.ticks_in_segment(&start(k / 3), k as usize % 3)).max();
    let rounds = (0..5832).map(|k| plain.rounds_to_almost_clean(&start(k), 0)).max();
    assert_eq!(ticks, Some(figure(&findings, "U moves in a segment")));
    assert_eq!(rounds, Some(figure(&findings, "rounds to almost clean")));
}

#[test]
fn they_hold_on_every_graph_of_four_nodes_and_so_does_the_bound_without_b() {
    let diamond = Graph::from_edges(4, [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]).unwrap();
    let others = ["path:4", "star:4", "ring:4", "lollipop:4", "complete:4"].map(network);
    for network in others.into_iter().chain([Network::new(diamond).unwrap()]) {
        let unison = Unison::new(Period::least(network.diameter()));
        let findings = Verification::new(&network, &unison).run().unwrap();
        assert_eq!((findings.verdict, findings.bounds.len()), (Verdict::Pass, 7));
    }
    for (topology, period) in [("path:2", 40), ("path:3", 16), ("complete:3", 16)] {
        let findings = Verification::new(&network(topology), &unison(period)).run().unwrap();
        assert_eq!(findings.verdict, Verdict::Pass);
        assert_eq!(findings.bounds[2].formula, "2Dn+n(n+1)+2n+2D");
    }
}

#[test]
fn one_less_than_either_is_refuted_by_an_execution_that_the_audit_rejects() {
    let fewer_ticks = Broken {
        theorems: |claims| {
            claims.moves = vec![MoveBound::PerSegment(Unison::R_U, Bound::new("2D-1", 3))]
        },
        ..sound(unison(6))
    };
    let fewer_rounds = Broken {
        theorems: |claims| claims.almost_clean.as_mut().unwrap().1 = Bound::new("D", 2),
        ..sound(unison(6))
    };
    let counts_clearing = Broken {
        theorems: |claims| claims.almost_clean = Some((vec![Unison::R_C], Bound::new("many", 99))),
        ..sound(unison(6))
    };
    for (broken, property, check) in [
        (fewer_ticks, Property::Audit, Check::Moves),
        (fewer_rounds, Property::Rounds, Check::AlmostClean),
        (counts_clearing, Property::Rounds, Check::AlmostClean),
    ] {
        let (findings, replayed) = refute("path:3", &broken);
        assert_eq!((failed(&findings), replayed.violations[0].check), (vec![property], check));
    }
}

#[test]
fn symmetry_changes_no_finding() {
    for topology in ["path:3", "ring:4", "complete:4"] {
        let network = network(topology);
        let unison = Unison::new(Period::least(network.diameter()));
        // Wrapped, it does not say that it is anonymous.
        let plain = Verification::new(&network, &sound(unison)).run().unwrap();
        let found = Verification::new(&network, &unison).run().unwrap();
        assert_eq!((found.bounds, found.witness), (plain.bounds, plain.witness), "{topology}");
    }
}
