//! The limits on what is verified, checked before any work is done.

use super::{pending::words_for, space::MAX_NODES};
use crate::{
    Error,
    simulation::Daemon,
    topology::Graph,
    units::{count, counted},
};

const MAX_STATES: u128 = 1 << 20;
const MAX_GIB: f64 = 4.0;
/// Steps, each weighed by the words that it reads: some minutes of one core.
const MAX_WORK: f64 = 1e11;

/// The number of configurations, which the limit on memory keeps below 2²⁸.
pub(super) fn configurations(graph: &Graph, states: u128, daemon: Daemon) -> Result<u32, Error> {
    let n = graph.node_count();
    if states == 0 {
        return Err(Error::Input("the algorithm lists no states; `state_count` gave 0".into()));
    }
    let size = u32::try_from(n).ok().and_then(|n| u64::try_from(states).ok()?.checked_pow(n));
    let Some(excess) = excess(graph, states, daemon) else {
        return Ok(size.unwrap_or_default() as u32);
    };
    let size =
        size.map_or_else(|| format!("about 10^{:.0}", n as f64 * (states as f64).log10()), count);
    Err(Error::Input(format!(
        "{} of {states} states each make {size} configurations, and {excess}; verify a smaller \
         graph, or climb towards the worst case with `simulate --search`",
        counted(n as u64, "node"),
    )))
}

/// The limit that is passed, if any.
fn excess(graph: &Graph, states: u128, daemon: Daemon) -> Option<String> {
    let n = graph.node_count();
    if n > MAX_NODES {
        return Some(format!("the limit is {MAX_NODES} nodes"));
    }
    let power = |nodes: usize| (0..nodes).map(|_| states as f64).product::<f64>();
    let words = words_for(n) as f64;
    let entries: f64 = (0..n).map(|p| power(1 + graph.neighbors(p).len())).sum();
    let gib = (8.0 * (1.0 + words) * power(n) + 4.0 * entries) / f64::from(1 << 30);
    let choices = if daemon == Daemon::Central { n } else { (1 << n) - 1 };
    let work = power(n) * choices as f64 * words;
    if gib > MAX_GIB {
        let gib = if gib < 1e4 { format!("{gib:.1}") } else { format!("{gib:.1e}") };
        Some(format!("they need {gib} GiB where the limit is {MAX_GIB} GiB"))
    } else if work > MAX_WORK {
        Some(format!("they need up to {work:.1e} operations where the limit is {MAX_WORK:.0e}"))
    } else {
        (states > MAX_STATES).then(|| format!("the limit is {MAX_STATES} states a node"))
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
