//! All that is known of a test, as the log stores it and as the summary is made from it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{deal, diagnosis::core_of, memory::Keys, suspects};
use crate::{
    runtime::flag_value,
    summary::{
        Coverage, Ending, Failure, Finding, Load, Machine, MachineTest, NotChecked, Stuck, Summary,
        Suspect, Violation,
    },
};

/// The most failures that are kept, and the most that are spelled out as violations.
const KEPT_FAILURES: usize = 1000;
const KEPT_VIOLATIONS: usize = 20;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) seed: u64,
    /// The loads that were chosen.
    pub(super) loads: Vec<Load>,
    pub(super) seconds: f64,
    pub(super) suspended_seconds: f64,
    pub(super) moves: u64,
    pub(super) faults: u64,
    pub(super) overlaps: u64,
    pub(super) machine: Machine,
    pub(super) coverage: Coverage,
    pub(super) test: MachineTest,
    /// The rows of the map of pairs, with `1` where the readers found right what the writers wrote.
    pub(super) has_read: Vec<String>,
    pub(super) suspects: Vec<Suspect>,
    /// Those of the first failures, and those that the hardware reported.
    pub(super) violations: Vec<Violation>,
    pub(super) hardware: Vec<Violation>,
    pub(super) stuck: Vec<Stuck>,
    pub(super) findings: Vec<Finding>,
    /// Whether it has covered all that a pass takes.
    pub(super) is_whole: bool,
}

impl Record {
    /// Says whether it is kept.
    pub(super) fn add_failure(&mut self, failure: &Failure, violation: &Violation) -> bool {
        let has_room = self.test.failures.len() < KEPT_FAILURES;
        self.test.failures.extend(has_room.then(|| failure.clone()));
        self.violations
            .extend((self.violations.len() < KEPT_VIOLATIONS).then(|| violation.clone()));
        has_room
    }

    fn not_checked(&self) -> Vec<NotChecked> {
        let left_out = [(Load::Compute, "what the CPUs compute"), (Load::Memory, "memory")];
        let left_out = left_out.into_iter().filter(|(load, _)| !self.loads.contains(load));
        let left_out = left_out.map(|(load, what)| {
            NotChecked::new(what, format!("--load leaves out {}", flag_value(load)))
        });
        // SMT siblings share their units, so neither vouches for the other.
        let cores = BTreeSet::from_iter(self.test.cpus.iter().map(|&cpu| core_of(cpu)));
        let unvoted = (self.loads.contains(&Load::Compute) && cores.len() == 1)
            .then(|| NotChecked::new("results that are always wrong", "no other core took part"));
        left_out.chain(unvoted).collect()
    }

    pub(super) fn into_summary(self, ending: Ending) -> Summary {
        let not_checked = self.not_checked();
        let Self { mut test, mut machine, mut suspects, .. } = self;
        let (network, algorithm) =
            deal::synchronized(test.cpus.len().max(2), Keys { seed: 0, blocks: 2 });
        test.loads.retain(|load| load.turns > 0);
        test.retest_seconds =
            test.failures.first().map(|first| (self.seconds - first.seconds).max(0.0));
        test.has_read =
            self.has_read.iter().map(|row| row.chars().map(|cell| cell == '1').collect()).collect();
        for row in &mut test.by_cpu {
            let own = test
                .failures
                .iter()
                .filter(|it| it.cpu == Some(row.cpu) || it.writer_cpu == Some(row.cpu));
            row.failed_units = own.filter_map(|it| it.unit).collect();
            row.failed_units.sort_unstable();
            row.failed_units.dedup();
        }
        suspects.iter_mut().for_each(|it| it.cpus = suspects::members(it.part, &test.cpus));
        let loads = Vec::from_iter(test.loads.iter().map(|load| flag_value(load.load)));
        machine.settings = [("load", loads.join(","))].into();
        let mut summary = Summary {
            seed: Some(self.seed),
            moves: self.moves,
            faults: self.faults,
            overlaps: Some(self.overlaps),
            suspended_seconds: Some(self.suspended_seconds),
            machine: Some(machine),
            coverage: Some(self.coverage),
            machine_test: Some(test),
            suspects,
            violations: [self.violations, self.hardware].concat(),
            findings: self.findings,
            not_checked,
            ..Summary::new(&network, &algorithm)
        };
        summary.set_seconds(self.seconds);
        summary.conclude(ending, self.is_whole);
        summary.set_stuck(self.stuck);
        summary
    }
}

#[test]
fn a_core_cannot_vouch_for_itself_even_with_two_threads() {
    let not_checked = |cores: [usize; 2]| {
        let cpu = |cpu| crate::machine::Cpu { cpu, core: Some(cores[cpu]), ..Default::default() };
        let test = MachineTest { cpus: vec![cpu(0), cpu(1)], ..MachineTest::default() };
        Record { loads: vec![Load::Compute, Load::Memory], test, ..Record::default() }.not_checked()
    };
    assert_eq!(not_checked([0, 0])[0].what, "results that are always wrong");
    assert_eq!(not_checked([0, 1]), []);
}
