//! The atomic-state model of section 2.2 of the paper.
//!
//! A node reads its own state and the set of its neighbours' states, and changes its own state,
//! all in one indivisible *move*. An [`Algorithm`] says how. Threads, the simulator, the
//! exhaustive search and the audit all call the same [`Algorithm::step`].

mod depict;
mod neighbors;
mod rng;
mod simulated;
mod state;
mod theorems;

pub(crate) use depict::{Depict, Look};
pub use neighbors::Neighbors;
pub use rng::Rng;
pub(crate) use rng::Stream;
pub(crate) use simulated::Simulated;
pub use simulated::{Branch, Id, Mode};
pub use state::{State, Value};
pub use theorems::{Bound, MoveBound, Termination, Theorems};

/// A self-stabilizing algorithm of the atomic-state model, as pure functions.
///
/// Three methods are required. The others let the audit check more and the runtime do less.
pub trait Algorithm: Send + Sync {
    /// The state of one node.
    type State: State;

    /// The algorithm's name in summaries and traces.
    const NAME: &'static str;

    /// The labels of the rules. A [`Rule`] is a position in this list.
    const RULES: &'static [&'static str];

    /// The enabled rule of highest priority and the state it leads to, or `None` if disabled.
    fn step(
        &self,
        own: &Self::State,
        neighbors: Neighbors<Self::State>,
    ) -> Option<(Rule, Self::State)>;

    /// Whether this node shows that something is wrong. *Legitimate* means that no node does.
    fn is_root(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> bool;

    /// A state for `node`, drawn from the whole state space.
    fn random_state(&self, node: usize, rng: &mut Rng) -> Self::State;

    /// What is proved about executions on a network of this size, for the audit to check.
    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        Theorems::default()
    }

    /// For a unison, the number of clock values in its cycle.
    fn period(&self) -> Option<u64> {
        None
    }

    /// For a unison, by how many ticks `neighbor` is ahead of `own`: -1, 0 or 1, or `None` if the
    /// two cannot be neighbours in a legitimate configuration. See [`Theorems::tick`].
    fn lead(&self, _own: &Self::State, _neighbor: &Self::State) -> Option<i8> {
        None
    }

    /// A guess at [`step`](Self::step) from the registers alone (see [`State::split`]), which the
    /// runtime makes without locks. It must be `true` whenever the node is enabled.
    fn may_move(&self, _own: u64, _neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        true
    }

    /// Checks that a state given by a user or a file lies in the state space.
    ///
    /// # Errors
    /// What is wrong with the state, and what would be right.
    fn validate(&self, _state: &Self::State) -> Result<(), String> {
        Ok(())
    }

    /// What a fault of this kind makes of a state, or `None` if the kind has no meaning here.
    fn corrupt(
        &self,
        kind: FaultKind,
        node: usize,
        _state: &Self::State,
        rng: &mut Rng,
    ) -> Option<Self::State> {
        (kind == FaultKind::Random).then(|| self.random_state(node, rng))
    }

    /// The synchronous algorithm inside, for the synchronizer alone.
    #[doc(hidden)]
    fn simulated(&self) -> Option<&dyn Simulated<Self::State>> {
        None
    }
}

/// An algorithm that can list its states, so that every configuration can be visited.
pub trait Finite {
    /// The state of one node.
    type Item;

    /// How many states one node has, or `u128::MAX` if more.
    fn state_count(&self) -> u128;

    /// A state of `node`: a different one for each `index` below the count.
    fn nth_state(&self, node: usize, index: u128) -> Self::Item;
}

/// A rule, by its position in [`Algorithm::RULES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule(pub u8);

impl Rule {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn label<A: Algorithm>(self) -> &'static str {
        A::RULES[self.index()]
    }
}

/// What a fault does to a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum FaultKind {
    /// Any state at all
    #[default]
    Random,
    /// One deep error: the node goes to (E, -B+1)
    Error,
    /// The clock jumps by two ticks or more
    Skew,
    /// Garbage in the simulated algorithm's state; the clock is left alone
    Payload,
}

/// One node applying one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Move<S> {
    pub(crate) node: usize,
    pub(crate) rule: Rule,
    /// The node's whole state afterwards.
    pub(crate) state: S,
}

/// A node's state overwritten from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault<S> {
    pub(crate) node: usize,
    pub(crate) state: S,
}

/// A configuration drawn from the whole state space.
pub(crate) fn random_start<A: Algorithm>(algorithm: &A, nodes: usize, seed: u64) -> Vec<A::State> {
    let mut rng = Rng::stream(seed, Stream::Start);
    (0..nodes).map(|node| algorithm.random_state(node, &mut rng)).collect()
}
