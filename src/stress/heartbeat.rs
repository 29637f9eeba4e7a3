//! Signs of life, in memory that the worker shares with its supervisor.
//!
//! Each node counts its ticks. Each CPU also has a thread that only wakes now and then, so that a
//! CPU that stands still is seen under any load. Those threads keep one clock between them, which
//! stands still when all of them do: a stopped or throttled process is no CPU's fault.

use std::{
    io,
    sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed},
    thread,
    time::Duration,
};

use clap::ValueEnum;
use crossbeam::utils::CachePadded;

use crate::{
    machine::os::{self, SharedSlice},
    summary::Unit,
};

const BEAT: Duration = Duration::from_millis(50);
/// The most that the clock advances between one beat on any CPU and the next.
const LONGEST_STEP_MS: u32 = 100;
/// A CPU that misses its beats for this long has stood still.
pub(super) const PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Heartbeats {
    common: SharedSlice<Common>,
    /// In the order of the plan's CPUs.
    pub(super) cpus: SharedSlice<CachePadded<CpuBeat>>,
    pub(super) nodes: SharedSlice<CachePadded<NodeBeat>>,
}

#[derive(Default)]
struct Common {
    /// In milliseconds: the latest beat by the system's clock, and below it by ours.
    clock: AtomicU64,
    should_stop: AtomicBool,
    ring_nodes: AtomicU32,
    /// In thousandths of a degree, or 0.
    hottest: AtomicU32,
}

/// Its times are milliseconds of the shared clock.
#[derive(Default)]
pub(super) struct CpuBeat {
    latest: AtomicU32,
    paused: AtomicU32,
    is_lost: AtomicBool,
}

#[derive(Default)]
pub(super) struct NodeBeat {
    /// Odd while the node is at work, and even while it waits or moves.
    phases: AtomicU64,
    thread_id: AtomicU32,
    /// One more than the place of its kernel's unit, or 0.
    unit: AtomicU8,
}

impl Heartbeats {
    pub(super) fn new(cpus: usize, nodes: usize) -> io::Result<Self> {
        let common = SharedSlice::new(1)?;
        Ok(Self { common, cpus: SharedSlice::new(cpus)?, nodes: SharedSlice::new(nodes)? })
    }

    /// The shared clock. It wraps after 49 days.
    pub(super) fn clock_ms(&self) -> u32 {
        self.common[0].clock.load(Relaxed) as u32
    }

    fn advance_clock(&self) -> u32 {
        let _ = self.common[0].clock.fetch_update(Relaxed, Relaxed, |clock| {
            let now = (os::monotonic_ns() / 1_000_000) as u32;
            let step = now.wrapping_sub((clock >> 32) as u32).min(LONGEST_STEP_MS);
            Some(u64::from(now) << 32 | u64::from((clock as u32).wrapping_add(step)))
        });
        self.clock_ms()
    }

    /// The body of the thread of `cpu`, which is at `place` in the plan. It ends if the CPU is lost.
    pub(super) fn beat(&self, place: usize, cpu: usize) {
        let own = &self.cpus[place];
        own.latest.store(self.advance_clock(), Relaxed);
        let is_pinned = os::set_cpus(&[cpu]).is_ok();
        while is_pinned && os::current_cpu().is_none_or(|now| usize::from(now) == cpu) {
            let now = self.advance_clock();
            let gap = now.wrapping_sub(own.latest.swap(now, Relaxed));
            if Duration::from_millis(gap.into()) >= PAUSE {
                own.paused.fetch_add(gap, Relaxed);
            }
            thread::sleep(BEAT);
        }
        own.is_lost.store(true, Relaxed);
    }

    /// Asks the worker to end its turn.
    pub(super) fn stop(&self) {
        self.common[0].should_stop.store(true, Relaxed);
    }

    pub(super) fn should_stop(&self) -> bool {
        self.common[0].should_stop.load(Relaxed)
    }

    /// Whether each node of the latest ring has had its thread.
    pub(super) fn has_ring_started(&self) -> bool {
        let count = self.common[0].ring_nodes.load(Relaxed) as usize;
        self.nodes.iter().take(count).all(|node| node.thread_id() != 0)
    }

    /// Forgets the threads of the ring before.
    pub(super) fn begin_ring(&self, count: usize) {
        self.nodes.iter().for_each(|node| node.thread_id.store(0, Relaxed));
        self.common[0].ring_nodes.store(count as u32, Relaxed);
    }

    pub(super) fn note_celsius(&self, degrees: f64) {
        self.common[0].hottest.fetch_max((1000.0 * degrees) as u32, Relaxed);
    }

    pub(super) fn highest_celsius(&self) -> Option<f64> {
        Some(f64::from(self.common[0].hottest.load(Relaxed)) / 1000.0).filter(|&it| it > 0.0)
    }
}

impl CpuBeat {
    /// How long it has not beaten, when the shared clock shows `now_ms`.
    pub(super) fn silence(&self, now_ms: u32) -> Duration {
        let silence = now_ms.wrapping_sub(self.latest.load(Relaxed)) as i32;
        Duration::from_millis(silence.max(0) as u64)
    }

    /// All of its pauses that have ended.
    pub(super) fn paused(&self) -> Duration {
        Duration::from_millis(self.paused.load(Relaxed).into())
    }

    /// Whether it went offline, or out of the process's cpuset.
    pub(super) fn is_lost(&self) -> bool {
        self.is_lost.load(Relaxed)
    }
}

impl NodeBeat {
    /// Makes it the calling thread's.
    pub(super) fn claim(&self) {
        self.thread_id.store(os::thread_id().unwrap_or(0), Relaxed);
        self.set_unit(None);
    }

    pub(super) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.phases.load(Relaxed);
        self.phases.store(before + 1, Relaxed);
        let result = work();
        self.phases.store(before + 2, Relaxed);
        result
    }

    pub(super) fn phases(&self) -> u64 {
        self.phases.load(Relaxed)
    }

    pub(super) fn is_at_work(&self) -> bool {
        self.phases() % 2 == 1
    }

    pub(super) fn thread_id(&self) -> u32 {
        self.thread_id.load(Relaxed)
    }

    pub(super) fn set_unit(&self, unit: Option<Unit>) {
        self.unit.store(unit.map_or(0, |unit| unit as u8 + 1), Relaxed);
    }

    pub(super) fn unit(&self) -> Option<Unit> {
        Unit::value_variants().get(usize::from(self.unit.load(Relaxed)).checked_sub(1)?).copied()
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_ring_has_started_once_each_of_its_own_nodes_has() {
    let heartbeats = Heartbeats::new(1, 3).unwrap();
    for count in [3, 2] {
        heartbeats.begin_ring(count);
        for node in &heartbeats.nodes[..count] {
            assert!(!heartbeats.has_ring_started());
            node.claim();
        }
        assert!(heartbeats.has_ring_started());
    }
}
