//! The trials that a search may build on.
//!
//! Climbing from the one best trial gets stuck, as the longest execution seldom looks like the
//! second longest. So one trial is kept for each count of moves by rule, and the next parent is the
//! greatest, marked down a little for each child that it has had.

/// The trials that are kept hold this many moves and states at most, but for the last few.
const MOST_MOVES: usize = 1 << 21;
const KEPT: std::ops::RangeInclusive<usize> = 4..=1024;

/// A parent with this many children counts as 4% milder, and again at each doubling.
const PATIENCE: f64 = 20.0;

/// What the archive needs to know of a trial.
pub(super) struct Entry {
    /// The same for trials of the same figure and the same moves by rule.
    kind: u64,
    figure: u64,
    size: usize,
    /// The figure to the 16th, by products alone, which round alike on every machine.
    merit: f64,
    children: f64,
}

impl Entry {
    pub(super) fn new(figure: u64, moves_by_rule: &[u64], size: usize) -> Self {
        let mix = |kind: u64, &moves| kind.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(moves);
        let merit = (0..4).fold(figure as f64 + 0.5, |power, _| power * power);
        Self { kind: moves_by_rule.iter().fold(figure, mix), figure, size, merit, children: 0.0 }
    }
}

/// Says in which slot of the caller's list each trial goes.
#[derive(Default)]
pub(super) struct Archive(Vec<Entry>);

impl Archive {
    /// The slot for a trial, which may be a new one at the end, or `None` if it is not worth one.
    pub(super) fn admit(&mut self, entry: Entry) -> Option<usize> {
        if let Some(slot) = self.0.iter().position(|kept| kept.kind == entry.kind) {
            // Taking the newer lets the search drift across a plateau.
            return Some(slot);
        }
        if self.0.len() < (MOST_MOVES / entry.size).clamp(*KEPT.start(), *KEPT.end()) {
            self.0.push(entry);
            return Some(self.0.len() - 1);
        }
        let (slot, mildest) = self.0.iter_mut().enumerate().min_by_key(|(_, kept)| kept.figure)?;
        (mildest.figure < entry.figure).then(|| {
            *mildest = entry;
            slot
        })
    }

    /// The slot of the trial to build on next.
    pub(super) fn parent(&mut self) -> usize {
        let (mut most, mut slot) = (0.0, 0);
        for (place, entry) in self.0.iter().enumerate() {
            let promise = entry.merit / (PATIENCE + entry.children);
            if promise >= most {
                (most, slot) = (promise, place);
            }
        }
        self.0[slot].children += 1.0;
        slot
    }
}
