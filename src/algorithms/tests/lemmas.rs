//! The lemmas of section 3, along executions of the distributed daemon.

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

    fn after_a_step(&self, rng: &mut Rng) -> Self {
        let moved = |p| self.step(p).filter(|_| rng.below(2) == 0).map_or(self.states[p], |m| m.1);
        Self { states: (0..self.states.len()).map(moved).collect(), ..*self }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_lemmas_hold_at_every_step(network in networks(12), slack in 0..4_u32, seed: u64) {
        let period = Period::new(2 * network.diameter() + 2 + slack).unwrap();
        let unison = Unison::new(period);
        let states = random_start(&unison, network.node_count(), seed);
        let mut now = Configuration { network: &network, period, states };
        let mut rng = Rng::new(seed);
        for _ in 0..150 {
            let (roots, rules) = (now.roots(), now.rules());
            let is_root = |&p: &usize| {
                unison.is_root(&now.states[p], Neighbors::new(&now.states, network.neighbors(p)))
            };
            prop_assert_eq!(&roots, &(0..now.states.len()).filter(is_root).collect::<Vec<_>>());
            prop_assert!(now.states.iter().all(|state| unison.validate(state).is_ok()));
            prop_assert!(!rules.is_empty(), "some node is always enabled");

            let error_rule = rules.iter().any(|&rule| rule == Unison::R_R || rule == Unison::R_P);
            prop_assert_eq!(now.is_almost_clean(), !error_rule);
            prop_assert_eq!(roots.is_empty(), rules.iter().all(|&rule| rule == Unison::R_U));

            let next = now.after_a_step(&mut rng);
            prop_assert!(next.roots().iter().all(|r| roots.contains(r)), "no new roots");
            prop_assert!(next.is_almost_clean() || !now.is_almost_clean(), "almost clean is closed");
            now = next;
        }
        prop_assert!(now.roots().is_empty(), "the clean case was reached too");
    }

    #[test]
    fn the_rules_read_only_a_set(own in 0..12_u128, around in prop::collection::vec(0..12_u32, 0..6)) {
        let unison = Unison::new(Period::least(1));
        let states: Vec<_> = (0..12).map(|i| unison.nth_state(0, i)).collect();
        let set = Vec::from_iter(std::collections::BTreeSet::from_iter(around.clone()));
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
