//! A depth-first search that all cores share.
//!
//! A configuration's figures follow from those of its successors, and are the same whoever works
//! them out. So cores take no locks and claim nothing: at worst two do the same work.

use std::ops::ControlFlow;

use super::{
    pass::{CHUNK, Halt, Monitor, Pass, Stage, find_first},
    space::{Config, Path, Space},
};

/// Makes every start known that `is_done` does not excuse, or else finds a cycle. `work_out` makes
/// a configuration known, or else names the first of its successors that is not.
///
/// A configuration that leads to a cycle is never worked out, so the search keeps leaving it by the
/// same step, and the stack becomes periodic. Brent's method sees that without marks.
pub(super) fn depth_first(
    space: &Space,
    monitor: Monitor,
    stage: Stage,
    is_done: &(dyn Fn(Config) -> bool + Sync),
    work_out: &(dyn Fn(Config) -> ControlFlow<Config> + Sync),
) -> Result<Option<Path>, Halt> {
    let pass = Pass::new(monitor, stage, space.size.into());
    find_first(space.size, &|chunk| {
        let mut stack = Vec::new();
        let mut pushes = 0_u64;
        for start in chunk.clone().filter(|&start| !is_done(start)) {
            stack.push(start);
            while let Some(&config) = stack.last() {
                let ControlFlow::Break(unknown) = work_out(config) else {
                    stack.pop();
                    continue;
                };
                let lap = &stack[(1 << stack.len().ilog2()) - 1..];
                if lap[0] == unknown {
                    return Ok(Some(cycle(space, lap)));
                }
                stack.push(unknown);
                pushes += 1;
                if pushes.is_multiple_of(CHUNK.into()) {
                    pass.advance(0)?;
                }
            }
        }
        pass.advance(chunk.len()).map(|()| None)
    })
}

fn cycle(space: &Space, lap: &[Config]) -> Path {
    let steps = lap.iter().zip(lap.iter().cycle().skip(1)).filter_map(|(&from, &to)| {
        space.view(from).find_step(|_, target| target == to).map(|(movers, _)| movers)
    });
    Path { start: lap[0], steps: steps.collect() }
}
