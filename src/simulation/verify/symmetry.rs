//! The graph's automorphisms. An anonymous algorithm cannot tell a node or a configuration from its
//! image, so the two have the same worst figures.

use std::collections::BTreeSet;

use crate::topology::Graph;

/// It tries permutations, which takes no time up to here.
pub(super) const MAX_NODES: usize = 8;

/// Each node's image.
pub(super) type Automorphism = Vec<usize>;

/// Not all of them, but for each two nodes one that takes the first to the second, if any does.
pub(super) fn automorphisms(graph: &Graph) -> Vec<Automorphism> {
    let n = graph.node_count();
    let pairs = (0..n).flat_map(|p| (0..n).filter(move |&q| q != p).map(move |q| (p, q)));
    let mapping = |(p, q)| extended(graph, p, q, Vec::new());
    Vec::from_iter(BTreeSet::from_iter(pairs.filter_map(mapping)))
}

/// The last node of each orbit.
pub(super) fn orbits(nodes: usize, automorphisms: &[Automorphism]) -> Vec<usize> {
    (0..nodes).filter(|&p| automorphisms.iter().all(|images| images[p] <= p)).collect()
}

/// An automorphism that begins with these `images` and takes `from` to `to`.
fn extended(graph: &Graph, from: usize, to: usize, images: Automorphism) -> Option<Automorphism> {
    let (p, n) = (images.len(), graph.node_count());
    if p == n {
        return Some(images);
    }
    let joins = |a: usize, b: usize| graph.neighbors(a).contains(&(b as u32));
    let fits = |&image: &usize| {
        let agrees = |(q, &other)| other != image && joins(p, q) == joins(image, other);
        (p == from) == (image == to) && images.iter().enumerate().all(agrees)
    };
    (0..n)
        .filter(fits)
        .find_map(|image| extended(graph, from, to, [&images[..], &[image]].concat()))
}

#[test]
fn orbits_are_those_of_the_automorphisms() {
    let of = |spec: &str| {
        let graph: crate::Network = spec.parse().unwrap();
        orbits(graph.node_count(), &automorphisms(&graph))
    };
    assert_eq!([of("path:5"), of("ring:6"), of("star:4")], [vec![2, 3, 4], vec![5], vec![0, 3]]);
}
