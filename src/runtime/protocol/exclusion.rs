//! Gathers what the movers' own check of exclusion finds, and on which CPUs it was made.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use crate::{
    audit::Breach,
    runtime::{Options, Protocol, placement::Placement},
    summary::{Check, Coverage, Summary},
    topology::Graph,
};

pub(in crate::runtime) struct Exclusion {
    /// A plain run without locks is there to study what breaks, so it only counts overlaps.
    is_required: bool,
    /// A mover, the neighbour that moved meanwhile, and the mover's CPU.
    first: OnceLock<(usize, usize, Option<u16>)>,
    overlaps: AtomicU64,
    allowed: Option<Vec<usize>>,
    /// By CPU number. Each is written once, so the line stays shared.
    used: Box<[AtomicBool]>,
}

impl Exclusion {
    pub(in crate::runtime) fn new(options: &Options, allowed: Option<&[usize]>) -> Self {
        let cpus = allowed.and_then(<[usize]>::last).map_or(0, |last| last + 1);
        Self {
            is_required: options.protocol != Protocol::None || options.faults.is_some(),
            first: OnceLock::new(),
            overlaps: AtomicU64::new(0),
            allowed: allowed.map(<[usize]>::to_vec),
            used: (0..cpus).map(|_| AtomicBool::new(false)).collect(),
        }
    }

    pub(in crate::runtime) fn checked_on(&self, cpu: Option<u16>) {
        if let Some(used) = cpu.and_then(|cpu| self.used.get(usize::from(cpu)))
            && !used.load(Relaxed)
        {
            used.store(true, Relaxed);
        }
    }

    pub(in crate::runtime) fn overlapped(&self, p: usize, q: usize, cpu: Option<u16>) {
        if self.is_required {
            self.first.get_or_init(|| (p, q, cpu));
        }
    }

    /// Each node counts its own, and adds them as it leaves.
    pub(in crate::runtime) fn add_overlaps(&self, count: u64) {
        self.overlaps.fetch_add(count, Relaxed);
    }

    pub(in crate::runtime) fn is_broken(&self) -> bool {
        self.first.get().is_some()
    }

    pub(in crate::runtime) fn breach(
        &self,
        graph: &Graph,
        placement: &Placement,
    ) -> Option<Breach> {
        let &(p, q, cpu) = self.first.get()?;
        let expected = "no neighbour to move while it did";
        let found = format!("node {} moving at the same time", graph.name(q));
        Some(Breach::new(Check::Exclusion, Some(p), expected, found).on(cpu, placement.pin(q)))
    }

    pub(in crate::runtime) fn report(&self, summary: &mut Summary) {
        summary.overlaps = Some(self.overlaps.load(Relaxed));
        let coverage = |cpus| Coverage::of(cpus, |cpu| self.used[cpu].load(Relaxed));
        summary.coverage = self.allowed.as_deref().map(coverage);
    }
}
