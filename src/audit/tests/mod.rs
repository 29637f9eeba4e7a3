//! Each check catches a planted fault. The fault is in the algorithm, so that the moves do follow
//! its rules and only the check under test can object.

mod figures;
mod lazy;
mod synchronizer;
mod tick_table;
mod unison;

use super::*;
use crate::{
    algorithms::{Pair, Period, Unison},
    model::{Algorithm, Move, Neighbors, Rng, Rule, Simulated, Theorems},
    scheduler::Stamp,
    summary::{Check, Ending, Summary, Verdict},
    topology::Network,
};

type Rules<A, S> = fn(&A, &S, Neighbors<S>) -> Option<(Rule, S)>;

/// An algorithm with its moves or its theorems changed.
struct Tampered<A: Algorithm> {
    honest: A,
    step: Rules<A, A::State>,
    theorems: fn(&mut Theorems),
}

fn tampered<A: Algorithm>(honest: A) -> Tampered<A> {
    Tampered { honest, step: A::step, theorems: |_| {} }
}

impl<A: Algorithm> Algorithm for Tampered<A> {
    type State = A::State;
    const NAME: &'static str = A::NAME;
    const RULES: &'static [&'static str] = A::RULES;
    const READS_A_SET: bool = A::READS_A_SET;

    fn step(&self, own: &A::State, neighbors: Neighbors<A::State>) -> Option<(Rule, A::State)> {
        (self.step)(&self.honest, own, neighbors)
    }
    fn is_root(&self, own: &A::State, neighbors: Neighbors<A::State>) -> bool {
        self.honest.is_root(own, neighbors)
    }
    fn random_state(&self, node: usize, rng: &mut Rng) -> A::State {
        self.honest.random_state(node, rng)
    }
    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        let mut theorems = self.honest.theorems(nodes, diameter);
        (self.theorems)(&mut theorems);
        theorems
    }
    fn lead(&self, own: &A::State, neighbor: &A::State) -> Option<i8> {
        self.honest.lead(own, neighbor)
    }
    fn simulated(&self) -> Option<&dyn Simulated<A::State>> {
        self.honest.simulated()
    }
}

const SETTINGS: AuditSettings = AuditSettings { seed: None, ticks: 10, timed: false };

/// Moves those of `nodes` that are enabled, in one step.
fn activate<A: Algorithm>(
    audit: &mut Audit<A>,
    nodes: impl IntoIterator<Item = usize>,
    ns: Option<u64>,
) {
    let make = |node| {
        let (rule, state) =
            audit.algorithm().step(&audit.states()[node], audit.shadow.neighbors(node))?;
        Some(Move { node, rule, state })
    };
    let moves: Vec<_> = nodes.into_iter().filter_map(make).collect();
    let stamp = ns.map(|ns| Stamp::new(ns, Some((ns / 1000 % 2) as u16), 7));
    if !moves.is_empty() {
        audit.push(Event::Moves(&moves), stamp, &mut Sinks::new()).unwrap();
    }
}

/// Goes on under the synchronous daemon, or under one that moves a random node.
fn finish<A: Algorithm>(audit: &mut Audit<A>, mut central: Option<Rng>) -> Summary {
    let n = audit.states().len();
    for _ in 0..100_000 {
        match &mut central {
            _ if audit.ledger.is_done() || audit.ledger.violation().is_some() => break,
            Some(rng) => activate(audit, [rng.below(n as u64) as usize], None),
            None => activate(audit, 0..n, None),
        }
    }
    audit.ledger.summary(Ending::Completed)
}

fn execute<A: Algorithm>(
    spec: &str,
    algorithm: &A,
    start: Vec<A::State>,
    central: Option<Rng>,
) -> Summary {
    finish(&mut Audit::new(&spec.parse().unwrap(), algorithm, start, SETTINGS), central)
}

fn caught(summary: Summary) -> Check {
    assert_eq!(summary.verdict, Verdict::Violation);
    summary.violations[0].check
}

fn unison(period: u32) -> Unison {
    Unison::new(Period::new(period).unwrap())
}

fn pairs(text: &str) -> Vec<Pair> {
    text.split(',').map(|pair| pair.parse().unwrap()).collect()
}
