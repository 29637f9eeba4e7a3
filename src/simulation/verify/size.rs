//! The limits on what is verified, checked before any work is done.

use std::sync::atomic::AtomicU64;

use rayon::prelude::*;

use super::{pending::words_for, space::MAX_NODES};
use crate::{
    Error,
    simulation::{Daemon, system::neighborhood},
    topology::Graph,
    units::{count, counted},
};

pub(super) const MAX_STATES: u128 = 1 << 20;
const MAX_GIB: f64 = 4.0;
/// Steps, each weighed by the words that it reads: some minutes of one core.
const MAX_WORK: f64 = 1e11;

/// The number of configurations, which the limit on memory keeps below 2²⁸, for nodes with this many
/// `states` each, and `searches` at once.
pub(super) fn configurations(
    graph: &Graph,
    states: &[u128],
    daemon: Daemon,
    searches: u32,
) -> Result<u32, Error> {
    if states.contains(&0) {
        return Err(Error::Input("the algorithm lists no states; `state_count` gave 0".into()));
    }
    let size = states.iter().try_fold(1_u64, |size, &base| size.checked_mul(base.try_into().ok()?));
    let Some(excess) = excess(graph, states, daemon, searches) else {
        return Ok(size.unwrap_or_default() as u32);
    };
    let digits = || states.iter().map(|&base| (base as f64).log10()).sum::<f64>();
    Err(Error::Input(format!(
        "{} of {} states each make {} configurations, and {excess}; verify a smaller graph, or \
         climb towards the worst case with `simulate --search`",
        counted(states.len() as u64, "node"),
        states.iter().max().unwrap_or(&0),
        size.map_or_else(|| format!("about 10^{:.0}", digits()), count),
    )))
}

/// The limit that is passed, if any.
fn excess(graph: &Graph, states: &[u128], daemon: Daemon, searches: u32) -> Option<String> {
    let n = graph.node_count();
    if n > MAX_NODES {
        return Some(format!("the limit is {MAX_NODES} nodes"));
    }
    let size: f64 = states.iter().map(|&base| base as f64).product();
    let words = words_for(n) as f64;
    let table = |p| neighborhood(graph, p).map(|q| states[q] as f64).product::<f64>();
    let entries: f64 = (0..n).map(table).sum();
    let cells = f64::from(searches) * size;
    let gib = (8.0 * (1.0 + words) * cells + 4.0 * entries) / f64::from(1 << 30);
    let choices = if daemon == Daemon::Central { n } else { (1 << n) - 1 };
    let work = size * choices as f64 * words;
    if gib > MAX_GIB {
        let gib = if gib < 1e4 { format!("{gib:.1}") } else { format!("{gib:.1e}") };
        Some(format!("they need {gib} GiB where the limit is {MAX_GIB} GiB"))
    } else if work > MAX_WORK {
        Some(format!("they need up to {work:.1e} operations where the limit is {MAX_WORK:.0e}"))
    } else {
        (states.iter().any(|&base| base > MAX_STATES))
            .then(|| format!("the limit is {MAX_STATES} states a node"))
    }
}

/// An empty list with room for `len` items, unless the machine has none.
pub(super) fn room_for<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut list = Vec::new();
    list.try_reserve_exact(len).map_err(|_| {
        let mib = count((len * size_of::<T>()).div_ceil(1 << 20) as u64);
        Error::Machine(format!("cannot get {mib} MiB of memory; free some, or try a smaller graph"))
    })?;
    Ok(list)
}

/// That many words for the cores to share. They share the page faults too.
pub(super) fn zeros(len: usize) -> Result<Vec<AtomicU64>, Error> {
    let mut words = room_for(len)?;
    words.par_extend((0..len).into_par_iter().map(|_| AtomicU64::new(0)));
    Ok(words)
}
