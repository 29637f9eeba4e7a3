//! A configuration, and the moves that are enabled in it.

use super::enabled::Enabled;
use crate::{
    model::{Algorithm, Move, Neighbors, Rule, is_legitimate},
    topology::{Graph, Network},
};

/// When the movers hold this share of the edges' ends or more, asking every node in order is
/// cheaper than finding those whose neighbourhood changed.
const CROWD: usize = 8;

pub(super) struct System<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) states: Vec<A::State>,
    pub(super) enabled: Enabled<A::State>,
    /// How many states the rules have read: a measure of time that costs no look at a clock.
    pub(super) reads: usize,

    /// Scratch: the nodes that a step may have changed, and a mark on each.
    touched: Vec<usize>,
    is_touched: Vec<bool>,
}

impl<'a, A: Algorithm> System<'a, A> {
    pub(super) fn new(network: &'a Network, algorithm: &'a A, states: Vec<A::State>) -> Self {
        let n = states.len();
        let mut system = Self {
            network,
            algorithm,
            states,
            enabled: Enabled::new(n),
            reads: 0,
            touched: Vec::new(),
            is_touched: vec![false; n],
        };
        system.ask_everyone();
        system
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.enabled.least_rank().is_none()
    }

    pub(super) fn is_legitimate(&self) -> bool {
        is_legitimate(self.algorithm, self.network, &self.states)
    }

    /// Takes a step, whose moves have been removed from `enabled`.
    pub(super) fn apply(&mut self, moves: &[Move<A::State>]) {
        for m in moves {
            self.states[m.node].clone_from(&m.state);
        }
        let reach = || moves.iter().fold(0, |reach, m| reach + self.neighborhood_size(m.node));
        if moves.len() == self.states.len() || CROWD * reach() >= self.size() {
            self.ask_everyone();
        } else {
            self.ask_around(moves);
        }
    }

    /// How many roots there would be around `p` if it alone moved, less how many there are.
    pub(super) fn roots_gained(&mut self, p: usize) -> isize {
        self.after(p, |system| system.roots_around(p)).map_or(0, |n| n - self.roots_around(p))
    }

    /// What `look` would see if `p` alone moved, if it can.
    fn after<T>(&mut self, p: usize, look: impl FnOnce(&Self) -> T) -> Option<T> {
        let present = std::mem::replace(&mut self.states[p], self.enabled.get(p)?.state.clone());
        let seen = look(self);
        self.states[p] = present;
        Some(seen)
    }

    fn roots_around(&self, p: usize) -> isize {
        neighborhood(self.network, p).filter(|&q| self.is_root(q)).count() as isize
    }

    fn ask_everyone(&mut self) {
        self.reads += self.size();
        ask_all(self.network, self.algorithm, &self.states, &mut self.enabled);
    }

    fn ask_around(&mut self, moves: &[Move<A::State>]) {
        let mut touched = std::mem::take(&mut self.touched);
        for m in moves {
            for p in neighborhood(self.network, m.node) {
                if !std::mem::replace(&mut self.is_touched[p], true) {
                    touched.push(p);
                }
            }
        }
        for p in touched.drain(..) {
            self.is_touched[p] = false;
            self.reads += self.neighborhood_size(p);
            self.enabled.remove(p);
            if let Some(m) = ask(self.network, self.algorithm, &self.states, p) {
                self.enabled.insert(0, m);
            }
        }
        self.touched = touched;
    }

    fn neighborhood_size(&self, p: usize) -> usize {
        1 + self.network.neighbors(p).len()
    }

    /// The sizes of all neighbourhoods, added up.
    fn size(&self) -> usize {
        self.states.len() + 2 * self.network.edge_count()
    }

    /// The rule by which `p` is enabled.
    pub(super) fn rule(&mut self, p: usize) -> Option<Rule> {
        self.enabled.get(p).map(|m| m.rule)
    }

    pub(super) fn is_root(&self, p: usize) -> bool {
        self.algorithm.is_root(&self.states[p], Neighbors::of(self.network, &self.states, p))
    }

    /// Whether the configuration would be legitimate if `p` alone moved.
    pub(super) fn is_legitimate_after(&mut self, p: usize) -> bool {
        self.after(p, |system| system.roots_around(p) == 0 && system.is_legitimate()) == Some(true)
    }

    /// The rule by which `q` would be enabled if `p` alone moved.
    pub(super) fn rule_after(&mut self, p: usize, q: usize) -> Option<Rule> {
        let next = self.after(p, |system| ask(system.network, system.algorithm, &system.states, q));
        Some(next??.rule)
    }
}

/// As arguments, the rules and the states are known not to change while moves are listed.
fn ask_all<A: Algorithm>(
    graph: &Graph,
    algorithm: &A,
    states: &[A::State],
    enabled: &mut Enabled<A::State>,
) {
    enabled.refill((0..states.len()).filter_map(|p| ask(graph, algorithm, states, p)));
}

/// `simulate` is a quarter slower if the rules are called.
#[inline(always)]
fn ask<A: Algorithm>(
    graph: &Graph,
    algorithm: &A,
    states: &[A::State],
    node: usize,
) -> Option<Move<A::State>> {
    let neighbors = Neighbors::of(graph, states, node);
    algorithm.step(&states[node], neighbors).map(|(rule, state)| Move { node, rule, state })
}

/// A node and its neighbours.
pub(super) fn neighborhood(graph: &Graph, p: usize) -> impl Iterator<Item = usize> + Clone {
    std::iter::once(p).chain(graph.neighbors(p).iter().map(|&q| q as usize))
}
