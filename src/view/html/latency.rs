//! The longest hand-off on each CPU in each slice of time.

use std::collections::BTreeMap;

use serde::Serialize;

use super::workload::MAX_CPUS;
use crate::view::scene::Step;

/// When the run outgrows them, the slices are merged in pairs.
const SLICES: usize = 256;
const FIRST_SLICE_NS: u64 = 1_000;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Latency {
    slice_ns: u64,
    /// By CPU and then slice; 0 where no move was made.
    longest: BTreeMap<u16, Vec<u64>>,
}

impl Latency {
    pub(super) fn new() -> Self {
        Self { slice_ns: FIRST_SLICE_NS, longest: BTreeMap::new() }
    }

    pub(super) fn follow(&mut self, step: &Step) {
        let (Some(stamp), [(_, Some(_rule))]) = (step.stamp, step.writes) else { return };
        let has_room = |cpu: &u16| self.longest.len() < MAX_CPUS || self.longest.contains_key(cpu);
        // The audit has not timed a move that it refused.
        let Some(cpu) = stamp.cpu.filter(|cpu| has_room(cpu) && !step.is_violation) else { return };
        while stamp.ns / self.slice_ns >= SLICES as u64 {
            self.slice_ns *= 2;
            for slices in self.longest.values_mut() {
                *slices = slices.chunks(2).filter_map(|two| two.iter().copied().max()).collect();
            }
        }
        let (slices, slice) = (self.longest.entry(cpu).or_default(), stamp.ns / self.slice_ns);
        slices.resize(slices.len().max(slice as usize + 1), 0);
        slices[slice as usize] = slices[slice as usize].max(step.hand_off_ns.max(1));
    }
}
