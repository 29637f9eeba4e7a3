//! The central daemon's fast lane, for a legitimate unison that nobody audits.
//!
//! There a node is enabled just when no neighbour is behind it, so counts take the place of asking
//! the rules about the mover and each neighbour, whose answers no branch predictor can guess. The
//! rules still make every move. The pool changes in the very order in which [`System`] changes its
//! own, so a seed gives the same execution in the lane and out of it.

use std::hint::select_unpredictable;

use super::system::System;
use crate::{
    audit::birth_times,
    model::{Algorithm, Neighbors, Rng, Rule, Termination},
    topology::Graph,
};

pub(super) struct Lane {
    tick: Rule,
    nodes: Vec<Node>,
    /// Every node, the enabled ones first.
    pool: Vec<u32>,
    enabled: usize,
}

#[derive(Clone, Copy)]
struct Node {
    /// Modulo 2³², which is enough to tell a neighbour that is level from one that is ahead.
    time: u32,
    /// How many neighbours are behind it, and how many ahead.
    behind: u32,
    ahead: u32,
    /// In the pool.
    place: u32,
}

impl Lane {
    /// `None` unless the theorems and the system allow it. Until [`System::ask_everyone`], the
    /// system's own enabled moves are then out of date.
    pub(super) fn enter<A: Algorithm>(system: &System<A>) -> Option<Self> {
        let System { network, algorithm, ref states, .. } = *system;
        let theorems = algorithm.theorems(states.len() as u64, network.diameter().into());
        let is_greedy = theorems.termination == Termination::Never && !theorems.has_aux;
        let is_sparse = !(0..states.len()).any(|p| system.is_crowd(system.neighborhood_size(p)));
        let tick = theorems.tick.filter(|_| is_greedy && is_sparse)?;
        let enabled = system.enabled.pool(0).iter().map(|m| m.node as u32).collect();
        Self::new(network, tick, &birth_times(network, algorithm, states)?, enabled)
    }

    fn new(graph: &Graph, tick: Rule, times: &[i64], mut pool: Vec<u32>) -> Option<Self> {
        let node = |(p, &time): (usize, &i64)| {
            let around = graph.neighbors(p).iter().map(|&q| times[q as usize]);
            let behind = around.clone().filter(|&other| other < time).count() as u32;
            let ahead = around.filter(|&other| other > time).count() as u32;
            Node { time: time as u32, behind, ahead, place: 0 }
        };
        let mut nodes: Vec<_> = times.iter().enumerate().map(node).collect();
        let enabled = pool.len();
        let is_free = |&p: &u32| nodes[p as usize].behind == 0;
        let are_free = pool.iter().all(is_free);
        pool.extend((0..nodes.len() as u32).filter(|p| !is_free(p)));
        pool.iter().zip(0..).for_each(|(&p, place)| nodes[p as usize].place = place);
        (are_free && pool.len() == nodes.len()).then_some(Self { tick, nodes, pool, enabled })
    }

    /// Makes the `wanted` moves and adds them to each node's `moves`, or fewer if the rules belie
    /// the theorems. Says how many.
    pub(super) fn run<A: Algorithm>(
        &mut self,
        system: &mut System<A>,
        rng: &mut Rng,
        wanted: u64,
        moves: &mut [u64],
    ) -> u64 {
        let (graph, algorithm): (&Graph, _) = (system.network, system.algorithm);
        let (nodes, pool, states) =
            (&mut self.nodes[..], &mut self.pool[..], &mut system.states[..]);
        // As locals, these stay in registers.
        let (mut draws, mut enabled, mut made) = (rng.clone(), self.enabled, 0);
        while made < wanted {
            // Some node has the least time, so the pool is never empty.
            let p = pool[draws.below(enabled as u64) as usize];
            let (node, around) = (p as usize, graph.neighbors(p as usize));
            match algorithm.step(&states[node], Neighbors::new(states, around).at(graph, node)) {
                Some((rule, state)) if rule == self.tick => states[node] = state,
                _ => break,
            }
            moves[node] += 1;
            (enabled, made) = (tick(nodes, pool, enabled, p, around), made + 1);
        }
        (*rng, self.enabled) = (draws, enabled);
        system.reads += made as usize * system.size() / moves.len();
        made
    }
}

/// Advances `p`, and gives the new number of enabled nodes.
fn tick(nodes: &mut [Node], pool: &mut [u32], mut enabled: usize, p: u32, around: &[u32]) -> usize {
    let Node { time: was, ahead, place, .. } = nodes[p as usize];
    let behind = around.len() as u32 - ahead;
    nodes[p as usize] = Node { time: was.wrapping_add(1), behind, ahead: 0, place };
    shift(nodes, pool, p, place, enabled as u32 - 1);
    enabled -= usize::from(behind > 0);
    for &q in around {
        let node = &mut nodes[q as usize];
        let was_ahead = node.time != was;
        node.behind -= u32::from(was_ahead);
        node.ahead += u32::from(!was_ahead);
        let (is_enabled, place) = (node.behind == 0, node.place);
        enabled += usize::from(is_enabled & was_ahead);
        let last = (enabled as u32).wrapping_sub(1);
        shift(nodes, pool, q, place, select_unpredictable(is_enabled, last, place));
    }
    enabled
}

/// Moves `p` in the pool, by an exchange.
fn shift(nodes: &mut [Node], pool: &mut [u32], p: u32, from: u32, to: u32) {
    let other = std::mem::replace(&mut pool[to as usize], p);
    pool[from as usize] = other;
    nodes[other as usize].place = from;
    nodes[p as usize].place = to;
}
