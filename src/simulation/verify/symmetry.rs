//! Nodes that an anonymous algorithm cannot tell apart, and whose worst figures are thus the same.

use crate::topology::Graph;

/// It tries permutations, which takes no time up to here.
pub(super) const MAX_NODES: usize = 8;

/// The last node of each orbit under the graph's automorphisms.
pub(super) fn orbits(graph: &Graph) -> Vec<usize> {
    let n = graph.node_count();
    let is_last = |&p: &usize| !(p + 1..n).any(|q| can_map(graph, p, q, &mut Vec::new()));
    (0..n).filter(is_last).collect()
}

/// Whether the `images` of the first nodes extend to an automorphism that takes `from` to `to`.
fn can_map(graph: &Graph, from: usize, to: usize, images: &mut Vec<usize>) -> bool {
    let joins = |a: usize, b: usize| graph.neighbors(a).contains(&(b as u32));
    let p = images.len();
    p == graph.node_count()
        || (0..graph.node_count()).filter(|&image| (p == from) == (image == to)).any(|image| {
            let agrees = |(q, &other)| other != image && joins(p, q) == joins(image, other);
            images.iter().enumerate().all(agrees) && {
                images.push(image);
                let found = can_map(graph, from, to, images);
                images.pop();
                found
            }
        })
}

#[test]
fn orbits_are_those_of_the_automorphisms() {
    let of = |spec: &str| orbits(&spec.parse::<crate::Network>().unwrap());
    assert_eq!([of("path:5"), of("ring:6"), of("star:4")], [vec![2, 3, 4], vec![5], vec![0, 3]]);
}
