//! A synchronous algorithm's rule as it is, to show what the synchronizer is for.

use crate::{
    model::{Algorithm, Look, Neighbors, Rng, Rule, Simulated, Termination, Theorems, WrongOutput},
    topology::Network,
};

/// A [`Synchronizer`](super::Synchronizer) with its unison taken away: a node takes a step whenever
/// that changes its state, from whatever its neighbours hold just then.
///
/// It keeps the synchronizer's states, so that a seed gives both the same start, but uses only
/// `curr`. Under the synchronous daemon this is the synchronous run. Under any other, nothing is
/// proved.
pub(crate) struct Unsynchronized<A>(pub(crate) A);

impl<A: Algorithm> Unsynchronized<A> {
    fn inner(&self) -> &dyn Simulated<A::State> {
        self.0.simulated().expect("only the synchronizer is taken away")
    }
}

impl<A: Algorithm> Algorithm for Unsynchronized<A> {
    type State = A::State;

    const NAME: &'static str = A::NAME;
    const RULES: &'static [&'static str] = &["step"];
    const RULE_NOTES: &'static [&'static str] = &["takes a step, whatever its neighbours' time"];

    fn step(&self, own: &A::State, neighbors: Neighbors<A::State>) -> Option<(Rule, A::State)> {
        let (next, _) = self.inner().synchronous_step(own, neighbors);
        (!self.inner().same_curr(own, &next)).then_some((Rule(0), next))
    }

    /// With no clocks to repair, the only legitimate configurations are the silent ones.
    fn is_root(&self, own: &A::State, neighbors: Neighbors<A::State>) -> bool {
        self.step(own, neighbors).is_some()
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> A::State {
        self.0.random_state(node, rng)
    }

    fn check_output(&self, network: &Network, states: &[A::State]) -> Result<(), WrongOutput> {
        self.0.check_output(network, states)
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        Theorems { termination: Termination::Always, ..Theorems::default() }
    }

    fn validate(&self, state: &A::State) -> Result<(), String> {
        self.0.validate(state)
    }

    fn clean_state(&self, node: usize, rng: &mut Rng) -> Option<A::State> {
        self.0.clean_state(node, rng)
    }

    fn parse_state(&self, _node: usize, _: &str, _: &mut Rng) -> Result<A::State, String> {
        Err("without the synchronizer there is no clock to list; use random or clean".into())
    }

    fn show(&self, state: &A::State) -> String {
        self.inner().show_curr(state)
    }

    fn depict(&self, state: &A::State) -> Look {
        self.inner().depict_curr(state).0
    }

    fn reason(&self, own: &A::State, neighbors: Neighbors<A::State>) -> &'static str {
        match self.step(own, neighbors) {
            Some(_) => "A step would change its state. It waits for nobody, ahead or behind.",
            None => "A step would leave its state as it is.",
        }
    }

    fn synchronous(&self) -> Option<&dyn Simulated<A::State>> {
        Some(self.inner())
    }
}
