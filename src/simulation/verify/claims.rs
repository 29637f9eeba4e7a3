//! What there is to check of an algorithm.

use serde::Serialize;

use super::symmetry::{self, Automorphism};
use crate::{
    model::{Algorithm, Bound, Finite, Mode, Termination, Theorems},
    topology::Network,
};

/// Something that an algorithm says of itself, and a verification proves, refutes or leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Claim {
    /// `step` is pure and keeps to `RULES`, `may_move` lets every move through, and `validate`
    /// accepts every state.
    Contract,
    /// Once legitimate, it stays so.
    Closure,
    /// Some node is enabled, unless it is legitimate and may be silent.
    NoDeadlock,
    /// Every execution becomes legitimate.
    Convergence,
    /// Every execution ends.
    Silence,
    /// [`Theorems::rounds`] and [`Theorems::almost_clean`].
    Rounds,
    /// [`Theorems::moves`].
    Moves,
    /// [`Theorems::no_new_roots`].
    NoNewRoots,
    /// [`Theorems::tick`], and that every round raises the least time if `P_aux` is true.
    Ticks,
    /// The synchronizer reproduces the synchronous run.
    Simulation,
    /// The synchronous algorithm's `step_bound`.
    SynchronousSteps,
    /// Lazy mode ends at time `T`, within `n(T+D)` moves and `5D+3T` rounds.
    Lazy,
    /// `check_output`, and the tree of an algorithm that builds one.
    Output,
    /// Nothing can tell a state from its [representative](Finite::representative). This is always
    /// taken on trust.
    Representatives,
}

impl Claim {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Claim::Contract => "the rules' contract",
            Claim::Closure => "closure",
            Claim::NoDeadlock => "no deadlock",
            Claim::Convergence => "convergence",
            Claim::Silence => "silence",
            Claim::Rounds => "rounds",
            Claim::Moves => "moves by rule",
            Claim::NoNewRoots => "no new roots",
            Claim::Ticks => "ticks",
            Claim::Simulation => "the simulation",
            Claim::SynchronousSteps => "the bound on T",
            Claim::Lazy => "the lazy bounds",
            Claim::Output => "any output",
            Claim::Representatives => "that no rule reads the fields that were left out",
        }
    }
}

/// An algorithm's claims on one network.
pub(super) struct Claims {
    pub(super) theorems: Theorems,
    pub(super) rules: &'static [&'static str],
    pub(super) diameter: u64,
    /// Under the synchronizer.
    pub(super) mode: Option<Mode>,
    pub(super) step_bound: Option<Bound>,
    /// None unless the algorithm is anonymous.
    pub(super) automorphisms: Vec<Automorphism>,
    merges_states: bool,
}

impl Claims {
    /// `counts` are the nodes' numbers of representatives.
    pub(super) fn of<A: Algorithm + Finite>(
        network: &Network,
        algorithm: &A,
        counts: &[u128],
    ) -> Self {
        let (diameter, simulated) = (network.diameter().into(), algorithm.simulated());
        Self {
            theorems: algorithm.theorems(network.node_count() as u64, diameter),
            rules: A::RULES,
            diameter,
            mode: simulated.map(|simulated| simulated.mode()),
            step_bound: simulated.and_then(|simulated| simulated.step_bound(diameter)),
            automorphisms: match A::READS_A_SET && network.node_count() <= symmetry::MAX_NODES {
                true => symmetry::automorphisms(network),
                false => Vec::new(),
            },
            merges_states: counts.iter().any(|&count| count < algorithm.state_count()),
        }
    }

    pub(super) fn is_lazy(&self) -> bool {
        self.mode == Some(Mode::Lazy)
    }

    pub(super) fn list(&self) -> Vec<Claim> {
        let Theorems { no_new_roots, rounds, ref moves, tick, termination, .. } = self.theorems;
        let claims = [
            (Claim::Contract, true),
            (Claim::Closure, true),
            (Claim::NoDeadlock, true),
            (Claim::Convergence, true),
            (Claim::Silence, termination == Termination::Always),
            (Claim::Rounds, rounds.is_some() || self.theorems.almost_clean.is_some()),
            (Claim::Moves, !moves.is_empty()),
            (Claim::NoNewRoots, no_new_roots),
            (Claim::Ticks, tick.is_some()),
            (Claim::Simulation, self.mode.is_some()),
            (Claim::SynchronousSteps, self.step_bound.is_some()),
            (Claim::Lazy, self.is_lazy()),
            (Claim::Output, true),
            (Claim::Representatives, self.merges_states),
        ];
        claims.into_iter().filter_map(|(claim, is_made)| is_made.then_some(claim)).collect()
    }
}
