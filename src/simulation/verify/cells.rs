//! The most that can follow each configuration, in an array that all cores share.

use std::sync::atomic::{
    AtomicU64,
    Ordering::{Acquire, Relaxed, Release},
};

use super::{
    pass::Halt,
    pending::{Family, bit_of},
    size::zeros,
    space::{Config, Set},
};

#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub(super) moves: u32,
    /// If the next step begins a round.
    pub(super) rounds: u32,
}

/// For each configuration, a word of counts, which is 0 until it is known and is written last. Then
/// a family: the sets that a round under way may be waiting for, with `rounds` more still to be
/// begun. After any other set, there is one fewer.
pub(super) struct Cells {
    words: Vec<AtomicU64>,
    /// The words in a family.
    width: usize,
}

const KNOWN: u64 = 1 << 63;

impl Cells {
    pub(super) fn new(configurations: u32, width: usize) -> Result<Self, Halt> {
        Ok(Self { words: zeros(configurations as usize * (1 + width))?, width })
    }

    pub(super) fn counts(&self, config: Config) -> Option<Counts> {
        read(&self.cell(config, self.width)[0])
    }

    pub(super) fn get<const WORDS: usize>(
        &self,
        config: Config,
    ) -> Option<(Counts, Family<WORDS>)> {
        let cell = self.cell(config, WORDS);
        let counts = read(&cell[0])?;
        Some((counts, Family(std::array::from_fn(|word| cell[1 + word].load(Relaxed)))))
    }

    pub(super) fn set<const WORDS: usize>(
        &self,
        config: Config,
        counts: Counts,
        family: &Family<WORDS>,
    ) {
        let cell = self.cell(config, WORDS);
        for word in 0..WORDS {
            cell[1 + word].store(family.0[word], Relaxed);
        }
        write(&cell[0], counts);
    }

    /// Whether the family of a known configuration has this set.
    pub(super) fn awaits(&self, config: Config, set: Set) -> bool {
        let (word, bit) = bit_of(set);
        self.cell(config, self.width)[1 + word].load(Relaxed) & bit != 0
    }

    /// Makes a configuration known, with the family that it has in `other`.
    pub(super) fn copy(&self, config: Config, counts: Counts, other: &Self) {
        let (to, from) = (self.cell(config, self.width), other.cell(config, self.width));
        to[1..].iter().zip(&from[1..]).for_each(|(to, from)| to.store(from.load(Relaxed), Relaxed));
        write(&to[0], counts);
    }

    /// `width` is the one that it has, given so that it may be a constant.
    fn cell(&self, config: Config, width: usize) -> &[AtomicU64] {
        let first = config as usize * (1 + width);
        &self.words[first..first + 1 + width]
    }
}

fn read(word: &AtomicU64) -> Option<Counts> {
    let counts = word.load(Acquire).checked_sub(KNOWN)?;
    Some(Counts { moves: counts as u32, rounds: (counts >> 32) as u32 })
}

fn write(word: &AtomicU64, Counts { moves, rounds }: Counts) {
    word.store(KNOWN | u64::from(rounds) << 32 | u64::from(moves), Release);
}
