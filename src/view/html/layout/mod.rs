//! Where the nodes are drawn: where the graph says, or else where springs pull them.

mod springs;

use std::{collections::HashMap, f64::consts::TAU};

use serde::Serialize;

use super::excerpt::Excerpt;
use crate::{
    topology::Graph,
    view::map::{self, Point, SIZE, extent, fit},
};

type Edge = (usize, usize);

/// Successive multiples of this angle never line up.
const GOLDEN_ANGLE: f64 = TAU * 0.381_966;

#[derive(Debug, Serialize)]
pub(super) struct Layout {
    /// By place, with y pointing down.
    points: Vec<[u32; 2]>,
    /// The usual distance from a node to the nearest other.
    spacing: f64,
    /// Whether the picture is a map, which bears some stretching as a lattice or a circle does not.
    stretches: bool,
    /// The edges, by number, that leave one side of a lattice and come back at the other.
    wraps: Vec<usize>,
}

pub(super) fn arrange(excerpt: &Excerpt) -> Layout {
    let edges: Vec<_> = excerpt.edges().collect();
    let given: Vec<_> = excerpt.nodes().iter().map(|&p| excerpt.network().position(p)).collect();
    let graph = Graph::from_edges(given.len(), edges.clone()).expect("it is part of a graph");

    let (mut points, room) = match map::draw(&given, &graph) {
        Some(points) => (points, 0.8),
        None => (springs::settle(&graph), 1.6),
    };
    if !excerpt.is_whole() {
        unroll(&mut points, &edges);
    }
    fit(&mut points);
    let wraps = (0..2).flat_map(|axis| wraps(&points, &edges, axis)).collect();
    // A gap wider than the edges are long would make a path buckle.
    let length: f64 = edges.iter().map(|&(a, b)| distance(points[a], points[b])).sum();
    let gap = (room * spacing(&points)).min(0.6 * length / edges.len() as f64);
    separate(&mut points, gap.min(0.65 * SIZE / (given.len() as f64).sqrt()));
    fit(&mut points);

    let top = extent(&points, 1);
    let whole = |&[x, y]: &Point| [x.round() as u32, (top - y).round() as u32];
    let stretches = map::has_names(excerpt.network());
    Layout {
        points: points.iter().map(whole).collect(),
        spacing: spacing(&points),
        stretches,
        wraps,
    }
}

fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// The median distance to the nearest other point, over a sample.
fn spacing(points: &[Point]) -> f64 {
    let nearest = |&a: &Point| {
        points.iter().map(|&b| distance(a, b)).filter(|&d| d >= 1.0).fold(SIZE, f64::min)
    };
    let sample = points.iter().step_by(points.len().div_ceil(200));
    let mut distances: Vec<_> = sample.map(nearest).collect();
    distances.sort_by(f64::total_cmp);
    distances[distances.len() / 2]
}

/// The edges that cross the whole picture along an axis, straight through another node.
fn wraps(points: &[Point], edges: &[Edge], axis: usize) -> Vec<usize> {
    let (side, across) = (extent(points, axis), 1 - axis);
    let is_wrap = |&(a, b): &Edge| {
        let line = points[a][across];
        let is_between =
            |point: &Point| point[across] == line && point[axis] > 0.0 && point[axis] < side;
        points[b][across] == line
            && (points[a][axis] - points[b][axis]).abs() == side
            && points.iter().any(is_between)
    };
    (0..edges.len()).filter(|&e| is_wrap(&edges[e])).collect()
}

/// An excerpt of a torus may lie across its seams. Rolls it to have its centre in the middle.
fn unroll(points: &mut [Point], edges: &[Edge]) {
    let step = spacing(points);
    for axis in 0..2 {
        if !wraps(points, edges, axis).is_empty() {
            let girth = extent(points, axis) + step;
            let shift = girth / 2.0 - points[0][axis];
            points.iter_mut().for_each(|at| at[axis] = (at[axis] + shift).rem_euclid(girth));
        }
    }
}

/// Pushes apart points that are less than `gap` from each other.
fn separate(points: &mut [Point], gap: f64) {
    /// In a crowd, each point is compared with only so many of a cell, to stay linear.
    const CROWD: usize = 16;

    for _ in 0..40 {
        let mut cells: HashMap<[i64; 2], Vec<usize>> = HashMap::new();
        let mut moved = false;
        for p in 0..points.len() {
            let [x, y] = points[p].map(|x| (x / gap).floor() as i64);
            let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y]));
            let near = around.filter_map(|cell| cells.get(&cell));
            for &q in near.flat_map(|cell| cell.iter().rev().take(CROWD)) {
                let apart = distance(points[p], points[q]);
                if apart < 0.99 * gap {
                    let away = match apart > 0.01 * gap {
                        true => [0, 1].map(|axis| (points[p][axis] - points[q][axis]) / apart),
                        false => (p as f64 * GOLDEN_ANGLE).sin_cos().into(),
                    };
                    for axis in 0..2 {
                        points[p][axis] += away[axis] * (gap - apart) / 2.0;
                        points[q][axis] -= away[axis] * (gap - apart) / 2.0;
                    }
                    moved = true;
                }
            }
            cells.entry([x, y]).or_default().push(p);
        }
        if !moved {
            break;
        }
    }
}
