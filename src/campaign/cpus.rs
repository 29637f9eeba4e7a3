//! CPU counts. They are taken from the inherited affinity mask, so one campaign fits any machine.

use std::collections::BTreeSet;

use super::{
    frontend::Frontend,
    run::Run,
    settings::{CPU_COUNT, CpuCount},
};
use crate::{machine::cpu_list, units::counted};

/// How many CPUs the run asks for, unless it takes all.
fn wanted(run: &Run) -> Option<usize> {
    match run.settings.cpu_count? {
        CpuCount::First(count) => Some(count.get()),
        CpuCount::All => None,
    }
}

/// The flag that gives a run [that fits](those_that_fit) its CPUs.
pub(super) fn flag(run: &Run, frontend: &Frontend) -> Option<String> {
    Some(format!("--cpus={}", cpu_list(&frontend.cpus[..wanted(run)?])))
}

pub(super) fn fits(run: &Run, cpus: usize) -> bool {
    wanted(run) <= Some(cpus)
}

/// Leaves out the runs that need more CPUs than there are, and says so.
pub(super) fn those_that_fit<'a>(
    runs: impl Iterator<Item = (usize, &'a Run)>,
    frontend: &Frontend,
) -> Vec<(usize, &'a Run)> {
    let cpus = frontend.cpus.len();
    let (fit, skipped): (Vec<_>, Vec<_>) = runs.partition(|(_, run)| fits(run, cpus));
    if !skipped.is_empty() {
        let counts = BTreeSet::from_iter(skipped.iter().filter_map(|(_, run)| wanted(run)));
        let counts = Vec::from_iter(counts.iter().map(usize::to_string)).join(", ");
        let (runs, cpus) = (counted(skipped.len() as u64, "run"), counted(cpus as u64, "CPU"));
        (frontend.note)(&format!("skipping {runs} with {CPU_COUNT} {counts}: only {cpus} to use"));
    }
    fit
}
