//! Where to draw the nodes of a generated graph. Nodes are about one unit apart.

use std::f64::consts::{PI, TAU};

use super::Shape;

impl Shape {
    pub(in crate::topology) fn position(self, p: usize) -> Option<[f64; 2]> {
        let [x, y] = match self {
            Shape::Path(_) => [p as f64, 0.0],
            Shape::Ring(n) | Shape::Complete(n) => on_circle(p, n),
            Shape::Star(_) if p == 0 => [0.0, 0.0],
            Shape::Star(n) => on_circle(p - 1, n - 1),
            Shape::Tree(n) => {
                let (level, height) = ((p + 1).ilog2(), n.ilog2());
                let rank = (p + 1 - (1 << level)) as f64;
                let leaves = f64::from(1 << height);
                let rise = (leaves / f64::from(2 * height + 1)).max(1.0);
                [(rank + 0.5) * leaves / f64::from(1 << level), f64::from(height - level) * rise]
            }
            Shape::Grid(rows, columns) | Shape::Torus(rows, columns) => {
                [(p % columns) as f64, (rows - 1 - p / columns) as f64]
            }
            // Even bits step across and odd bits up, each a little askew to part collinear edges.
            Shape::Hypercube(dimension) => {
                (0..dimension).filter(|bit| p >> bit & 1 == 1).fold([0.0; 2], |mut at, bit| {
                    let step = 2.5_f64.powi(bit as i32 / 2);
                    at[bit % 2] += step;
                    at[1 - bit % 2] += 0.3 * (bit / 2) as f64;
                    at
                })
            }
            // A quarter turn puts the clique's last node on the right, where the tail starts.
            Shape::Lollipop { clique, .. } if p < clique => {
                let [x, y] = on_circle(p + 1, clique);
                [y, -x]
            }
            Shape::Lollipop { clique, .. } => [radius(clique) + (p + 1 - clique) as f64, 0.0],
            Shape::Random { .. } => return None,
        };
        // Rounding hides the last bits of sin and cos, which differ between platforms.
        Some([x, y].map(|value| (value * 1e4).round() / 1e4 + 0.0))
    }
}

/// Place `i` of `n` around a circle, clockwise from the top.
fn on_circle(i: usize, n: usize) -> [f64; 2] {
    let (sin, cos) = (TAU * i as f64 / n as f64).sin_cos();
    [radius(n) * sin, radius(n) * cos]
}

fn radius(n: usize) -> f64 {
    0.5 / (PI / n.max(6) as f64).sin()
}
