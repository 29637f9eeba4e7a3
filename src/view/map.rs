//! Makes a map of a graph's own positions, for the report and the live view.

use crate::topology::Graph;

pub(super) type Point = [f64; 2];

/// The longer side of a map. Its coordinates can be rounded to whole numbers, which are short.
pub(super) const SIZE: f64 = 100_000.0;

/// Whether the nodes are called by more than their indexes, as those of a generator are not.
pub(super) fn has_names(graph: &Graph) -> bool {
    (0..graph.node_count()).any(|p| graph.name(p) != p.to_string())
}

/// A [fitted](fit) position for every node. One that has none goes amid its neighbours, and a clump
/// is spread out. `None` if the positions say too little.
pub(super) fn draw(given: &[Option<Point>], graph: &Graph) -> Option<Vec<Point>> {
    let mut known: Vec<_> = given.iter().flatten().copied().collect();
    fit(&mut known);
    let mut distinct: Vec<_> = known.iter().map(|point| point.map(|x| x as u32)).collect();
    distinct.sort_unstable();
    distinct.dedup();
    if distinct.len() < 2 || 3 * distinct.len() < given.len() {
        return None;
    }

    let centre = [0, 1].map(|axis| extent(&known, axis) / 2.0);
    let mut known = known.into_iter();
    let mut points: Vec<_> =
        given.iter().map(|at| at.and_then(|_| known.next()).unwrap_or(centre)).collect();
    for _ in 0..200 {
        for p in (0..given.len()).filter(|&p| given[p].is_none()) {
            let beside = graph.neighbors(p);
            let sum = |axis: usize| beside.iter().map(|&q| points[q as usize][axis]).sum::<f64>();
            points[p] = [0, 1].map(|axis| sum(axis) / beside.len() as f64);
        }
    }
    (0..2).for_each(|axis| spread(&mut points, axis));
    Some(points)
}

/// If most points lie in a small part of an axis, moves each towards its rank along it. Their order
/// stays, so what was north or west of something still is.
fn spread(points: &mut [Point], axis: usize) {
    /// Fewer points have room anyway.
    const CROWD: usize = 50;

    let mut sorted: Vec<_> = points.iter().map(|point| point[axis]).collect();
    sorted.sort_by(f64::total_cmp);
    let (n, side) = (sorted.len(), extent(points, axis));
    // Rows and columns, as of a tree or a lattice, are meant as they are.
    if n < CROWD || 2 * sorted.chunk_by(|a, b| a == b).count() < n {
        return;
    }
    // The middle half of evenly spread points takes half of the side.
    let middle = (sorted[3 * n / 4] - sorted[n / 4]) / side;
    let pull = (1.1 - 2.5 * middle).clamp(0.0, 0.8);
    for point in points {
        let rank = sorted.partition_point(|&x| x < point[axis]) as f64 / (n - 1) as f64;
        point[axis] += pull * (rank * side - point[axis]);
    }
}

/// Moves and scales the points to lie between 0 and `SIZE`.
pub(super) fn fit(points: &mut [Point]) {
    for axis in 0..2 {
        let least = points.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
        // Halved first, so that no difference of finite numbers overflows.
        points.iter_mut().for_each(|point| point[axis] = point[axis] / 2.0 - least / 2.0);
    }
    let side = extent(points, 0).max(extent(points, 1)).max(f64::MIN_POSITIVE);
    points.as_flattened_mut().iter_mut().for_each(|x| *x = *x / side * SIZE);
}

/// The greatest coordinate of points that have been [fitted](fit).
pub(super) fn extent(points: &[Point], axis: usize) -> f64 {
    points.iter().map(|point| point[axis]).fold(0.0, f64::max)
}
