//! A force-directed layout: a spring between two nodes is as long as their distance in hops.
//!
//! Springs are relaxed one at a time, in random order and by less each pass. A large graph has
//! springs only along its edges and to some *pivots*, which stand for the nodes around them.

use super::{Point, distance};
use crate::{model::Rng, topology::Graph};

/// Pivots times the size of the graph, which is the cost of finding the springs.
const WORK: usize = 800_000;
const MIN_PIVOTS: usize = 16;
const PASSES: i32 = 30;

struct Spring {
    node: usize,
    anchor: usize,
    /// One of a few pivots is not pulled back, or all that hang on it would tear it about.
    is_mutual: bool,
    length: f64,
    stiffness: f64,
}

/// Positions for a connected graph, the same every time.
pub(super) fn settle(graph: &Graph) -> Vec<Point> {
    let mut rng = Rng::new(0);
    let springs = springs(graph, &mut rng);
    let mut points: Vec<Point> = (0..graph.node_count())
        .map(|_| [(); 2].map(|()| rng.below(1 << 20) as f64 / 1e6))
        .collect();

    // At first even the weakest spring gets its whole way; in the end the strongest hardly does.
    let first = springs.iter().map(|spring| 1.0 / spring.stiffness).fold(1.0, f64::max);
    let cooling = (0.02 / first).powf(1.0 / f64::from(PASSES - 1));
    for pass in 0..PASSES {
        let heat = first * cooling.powi(pass);
        for i in rng.distinct(springs.len(), springs.len()) {
            let Spring { node, anchor, is_mutual, length, stiffness } = springs[i];
            let ([x, y], [ax, ay]) = (points[node], points[anchor]);
            let apart = distance([x, y], [ax, ay]).max(1e-9);
            let pull = (stiffness * heat).min(1.0) * (apart - length) / apart / 2.0;
            let (dx, dy) = (pull * (ax - x), pull * (ay - y));
            points[node] = [x + dx, y + dy];
            if is_mutual {
                points[anchor] = [ax - dx, ay - dy];
            }
        }
    }
    lay_flat(&mut points);
    points
}

fn springs(graph: &Graph, rng: &mut Rng) -> Vec<Spring> {
    let n = graph.node_count();
    let pivots = (WORK / (n + 2 * graph.edge_count())).max(MIN_PIVOTS).min(n);
    let mut springs = Vec::new();
    for node in 0..n {
        for anchor in graph.neighbors(node).iter().map(|&q| q as usize) {
            springs.push(Spring { node, anchor, is_mutual: true, length: 1.0, stiffness: 1.0 });
        }
    }
    for anchor in rng.distinct(pivots, n) {
        for (node, hops) in graph.distances([anchor]).into_iter().enumerate() {
            if hops >= 2 {
                let length = f64::from(hops);
                let stands_for = (n as f64 / pivots as f64).min(length);
                let stiffness = stands_for / length.powi(2);
                springs.push(Spring { node, anchor, is_mutual: pivots == n, length, stiffness });
            }
        }
    }
    springs
}

/// Turns the picture so that it is wide rather than tall, as screens are.
fn lay_flat(points: &mut [Point]) {
    let n = points.len() as f64;
    let [cx, cy] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / n);
    let moment = |of: fn(f64, f64) -> f64| points.iter().map(|[x, y]| of(x - cx, y - cy)).sum();
    let tilt = f64::atan2(moment(|x, y| 2.0 * x * y), moment(|x, y| x * x - y * y)) / 2.0;
    let (sin, cos) = tilt.sin_cos();
    for [x, y] in points {
        (*x, *y) = (*x * cos + *y * sin, *y * cos - *x * sin);
    }
}
