//! Follows the nodes that are drawn, and gathers what has changed since the last frame.

use std::mem;

use serde::Serialize;

use super::excerpt::Excerpt;
use crate::{
    model::{Branch, Look},
    text::printable,
    view::{
        scene::{Note, Scene, States, Step},
        text::shorten,
    },
};

/// The longest text of a state, so that states cannot fill the page.
const STATE_COLUMNS: usize = 100;

/// A node's new state, and how it came by it.
pub(super) struct Change {
    /// The state, and on a second line the synchronizer's `old`.
    pub(super) text: String,
    pub(super) look: Look,
    pub(super) branch: Option<Branch>,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Cause {
    Start,
    Fault,
    Move { rule: &'static str, cpu: Option<u16> },
}

/// What differs from the frame before, by ascending place.
pub(super) struct Changes {
    pub(super) states: Vec<(usize, Change)>,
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

pub(super) struct ChangeTracker {
    excerpt: Excerpt,
    changed: Sparse<Cause>,
    /// The notes in the last frame.
    notes: Vec<Option<Note>>,
    /// The places whose note may be out of date, and the work of renewing them.
    stale: Sparse<()>,
    work: usize,
}

impl ChangeTracker {
    pub(super) fn new(excerpt: Excerpt) -> Self {
        let (nodes, places) = (excerpt.nodes().to_vec(), excerpt.nodes().len());
        let (changed, stale) = (Sparse::new(places), Sparse::new(places));
        let mut tracker = Self { excerpt, changed, notes: vec![None; places], stale, work: 0 };
        nodes.into_iter().for_each(|p| tracker.change(p, Cause::Start));
        tracker
    }

    pub(super) fn excerpt(&self) -> &Excerpt {
        &self.excerpt
    }

    pub(super) fn follow(&mut self, step: &Step) {
        let cpu = step.stamp.and_then(|stamp| stamp.cpu);
        for &(p, rule) in step.writes {
            self.change(p, rule.map_or(Cause::Fault, |rule| Cause::Move { rule, cpu }));
        }
    }

    fn change(&mut self, p: usize, cause: Cause) {
        let Self { excerpt, changed, stale, work, .. } = self;
        if let Some(place) = excerpt.place(p) {
            changed.set(place, cause);
        }
        if stale.filled.len() < excerpt.nodes().len() {
            for place in excerpt.place(p).into_iter().chain(excerpt.places_beside(p)) {
                if stale.set(place, ()) {
                    *work += excerpt.network().neighbors(excerpt.nodes()[place]).len();
                }
            }
        }
    }

    /// Asks the algorithm about each node whose neighbourhood has changed. Also returns how many
    /// neighbours those have.
    pub(super) fn take_changes(&mut self, scene: &Scene, states: &dyn States) -> (Changes, usize) {
        let nodes = self.excerpt.nodes();
        let changed = self.changed.drain().map(|(place, cause)| {
            let line = |text: String| shorten(&printable(&text), STATE_COLUMNS);
            let old = states.show_old(nodes[place]).map(|old| format!("\n{}", line(old)));
            let text = line(states.show(nodes[place])) + &old.unwrap_or_default();
            let node = scene.nodes()[nodes[place]];
            (place, Change { text, look: node.look, branch: node.branch, cause })
        });
        let notes = self.stale.drain().filter_map(|(place, ())| {
            let note = states.note(nodes[place]);
            (mem::replace(&mut self.notes[place], note) != note).then_some((place, note))
        });
        (Changes { states: changed.collect(), notes: notes.collect() }, mem::take(&mut self.work))
    }
}
