//! Follows the nodes that are drawn, and gathers what has changed since the last frame.

use std::mem;

use serde::Serialize;

use super::{excerpt::Excerpt, film::Limits};
use crate::{
    audit::{Audit, Step},
    model::{Algorithm, Branch, Id, Look, Neighbors, Rule},
};

/// A node's new state, and how it came by it.
pub(super) struct Change<S> {
    pub(super) state: S,
    pub(super) look: Look,
    pub(super) branch: Option<Branch>,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    Start,
    Fault,
    Move { rule: Rule, cpu: Option<u16> },
}

/// What the algorithm says of a node in a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Note {
    /// The enabled rule.
    rule: Option<&'static str>,
    reason: &'static str,
    root: bool,
}

/// What differs from the frame before, by ascending place.
pub(super) struct Changes<S> {
    pub(super) states: Vec<(usize, Change<S>)>,
    /// `None` where the algorithm could not be asked.
    pub(super) notes: Vec<(usize, Option<Note>)>,
}

/// A value for some of the places, in time that depends on how many have one.
struct Sparse<T> {
    values: Vec<Option<T>>,
    filled: Vec<usize>,
}

impl<T> Sparse<T> {
    fn new(places: usize) -> Self {
        Self { values: (0..places).map(|_| None).collect(), filled: Vec::new() }
    }

    /// Says whether the place was empty.
    #[inline]
    fn set(&mut self, place: usize, value: T) -> bool {
        let was_empty = self.values[place].replace(value).is_none();
        if was_empty {
            self.filled.push(place);
        }
        was_empty
    }

    fn drain(&mut self) -> impl Iterator<Item = (usize, T)> {
        self.filled.sort_unstable();
        self.filled.drain(..).filter_map(|place| Some((place, self.values[place].take()?)))
    }
}

pub(super) struct Stage<S> {
    excerpt: Excerpt,
    /// By place; empty unless the algorithm has ids.
    ids: Vec<Id>,
    /// Our own copy: the audit's has moved on when a violation asks for the configuration before.
    states: Vec<S>,
    /// False after a violating step to a state that the rules are not defined on.
    in_state_space: bool,
    changes: Sparse<Change<S>>,
    /// The notes in the last frame, and those taken since.
    framed_notes: Vec<Option<Note>>,
    notes: Sparse<Option<Note>>,
    /// The places whose note may be out of date, and the work of renewing them.
    stale: Sparse<()>,
    work: usize,
}

impl<S: Clone> Stage<S> {
    pub(super) fn new<A: Algorithm<State = S>>(
        audit: &Audit<A>,
        states: Vec<S>,
        centre: usize,
    ) -> Self {
        let algorithm = audit.algorithm();
        let excerpt = Excerpt::new(audit.network(), centre, Limits::of(algorithm).nodes);
        let (nodes, places) = (excerpt.nodes().to_vec(), excerpt.nodes().len());
        let ids = algorithm.simulated().map(|simulated| simulated.ids());
        let mut stage = Self {
            ids: nodes.iter().filter_map(|&p| Some(ids?[p])).collect(),
            excerpt,
            states,
            in_state_space: true,
            changes: Sparse::new(places),
            framed_notes: vec![None; places],
            notes: Sparse::new(places),
            stale: Sparse::new(places),
            work: 0,
        };
        for p in nodes {
            stage.changed(algorithm, p, Cause::Start);
        }
        stage
    }

    pub(super) fn excerpt(&self) -> &Excerpt {
        &self.excerpt
    }

    pub(super) fn ids(&self) -> &[Id] {
        &self.ids
    }

    pub(super) fn states(&self) -> &[S] {
        &self.states
    }

    pub(super) fn follow<A: Algorithm<State = S>>(&mut self, step: &Step<S>, algorithm: &A) {
        let cpu = step.stamp.and_then(|stamp| stamp.cpu);
        for (p, rule, state) in step.writes() {
            self.states[p].clone_from(state);
            self.in_state_space &= algorithm.validate(state).is_ok();
            self.changed(algorithm, p, rule.map_or(Cause::Fault, |rule| Cause::Move { rule, cpu }));
        }
    }

    fn changed<A: Algorithm<State = S>>(&mut self, algorithm: &A, p: usize, cause: Cause) {
        let Self { excerpt, stale, work, .. } = self;
        if let Some(place) = excerpt.place(p) {
            let state = self.states[p].clone();
            let branch = algorithm.simulated().and_then(|simulated| simulated.branch(&state));
            self.changes
                .set(place, Change { look: algorithm.depict(&state), state, branch, cause });
        }
        if stale.filled.len() < excerpt.nodes().len() {
            for place in excerpt.place(p).into_iter().chain(excerpt.places_beside(p)) {
                if stale.set(place, ()) {
                    *work += excerpt.network().neighbors(excerpt.nodes()[place]).len();
                }
            }
        }
    }

    /// Asks the algorithm about each node whose neighbourhood has changed, and returns how many
    /// neighbours those have.
    pub(super) fn consult<A: Algorithm<State = S>>(&mut self, algorithm: &A) -> usize {
        if !self.in_state_space {
            return 0;
        }
        for (place, ()) in self.stale.drain() {
            let p = self.excerpt.nodes()[place];
            let own = &self.states[p];
            let neighbors = Neighbors::of(self.excerpt.network(), &self.states, p);
            let note = Note {
                rule: algorithm.step(own, neighbors).map(|(rule, _)| rule.label::<A>()),
                reason: algorithm.reason(own, neighbors),
                root: algorithm.is_root(own, neighbors),
            };
            self.notes.set(place, Some(note));
        }
        mem::take(&mut self.work)
    }

    pub(super) fn take_changes(&mut self) -> Changes<S> {
        for (place, ()) in self.stale.drain() {
            self.notes.set(place, None);
        }
        let is_new = |&(place, note): &(usize, Option<Note>)| {
            mem::replace(&mut self.framed_notes[place], note) != note
        };
        let notes = self.notes.drain().filter(is_new).collect();
        Changes { states: self.changes.drain().collect(), notes }
    }
}
