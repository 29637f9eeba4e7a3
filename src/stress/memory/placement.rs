//! Maps the blocks' memory, spreads it over the NUMA nodes, and keeps it there and out of swap.

use std::{collections::BTreeMap, ops::Range};

use memmap2::{Advice, MmapMut};

use crate::{
    Error,
    machine::os,
    stress::plan::{PAGE, Plan},
    summary::Load,
    units::bytes,
};

/// Zeroed memory for all of the plan's blocks, which nothing has touched.
pub(in crate::stress) fn map(plan: &Plan) -> Result<MmapMut, Error> {
    let size = plan.bytes();
    let memory =
        MmapMut::map_anon(usize::try_from(size).unwrap_or(usize::MAX)).map_err(|cause| {
            let mend = "give less --memory, or raise `ulimit -v` or `ulimit -d`";
            Error::Machine(format!("the system refused {}: {cause}; {mend}", bytes(size)))
        })?;
    if let Err(cause) = memory.advise(Advice::HugePage) {
        tracing::debug!(%cause, "the blocks get small pages");
    }
    if let Err(cause) = os::lock_when_touched(&memory) {
        tracing::debug!(%cause, "the blocks may be swapped out");
    }
    let shape = plan.shape(Load::Memory).filter(|_| plan.memory_nodes.len() > 1);
    if let Some(shape) = shape {
        let homes = plan.cpus.iter().map(|cpu| cpu.numa_node);
        // The memory load's blocks come last.
        let own = &memory[(size - shape.bytes()) as usize..];
        for (node, pages) in
            spread(&Vec::from_iter(homes), shape.bytes() / PAGE, &plan.memory_nodes)
        {
            let pages = &own[(pages.start * PAGE) as usize..(pages.end * PAGE) as usize];
            if let Err(cause) = os::hold_on_node(pages, node) {
                tracing::debug!(%cause, node, "the blocks lie where they are first touched");
            }
        }
    }
    tracing::info!("the blocks are {size} bytes at {:p}", memory.as_ptr());
    Ok(memory)
}

/// Gives each node a share of `pages` by its `room`. CPUs own equal runs of the pages, in order, and
/// each gets what it can from its own node, in `homes`.
fn spread(
    homes: &[Option<usize>],
    pages: u64,
    room: &BTreeMap<usize, u64>,
) -> Vec<(usize, Range<u64>)> {
    let all_room = room.values().map(|&room| u128::from(room.max(1))).sum::<u128>();
    let share = |room: u64| (u128::from(pages) * u128::from(room.max(1))).div_ceil(all_room) as u64;
    let mut left: BTreeMap<_, _> = room.iter().map(|(&node, &room)| (node, share(room))).collect();
    let each = pages / homes.len() as u64;
    let mut unplaced = Vec::from_iter((0..homes.len() as u64).map(|at| at * each..(at + 1) * each));
    let mut placed = Vec::new();
    let mut take = |node: usize, left: &mut u64, run: &mut Range<u64>, most: u64| {
        let count = most.min(*left).min(run.end - run.start);
        placed.extend((count > 0).then_some((node, run.start..run.start + count)));
        (run.start, *left) = (run.start + count, *left - count);
    };
    for (&node, left) in &mut left {
        let fair = *left / homes.iter().filter(|&&home| home == Some(node)).count().max(1) as u64;
        let runs = unplaced.iter_mut().zip(homes).filter(|(_, home)| **home == Some(node));
        runs.for_each(|(run, _)| take(node, left, run, fair));
    }
    for (&node, left) in &mut left {
        unplaced.iter_mut().for_each(|run| take(node, left, run, u64::MAX));
    }
    placed
}

#[test]
fn each_node_gets_its_share_and_each_cpu_its_own_node_first() {
    let room = BTreeMap::from([(0, 100), (1, 100), (5, 200)]);
    let mut placed = spread(&[Some(0), Some(1), Some(1), Some(3)], 40, &room);
    placed.sort_by_key(|(_, pages)| pages.start);
    let expected = [(0, 0..10), (1, 10..15), (5, 15..20), (1, 20..25), (5, 25..30), (5, 30..40)];
    assert_eq!(placed, expected);
}
