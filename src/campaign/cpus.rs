//! CPU counts. They are taken from the inherited affinity mask, so one campaign fits any machine.

use std::collections::BTreeSet;

use super::{
    frontend::Frontend,
    run::Run,
    settings::{CPU_COUNT, CpuCount},
};
use crate::{
    machine::{cpu_list, os::allowed_cpus},
    units::counted,
};

/// How many CPUs the run asks for, unless it takes all.
fn wanted(run: &Run) -> Option<usize> {
    match run.settings.cpu_count? {
        CpuCount::First(count) => Some(count.get()),
        CpuCount::All => None,
    }
}

/// The CPUs that this process may use; none if the system cannot tie a thread to some.
pub(super) struct AffinityMask(Vec<usize>);

impl AffinityMask {
    pub(super) fn inherited() -> Self {
        Self(allowed_cpus().unwrap_or_default())
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// The flag that gives a run [that fits](those_that_fit) its CPUs.
    pub(super) fn flag_for(&self, run: &Run) -> Option<String> {
        Some(format!("--cpus={}", cpu_list(&self.0[..wanted(run)?])))
    }
}

pub(super) fn fits(run: &Run, cpus: usize) -> bool {
    wanted(run) <= Some(cpus)
}

/// Leaves out the runs that need more than `cpus`, and says so.
pub(super) fn those_that_fit<'a>(
    runs: impl Iterator<Item = (usize, &'a Run)>,
    cpus: usize,
    frontend: &Frontend,
) -> Vec<(usize, &'a Run)> {
    let (fit, skipped): (Vec<_>, Vec<_>) = runs.partition(|(_, run)| fits(run, cpus));
    if !skipped.is_empty() {
        let counts = BTreeSet::from_iter(skipped.iter().filter_map(|(_, run)| wanted(run)));
        let counts: Vec<_> = counts.iter().map(usize::to_string).collect();
        let (runs, cpus) = (counted(skipped.len() as u64, "run"), counted(cpus as u64, "CPU"));
        (frontend.note)(&format!(
            "skipping {runs} with {CPU_COUNT} {}: only {cpus} to use",
            counts.join(", ")
        ));
    }
    fit
}
