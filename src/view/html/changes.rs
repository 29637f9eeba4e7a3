//! Follows the nodes that are drawn, and gathers what has changed since the last frame.

use std::mem;

use serde::Serialize;

use super::excerpt::Excerpt;
use crate::{
    model::Look,
    text::printable,
    view::{
        scene::{Note, Output, Scene, States, Step},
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
    pub(super) output: Option<Output>,
    pub(super) standing: Standing,
    pub(super) cause: Cause,
}

/// What the rest of the network makes of a node's state. The page knows these by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Standing {
    /// It follows the node that must win, or there is no leader to follow.
    Plain,
    FollowsMadeUp,
    FollowsRival,
    Crashed,
}

impl Standing {
    fn of(scene: &Scene, p: usize) -> Self {
        let Some(part) = scene.part_of(p) else { return Self::Crashed };
        let Some(branch) = scene.nodes()[p].branch() else {
            return Self::Plain;
        };
        match scene.node_of(branch.leader, p) {
            None => Self::FollowsMadeUp,
            Some(leader) if scene.winners.get(part) == Some(&leader) => Self::Plain,
            Some(_) => Self::FollowsRival,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Cause {
    Start,
    Fault,
    /// An event, which left the state as it was.
    Event,
    Move {
        rule: &'static str,
        cpu: Option<u16>,
    },
}

/// What differs from the frame before, by ascending place.
pub(super) struct Changes {
    pub(super) states: Vec<(usize, Change)>,
    /// `None` where the algorithm could not be asked.
    pub(super) notes: Vec<(usize, Option<Note>)>,
    /// The birth time of each place whose logical time begins here.
    pub(super) births: Vec<(usize, i64)>,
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

    pub(super) fn follow(&mut self, step: &Step, scene: &Scene) {
        if scene.is_at_event() {
            self.excerpt.nodes().to_vec().into_iter().for_each(|p| self.change(p, Cause::Event));
        }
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
            let standing = Standing::of(scene, nodes[place]);
            (place, Change { text, look: node.look, output: node.output, standing, cause })
        });
        let notes = self.stale.drain().filter_map(|(place, ())| {
            let note = states.note(nodes[place]);
            (mem::replace(&mut self.notes[place], note) != note).then_some((place, note))
        });
        let births =
            scene.births.iter().filter_map(|&(p, time)| Some((self.excerpt.place(p)?, time)));
        let changes =
            Changes { states: changed.collect(), notes: notes.collect(), births: births.collect() };
        (changes, mem::take(&mut self.work))
    }
}
