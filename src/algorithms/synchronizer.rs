//! The synchronizer of section 4: the unison, with a synchronous step riding on `R_U`.

use super::{Ids, Node, Pair, Period, Synchronized, Synchronous, Unison, View};
use crate::{
    model::{
        Algorithm, Bound, Branch, FaultKind, Finite, Id, Look, Mode, Neighbors, Rng, Rule,
        Simulated, Termination, Theorems, WrongOutput,
    },
    topology::Network,
};

/// The paper's `Trans(Alg)`: runs a [`Synchronous`] algorithm under any daemon.
#[derive(Clone, Debug)]
pub struct Synchronizer<S> {
    inner: S,
    unison: Unison,
    ids: Ids,
    mode: Mode,
}

impl<S> Synchronized<S> {
    /// The neighbours, each as it was at this node's time.
    pub(crate) fn view<'a>(&self, neighbors: Neighbors<'a, Self>) -> View<'a, S> {
        View::at(self.pair.clock, neighbors)
    }

    fn node(&self) -> Node<'_, S> {
        Node { id: self.id, state: &self.curr }
    }
}

impl<S: Synchronous> Synchronizer<S> {
    /// The lazy synchronizer for `inner`, on a network with one node for each of the `ids`.
    pub fn new(inner: S, period: Period, ids: Ids) -> Self {
        Self { inner, unison: Unison::new(period), ids, mode: Mode::Lazy }
    }

    /// Chooses lazy or greedy mode.
    #[must_use]
    pub fn with_mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// A state for `node`, to build a start of one's own.
    ///
    /// # Panics
    /// If `node` has no id.
    pub fn state(
        &self,
        node: usize,
        pair: Pair,
        old: S::State,
        curr: S::State,
    ) -> Synchronized<S::State> {
        Synchronized { pair, id: self.ids.as_slice()[node], old, curr }
    }

    fn with_garbage(&self, node: usize, pair: Pair, rng: &mut Rng) -> Synchronized<S::State> {
        self.state(node, pair, self.inner.random_state(rng), self.inner.random_state(rng))
    }
}

fn pairs<S>(neighbors: Neighbors<'_, Synchronized<S>>) -> impl Iterator<Item = Pair> + Clone {
    neighbors.iter().map(|q| q.pair)
}

impl<S: Synchronous> Algorithm for Synchronizer<S> {
    type State = Synchronized<S::State>;

    const NAME: &'static str = S::NAME;
    const RULES: &'static [&'static str] = Unison::RULES;
    const RULE_NOTES: &'static [&'static str] = Unison::RULE_NOTES;
    const IS_SYNCHRONIZER: bool = true;

    fn step(
        &self,
        own: &Self::State,
        neighbors: Neighbors<Self::State>,
    ) -> Option<(Rule, Self::State)> {
        let view = own.view(neighbors);
        let compute = || self.inner.step(own.node(), view);
        // `P_lazy` needs the next state, and so does the action: compute it once.
        let mut next = None;
        let p_aux = || match self.mode {
            Mode::Greedy => true,
            Mode::Lazy => self.inner.wants(own.node(), view, next.insert(compute())),
        };
        let (rule, pair) = self.unison.rule(own.pair, pairs(neighbors), p_aux)?;
        let (old, curr) = match rule {
            Unison::R_U => (own.curr.clone(), next.unwrap_or_else(compute)),
            _ => (own.old.clone(), own.curr.clone()),
        };
        Some((rule, Synchronized { pair, id: own.id, old, curr }))
    }

    fn is_root(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> bool {
        self.unison.root(own.pair, pairs(neighbors))
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> Self::State {
        self.with_garbage(node, self.unison.random_state(node, rng), rng)
    }

    fn check_output(&self, network: &Network, states: &[Self::State]) -> Result<(), WrongOutput> {
        let nodes: Vec<_> = states.iter().map(Synchronized::node).collect();
        self.inner.check_output(network, &nodes)
    }

    fn theorems(&self, nodes: u64, diameter: u64) -> Theorems {
        let termination = match self.mode {
            Mode::Lazy => Termination::Always,
            Mode::Greedy => Termination::Never,
        };
        Theorems { termination, ..self.unison.theorems(nodes, diameter) }
    }

    fn period(&self) -> Option<u64> {
        self.unison.period()
    }

    fn lead(&self, own: &Self::State, neighbor: &Self::State) -> Option<i8> {
        self.unison.lead(&own.pair, &neighbor.pair)
    }

    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        self.unison.may_move(own, neighbors)
    }

    fn validate(&self, state: &Self::State) -> Result<(), String> {
        self.unison.validate(&state.pair)?;
        self.inner.validate(&state.old)?;
        self.inner.validate(&state.curr)
    }

    fn corrupt(
        &self,
        kind: FaultKind,
        node: usize,
        state: &Self::State,
        rng: &mut Rng,
    ) -> Option<Self::State> {
        match kind {
            FaultKind::Random => Some(self.random_state(node, rng)),
            FaultKind::Payload => Some(self.with_garbage(node, state.pair, rng)),
            FaultKind::Error | FaultKind::Skew => {
                let pair = self.unison.corrupt(kind, node, &state.pair, rng)?;
                Some(Synchronized { pair, ..state.clone() })
            }
        }
    }

    fn clean_state(&self, node: usize, rng: &mut Rng) -> Option<Self::State> {
        let clean = self.inner.clean_state(self.ids.as_slice()[node], rng)?;
        Some(self.state(node, Pair::correct(0), clean.clone(), clean))
    }

    /// The text gives the pair, and the rest is garbage.
    fn parse_state(&self, node: usize, text: &str, rng: &mut Rng) -> Result<Self::State, String> {
        Ok(self.with_garbage(node, text.parse()?, rng))
    }

    fn show(&self, state: &Self::State) -> String {
        format!("{} {}", self.unison.show(&state.pair), self.inner.show(&state.curr))
    }

    fn depict(&self, state: &Self::State) -> Look {
        self.unison.depict(&state.pair)
    }

    fn reason(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> &'static str {
        let rule = self.step(own, neighbors).map(|(rule, _)| rule);
        self.unison.reason_for(own.pair, pairs(neighbors), rule)
    }

    fn simulated(&self) -> Option<&dyn Simulated<Self::State>> {
        Some(self)
    }
}

impl<S: Synchronous> Simulated<Synchronized<S::State>> for Synchronizer<S> {
    fn mode(&self) -> Mode {
        self.mode
    }

    fn ids(&self) -> &[Id] {
        self.ids.as_slice()
    }

    fn bind(&self, node: usize, state: &mut Synchronized<S::State>) {
        state.id = self.ids.as_slice()[node];
    }

    fn synchronous_step(
        &self,
        own: &Synchronized<S::State>,
        neighbors: Neighbors<Synchronized<S::State>>,
    ) -> (Synchronized<S::State>, bool) {
        let view = View::lock_step(neighbors);
        let curr = self.inner.step(own.node(), view);
        let wanted = self.inner.wants(own.node(), view, &curr);
        (Synchronized { curr, ..own.clone() }, wanted)
    }

    fn same_curr(&self, a: &Synchronized<S::State>, b: &Synchronized<S::State>) -> bool {
        a.curr == b.curr
    }

    fn show_curr(&self, state: &Synchronized<S::State>) -> String {
        self.inner.show(&state.curr)
    }

    fn show_old(&self, state: &Synchronized<S::State>) -> String {
        self.inner.show(&state.old)
    }

    fn depict_curr(&self, state: &Synchronized<S::State>) -> (Look, Option<Id>) {
        (self.inner.depict(&state.curr), self.inner.parent(&state.curr))
    }

    fn step_bound(&self, diameter: u64) -> Option<Bound> {
        self.inner.step_bound_on(self.ids.as_slice().len() as u64, diameter)
    }

    fn root(&self) -> Option<usize> {
        let ids = self.ids.as_slice();
        let root = self.inner.root(ids)?;
        ids.iter().position(|&id| id == root)
    }

    fn branch(&self, state: &Synchronized<S::State>) -> Option<Branch> {
        self.inner.branch(&state.curr)
    }
}

impl<S: Synchronous + Finite<Item = S::State>> Finite for Synchronizer<S> {
    type Item = Synchronized<S::State>;

    fn state_count(&self) -> u128 {
        let inner = self.inner.state_count();
        self.unison.state_count().saturating_mul(inner).saturating_mul(inner)
    }

    fn nth_state(&self, node: usize, index: u128) -> Self::Item {
        let inner = self.inner.state_count();
        let pair = self.unison.nth_state(node, index / inner / inner);
        let old = self.inner.nth_state(node, index / inner % inner);
        self.state(node, pair, old, self.inner.nth_state(node, index % inner))
    }

    fn representative(&self, _node: usize, state: Self::Item) -> Self::Item {
        let curr = self.inner.without_made_up_ids(state.curr, state.id, self.ids.as_slice());
        Synchronized { old: self.inner.as_neighbors_read(state.old), curr, ..state }
    }
}
