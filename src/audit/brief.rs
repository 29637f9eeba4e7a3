//! What is known of an algorithm before any state is.

use crate::{
    model::{Algorithm, Bound, Id, Mode, Rule, Theorems},
    summary::Summary,
    topology::Network,
};

/// An algorithm on a network, without its type.
pub(crate) struct Brief<'a> {
    pub(super) network: &'a Network,
    pub(super) rules: &'static [&'static str],
    pub(super) theorems: Theorems,
    /// For the synchronizer.
    pub(super) synchrony: Option<Synchrony<'a>>,
    /// The summary of nothing yet.
    pub(super) blank: Summary,
}

#[derive(Clone, Copy)]
pub(super) struct Synchrony<'a> {
    pub(super) mode: Mode,
    pub(super) ids: &'a [Id],
    /// If it builds a tree.
    pub(super) root: Option<usize>,
    pub(super) step_bound: Option<Bound>,
}

impl<'a> Brief<'a> {
    pub(crate) fn of<A: Algorithm>(network: &'a Network, algorithm: &'a A) -> Self {
        let diameter = network.diameter().into();
        Self {
            network,
            rules: A::RULES,
            theorems: algorithm.theorems(network.node_count() as u64, diameter),
            synchrony: algorithm.simulated().map(|simulated| Synchrony {
                mode: simulated.mode(),
                ids: simulated.ids(),
                root: simulated.root(),
                step_bound: simulated.step_bound(diameter),
            }),
            blank: Summary::new(network, algorithm),
        }
    }

    pub(super) fn label(&self, rule: Rule) -> &'static str {
        rule.label_in(self.rules)
    }
}
