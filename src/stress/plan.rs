//! Sizes the test to the CPUs and the memory that it is allowed.

use std::time::Duration;

use super::{
    pattern::Line,
    plant::{Plant, PlantKind},
};
use crate::{
    Error,
    machine::{Layout, cgroup},
    runtime::{Scheduling, usable_cpus},
    summary::Load,
    units::bytes,
};

/// With no duration, the test runs this long, and then on until every pair is covered.
pub(crate) const DEFAULT_DURATION: Duration = Duration::from_secs(10);
/// The default memory for each CPU and second, which a CPU gets through many times in that time.
const DEFAULT_BYTES_A_SECOND: f64 = (256 << 20) as f64 / 10.0;
/// What the process needs beside its blocks, and that for each CPU's threads.
const RESERVE: (u64, u64) = (24 << 20, 1 << 20);
const LINE: u64 = size_of::<Line>() as u64;
const PAGE: u64 = 4096;

/// What was asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// By default, [`DEFAULT_DURATION`] or until every pair is covered.
    pub(crate) duration: Option<Duration>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) stall_after: Option<Duration>,
    pub(crate) memory: Option<Memory>,
    /// None means all.
    pub(crate) loads: Vec<Load>,
    pub(crate) plant: Option<Plant>,
    pub(crate) scheduling: Scheduling,
    pub(crate) seed: u64,
}

/// The size of the `memory` load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Memory {
    Bytes(u64),
    /// Of what is available.
    Percent(f64),
}

/// What will be done.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) cpus: Vec<usize>,
    /// One for each load that was chosen, and always the scheduler's, as the retest borrows it.
    pub(super) shapes: Vec<Shape>,
    pub(super) available_bytes: Option<u64>,
}

/// A load's nodes and blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) load: Load,
    pub(super) is_chosen: bool,
    pub(super) nodes_per_cpu: usize,
    pub(super) nodes: usize,
    pub(super) block_bytes: u64,
}

impl Shape {
    pub(super) fn bytes(&self) -> u64 {
        2 * self.nodes as u64 * self.block_bytes
    }
}

impl Plan {
    pub(super) fn new(settings: &Settings) -> Result<Self, Error> {
        let unknown = "the machine test needs to know the CPUs, which this system does not tell";
        let cpus = usable_cpus(&settings.scheduling)?.ok_or(Error::Machine(unknown.into()))?;
        let near_cache = Layout::here().near_cache_bytes;
        Self::fitted(settings, cpus, near_cache, cgroup::available_memory())
    }

    fn fitted(
        settings: &Settings,
        cpus: Vec<usize>,
        near_cache: Option<u64>,
        available_bytes: Option<u64>,
    ) -> Result<Self, Error> {
        let is_chosen = |load| settings.loads.is_empty() || settings.loads.contains(&load);
        check_plant(settings.plant, &cpus, is_chosen)?;
        let shape = |load, nodes_per_cpu: usize, block_bytes| {
            // Even on one CPU a node needs a neighbour.
            let nodes_per_cpu = nodes_per_cpu.max(if cpus.len() == 1 { 2 } else { 1 });
            let nodes = nodes_per_cpu * cpus.len();
            Shape { load, is_chosen: is_chosen(load), nodes_per_cpu, nodes, block_bytes }
        };
        let mut shapes = vec![
            shape(Load::Coherence, 1, 4 * LINE),
            // A move touches its own two blocks and two of its neighbours'.
            shape(
                Load::Cache,
                1,
                (near_cache.unwrap_or(512 << 10) / 4).clamp(PAGE, 1 << 20) / LINE * LINE,
            ),
            shape(Load::Scheduler, 4, PAGE),
        ];
        shapes.retain(|shape| shape.is_chosen || shape.load == Load::Scheduler);
        if is_chosen(Load::Memory) {
            let least = shape(Load::Memory, 1, PAGE);
            let others = shapes.iter().map(Shape::bytes).sum::<u64>();
            let reserve = others + RESERVE.0 + RESERVE.1 * cpus.len() as u64;
            // Page tables take a 512th, and twice that is left for them.
            let room = available_bytes.map(|all| (all - all / 256).saturating_sub(reserve));
            let wanted = memory_bytes(settings, cpus.len(), room, least.bytes())?;
            shapes.push(Shape { block_bytes: wanted / least.bytes() * PAGE, ..least });
        } else if settings.memory.is_some() {
            tracing::warn!("--memory has no effect without the memory load");
        }
        Ok(Self { cpus, shapes, available_bytes })
    }

    pub(super) fn bytes(&self) -> u64 {
        self.shapes.iter().map(Shape::bytes).sum()
    }
}

fn memory_bytes(
    settings: &Settings,
    cpus: usize,
    room: Option<u64>,
    least: u64,
) -> Result<u64, Error> {
    let wanted = match (settings.memory, room) {
        (Some(Memory::Bytes(wanted)), _) if wanted < least => {
            let least = bytes(least);
            return Err(Error::Input(format!(
                "--memory is too small for these CPUs; give at least {least}"
            )));
        }
        (Some(Memory::Bytes(wanted)), _) => wanted,
        (Some(Memory::Percent(percent)), Some(room)) => (room as f64 * percent / 100.0) as u64,
        (Some(Memory::Percent(_)), None) => {
            let cause =
                "this system does not tell how much memory is available; give --memory a size";
            return Err(Error::Machine(cause.into()));
        }
        (None, room) => {
            let seconds = settings.duration.unwrap_or(DEFAULT_DURATION).as_secs_f64().max(1.0);
            ((DEFAULT_BYTES_A_SECOND * seconds * cpus as f64) as u64)
                .min(room.unwrap_or(1 << 30) / 2)
        }
    };
    match room.filter(|&room| wanted.max(least) > room) {
        None => Ok(wanted.max(least)),
        Some(room) => Err(Error::Machine(format!(
            "{} of memory is wanted, but free memory and this process's limits leave {}; ask for \
             less, or for a share such as --memory 80%",
            bytes(wanted.max(least)),
            bytes(room)
        ))),
    }
}

fn check_plant(
    plant: Option<Plant>,
    cpus: &[usize],
    is_chosen: impl Fn(Load) -> bool,
) -> Result<(), Error> {
    let wrong = match plant {
        Some(Plant { cpu: Some(cpu), .. }) if !cpus.contains(&cpu) => {
            format!("CPU {cpu} is not tested; plant on one of {}", crate::machine::cpu_list(cpus))
        }
        Some(Plant { kind: PlantKind::Lock, .. })
            if !is_chosen(Load::Coherence) && !is_chosen(Load::Scheduler) =>
        {
            "these loads do their work outside the locks; add coherence or scheduler to --load"
                .into()
        }
        _ => return Ok(()),
    };
    Err(Error::Input(format!("--plant: {wrong}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    const GIB: u64 = 1 << 30;

    fn held(memory: Option<Memory>, cpus: usize, available: u64) -> Result<u64, Error> {
        let settings = Settings { memory, ..Settings::default() };
        Plan::fitted(&settings, (0..cpus).collect(), None, Some(available)).map(|plan| plan.bytes())
    }

    #[test]
    fn the_default_grows_with_the_cpus_and_stays_clear_of_the_limit() {
        assert_eq!(held(None, 2, 64 * GIB).unwrap() >> 20, 512);
        assert_eq!(held(None, 64, 64 * GIB).unwrap() >> 30, 16);
        for (cpus, available) in [(1, 64 << 20), (32, 256 << 20), (2048, 16 * GIB)] {
            assert!(held(None, cpus, available).unwrap() < available / 2, "{cpus} CPUs");
            assert!(held(Some(Memory::Percent(100.0)), cpus, available).unwrap() < available);
        }
    }

    #[test]
    fn more_memory_than_there_is_is_the_machine_s_refusal() {
        assert!(matches!(held(Some(Memory::Bytes(GIB)), 2, GIB), Err(Error::Machine(_))));
        assert!(matches!(held(None, 2, 1 << 20), Err(Error::Machine(_))));
        assert!(matches!(held(Some(Memory::Bytes(1)), 2, GIB), Err(Error::Input(_))));
    }
}
