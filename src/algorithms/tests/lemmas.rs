//! The lemmas of section 3, by their numbers: on every step of small graphs, and along random
//! executions of larger ones.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::{networks, seeded};
use crate::{
    algorithms::{Pair, Period, Status, Unison},
    model::{Algorithm, Finite, Neighbors, Rng, Rule, State, random_start},
    topology::Network,
};

struct Configuration<'a> {
    network: &'a Network,
    period: Period,
    states: Vec<Pair>,
}

impl Configuration<'_> {
    fn step(&self, p: usize) -> Option<(Rule, Pair)> {
        let neighbors = Neighbors::new(&self.states, self.network.neighbors(p));
        Unison::new(self.period).step(&self.states[p], neighbors)
    }

    fn rules(&self) -> Vec<Rule> {
        (0..self.states.len()).filter_map(|p| Some(self.step(p)?.0)).collect()
    }

    /// The paper's `δ`, and below its `root`, spelled out again as printed.
    fn delta(&self, a: i32, b: i32) -> u32 {
        let plus_one = |c| if c == self.period.get() as i32 - 1 { 0 } else { c + 1 };
        match () {
            () if a == b => 0,
            () if plus_one(a) == b || plus_one(b) == a => 1,
            () => 2,
        }
    }

    fn roots(&self) -> Vec<usize> {
        let root = |&p: &usize| {
            let own = self.states[p];
            let mut around = self.network.neighbors(p).iter().map(|&q| self.states[q as usize]);
            match own.status {
                Status::E => !around.any(|q| q.status == Status::E && q.clock < own.clock),
                Status::C => {
                    around.any(|q| own.clock < q.clock && self.delta(q.clock, own.clock) >= 2)
                }
            }
        };
        (0..self.states.len()).filter(root).collect()
    }

    fn is_almost_clean(&self) -> bool {
        let clock = |p: usize| self.states[p].clock;
        self.roots().iter().all(|&r| self.states[r] == Pair::error(self.period.bottom()))
            && self.network.edges().all(|(p, q)| self.delta(clock(p), clock(q)) <= 1)
    }

    fn in_error(&self, p: usize) -> bool {
        self.states[p].status == Status::E
    }

    /// The nodes of all the D-paths that begin at `p`, a bit for each.
    fn d_paths(&self, p: usize) -> u32 {
        let clock = |p: usize| self.states[p].clock;
        let goes_on = |&q: &usize| match self.in_error(q) {
            true => clock(q) < clock(p),
            false => !self.in_error(p) && clock(q) == clock(p) - 1,
        };
        let around = self.network.neighbors(p).iter().map(|&q| q as usize);
        let rest = around.filter(goes_on).fold(0, |nodes, q| nodes | self.d_paths(q));
        if rest != 0 || (self.in_error(p) && self.roots().contains(&p)) { rest | 1 << p } else { 0 }
    }

    /// The enabled nodes among `movers` move.
    fn after(&self, movers: u32) -> Self {
        let moved =
            |p| self.step(p).filter(|_| movers >> p & 1 == 1).map_or(self.states[p], |m| m.1);
        Self { states: (0..self.states.len()).map(moved).collect(), ..*self }
    }

    fn check(&self) {
        let (unison, nodes) = (Unison::new(self.period), 0..self.states.len());
        let (roots, rules, b) = (self.roots(), self.rules(), self.period.get() as i32);
        let is_root = |&p: &usize| {
            unison.is_root(&self.states[p], Neighbors::of(self.network, &self.states, p))
        };
        assert_eq!(roots, Vec::from_iter(nodes.clone().filter(is_root)));
        assert!(self.states.iter().all(|state| unison.validate(state).is_ok()));
        assert!(nodes.clone().all(|p| !self.in_error(p) || self.d_paths(p) != 0), "3");
        let error_rule = rules.iter().any(|&rule| rule == Unison::R_R || rule == Unison::R_P);
        assert_eq!(self.is_almost_clean(), !error_rule, "4");
        assert_eq!(roots.is_empty(), rules.iter().all(|&rule| rule == Unison::R_U), "8");
        assert!(!rules.is_empty(), "9");
        if !error_rule {
            assert!((0..b).any(|c| self.states.iter().all(|state| state.clock != c)), "6");
            for &r in &roots {
                let mut around = self.network.distances([r]).into_iter().zip(&self.states);
                assert!(around.all(|(d, state)| state.clock <= d as i32 - b), "27");
            }
        }
    }

    /// Lemma 11, for the paths of nodes that stay correct and lead down to `p`.
    fn stays_gentle(&self, next: &Self, p: usize) -> bool {
        let rise = |of: &Self, q: usize| of.states[q].clock - of.states[p].clock;
        let leads_down = |&q: &usize| {
            let is_above = rise(self, q) == 1 || (rise(self, q) > 1 && self.in_error(p));
            is_above && !self.in_error(q) && !next.in_error(q)
        };
        let around = self.network.neighbors(p).iter().map(|&q| q as usize);
        around.filter(leads_down).all(|q| rise(next, q) == 1 && self.stays_gentle(next, q))
    }

    fn check_step(&self, movers: u32) -> Self {
        let (next, bottom, n) = (self.after(movers), self.period.bottom(), self.states.len());
        let (roots, next_roots) = (self.roots(), next.roots());
        assert!(next_roots.iter().all(|r| roots.contains(r)), "1");
        assert!(next.is_almost_clean() || !self.is_almost_clean(), "5");
        for p in 0..n {
            let rule = self.step(p).filter(|_| movers >> p & 1 == 1).map(|(rule, _)| rule);
            if roots.contains(&p) && rule == Some(Unison::R_C) {
                assert!(self.states[p].clock == bottom && !next_roots.contains(&p), "2");
            }
            assert!(rule != Some(Unison::R_C) || self.stays_gentle(&next, p), "11");
            let paths = self.d_paths(p);
            assert!(paths == 0 || rule != Some(Unison::R_U), "10");
            if paths != 0 && next.d_paths(p) == 0 {
                assert!((0..n).all(|q| paths >> q & 1 == 0 || !next.in_error(q)), "12 and 13");
                assert!(next.states[p].clock <= bottom + n as i32, "14");
            }
        }
        next
    }
}

#[test]
fn the_lemmas_hold_at_every_step_on_three_nodes() {
    for spec in ["path:3", "complete:3"] {
        let network: Network = spec.parse().unwrap();
        let period = Period::least(network.diameter());
        let (unison, count) = (Unison::new(period), 3 * u128::from(period.get()));
        for k in 0..count.pow(3) {
            let states = (0..3).map(|p| unison.nth_state(0, k / count.pow(p) % count)).collect();
            let now = Configuration { network: &network, period, states };
            now.check();
            (1..8).for_each(|movers| drop(now.check_step(movers)));
        }
    }
}

/// Lemma 7 has the clocks of an almost clean configuration follow from one least clock.
#[test]
fn a_legitimate_configuration_can_have_two_least_clocks() {
    let (network, period) = (&"path:3".parse().unwrap(), Period::least(2));
    let now = Configuration { network, period, states: [-1, 0, 5].map(Pair::correct).into() };
    assert!(now.roots().is_empty() && now.is_almost_clean());
    assert_eq!([-1, 5].map(|clock| period.successor(clock)), [0, 0]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_lemmas_hold_at_every_step(network in networks(12), slack in 0..4_u32, seed: u64) {
        let (n, d) = (network.node_count(), network.diameter());
        let period = Period::new(2 * d + 2 + slack).unwrap();
        let states = random_start(&Unison::new(period), n, seed);
        let mut now = Configuration { network: &network, period, states };
        let (mut rng, mut least, mut has_erred) = (Rng::new(seed), vec![i32::MAX; n], vec![false; n]);
        // For each node and clock, the last step that it began with that clock, and the last tick from it.
        let (mut held, mut ticked) = (vec![BTreeMap::new(); n], vec![BTreeMap::new(); n]);
        for step in 0..150 {
            now.check();
            let (roots, movers) = (now.roots(), rng.below(1 << n) as u32);
            for (&Pair { clock, .. }, held) in now.states.iter().zip(&mut held) {
                for (earlier, since) in held.range(..clock - 2 * d as i32) {
                    let has_ticked = |q: usize| ticked[q].get(&(earlier + d as i32)) >= Some(since);
                    prop_assert!((0..n).all(has_ticked), "15");
                }
                held.insert(clock, step);
            }
            for p in (0..n).filter(|p| movers >> p & 1 == 1) {
                if let Some((Unison::R_U, _)) = now.step(p) {
                    ticked[p].insert(now.states[p].clock, step);
                }
            }
            for p in (0..n).filter(|_| !roots.is_empty()) {
                least[p] = least[p].min(now.states[p].clock);
                prop_assert!(now.states[p].clock - least[p] <= 2 * d as i32, "16");
                match now.step(p).filter(|_| movers >> p & 1 == 1) {
                    Some((Unison::R_U, _)) => prop_assert!(!has_erred[p], "18"),
                    Some((Unison::R_R | Unison::R_P, _)) => has_erred[p] = true,
                    _ => {}
                }
            }
            now = now.check_step(movers);
            if now.roots() != roots {
                has_erred.fill(false);
            }
        }
        prop_assert!(now.roots().is_empty(), "the clean case was reached too");
    }

    #[test]
    fn the_rules_read_only_a_set(own in 0..12_u128, around in prop::collection::vec(0..12_u32, 0..6)) {
        let unison = Unison::new(Period::least(1));
        let states: Vec<_> = (0..12).map(|i| unison.nth_state(0, i)).collect();
        let set = Vec::from_iter(BTreeSet::from_iter(around.clone()));
        let step = |members| unison.step(&states[own as usize], Neighbors::new(&states, members));
        prop_assert_eq!(step(&around), step(&set));
    }
}

#[test]
fn an_error_at_minus_one_is_not_propagated() {
    let unison = Unison::new(Period::least(2));
    assert_eq!(unison.step(&Pair::correct(3), Neighbors::new(&[Pair::error(-1)], &[0])), None);
    let from_minus_two = unison.step(&Pair::correct(3), Neighbors::new(&[Pair::error(-2)], &[0]));
    assert_eq!(from_minus_two, Some((Unison::R_P, Pair::error(-1))));
}

#[test]
fn there_are_3b_states_and_each_fits_the_register() {
    let unison = Unison::new(Period::new(4).unwrap());
    let states: Vec<_> = (0..unison.state_count()).map(|i| unison.nth_state(0, i)).collect();
    let listed: Vec<_> = states.iter().map(Pair::to_string).collect();
    assert_eq!(listed.join(" "), "C-4 C-3 C-2 C-1 C0 C1 C2 C3 E-4 E-3 E-2 E-1");
    assert!(states.iter().all(|state| Pair::join(state.split().0, &()) == *state));
    for outside in ["C4", "C-5", "E0", "E-5"] {
        assert!(unison.validate(&outside.parse().unwrap()).is_err());
    }
}
