//! What is known of a generator's graph without building it.

/// A generator and its sizes. Every size but a dimension is at least 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::topology) enum Shape {
    Path(usize),
    Ring(usize),
    /// Node 0 is the hub.
    Star(usize),
    Complete(usize),
    /// Binary, filled level by level from node 0.
    Tree(usize),
    /// Rows and columns, numbered row by row.
    Grid(usize, usize),
    Torus(usize, usize),
    Hypercube(usize),
    /// A clique, and then a path of the remaining nodes that hangs from its last node.
    Lollipop {
        clique: usize,
        tail: usize,
    },
    Random {
        nodes: usize,
        degree: f64,
    },
}

impl Shape {
    /// Saturates, so that an absurd size meets the limit rather than an overflow.
    pub(super) fn node_count(self) -> usize {
        match self {
            Shape::Path(n)
            | Shape::Ring(n)
            | Shape::Star(n)
            | Shape::Complete(n)
            | Shape::Tree(n) => n,
            Shape::Grid(rows, columns) | Shape::Torus(rows, columns) => {
                rows.saturating_mul(columns)
            }
            Shape::Hypercube(dimension) => 1 << dimension.min(31),
            Shape::Lollipop { clique, tail } => clique + tail,
            Shape::Random { nodes, .. } => nodes,
        }
    }

    /// The diameter, if it has a closed form.
    pub(in crate::topology) fn diameter(self) -> Option<u32> {
        let diameter = match self {
            Shape::Path(n) => n - 1,
            Shape::Ring(n) => n / 2,
            Shape::Star(n) => (n - 1).min(2),
            Shape::Complete(n) => (n - 1).min(1),
            // Down the root's left side, plus down its right side.
            Shape::Tree(n) => (n.ilog2() + (2 * n / 3).max(1).ilog2()) as usize,
            Shape::Grid(rows, columns) => rows + columns - 2,
            Shape::Torus(rows, columns) => rows / 2 + columns / 2,
            Shape::Hypercube(dimension) => dimension,
            Shape::Lollipop { clique, tail } => (clique - 1).min(1) + tail,
            Shape::Random { .. } => return None,
        };
        Some(diameter as u32)
    }
}
