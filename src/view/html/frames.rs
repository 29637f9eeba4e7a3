//! The frames of the animation, in bounded memory.
//!
//! The *opening* has a frame for every step. After it frames are *samples*, evenly spaced in moves:
//! whenever there are too many, every other one is merged into the next and the spacing doubles.

use std::mem;

use super::changes::Changes;
use crate::view::scene::{Counts, Milestone, Reading, Scene};

/// The opening ends after this many moves,
const OPENING_MOVES: usize = 30_000;
/// or when the algorithm has been shown this many neighbours, which dense graphs come to first.
const OPENING_WORK: usize = 20_000_000;
/// This many changed notes take the room of a move.
const NOTES_PER_MOVE: usize = 16;
const MAX_SAMPLES: usize = 400;
const MARKED_EVENTS: u64 = 10;

pub(super) struct Frame {
    pub(super) reading: Reading,
    pub(super) counts: Counts,
    /// The steps since the frame before.
    pub(super) span: u64,
    pub(super) marks: Vec<Milestone>,
    pub(super) changes: Changes,
}

impl Frame {
    fn absorb(&mut self, earlier: Self) {
        fn overlay<T>(earlier: Vec<(usize, T)>, later: &mut Vec<(usize, T)>) {
            // The sort is stable, so of two changes to one place the later comes first, and stays.
            later.extend(earlier);
            later.sort_by_key(|&(place, _)| place);
            later.dedup_by_key(|&mut (place, _)| place);
        }
        self.span += earlier.span;
        overlay(earlier.changes.states, &mut self.changes.states);
        overlay(earlier.changes.notes, &mut self.changes.notes);
    }
}

pub(super) struct Frames {
    opening: Vec<Frame>,
    /// What the opening may still take: notes, or moves counted as notes; and work.
    room: usize,
    work: usize,
    samples: Vec<Frame>,
    max_sampled_states: usize,
    /// The moves between samples, and when the next is due.
    spacing: u64,
    due: u64,
    /// The steps since the last frame.
    span: u64,
}

impl Frames {
    pub(super) fn new(nodes: usize, max_sampled_states: usize) -> Self {
        Self {
            opening: Vec::new(),
            room: OPENING_MOVES * NOTES_PER_MOVE,
            work: OPENING_WORK,
            samples: Vec::new(),
            max_sampled_states,
            spacing: nodes.div_ceil(4) as u64,
            due: 0,
            span: 0,
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Frame> {
        self.opening.iter().chain(&self.samples)
    }

    pub(super) fn count_step(&mut self) {
        self.span += 1;
    }

    /// Whether there have been steps since the last frame.
    pub(super) fn is_behind(&self) -> bool {
        self.span > 0
    }

    fn is_opening(&self) -> bool {
        self.room > 0 && self.work > 0
    }

    pub(super) fn is_due(&self, moves: u64) -> bool {
        self.is_opening() || moves >= self.due
    }

    /// Marked samples are never merged, so they end with the first fault's episode, or after some
    /// events.
    pub(super) fn takes_marks(&self, now: Reading) -> bool {
        self.is_opening() || (now.faults <= 1 && now.events <= MARKED_EVENTS)
    }

    pub(super) fn push(
        &mut self,
        scene: &Scene,
        marks: Vec<Milestone>,
        changes: Changes,
        work: usize,
    ) {
        let (reading, counts) = (scene.now, scene.counts);
        let mut frame = Frame { reading, counts, span: mem::take(&mut self.span), marks, changes };
        if self.is_opening() {
            let Changes { states, notes, births } = &frame.changes;
            let size = states.len().max(1) * NOTES_PER_MOVE + notes.len() + births.len();
            self.room = self.room.saturating_sub(size);
            self.work = self.work.saturating_sub(work);
            self.opening.push(frame);
        } else {
            // Time is counted move by move, which samples cannot do.
            frame.changes.births = Vec::new();
            self.samples.push(frame);
            let size = |frame: &Frame| frame.changes.states.len().max(frame.changes.notes.len());
            let states: usize = self.samples.iter().map(size).sum();
            if states > self.max_sampled_states || self.samples.len() > MAX_SAMPLES {
                self.thin();
            }
        }
        self.due = reading.moves.saturating_add(self.spacing);
    }

    pub(super) fn mark_last(&mut self, milestone: Milestone) {
        if let Some(last) = self.samples.last_mut().or(self.opening.last_mut()) {
            last.marks.push(milestone);
        }
    }

    /// Halves the samples, and says whether there were any to spare. The last two stay, as they may
    /// be the two sides of a violation.
    pub(super) fn thin(&mut self) -> bool {
        let count = self.samples.len();
        let mut dropped = None;
        for (i, mut frame) in mem::take(&mut self.samples).into_iter().enumerate() {
            match dropped.take() {
                None if frame.marks.is_empty() && i + 2 < count => {
                    dropped = Some(frame);
                    continue;
                }
                None => {}
                Some(earlier) => frame.absorb(earlier),
            }
            self.samples.push(frame);
        }
        self.spacing = self.spacing.saturating_mul(2);
        self.samples.len() < count
    }
}
