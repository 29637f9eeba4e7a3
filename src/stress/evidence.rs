//! Failures, and the work in which they could have happened, as plain data.
//!
//! Work counts from the first failure on. A fault may come with heat or with time, so what went
//! well before it clears nobody.

use std::collections::BTreeMap;

use super::{plan::Plan, policy::Turn};
use crate::summary::{Failure, Load};

/// The most failures that are weighed. The oldest give way.
const MOST_FAILURES: usize = 2048;
/// The most of one turn and one place, so that a frequent fault does not crowd out a rare one.
const MOST_ALIKE: usize = 8;

#[derive(Default)]
pub(super) struct Evidence {
    pub(super) failures: Vec<Failure>,
    pub(super) work: BTreeMap<Load, Work>,
}

/// The seconds of one load. What two CPUs do together takes half of each one's.
#[derive(Default)]
pub(super) struct Work {
    /// In the order of the plan's CPUs.
    pub(super) by_cpu: Vec<f64>,
    /// Only of pairs that have failed, so that it does not grow with the square of the CPUs.
    pub(super) by_pair: BTreeMap<[usize; 2], f64>,
    pub(super) between_packages: BTreeMap<[usize; 2], f64>,
}

pub(super) fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Evidence {
    pub(super) fn add(&mut self, plan: &Plan, turn: &Turn, seconds: f64, failures: &[Failure]) {
        if failures.is_empty() && self.failures.is_empty() {
            return self.work.clear();
        }
        let (work, first) = (self.work.entry(turn.load).or_default(), self.failures.len());
        for failure in failures {
            let place = |it: &Failure| (it.symptom, it.cpu, it.writer_cpu, it.page, it.unit);
            let alike =
                self.failures[first..].iter().filter(|known| place(known) == place(failure));
            if alike.count() < MOST_ALIKE {
                self.failures.push(failure.clone());
            }
            if let (Some(a), Some(b)) = (failure.cpu, failure.writer_cpu) {
                work.by_pair.entry(sorted([a, b])).or_default();
            }
        }
        self.failures.drain(..self.failures.len().saturating_sub(MOST_FAILURES));

        work.by_cpu.resize(plan.cpus.len(), 0.0);
        for (&a, &b) in turn.ring.iter().zip(turn.ring.iter().cycle().skip(1)) {
            work.by_cpu[plan.place(a)] += seconds;
            if let Some(together) = work.by_pair.get_mut(&sorted([a, b])).filter(|_| !turn.roams())
            {
                *together += seconds;
            }
            if let [Some(a), Some(b)] = [a, b].map(|cpu| plan.cpus[plan.place(cpu)].package) {
                *work.between_packages.entry(sorted([a, b])).or_default() += seconds;
            }
        }
    }
}
