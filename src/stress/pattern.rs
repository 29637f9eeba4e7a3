//! The synchronous algorithm in which every bit counts: keys, and the blocks that they stand for.

use serde::{Deserialize, Serialize};

use crate::{
    algorithms::{Node, Synchronous, View},
    model::Rng,
};

pub(super) const LINE_WORDS: usize = 8;

/// A cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub(super) struct Line(pub(super) [u64; LINE_WORDS]);

impl Line {
    pub(super) fn flip(&mut self, bit: usize) {
        self.0[bit / 64 % LINE_WORDS] ^= 1 << (bit % 64);
    }
}

/// A node's simulated state. Its lowest bit alternates, and says which of the node's two blocks
/// goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Key(u64);

impl Key {
    /// The keys of two blocks that were never written, and so hold zeros.
    pub(super) const BLANK: [Self; 2] = [Self(0), Self(1)];

    /// A key for the other block, which is never blank.
    pub(super) fn after(self, hash: u64) -> Self {
        Self(mix(hash) << 2 | 2 | !self.0 & 1)
    }

    pub(super) fn side(self) -> usize {
        (self.0 & 1) as usize
    }

    pub(super) fn is_blank(self) -> bool {
        Self::BLANK.contains(&self)
    }

    pub(super) fn pattern(self) -> Pattern {
        match self.is_blank() {
            true => Pattern { first: 0, stride: 0 },
            false => Pattern { first: mix(self.0), stride: mix(!self.0) | 1 },
        }
    }
}

/// Words that rise by a random odd stride: one addition makes a vector of them, and no two in a
/// block are equal, so a word that lands at the wrong address shows too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    first: u64,
    stride: u64,
}

impl Pattern {
    pub(super) fn line(self, index: usize) -> Line {
        let word = |word: usize| (LINE_WORDS * index + word) as u64;
        Line(std::array::from_fn(|i| self.first.wrapping_add(self.stride.wrapping_mul(word(i)))))
    }

    /// What to add to a line to get the next.
    pub(super) fn step(self) -> Line {
        Line([self.stride.wrapping_mul(LINE_WORDS as u64); LINE_WORDS])
    }

    /// The pattern from line `index` on.
    pub(super) fn from(self, index: usize) -> Self {
        Self { first: self.line(index).0[0], ..self }
    }
}

/// A bijection in which each bit given changes about half of those returned (SplitMix64's).
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// A node's next key is a hash of its own and its neighbours'.
pub(super) struct Keys {
    pub(super) seed: u64,
}

impl Synchronous for Keys {
    type State = Key;

    const NAME: &'static str = "machine-test";

    fn step(&self, own: Node<Key>, neighbors: View<Key>) -> Key {
        let around = neighbors.iter().fold(self.seed, |sum, q| sum.wrapping_add(mix(q.state.0)));
        own.state.after(mix(own.state.0 ^ around).wrapping_add(own.id.into()))
    }

    fn random_state(&self, rng: &mut Rng) -> Key {
        Key(rng.below(u64::MAX))
    }

    /// There is no output to wait for: the greedy synchronizer ticks all the same.
    fn wants(&self, _: Node<Key>, _: View<Key>, _: &Key) -> bool {
        false
    }
}

#[test]
fn successive_keys_alternate_blocks_and_soon_set_and_clear_every_bit() {
    let keys: Vec<_> = (0..64)
        .scan(Key::BLANK[1], |key, _| Some(std::mem::replace(key, key.after(key.0))))
        .collect();
    assert!(keys.windows(2).all(|pair| pair[0].side() != pair[1].side() && !pair[1].is_blank()));
    for (line, word) in [(0, 0), (1, 3), (1 << 24, 7)] {
        let words = keys[1..].iter().step_by(2).map(|key| key.pattern().line(line).0[word]);
        assert_eq!(words.fold((0, !0), |(any, all), word| (any | word, all & word)), (!0, 0));
    }
}
