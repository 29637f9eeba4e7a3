//! Families of sets of nodes, with a bit for each set.
//!
//! The rounds that are left depend on a configuration and on the nodes that the round under way
//! still waits for. Waiting for fewer never gives fewer rounds, and waiting for none gives one more
//! than waiting for all. So the figure has just two values, and a family says which sets of awaited
//! nodes get the greater. A step then acts on all the sets at once, in a few instructions.

use std::array::from_fn;

use super::space::Set;

/// A word has a bit for each set of the first six nodes. The other nodes choose the word.
const LOW_NODES: usize = 6;
const LOW: Set = (1 << LOW_NODES) - 1;

/// For each set of the first six nodes, the bits of its subsets.
const SUBSETS: [u64; LOW + 1] = {
    let mut subsets = [1; LOW + 1];
    let mut set = 1;
    while set <= LOW {
        let without_least = set & (set - 1);
        subsets[set] = subsets[without_least] | subsets[without_least] << (set - without_least);
        set += 1;
    }
    subsets
};

/// The words in a family of sets of this many nodes.
pub(super) fn words_for(nodes: usize) -> usize {
    1 << nodes.saturating_sub(LOW_NODES)
}

/// The word of a family, and the bit in it, that stand for a set.
pub(super) fn bit_of(set: Set) -> (usize, u64) {
    (set >> LOW_NODES, 1 << (set & LOW))
}

#[derive(Clone, Copy)]
pub(super) struct Family<const WORDS: usize>(pub(super) [u64; WORDS]);

impl<const WORDS: usize> Family<WORDS> {
    pub(super) const NONE: Self = Self([0; WORDS]);
    pub(super) const ALL: Self = Self([u64::MAX; WORDS]);
    pub(super) const ONLY_THE_EMPTY_SET: Self = {
        let mut family = Self::NONE;
        family.0[0] = 1;
        family
    };

    pub(super) fn contains(&self, set: Set) -> bool {
        let (word, bit) = bit_of(set);
        self.0[word] & bit != 0
    }

    /// The sets that are in this family once the `ignored` nodes are taken out of them.
    pub(super) fn ignoring(&self, ignored: Set) -> Self {
        // Keep the sets with no ignored node, then copy each to its unions with those. No two
        // copies fall on one bit, so a multiplication makes them all.
        let (keep, copy) = (SUBSETS[!ignored & LOW], SUBSETS[ignored & LOW]);
        Self(from_fn(|word| (self.0[word & !(ignored >> LOW_NODES)] & keep) * copy))
    }

    /// Or else none. It has no branch, which would be hard to predict.
    pub(super) fn only_if(self, condition: bool) -> Self {
        Self(self.0.map(|word| word & u64::from(condition).wrapping_neg()))
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] | other.0[word]))
    }
}

#[test]
fn ignoring_nodes_acts_on_every_set() {
    let mut rng = crate::model::Rng::new(1);
    let family = Family::<4>(from_fn(|_| rng.below(u64::MAX)));
    for ignored in 0..256 {
        let ignoring = family.ignoring(ignored);
        assert!((0..256).all(|set| ignoring.contains(set) == family.contains(set & !ignored)));
    }
}
