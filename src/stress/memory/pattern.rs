//! The synchronous algorithm in which every bit counts: keys, and the blocks that they stand for.

use serde::{Deserialize, Serialize};

use crate::{
    algorithms::{Node, Synchronous, View},
    model::Rng,
};

pub(in crate::stress) const LINE_WORDS: usize = 8;

/// A cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub(in crate::stress) struct Line(pub(in crate::stress) [u64; LINE_WORDS]);

impl Line {
    pub(in crate::stress) fn flip(&mut self, bit: usize) {
        self.0[bit / 64 % LINE_WORDS] ^= 1 << (bit % 64);
    }
}

/// A node's simulated state: what it last wrote, and into which of its blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::stress) struct Key {
    /// 0 for a block that was never written, and so holds zeros.
    hash: u64,
    pub(in crate::stress) block: usize,
}

impl Key {
    pub(in crate::stress) fn blank(block: usize) -> Self {
        Self { hash: 0, block }
    }

    /// A key for the next of so many blocks, which is never blank.
    pub(in crate::stress) fn after(self, hash: u64, blocks: usize) -> Self {
        Self { hash: hash.max(1), block: if self.block + 1 < blocks { self.block + 1 } else { 0 } }
    }

    pub(in crate::stress) fn is_blank(self) -> bool {
        self.hash == 0
    }

    pub(in crate::stress) fn pattern(self) -> Pattern {
        Pattern {
            first: self.hash,
            stride: self.hash.rotate_left(29) | u64::from(!self.is_blank()),
        }
    }
}

/// Words that rise by a random odd stride: one addition makes a vector of them, and no two in a
/// block are equal, so a word that lands at the wrong address shows too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::stress) struct Pattern {
    first: u64,
    stride: u64,
}

impl Pattern {
    pub(in crate::stress) fn line(self, index: usize) -> Line {
        let word = |word: usize| (LINE_WORDS * index + word) as u64;
        Line(std::array::from_fn(|i| self.first.wrapping_add(self.stride.wrapping_mul(word(i)))))
    }

    /// What to add to a line to get the next.
    pub(in crate::stress) fn step(self) -> Line {
        Line([self.stride.wrapping_mul(LINE_WORDS as u64); LINE_WORDS])
    }

    /// The pattern from line `index` on.
    pub(in crate::stress) fn from(self, index: usize) -> Self {
        Self { first: self.line(index).0[0], ..self }
    }
}

/// A bijection in which each bit given changes many of those returned. It only shifts and adds, as
/// nothing would check a product.
pub(in crate::stress) fn mix(word: u64) -> u64 {
    [(13, 7), (17, 29), (23, 31)].iter().fold(word, |word, (left, right)| {
        let word = word.wrapping_add(word << left).wrapping_add(0x9e37_79b9_7f4a_7c15);
        word ^ word >> right
    })
}

/// A node's next key is a hash of its own and its neighbours'.
pub(in crate::stress) struct Keys {
    pub(in crate::stress) seed: u64,
    /// How many blocks a node has.
    pub(in crate::stress) blocks: usize,
}

impl Synchronous for Keys {
    type State = Key;

    const NAME: &'static str = "machine-test";

    fn step(&self, own: Node<Key>, neighbors: View<Key>) -> Key {
        let around = neighbors.iter().fold(self.seed, |sum, q| sum.wrapping_add(q.state.hash));
        own.state
            .after(mix(mix(own.state.hash ^ u64::from(own.id)).wrapping_add(around)), self.blocks)
    }

    fn random_state(&self, rng: &mut Rng) -> Key {
        Key { hash: rng.below(u64::MAX), block: 0 }
    }

    /// There is no output to wait for: the greedy synchronizer ticks all the same.
    fn wants(&self, _: Node<Key>, _: View<Key>, _: &Key) -> bool {
        false
    }
}

#[test]
fn successive_keys_go_round_the_blocks_and_soon_set_and_clear_every_bit() {
    let next = |key: &Key| Some(key.after(mix(key.hash), 4));
    let keys = Vec::from_iter(std::iter::successors(Some(Key::blank(3)), next).skip(1).take(160));
    assert!(keys.iter().enumerate().all(|(at, key)| key.block == at % 4 && !key.is_blank()));
    for (line, word) in [(0, 0), (1, 3), (1 << 24, 7)] {
        let words = keys.iter().step_by(4).map(|key| key.pattern().line(line).0[word]);
        assert_eq!(words.fold((0, !0), |(any, all), word| (any | word, all & word)), (!0, 0));
    }
}
