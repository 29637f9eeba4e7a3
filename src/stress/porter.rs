//! What a node does on each tick: it checks its neighbours' blocks, and renews its own.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::{
    block::{Bay, Reading},
    pattern::{Key, Line},
    plant::Bench,
};
use crate::{
    algorithms::{Synchronized, Unison},
    machine::os,
    model::{Neighbors, Rule},
    runtime::{NodeWorkload, Workload},
};

/// The most flaws kept of one turn. A fault that strikes each move would fill memory.
const MOST_FLAWS: usize = 64;
/// Planted, locks fail for a few moves, and each of those dawdles so that a neighbour can intrude.
const LOCKLESS: (u32, Duration) = (3, Duration::from_millis(2));

/// The blocks of one turn's nodes. A node's id is its number.
pub(super) struct Hold<'a, 'm> {
    bays: Vec<&'a Bay<'m>>,
    bench: Bench<'a>,
    duty: Duty,
    ticks: Vec<CachePadded<AtomicU64>>,
    has_flaws: AtomicBool,
    haul: Mutex<Haul>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Duty {
    /// Work under the move's locks.
    Locked,
    /// Work before taking them, so that all CPUs work at once. It takes a run without faults.
    Ahead,
    /// Check what is left in the node's own blocks, once.
    Closing,
}

/// What the nodes did and found.
#[derive(Default)]
pub(super) struct Haul {
    pub(super) bytes_checked: u64,
    pub(super) bytes_written: u64,
    /// Each CPU that found a block right, with the CPU that wrote it.
    pub(super) seen: Vec<[usize; 2]>,
    /// Each with the node that found it.
    pub(super) flawed: Vec<(usize, Reading)>,
}

impl<'a, 'm> Hold<'a, 'm> {
    pub(super) fn new(bays: Vec<&'a Bay<'m>>, bench: Bench<'a>, duty: Duty) -> Self {
        let ticks = bays.iter().map(|_| CachePadded::default()).collect();
        Self { bays, bench, duty, ticks, has_flaws: false.into(), haul: Mutex::default() }
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = [Key; 2]> {
        self.bays.iter().map(|bay| bay.keys())
    }

    pub(super) fn fewest_ticks(&self) -> u64 {
        self.ticks.iter().map(|ticks| ticks.load(Relaxed)).min().unwrap_or(0)
    }

    pub(super) fn has_flaws(&self) -> bool {
        self.has_flaws.load(Relaxed)
    }

    /// The flaws so far, and the work of the nodes that have ended.
    pub(super) fn unload(&self) -> Haul {
        std::mem::take(&mut self.haul.lock())
    }
}

impl Workload<Synchronized<Key>> for Hold<'_, '_> {
    fn for_node(&self, p: usize) -> Box<dyn NodeWorkload<Synchronized<Key>> + '_> {
        Box::new(Porter { hold: self, p, ticks: 0, haul: Haul::default(), lockless: 0 })
    }
}

/// A node keeps its own counts until it ends, so that no cache line is written by all.
struct Porter<'a, 'm> {
    hold: &'a Hold<'a, 'm>,
    p: usize,
    ticks: u64,
    haul: Haul,
    /// How many more moves go without locks.
    lockless: u32,
}

impl Porter<'_, '_> {
    fn note(&mut self, reading: Reading) {
        self.haul.bytes_checked += reading.bytes;
        if reading.flaw.is_some() {
            self.hold.has_flaws.store(true, Relaxed);
            let flawed = &mut self.hold.haul.lock().flawed;
            flawed.extend((flawed.len() < MOST_FLAWS).then_some((self.p, reading)));
        } else if let (Some(reader), Some(writer)) = (reading.reader, reading.writer)
            && let Err(at) = self.haul.seen.binary_search(&[reader, writer])
        {
            self.haul.seen.insert(at, [reader, writer]);
        }
    }
}

impl NodeWorkload<Synchronized<Key>> for Porter<'_, '_> {
    fn works_ahead(&self) -> bool {
        self.hold.duty != Duty::Locked
    }

    fn work(
        &mut self,
        rule: Rule,
        own: &Synchronized<Key>,
        neighbors: Neighbors<Synchronized<Key>>,
        next: &Synchronized<Key>,
    ) {
        let Hold { ref bays, bench, duty, .. } = *self.hold;
        if rule != Unison::R_U || (duty == Duty::Closing && self.ticks > 0) {
            return;
        }
        let checked_before = self.haul.bytes_checked;
        if self.lockless > 0 {
            self.lockless -= 1;
            std::thread::sleep(LOCKLESS.1);
        }
        if duty == Duty::Closing {
            [own.old, own.curr]
                .into_iter()
                .for_each(|key| self.note(bays[self.p].check(key, bench)));
        } else {
            // A blank block is left to its owner, whose first touch decides where it lies.
            for q in own.view(neighbors).iter().filter(|q| !q.state.is_blank()) {
                self.note(bays[q.id as usize].check(*q.state, bench));
            }
            let reading = bays[self.p].renew(next.curr, bench);
            self.haul.bytes_written += reading.bytes;
            self.note(reading);
        }
        self.ticks += 1;
        self.hold.ticks[self.p].store(self.ticks, Relaxed);

        let lines = (self.haul.bytes_checked - checked_before) as usize / size_of::<Line>();
        if bench.plant.is_some()
            && duty == Duty::Locked
            && bench.loses_locks(os::current_cpu().map(usize::from), lines)
        {
            self.lockless = LOCKLESS.0;
        }
    }

    fn drops_locks(&mut self) -> bool {
        self.lockless > 0
    }
}

impl Drop for Porter<'_, '_> {
    fn drop(&mut self) {
        let haul = &mut *self.hold.haul.lock();
        haul.bytes_checked += self.haul.bytes_checked;
        haul.bytes_written += self.haul.bytes_written;
        haul.seen.append(&mut self.haul.seen);
    }
}
