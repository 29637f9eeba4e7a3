//! Putting things in order, where speed does not matter.
//!
//! The standard library compiles its whole sort again for each `sort_by_key`, and its whole B-tree
//! for each type of key. These share one sort.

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

/// Each item once, ascending.
pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    sort_by(&mut items, T::cmp);
    items.dedup();
    items
}

/// Each key once, ascending, with its values in the order in which they came.
pub(crate) fn grouped<K: Ord, V>(pairs: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut pairs = Vec::from_iter(pairs);
    sort_by(&mut pairs, |a, b| a.0.cmp(&b.0));
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        match groups.last_mut() {
            Some((last, values)) if *last == key => values.push(value),
            _ => groups.push((key, vec![value])),
        }
    }
    groups
}

/// `collect`, for a `BTreeMap`.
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

#[test]
fn equal_keys_come_together_and_their_values_keep_their_order() {
    assert_eq!(distinct([3, 1, 3, 2, 1]), [1, 2, 3]);
    assert_eq!(grouped([(2, 'z'), (1, 'y'), (2, 'x')]), [(1, vec!['y']), (2, vec!['z', 'x'])]);
}
