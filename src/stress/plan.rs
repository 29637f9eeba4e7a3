//! Sizes the test to the CPUs and the memory that it is allowed.

use std::{collections::BTreeMap, time::Duration};

use super::{memory::Line, plant::Plant};
use crate::{
    Error,
    machine::{
        Cpu, Layout, cpu_list,
        host::CpuSets,
        memory::{self, Room},
        os,
    },
    runtime::{Scheduling, flag_value, usable_cpus},
    summary::Load,
    units::bytes,
};

/// With no duration, the test runs this long, and then on until every pair and unit is covered.
pub(crate) const DEFAULT_DURATION: Duration = Duration::from_secs(10);
/// The least size of a page.
pub(super) const PAGE: u64 = 4096;
/// The loads, in the order of their first turns. Filling memory is slowest, so it comes last.
const LOADS: [Load; 6] =
    [Load::Compute, Load::Consistency, Load::Coherence, Load::Cache, Load::Scheduler, Load::Memory];
/// The default memory for each CPU and second, which a CPU gets through many times in that time.
const DEFAULT_BYTES_A_SECOND: f64 = (256 << 20) as f64 / 10.0;
/// What the worker needs beside its blocks, and what it needs for each CPU's threads.
const RESERVE: u64 = 24 << 20;
const RESERVE_A_CPU: u64 = 2 << 20;
/// A tick passes over four blocks, and takes about a millisecond.
const LARGEST_BLOCK: u64 = 2 << 20;
const LINE: u64 = size_of::<Line>() as u64;

/// What was asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// By default, [`DEFAULT_DURATION`] or until all is covered.
    pub(crate) duration: Option<Duration>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) stall_after: Option<Duration>,
    pub(crate) memory: Option<Memory>,
    /// None means all.
    pub(crate) loads: Vec<Load>,
    pub(crate) plant: Option<Plant>,
    pub(crate) scheduling: Scheduling,
    pub(crate) seed: u64,
    pub(crate) keeps_going: bool,
    pub(crate) is_strict: bool,
    pub(crate) is_quiet: bool,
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
    /// The CPUs under test, by number.
    pub(super) cpus: Vec<Cpu>,
    /// Those that the process may use.
    pub(super) allowed: Vec<usize>,
    pub(super) loads: Vec<Load>,
    /// One for each chosen load that has blocks, and always the scheduler's, which a retest borrows.
    pub(super) shapes: Vec<Shape>,
    pub(super) available_bytes: Option<u64>,
    /// The NUMA nodes that the process may use, with the bytes available on each.
    pub(super) memory_nodes: BTreeMap<usize, u64>,
}

/// A load's nodes and blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) load: Load,
    pub(super) nodes_per_cpu: usize,
    pub(super) nodes: usize,
    pub(super) blocks_per_node: usize,
    pub(super) block_bytes: u64,
}

impl Shape {
    pub(super) fn bytes(&self) -> u64 {
        (self.nodes * self.blocks_per_node) as u64 * self.block_bytes
    }
}

impl Plan {
    pub(super) fn new(settings: &Settings) -> Result<Self, Error> {
        if settings.is_strict {
            // Isolated CPUs are outside the inherited mask, but are given to a process that asks.
            let _ = os::set_cpus(&CpuSets::here().online);
        }
        let unknown = "the machine test needs to know the CPUs, which this system does not tell";
        let cpus = usable_cpus(&settings.scheduling)?.ok_or(Error::Machine(unknown.into()))?;
        let layout = Layout::here();
        let cpus = cpus.into_iter().map(|cpu| layout.cpu(cpu)).collect();
        let nodes = memory::nodes().into_iter().filter(|(_, node)| node.is_allowed);
        Ok(Self {
            allowed: os::allowed_cpus().unwrap_or_default(),
            memory_nodes: nodes.map(|(number, node)| (number, node.available_bytes)).collect(),
            ..Self::fitted(settings, cpus, layout.near_cache_bytes, memory::room())?
        })
    }

    pub(super) fn fitted(
        settings: &Settings,
        cpus: Vec<Cpu>,
        near_cache: Option<u64>,
        room: Option<Room>,
    ) -> Result<Self, Error> {
        let is_chosen = |load: &Load| settings.loads.is_empty() || settings.loads.contains(load);
        let loads = Vec::from_iter(LOADS.into_iter().filter(is_chosen));
        let numbers = Vec::from_iter(cpus.iter().map(|cpu| cpu.cpu));
        settings.plant.map_or(Ok(()), |plant| check_plant(plant, &numbers, &loads))?;
        let shape = |load, nodes_per_cpu: usize, block_bytes| {
            // Even on one CPU a node needs a neighbour.
            let nodes_per_cpu = nodes_per_cpu.max(if cpus.len() == 1 { 2 } else { 1 });
            let nodes = nodes_per_cpu * cpus.len();
            Shape { load, nodes_per_cpu, nodes, blocks_per_node: 2, block_bytes }
        };
        // A move touches its own two blocks and two of its neighbours'.
        let in_cache = (near_cache.unwrap_or(512 << 10) / 4).clamp(PAGE, 1 << 20) / LINE * LINE;
        let mut shapes = vec![
            shape(Load::Coherence, 1, 4 * LINE),
            shape(Load::Cache, 1, in_cache),
            shape(Load::Scheduler, 4, PAGE),
        ];
        shapes.retain(|shape| is_chosen(&shape.load) || shape.load == Load::Scheduler);
        if is_chosen(&Load::Memory) {
            let least = shape(Load::Memory, 1, PAGE);
            let others = shapes.iter().map(Shape::bytes).sum::<u64>();
            let reserve = others + RESERVE + RESERVE_A_CPU * cpus.len() as u64;
            // Page tables take a 512th, and twice that is left for them.
            let less = |room: Room| Room {
                bytes: (room.bytes - room.bytes / 256).saturating_sub(reserve),
                ..room
            };
            let pages =
                memory_bytes(settings, cpus.len(), room.map(less), least.bytes())? / least.bytes();
            // Each node has two runs of so many pages, and each run is cut into blocks.
            let blocks = (pages * PAGE).div_ceil(LARGEST_BLOCK).max(pages.min(8));
            shapes.push(Shape {
                blocks_per_node: 2 * blocks as usize,
                block_bytes: pages / blocks * PAGE,
                ..least
            });
        } else if settings.memory.is_some() {
            tracing::warn!("--memory has no effect without the memory load");
        }
        let (available_bytes, memory_nodes) = (room.map(|room| room.bytes), BTreeMap::new());
        Ok(Self { cpus, allowed: numbers, loads, shapes, available_bytes, memory_nodes })
    }

    pub(super) fn bytes(&self) -> u64 {
        self.shapes.iter().map(Shape::bytes).sum()
    }

    pub(super) fn shape(&self, load: Load) -> Option<Shape> {
        self.shapes.iter().copied().find(|shape| shape.load == load)
    }

    pub(super) fn most_nodes(&self) -> usize {
        self.shapes.iter().map(|shape| shape.nodes).max().unwrap_or(0)
    }

    pub(super) fn numbers(&self) -> Vec<usize> {
        self.cpus.iter().map(|cpu| cpu.cpu).collect()
    }

    /// The place of a tested CPU in `cpus`.
    pub(super) fn place(&self, cpu: usize) -> usize {
        self.cpus.partition_point(|it| it.cpu < cpu)
    }

    pub(super) fn find(&self, cpu: usize) -> Option<Cpu> {
        self.cpus.get(self.place(cpu)).copied().filter(|it| it.cpu == cpu)
    }

    pub(super) fn has(&self, cpu: usize) -> bool {
        self.find(cpu).is_some()
    }
}

fn memory_bytes(
    settings: &Settings,
    cpus: usize,
    room: Option<Room>,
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
        (Some(Memory::Percent(percent)), Some(room)) => {
            (room.bytes as f64 * percent / 100.0) as u64
        }
        (Some(Memory::Percent(_)), None) => {
            let cause =
                "this system does not tell how much memory is available; give --memory a size";
            return Err(Error::Machine(cause.into()));
        }
        (None, room) => {
            let seconds = settings.duration.unwrap_or(DEFAULT_DURATION).as_secs_f64().max(1.0);
            ((DEFAULT_BYTES_A_SECOND * seconds * cpus as f64) as u64)
                .min(room.map_or(1 << 30, |room| room.bytes) / 2)
        }
    };
    match room.filter(|room| wanted.max(least) > room.bytes) {
        None => Ok(wanted.max(least)),
        Some(room) => Err(Error::Machine(format!(
            "{} of memory is wanted, but {} leaves {}; ask for less, or for a share such as \
             --memory 80%",
            bytes(wanted.max(least)),
            room.limit,
            bytes(room.bytes)
        ))),
    }
}

fn check_plant(plant: Plant, cpus: &[usize], loads: &[Load]) -> Result<(), Error> {
    let needed = plant.kind.loads();
    let wrong = match plant.cpu {
        Some(cpu) if !cpus.contains(&cpu) => {
            format!("CPU {cpu} is not tested; plant on one of {}", cpu_list(cpus))
        }
        _ if !needed.iter().any(|load| loads.contains(load)) => {
            let needed = Vec::from_iter(needed.iter().map(|&load| flag_value(load))).join(" or ");
            format!("it cannot strike under these loads; add {needed} to --load")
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
        let (cpus, room) =
            (vec![Cpu::default(); cpus], Room { bytes: available, limit: "free memory" });
        let plan = Plan::fitted(&settings, cpus, None, Some(room))?;
        assert!(plan.shapes.iter().all(|shape| shape.block_bytes <= LARGEST_BLOCK));
        Ok(plan.bytes())
    }

    #[test]
    fn the_default_grows_with_the_cpus_and_stays_clear_of_the_limit() {
        assert_eq!(held(None, 2, 64 * GIB).unwrap() >> 20, 512);
        assert_eq!(held(None, 64, 64 * GIB).unwrap() >> 30, 16);
        assert!(held(Some(Memory::Bytes(2000 * GIB)), 64, 2048 * GIB).unwrap() > 1995 * GIB);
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
