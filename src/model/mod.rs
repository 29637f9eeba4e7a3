//! The atomic-state model of section 2.2 of the paper.
//!
//! A node reads its own state and the set of its neighbours' states, and changes its own state,
//! all in one indivisible *move*. An [`Algorithm`] says how. Threads, the simulator, the
//! exhaustive search and the audit all call the same [`Algorithm::step`].

pub(crate) mod events;
mod look;
mod neighbors;
mod notation;
mod output;
mod rng;
mod simulated;
mod start;
mod state;
mod theorems;

pub use look::Look;
pub use neighbors::Neighbors;
pub(crate) use notation::show;
pub use output::WrongOutput;
pub(crate) use rng::Stream;
pub use rng::{Dice, Rng};
pub(crate) use simulated::Simulated;
pub use simulated::{Branch, Id, Mode};
pub(crate) use start::{Init, random_start};
pub use state::{Plain, State, Value};
pub use theorems::{Bound, MoveBound, Termination, Theorems};

use crate::topology::Network;

/// A self-stabilizing algorithm of the atomic-state model, as pure functions.
///
/// Three methods are required. The others let the audit check more, the runtime do less, and the
/// views say more.
pub trait Algorithm: Send + Sync {
    /// The state of one node.
    type State: State;

    /// The algorithm's name in summaries and traces.
    const NAME: &'static str;

    /// The labels of the rules. A [`Rule`] is a position in this list.
    const RULES: &'static [&'static str];

    /// What a node does by each of those rules, in a few words: "ticks".
    const RULE_NOTES: &'static [&'static str] = &[];

    /// Whether `step`, `may_move` and `is_root` depend only on the set of the neighbours' states, on no order,
    /// count or index, and all nodes list the same states. The audit and `verify` rely on it and
    /// cannot check it, so it is for this crate alone.
    #[doc(hidden)]
    const READS_A_SET: bool = false;

    /// Whether this is the synchronizer, which `--no-synchronizer` can take away.
    #[doc(hidden)]
    const IS_SYNCHRONIZER: bool = false;

    /// The enabled rule of highest priority and the state it leads to, or `None` if disabled.
    ///
    /// It must depend on nothing that changes but its arguments. For random numbers, keep
    /// [`Dice`] in the state.
    fn step(
        &self,
        own: &Self::State,
        neighbors: Neighbors<Self::State>,
    ) -> Option<(Rule, Self::State)>;

    /// Whether this node shows that something is wrong. *Legitimate* means that no node does,
    /// and that [`is_legitimate`](Self::is_legitimate) does not object.
    fn is_root(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> bool;

    /// A state for `node`, drawn from the whole state space.
    fn random_state(&self, node: usize, rng: &mut Rng) -> Self::State;

    /// A condition of legitimacy that no node can see alone, or always `None` if there is none.
    /// The audit asks after every step that leaves no root.
    fn is_legitimate(&self, _network: &Network, _states: &[Self::State]) -> Option<bool> {
        None
    }

    /// Checks what the algorithm is for. It must hold once no node is enabled, and unless
    /// executions [always end](Termination::Always), in every legitimate configuration.
    ///
    /// # Errors
    /// A node whose state is wrong.
    fn check_output(&self, _network: &Network, _states: &[Self::State]) -> Result<(), WrongOutput> {
        Ok(())
    }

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

    /// For states of no fixed size, the bits that this one takes. The summary has the most.
    fn bits(&self, _state: &Self::State) -> Option<u32> {
        None
    }

    /// The state of `node` under `--init clean`, if there is a natural first state.
    fn clean_state(&self, _node: usize, _rng: &mut Rng) -> Option<Self::State> {
        None
    }

    /// Reads one item of an `--init` list, drawing what it leaves open. By default that is JSON,
    /// with round brackets allowed for tuples: `3`, `(1,true)`, `{"dist":2}`.
    ///
    /// # Errors
    /// What is wrong with the text, and what would be right.
    fn parse_state(&self, _node: usize, text: &str, _rng: &mut Rng) -> Result<Self::State, String> {
        notation::parse(text)
    }

    /// A state as messages and views give it. By default like `7`, `(1,true)` or
    /// `(dist 2, parent none)`.
    fn show(&self, state: &Self::State) -> String {
        show(state)
    }

    /// A state as views draw it. By default, states that [read](Self::show) alike share a colour.
    fn depict(&self, state: &Self::State) -> Look {
        Look::of_text(&self.show(state))
    }

    /// Why the node is enabled or disabled, as a sentence for the report.
    fn reason(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> &'static str {
        match self.step(own, neighbors) {
            Some(_) => "The guard of this rule holds.",
            None => "No guard holds, so it waits for a neighbour to move.",
        }
    }

    /// The synchronous algorithm inside, whether it runs with the synchronizer or without.
    #[doc(hidden)]
    fn synchronous(&self) -> Option<&dyn Simulated<Self::State>> {
        self.simulated()
    }

    /// The synchronous algorithm inside, for the synchronizer alone.
    #[doc(hidden)]
    fn simulated(&self) -> Option<&dyn Simulated<Self::State>> {
        None
    }
}

/// Whether a configuration has no root, and meets the algorithm's global condition.
pub(crate) fn is_legitimate<A: Algorithm>(
    algorithm: &A,
    network: &Network,
    states: &[A::State],
) -> bool {
    let is_root = |p: usize| algorithm.is_root(&states[p], Neighbors::of(network, states, p));
    !(0..states.len()).any(is_root) && algorithm.is_legitimate(network, states) != Some(false)
}

/// An algorithm that can list its states, so that every configuration can be visited.
pub trait Finite {
    /// The state of one node.
    type Item;

    /// How many states one node has, or `u128::MAX` if more.
    fn state_count(&self) -> u128;

    /// A state of `node`: a different one for each `index` below the count.
    fn nth_state(&self, node: usize, index: u128) -> Self::Item;

    /// A state that no rule and no check can tell from this one, the same for all such states.
    /// Verification visits only these, which lets it ignore fields that nothing reads.
    fn representative(&self, _node: usize, state: Self::Item) -> Self::Item {
        state
    }
}

/// A rule, by its position in [`Algorithm::RULES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule(pub u8);

impl Rule {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn label<A: Algorithm>(self) -> &'static str {
        self.label_in(A::RULES)
    }

    pub(crate) fn label_in(self, rules: &[&'static str]) -> &'static str {
        rules.get(self.index()).unwrap_or(&"outside `RULES`")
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

impl<S: Clone> Move<S> {
    /// As [`Algorithm::step`] gave it.
    pub(crate) fn answer(&self) -> Option<(Rule, S)> {
        Some((self.rule, self.state.clone()))
    }
}

/// A node's state overwritten from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault<S> {
    pub(crate) node: usize,
    pub(crate) state: S,
}
