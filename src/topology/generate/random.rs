//! Seeded random connected graphs.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::topology::error::count;
use crate::topology::{Error, Graph, Limit};

/// A random tree on `n` nodes, plus uniform edges up to a mean degree of `degree`.
pub(super) fn connected(n: usize, degree: f64, seed: u64) -> Result<Graph, Error> {
    let (tree, possible) = (n - 1, n.saturating_mul(n - 1) / 2);
    let asked = (n as f64 * degree / 2.0).round() as usize;
    let wanted = asked.clamp(tree, possible);
    Limit::Edges.check(wanted)?;
    if asked.abs_diff(wanted) > 1 {
        tracing::warn!(
            "no connected graph of {} has mean degree {degree}: made the nearest, with {}",
            count(n, "node"),
            count(wanted, "edge")
        );
    }

    // Draws are of fixed width, so a seed gives the same graph on every platform.
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut edges = Vec::with_capacity(wanted);
    edges.extend((1..n as u32).map(|child| (rng.random_range(0..child), child)));

    if wanted > possible / 4 {
        // Blind draws would mostly repeat, so offer each free pair its chance in turn.
        let mut free = (possible - tree) as u64;
        for (a, b) in all_pairs(n) {
            let pair = (a as u32, b as u32);
            if edges[b - 1] != pair {
                if rng.random_range(0..free) < (wanted - edges.len()) as u64 {
                    edges.push(pair);
                }
                free -= 1;
            }
        }
    }
    while edges.len() < wanted {
        for _ in edges.len()..wanted {
            let (a, b) = (rng.random_range(0..n as u32), rng.random_range(0..n as u32));
            if a != b {
                edges.push((a.min(b), a.max(b)));
            }
        }
        // The stable sort is quick on the part that is sorted already.
        edges.sort_unstable();
        edges.dedup();
    }
    Ok(Graph::from_pairs(n, edges))
}

pub(super) fn all_pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |a| (a + 1..n).map(move |b| (a, b)))
}
