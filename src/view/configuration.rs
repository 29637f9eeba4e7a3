//! The views' copy of the states, and the questions that they put to the algorithm about them.

use std::sync::Arc;

use super::scene::{Node, Note, Output, States};
use crate::{
    model::{
        Algorithm, Neighbors,
        events::{Part, Stage},
    },
    topology::Network,
};

const CRASHED: Note = Note {
    rule: None,
    reason: "It has crashed. It keeps its state until it is healed.",
    root: false,
};

/// The whole network's states. The audit's may or may not include a step that broke a check, and
/// views show both sides of that step.
pub(super) struct Configuration<'a, A: Algorithm> {
    algorithm: &'a A,
    network: Network,
    pub(super) states: Vec<A::State>,
    pub(super) in_state_space: bool,
    /// After an event, the stage and each part's algorithm.
    pub(super) stage: Option<(Arc<Stage>, Arc<[A]>)>,
}

impl<'a, A: Algorithm> Configuration<'a, A> {
    pub(super) fn new(algorithm: &'a A, network: Network, states: Vec<A::State>) -> Self {
        Self { algorithm, network, states, in_state_space: true, stage: None }
    }

    /// A node as the algorithm sees it.
    pub(super) fn node(&self, p: usize) -> Node {
        let note = self.note(p).unwrap_or(CRASHED);
        self.depict(p, note.root, note.rule.is_some())
    }

    /// A node of which it is known whether it is a root, and enabled.
    pub(super) fn depict(&self, p: usize, is_root: bool, is_enabled: bool) -> Node {
        let state = &self.states[p];
        let output = self.algorithm.synchronous().map(|inner| {
            inner.branch(state).map(Output::Branch).unwrap_or_else(|| {
                let (look, parent) = inner.depict_curr(state);
                Output::Other { look, parent }
            })
        });
        let algorithm = self.part_of(p).map_or(self.algorithm, |(_, algorithm)| algorithm);
        Node {
            look: algorithm.depict(state),
            output,
            is_root: is_root && self.has_roots(),
            is_enabled,
        }
    }

    /// Without the synchronizer a root is only a node that can move, and no error.
    fn has_roots(&self) -> bool {
        self.algorithm.synchronous().is_some() == self.algorithm.simulated().is_some()
    }

    fn part_of(&self, p: usize) -> Option<(&Part, &A)> {
        let (stage, algorithms) = self.stage.as_ref()?;
        let index = stage.part_of[p]? as usize;
        Some((&stage.parts[index], &algorithms[index]))
    }

    fn ask(&self, algorithm: &A, p: usize, neighbors: Neighbors<A::State>) -> Note {
        let own = &self.states[p];
        Note {
            rule: algorithm.step(own, neighbors).map(|(rule, _)| rule.label::<A>()),
            reason: algorithm.reason(own, neighbors),
            root: self.has_roots() && algorithm.is_root(own, neighbors),
        }
    }
}

impl<A: Algorithm> States for Configuration<'_, A> {
    fn show(&self, p: usize) -> String {
        self.algorithm.show(&self.states[p])
    }

    fn show_old(&self, p: usize) -> Option<String> {
        Some(self.algorithm.simulated()?.show_old(&self.states[p]))
    }

    fn json(&self, p: usize) -> serde_json::Value {
        serde_json::to_value(&self.states[p]).unwrap_or_default()
    }

    fn note(&self, p: usize) -> Option<Note> {
        if !self.in_state_space {
            return None;
        } else if self.stage.is_none() {
            let neighbors = Neighbors::of(&self.network, &self.states, p);
            return Some(self.ask(self.algorithm, p, neighbors));
        }
        let Some((part, algorithm)) = self.part_of(p) else { return Some(CRASHED) };
        let index = part.find(p)?;
        let beside = part.network.neighbors(index).iter();
        let members = Vec::from_iter(beside.map(|&q| part.nodes[q as usize] as u32));
        let neighbors = Neighbors::new(&self.states, &members).at(&part.network, index);
        Some(self.ask(algorithm, p, neighbors))
    }
}
