//! The unison with the predicate that section 3.1 leaves open.

use super::{Pair, Period, Unison};
use crate::{
    model::{
        Algorithm, FaultKind, Finite, Look, Neighbors, Rng, Rule, Termination, Theorems,
        WrongOutput,
    },
    topology::Network,
};

/// The paper's `P_aux`, over the clocks, indexes and constant inputs. For one that has variables
/// of its own, see [`Synchronous::wants`](super::Synchronous::wants).
pub trait Aux: Send + Sync {
    /// The algorithm's name in summaries and traces.
    const NAME: &'static str;

    /// Whether the clocks may stop for good. By default that is a deadlock.
    const TERMINATION: Termination = Termination::Never;

    /// Whether a node ticks although no neighbour is ahead of it.
    fn holds(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool;

    /// As [`Algorithm::check_output`].
    ///
    /// # Errors
    /// A node whose state is wrong.
    fn check_output(&self, _network: &Network, _states: &[Pair]) -> Result<(), WrongOutput> {
        Ok(())
    }
}

/// The [`Unison`] with a `P_aux`. It is held to the same bounds, which do not depend on that.
#[derive(Clone, Copy, Debug)]
pub struct UnisonWith<P> {
    unison: Unison,
    aux: P,
}

impl<P: Aux> UnisonWith<P> {
    /// The unison with this predicate and period.
    pub fn new(aux: P, period: Period) -> Self {
        Self { unison: Unison::new(period), aux }
    }
}

impl<P: Aux> Algorithm for UnisonWith<P> {
    type State = Pair;

    const NAME: &'static str = P::NAME;
    const RULES: &'static [&'static str] = Unison::RULES;
    const RULE_NOTES: &'static [&'static str] = Unison::RULE_NOTES;

    fn step(&self, own: &Pair, neighbors: Neighbors<Pair>) -> Option<(Rule, Pair)> {
        self.unison.rule(*own, neighbors.iter().copied(), || self.aux.holds(own, neighbors))
    }

    fn is_root(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        self.unison.is_root(own, neighbors)
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> Pair {
        self.unison.random_state(node, rng)
    }

    fn check_output(&self, network: &Network, states: &[Pair]) -> Result<(), WrongOutput> {
        self.aux.check_output(network, states)
    }

    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        let theorems = self.unison.theorems(nodes, diameter);
        Theorems { has_aux: true, termination: P::TERMINATION, ..theorems }
    }

    fn period(&self) -> Option<u64> {
        self.unison.period()
    }

    fn lead(&self, own: &Pair, neighbor: &Pair) -> Option<i8> {
        self.unison.lead(own, neighbor)
    }

    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        self.unison.may_move(own, neighbors)
    }

    fn validate(&self, state: &Pair) -> Result<(), String> {
        self.unison.validate(state)
    }

    fn corrupt(&self, kind: FaultKind, node: usize, state: &Pair, rng: &mut Rng) -> Option<Pair> {
        self.unison.corrupt(kind, node, state, rng)
    }

    fn clean_state(&self, node: usize, rng: &mut Rng) -> Option<Pair> {
        self.unison.clean_state(node, rng)
    }

    fn parse_state(&self, node: usize, text: &str, rng: &mut Rng) -> Result<Pair, String> {
        self.unison.parse_state(node, text, rng)
    }

    fn show(&self, state: &Pair) -> String {
        self.unison.show(state)
    }

    fn depict(&self, state: &Pair) -> Look {
        self.unison.depict(state)
    }

    fn reason(&self, own: &Pair, neighbors: Neighbors<Pair>) -> &'static str {
        let rule = self.step(own, neighbors).map(|(rule, _)| rule);
        self.unison.reason_for(*own, neighbors.iter().copied(), rule)
    }
}

impl<P> Finite for UnisonWith<P> {
    type Item = Pair;

    fn state_count(&self) -> u128 {
        self.unison.state_count()
    }

    fn nth_state(&self, node: usize, index: u128) -> Pair {
        self.unison.nth_state(node, index)
    }
}
