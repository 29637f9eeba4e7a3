//! Putting things in order, where speed does not matter.
//!
//! The standard library compiles its whole sort again for each `sort_by_key`, and for each `collect`
//! into a B-tree. These compile it once.

use std::cmp::Ordering;

/// A stable sort.
pub(crate) fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let swaps = swaps(items.len(), &|a, b| compare(&items[a], &items[b]));
    for (a, b) in swaps {
        items.swap(a, b);
    }
}

/// A stable sort.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

/// `collect`, for a `BTreeMap` or a `BTreeSet`.
pub(crate) fn ordered<C: Default + Extend<T>, T>(items: impl IntoIterator<Item = T>) -> C {
    let mut tree = C::default();
    tree.extend(items);
    tree
}

/// The exchanges that sort a list whose places compare so.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources: Vec<_> = (0..len).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::new();
    // Goes round each cycle of the permutation once, and leaves it as the identity.
    for first in 0..len {
        let mut place = first;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == first {
                break;
            }
            swaps.push((place, source));
            place = source;
        }
    }
    swaps
}

#[test]
fn it_sorts_as_the_standard_library_does() {
    let mut rng = crate::model::Rng::new(1);
    for len in 0..200 {
        let mut ours: Vec<_> = (0..len).map(|place| (place, rng.below(8))).collect();
        let mut theirs = ours.clone();
        sort_by_key(&mut ours, |&(_, key)| key);
        theirs.sort_by_key(|&(_, key)| key);
        assert_eq!(ours, theirs);
    }
}
