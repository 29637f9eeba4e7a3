//! The daemons. Each spends time in proportion to the moves that it makes, not to the network.

use serde::Serialize;

use super::{enabled::Enabled, system::System};
use crate::model::{Algorithm, Move, Rng};

/// Who chooses, at each step, which of the enabled nodes move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Daemon {
    /// Every enabled node
    Synchronous,
    /// One enabled node
    Central,
    /// Enabled nodes of which no two are neighbours
    LocallyCentral,
    /// Any of the enabled nodes
    #[default]
    Distributed,
    /// Like distributed, but a starved node moves only when no other can
    Unfair,
    /// One node, whose move removes as few roots as can be
    Greedy,
}

impl Daemon {
    /// Whether it may move any one enabled node, so that a search can choose for it.
    pub(super) fn is_free(self) -> bool {
        matches!(self, Self::Central | Self::LocallyCentral | Self::Distributed)
    }
}

/// The most moves that the greedy daemon weighs in one step. Each costs as much as a step does.
const LOOKAHEADS: usize = 16;

/// A daemon at work.
pub(super) struct Chooser {
    pub(super) daemon: Daemon,
    pub(super) rng: Rng,
    is_starved: Vec<bool>,
    /// Scratch: the nodes that are in this step so far.
    is_chosen: Vec<bool>,
}

impl Chooser {
    pub(super) fn new(daemon: Daemon, nodes: usize, starved: &[usize], rng: Rng) -> Self {
        let mut is_starved = vec![false; nodes];
        starved.iter().for_each(|&p| is_starved[p] = true);
        Self { daemon, rng, is_starved, is_chosen: vec![false; nodes] }
    }

    /// Takes the next step's moves out of a system that is not terminal, into an empty `step`.
    pub(super) fn choose<A: Algorithm>(
        &mut self,
        system: &mut System<A>,
        step: &mut Vec<Move<A::State>>,
    ) {
        if self.daemon == Daemon::Unfair {
            self.starve(&mut system.enabled);
        }
        match self.daemon {
            Daemon::Synchronous => system.enabled.take_all(step),
            Daemon::Greedy => step.extend(self.least_helpful(system)),
            Daemon::Central => self.one(&mut system.enabled, step),
            _ if system.enabled.pool(0).is_empty() => self.one(&mut system.enabled, step),
            Daemon::LocallyCentral => self.apart(system, step),
            Daemon::Distributed | Daemon::Unfair => self.some(&mut system.enabled, step),
        }
    }

    /// A move of the least rank, and that rank.
    fn draw<'e, S>(&mut self, enabled: &'e Enabled<S>) -> Option<(&'e Move<S>, usize)> {
        let rank = enabled.least_rank()?;
        let pool = enabled.pool(rank);
        Some((&pool[self.rng.below(pool.len() as u64) as usize], rank))
    }

    fn one<S>(&mut self, enabled: &mut Enabled<S>, step: &mut Vec<Move<S>>) {
        let node = self.draw(enabled).map(|(m, _)| m.node);
        if let Some(p) = node {
            enabled.take(p, step);
        }
    }

    /// Tosses a coin for each move of rank 0, and again if that picks none.
    fn some<S>(&mut self, enabled: &mut Enabled<S>, step: &mut Vec<Move<S>>) {
        while step.is_empty() {
            // Backwards, as a removal fills its gap from the end.
            for index in (0..enabled.pool(0).len()).rev() {
                if self.rng.below(2) == 0 {
                    enabled.take(enabled.pool(0)[index].node, step);
                }
            }
        }
    }

    /// Draws a random number of times, and keeps the nodes that have no neighbour kept before.
    fn apart<A: Algorithm>(&mut self, system: &mut System<A>, step: &mut Vec<Move<A::State>>) {
        for _ in 0..=self.rng.below(system.enabled.pool(0).len() as u64) {
            if let Some((&Move { node, .. }, _)) = self.draw(&system.enabled)
                && !system.network.neighbors(node).iter().any(|&q| self.is_chosen[q as usize])
            {
                self.is_chosen[node] = true;
                system.enabled.take(node, step);
            }
        }
        step.iter().for_each(|m| self.is_chosen[m.node] = false);
    }

    fn starve<S>(&self, enabled: &mut Enabled<S>) {
        for index in (0..enabled.pool(0).len()).rev() {
            let p = enabled.pool(0)[index].node;
            if self.is_starved[p] {
                enabled.defer(p, 1);
            }
        }
    }

    /// Weighs moves as it draws them, and defers those that help more than their rank says.
    fn least_helpful<A: Algorithm>(&mut self, system: &mut System<A>) -> Option<Move<A::State>> {
        let mut best = (usize::MAX, 0);
        for _ in 0..LOOKAHEADS {
            let (&Move { node: p, .. }, rank) = self.draw(&system.enabled)?;
            let help = match system.roots_gained(p) {
                // A root's own move starts the repair, even if it stays a root.
                0.. => usize::from(system.is_root(p)),
                -1 => 2,
                _ => 3,
            };
            best = best.min((help, p));
            if help <= rank {
                break;
            }
            system.enabled.defer(p, help);
        }
        system.enabled.remove(best.1)
    }
}
