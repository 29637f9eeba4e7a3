//! The two phases of the lazy synchronizer.

use std::collections::HashMap;

use super::*;
use crate::{
    algorithms::{Ids, Node, Synchronizer, Synchronous, View},
    audit::lazy::{catching_up, simulating},
};

/// Counts its steps, and wants step `t` at the node that the list has there.
struct Wishes(&'static [usize]);

impl Synchronous for Wishes {
    type State = usize;
    const NAME: &'static str = "wishes";

    fn step(&self, own: Node<usize>, _: View<usize>) -> usize {
        own.state + 1
    }
    fn wants(&self, own: Node<usize>, view: View<usize>, _: &usize) -> bool {
        self.0.get(*own.state) == Some(&view.node())
    }
    fn random_state(&self, _: &mut Rng) -> usize {
        0
    }
}

/// If it is `slow`, a node catches up only after its neighbours of lower index.
fn run(spec: &str, clocks: &str, wishes: &'static [usize], slow: bool) -> Summary {
    let (clocks, period) = (pairs(clocks), Period::new(20).unwrap());
    let mut algorithm =
        tampered(Synchronizer::new(Wishes(wishes), period, Ids::random(clocks.len(), 0)));
    if slow {
        algorithm.step = |honest, own, around| {
            let is_behind = around.iter().any(|q| q.pair.clock > own.pair.clock);
            let waits = around.indexed().any(|(q, it)| q < around.node() && it.pair == own.pair);
            honest.step(own, around).filter(|_| !(is_behind && waits))
        };
    }
    let start = clocks.iter().enumerate().map(|(p, &pair)| algorithm.honest.state(p, pair, 0, 0));
    execute(spec, &algorithm, start.collect(), None)
}

#[test]
fn a_synchronizer_that_is_slow_in_either_phase_is_caught_within_5d_plus_3t() {
    for (clocks, wishes, formula) in
        [("C1,C0,C0,C0", &[][..], "(2D)"), ("C0,C0,C0,C0", &[0], "(D+3T-2)")]
    {
        assert_eq!(run("complete:4", clocks, wishes, false).verdict, Verdict::Pass);
        let summary = run("complete:4", clocks, wishes, true);
        assert!(summary.violations[0].expected.contains(formula), "{summary}");
    }
}

#[test]
fn wishes_that_hop_over_nodes_are_not_held_to_the_second_phase() {
    let summary = run("path:6", "C0,C0,C0,C0,C0,C0", &[0, 5, 0], false);
    assert!(summary.silence.unwrap().at.rounds > Some(simulating(5, 3).limit));
    assert_eq!(summary.verdict, Verdict::Pass);
    assert_eq!(summary.not_checked[0].what, "the bound D+3T-2");
}

/// The lazy synchronizer as section 4.3 sees it: only times, and who wants which step.
struct Times<'a> {
    network: &'a Network,
    /// For each step, a bit for each node.
    wanted: &'a [u32],
    known: HashMap<(Vec<i64>, u32), u64>,
}

impl Times<'_> {
    fn enabled(&self, times: &[i64]) -> u32 {
        let is_enabled = |&p: &usize| {
            let around = || self.network.neighbors(p).iter().map(|&q| times[q as usize]);
            // Before time 0 a node may want anything: here, what it wants at time 0.
            let wants =
                self.wanted.get(times[p].max(0) as usize).is_some_and(|set| set >> p & 1 == 1);
            around().all(|q| q >= times[p]) && (wants || around().any(|q| q > times[p]))
        };
        (0..times.len()).filter(is_enabled).map(|p| 1 << p).sum()
    }

    /// The most rounds, over every choice of the daemon, until no time is below `goal`.
    fn rounds(&mut self, times: Vec<i64>, awaited: u32, goal: i64) -> u64 {
        let enabled = self.enabled(&times);
        let key = (times, awaited & enabled);
        if key.0.iter().all(|&time| time >= goal) {
            return 0;
        } else if let Some(&rounds) = self.known.get(&key) {
            return rounds;
        }
        let awaited = if key.1 == 0 { enabled } else { key.1 };
        let later = (1..=enabled).filter(|movers| movers & !enabled == 0).map(|movers| {
            let next = key.0.iter().zip(0..).map(|(time, p)| time + i64::from(movers >> p & 1));
            self.rounds(next.collect(), awaited & !movers, goal)
        });
        let rounds = later.max().expect("it is silent too early") + u64::from(key.1 == 0);
        self.known.insert(key, rounds);
        rounds
    }
}

/// Every list of `len` digits.
fn lists(base: u32, len: usize) -> impl Iterator<Item = Vec<u32>> {
    (0..base.pow(len as u32))
        .map(move |k| (0..len as u32).map(|i| k / base.pow(i) % base).collect())
}

#[test]
fn both_phases_keep_their_bounds_on_every_execution_of_small_graphs() {
    let small = ["path:4", "star:4", "ring:4", "lollipop:4", "complete:4"].map(|spec| (spec, 2));
    for (spec, most_steps) in
        [("path:1", 4), ("path:2", 4), ("path:3", 3), ("complete:3", 3)].into_iter().chain(small)
    {
        let network: Network = spec.parse().unwrap();
        let (n, d) = (network.node_count(), network.diameter());
        let is_legitimate = |depths: &Vec<u32>| {
            depths.contains(&0) && network.edges().all(|(p, q)| depths[p].abs_diff(depths[q]) <= 1)
        };
        let starts: Vec<_> = lists(d + 1, n).filter(is_legitimate).collect();
        let near = |set: u32| {
            let has = |p: usize| set >> p & 1 == 1;
            let beside = network.edges().filter(|&(p, q)| has(p) || has(q));
            beside.fold(set, |near, (p, q)| near | 1 << p | 1 << q)
        };
        for wanted in (0..=most_steps).flat_map(|steps| lists(1 << n, steps)) {
            let t = wanted.len() as u64;
            if wanted.iter().fold(u32::MAX, |ends, &set| near(ends) & set) == 0 {
                continue;
            }
            let most = |goal, time: fn(i64) -> i64| {
                let mut times = Times { network: &network, wanted: &wanted, known: HashMap::new() };
                let starts = starts.iter().map(|depths| depths.iter().map(|&k| time(k.into())));
                starts.map(|start| times.rounds(start.collect(), 0, goal)).max().unwrap()
            };
            assert!(most(0, |k| -k) <= catching_up(d.into()).limit, "{spec} {wanted:?}");
            // The second phase begins wherever the least time is 0.
            let bound = simulating(d.into(), t).limit;
            assert!(most(t as i64, |k| k) <= bound, "{spec} {wanted:?}");
        }
    }
}
