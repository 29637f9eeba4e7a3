//! Latencies by CPU, by distance and by pair of CPUs.
//!
//! A sample goes into one histogram, that of its CPU and distance. The totals are merged at the end.

use std::{cmp::Reverse, collections::BTreeMap, num::NonZeroU64};

use super::Samples;
use crate::{
    machine::{Distance, Layout},
    summary::{CpuFigures, HandOffs, Latencies, Scheduler},
};

/// Linux has no more, and it bounds the memory that a trace can ask for.
const MOST_CPUS: u16 = 8192;
/// Of the pairs that end at one CPU, so that a summary does not grow with the square of the CPUs.
const MOST_PAIRS: usize = 64;
const DISTANCES: [Distance; 5] = [
    Distance::SameCpu,
    Distance::SameCore,
    Distance::SameCache,
    Distance::SameNumaNode,
    Distance::Remote,
];
/// The place after those, for a node that the start or a fault enabled, or an unknown layout.
const UNKNOWN: usize = DISTANCES.len();

/// One move's times, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) hand_off: u64,
    pub(super) lock_wait: u64,
    pub(super) wake_up: Option<NonZeroU64>,
    pub(super) cpu: Option<u16>,
    /// The CPUs from which the node was enabled and woken.
    pub(super) enabler: Option<u16>,
    pub(super) waker: Option<u16>,
}

#[derive(Debug, Default)]
pub(super) struct Latency {
    pub(super) layout: Layout,
    cpus: Vec<Option<Box<OnCpu>>>,
    /// Moves whose CPU is not known.
    unplaced: Both,
    lock_wait: Samples,
}

#[derive(Debug, Default)]
struct OnCpu {
    by_distance: [Both; UNKNOWN + 1],
    /// Sorted by the other CPU.
    pairs: Vec<Pair>,
}

#[derive(Debug, Default)]
struct Both {
    hand_offs: Samples,
    wake_ups: Samples,
}

#[derive(Debug)]
struct Pair {
    from: u16,
    /// Its place in `by_distance`.
    distance: usize,
    samples: u64,
    sum: u64,
    max: u64,
}

impl Latency {
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout, ..Self::default() }
    }

    pub(super) fn record(&mut self, samples: &[Sample]) {
        samples.iter().for_each(|&sample| self.record_one(sample));
    }

    fn record_one(&mut self, Sample { hand_off, lock_wait, wake_up, cpu, enabler, waker }: Sample) {
        self.lock_wait.record(lock_wait);
        let Some(cpu) = cpu.filter(|&cpu| cpu < MOST_CPUS) else {
            self.unplaced.hand_offs.record(hand_off);
            wake_up.iter().for_each(|ns| self.unplaced.wake_ups.record(ns.get()));
            return;
        };
        let layout = &self.layout;
        if usize::from(cpu) >= self.cpus.len() {
            self.cpus.resize_with(usize::from(cpu) + 1, || None);
        }
        let here = self.cpus[usize::from(cpu)].get_or_insert_default();
        let distance = enabler.map_or(UNKNOWN, |from| {
            let pair = here.pair(layout, from, cpu);
            pair.samples += 1;
            (pair.sum, pair.max) = (pair.sum.saturating_add(hand_off), pair.max.max(hand_off));
            pair.distance
        });
        here.by_distance[distance].hand_offs.record(hand_off);
        if let Some(ns) = wake_up {
            let distance = waker.map_or(UNKNOWN, |from| here.pair(layout, from, cpu).distance);
            here.by_distance[distance].wake_ups.record(ns.get());
        }
    }

    /// `None` if no move had a stamp.
    pub(super) fn report(&self, migrations: u64) -> Option<Scheduler> {
        let cpus = || (0..).zip(&self.cpus).filter_map(|(cpu, on)| Some((cpu, on.as_deref()?)));
        let all = merged(cpus().flat_map(|(_, on)| &on.by_distance).chain([&self.unplaced]));
        let by_cpu: BTreeMap<_, _> = cpus().map(|(cpu, on)| (cpu, on.figures())).collect();
        let by_distance = (DISTANCES.into_iter().enumerate())
            .map(|(i, distance)| (distance, merged(cpus().map(|(_, on)| &on.by_distance[i]))))
            .filter(|(_, latencies)| *latencies != Latencies::default());
        let placed = !by_cpu.is_empty();
        Some(Scheduler {
            wake_latency_ns: all.wake_latency_ns?,
            unpark_latency_ns: all.unpark_latency_ns,
            lock_wait_ns: self.lock_wait.distribution()?,
            migrations: placed.then_some(migrations),
            moves_per_cpu: placed
                .then(|| by_cpu.iter().map(|(&cpu, on)| (cpu, on.moves)).collect()),
            by_cpu,
            by_distance: by_distance.collect(),
            by_pair: cpus().flat_map(|(cpu, on)| on.hand_offs(cpu)).collect(),
            ..Scheduler::default()
        })
    }
}

impl OnCpu {
    fn pair(&mut self, layout: &Layout, from: u16, to: u16) -> &mut Pair {
        // Where the CPUs are numbered from 0 and all have met, it is at its own number.
        let place = match self.pairs.get(usize::from(from)) {
            Some(pair) if pair.from == from => usize::from(from),
            _ => self.find(layout, from, to),
        };
        &mut self.pairs[place]
    }

    fn find(&mut self, layout: &Layout, from: u16, to: u16) -> usize {
        self.pairs.binary_search_by_key(&from, |pair| pair.from).unwrap_or_else(|place| {
            // With no layout, as in an old trace, every other CPU would seem remote.
            let known = from == to || !layout.cpus().is_empty();
            let distance = layout.distance(from.into(), to.into());
            let distance = DISTANCES.iter().position(|&listed| known && listed == distance);
            let distance = distance.unwrap_or(UNKNOWN);
            self.pairs.insert(place, Pair { from, distance, samples: 0, sum: 0, max: 0 });
            place
        })
    }

    fn figures(&self) -> CpuFigures {
        let latencies = merged(self.by_distance.iter());
        let moves = latencies.wake_latency_ns.as_ref().map_or(0, |all| all.samples);
        CpuFigures { moves, latencies, ..CpuFigures::default() }
    }

    fn hand_offs(&self, to: u32) -> impl Iterator<Item = HandOffs> {
        let mut pairs: Vec<_> = self.pairs.iter().collect();
        pairs.sort_by_key(|pair| Reverse(pair.samples));
        pairs.truncate(MOST_PAIRS);
        pairs.sort_by_key(|pair| pair.from);
        pairs.into_iter().filter_map(move |&Pair { from, samples, sum, max, .. }| {
            let mean_ns = sum.checked_div(samples)?;
            Some(HandOffs { from: from.into(), to, samples, mean_ns, max_ns: max })
        })
    }
}

fn merged<'a>(parts: impl Iterator<Item = &'a Both>) -> Latencies {
    let mut all = Both::default();
    for part in parts {
        all.hand_offs.add(&part.hand_offs);
        all.wake_ups.add(&part.wake_ups);
    }
    Latencies {
        wake_latency_ns: all.hand_offs.distribution(),
        unpark_latency_ns: all.wake_ups.distribution(),
    }
}
