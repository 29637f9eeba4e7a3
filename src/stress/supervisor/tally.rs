//! Adds the turns up into the record: what was covered, and what the machine did meanwhile.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::{Duration, SystemTime},
};

use super::{child::Remains, clock::Clock};
use crate::{
    machine::{
        Layout,
        cgroup::Limits,
        health::{self, ErrorWatch, Errors},
        host::CpuSets,
        memory, parse_cpu_list,
    },
    stress::{
        Progress, findings,
        loads::kernels::Kernel,
        memory::Vectors,
        plan::{Plan, Settings},
        policy::Turn,
        protocol::Report,
        record::Record,
        session::Lacking,
    },
    summary::{
        Coverage, CpuUnits, Finding, Health, Host, Load, LoadFigures, Machine, MachineTest, Unit,
    },
};

/// The map of pairs has at most so many rows and columns.
const MAP_SIDE: usize = 64;
const HARDWARE_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Tally<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    pub(super) record: Record,
    /// The findings that will not change.
    pub(super) notes: Vec<Finding>,
    pub(super) lost: Vec<usize>,
    pub(super) swapped_bytes: u64,
    has_quota: bool,
    paused: BTreeMap<usize, Duration>,
    /// By place in the plan.
    cpus: Vec<CpuTally>,
    pairs_checked: usize,
    /// The units that this machine's CPUs have, if `compute` is to run.
    units: BTreeSet<Unit>,
    kernel_seconds: f64,
    compute_cpu_seconds: f64,
    /// The memory that was tested by node: in the worker at hand, and in the one that got furthest.
    memory: [BTreeMap<usize, u64>; 2],
    watch: ErrorWatch,
    errors: Errors,
    asked_at: Duration,
}

#[derive(Clone, Default)]
struct CpuTally {
    /// A bit for each writer whose work it found right, by place. It is empty until it has worked.
    has_read: Vec<u64>,
    units: BTreeSet<Unit>,
    compute_rate: Option<f64>,
}

impl CpuTally {
    fn has_read(&self, place: usize) -> bool {
        self.has_read.get(place / 64).is_some_and(|word| word >> (place % 64) & 1 == 1)
    }
}

impl<'a> Tally<'a> {
    pub(super) fn new(settings: &'a Settings, plan: &'a Plan) -> Self {
        let (cpu_sets, numbers) = (CpuSets::here(), plan.numbers());
        let (untested_cpus, mut notes) = findings::untested_cpus(settings, plan, &cpu_sets);
        let quota = Limits::read().cpu_quota.filter(|&quota| quota < numbers.len() as f64);
        notes.extend(quota.map(|quota| findings::quota(quota, numbers.len())));
        let coverage = Coverage {
            pairs: Some(numbers.len() * (numbers.len() - 1) / 2),
            cpus_online: Some(cpu_sets.online.len().max(numbers.len())),
            untested_cpus: Some(untested_cpus),
            ..Coverage::default()
        };
        let computes = |_: &Kernel| plan.loads.contains(&Load::Compute);
        let mut tally = Self {
            settings,
            plan,
            record: first_record(settings, plan, coverage),
            notes,
            lost: Vec::new(),
            swapped_bytes: 0,
            has_quota: quota.is_some(),
            paused: BTreeMap::new(),
            cpus: vec![CpuTally::default(); numbers.len()],
            pairs_checked: 0,
            units: Kernel::present()
                .into_iter()
                .filter(computes)
                .map(|kernel| kernel.unit)
                .collect(),
            kernel_seconds: 0.0,
            compute_cpu_seconds: 0.0,
            memory: Default::default(),
            watch: ErrorWatch::new(),
            errors: Errors::default(),
            asked_at: Duration::ZERO,
        };
        tally.update(&Clock::new(), false);
        tally
    }

    pub(super) fn has_failed(&self) -> bool {
        !self.record.test.failures.is_empty()
    }

    pub(super) fn excuses_delays(&self) -> bool {
        self.has_quota || self.swapped_bytes > 0
    }

    /// Takes in a turn. A spoiled worker may have sent any numbers, so none is trusted as an index.
    pub(super) fn add(&mut self, turn: &Turn, took: Duration, report: Report) {
        let record = &mut self.record;
        let figures = record
            .test
            .loads
            .iter_mut()
            .find(|it| it.load == turn.load)
            .expect("each load has figures");
        figures.turns += 1;
        figures.seconds += took.as_secs_f64();
        for (sum, count) in [
            (&mut figures.moves, report.moves),
            (&mut figures.bytes_checked, report.bytes_checked),
            (&mut figures.bytes_written, report.bytes_written),
            (&mut record.moves, report.moves),
            (&mut record.faults, report.faults),
            (&mut record.overlaps, report.overlaps),
        ] {
            *sum = sum.saturating_add(count);
        }
        if let Some(machine) = report.machine {
            // Each turn has its own pins and its own clock.
            let Machine { version, cpus, .. } = std::mem::take(&mut record.machine);
            record.machine =
                Machine { version, cpus, pinned_to: None, clock_origin_ns: None, ..machine };
        }
        if turn.load == Load::Compute {
            self.kernel_seconds += report.kernel_seconds;
            self.compute_cpu_seconds += took.as_secs_f64() * turn.ring.len() as f64;
        }
        for (node, bytes) in report.newly_tested {
            let tested = self.memory[0].entry(node).or_default();
            *tested = tested.saturating_add(bytes);
        }
        let plan = self.plan;
        let place = |cpu: usize| plan.has(cpu).then(|| plan.place(cpu));
        for (at, units) in
            report.units.into_iter().filter_map(|(cpu, units)| Some((place(cpu)?, units)))
        {
            self.cpus[at].units.extend(units);
        }
        for (at, rate) in
            report.compute_rates.into_iter().filter_map(|(cpu, rate)| Some((place(cpu)?, rate)))
        {
            self.cpus[at].compute_rate = Some(rate.max(self.cpus[at].compute_rate.unwrap_or(0.0)));
        }
        for (reader, writers) in
            report.read_from.into_iter().filter_map(|(cpu, list)| Some((place(cpu)?, list)))
        {
            self.cover(
                reader,
                parse_cpu_list(&writers).unwrap_or_default().into_iter().filter_map(place),
            );
        }
    }

    fn cover(&mut self, reader: usize, writers: impl Iterator<Item = usize>) {
        let words = self.cpus.len().div_ceil(64);
        self.cpus[reader].has_read.resize(words, 0);
        for writer in writers {
            let is_new = !self.cpus[reader].has_read(writer);
            self.pairs_checked += usize::from(is_new && self.cpus[writer].has_read(reader));
            self.cpus[reader].has_read[writer / 64] |= 1 << (writer % 64);
        }
    }

    /// Takes in a worker that has ended. The next one's memory is new.
    pub(super) fn add_worker(&mut self, remains: Remains) {
        remains
            .paused
            .into_iter()
            .for_each(|(cpu, time)| *self.paused.entry(cpu).or_default() += time);
        let hottest = &mut self.record.test.health.highest_celsius;
        *hottest = hottest.iter().copied().chain(remains.highest_celsius).reduce(f64::max);
        self.memory = [BTreeMap::new(), self.tested_memory().clone()];
    }

    fn tested_memory(&self) -> &BTreeMap<usize, u64> {
        self.memory.iter().max_by_key(|nodes| sum(nodes.values().copied())).expect("there are two")
    }

    pub(super) fn ask_hardware(&mut self) -> bool {
        let errors = self.watch.errors();
        errors != std::mem::replace(&mut self.errors, errors.clone())
    }

    /// Says whether there is news.
    pub(super) fn ask_hardware_now_and_then(&mut self, now: Duration) -> bool {
        let is_due = now >= self.asked_at + HARDWARE_EVERY;
        self.asked_at = if is_due { now } else { self.asked_at };
        is_due && self.ask_hardware()
    }

    pub(super) fn lacking(&self) -> Lacking {
        let passes_writes = self.plan.loads != [Load::Compute];
        // What a lost CPU has not done it never will.
        let is_possible = self.lost.is_empty();
        Lacking {
            pairs: is_possible
                && passes_writes
                && Some(self.pairs_checked) < self.record.coverage.pairs,
            units: is_possible && self.cpus.iter().any(|cpu| !cpu.units.is_superset(&self.units)),
        }
    }

    pub(super) fn progress(&self, load: Load, tested: Duration) -> Progress {
        Progress {
            tested,
            load,
            cpus: [
                self.cpus.iter().filter(|cpu| !cpu.has_read.is_empty()).count(),
                self.cpus.len(),
            ],
            pairs: [self.pairs_checked, self.record.coverage.pairs.unwrap_or(0)],
            bytes_checked: sum(self.record.test.loads.iter().map(|load| load.bytes_checked)),
            failures: self.record.test.failures.len(),
        }
    }

    /// Brings the record up to date. What is yet to be tested is a finding only at the end.
    pub(super) fn update(&mut self, clock: &Clock, is_last: bool) -> &Record {
        let (plan, tested) = (self.plan, self.tested_memory().clone());
        let held = plan.shape(Load::Memory).map_or(0, |shape| shape.bytes());
        let unchecked = held.saturating_sub(sum(tested.values().copied()));
        let untested_nodes = if is_last && !self.has_failed() {
            findings::untested_nodes(plan, &memory::nodes(), &tested)
        } else {
            Vec::new()
        };
        let (hardware, hardware_findings) =
            findings::hardware(&self.errors, self.settings.is_strict);
        let pauses = self
            .paused
            .iter()
            .filter(|(cpu, _)| !self.excuses_delays() && !self.lost.contains(cpu));
        let mut found = [hardware_findings, self.notes.clone(), untested_nodes.clone()].concat();
        found.extend(pauses.map(|(&cpu, &time)| findings::paused(cpu, time)));
        found.extend((self.swapped_bytes > 0).then(|| findings::swapped(self.swapped_bytes)));
        found.extend((!clock.suspended.is_zero()).then(|| findings::suspended(clock.suspended)));
        found.extend(
            (is_last && unchecked > 0 && !self.has_failed())
                .then(|| findings::unchecked_memory(unchecked, held)),
        );

        let has_read = self.map_of_pairs();
        let Self { record, cpus, units, .. } = self;
        let of = |cpu: usize| &cpus[plan.place(cpu)];
        let worked = Coverage::of(&plan.numbers(), |cpu| !of(cpu).has_read.is_empty());
        record.coverage = Coverage {
            cpus: worked.cpus,
            cpus_checked: worked.cpus_checked,
            unchecked_cpus: worked.unchecked_cpus,
            pairs_checked: Some(self.pairs_checked),
            bytes_checked: Some(sum(record.test.loads.iter().map(|load| load.bytes_checked))),
            bytes_written: Some(sum(record.test.loads.iter().map(|load| load.bytes_written))),
            bytes_unchecked: Some(unchecked),
            memory_by_node: Some(tested),
            units: Some(
                units
                    .iter()
                    .copied()
                    .filter(|unit| cpus.iter().all(|cpu| cpu.units.contains(unit)))
                    .collect(),
            ),
            ..std::mem::take(&mut record.coverage)
        };
        let row = |cpu: usize| CpuUnits {
            cpu,
            compute_rate: of(cpu).compute_rate,
            untested_units: units.difference(&of(cpu).units).copied().collect(),
            failed_units: Vec::new(),
        };
        record.test.by_cpu = record.test.cpus.iter().map(|cpu| row(cpu.cpu)).collect();
        record.test.kernel_share =
            Some(self.kernel_seconds / self.compute_cpu_seconds).filter(|it| it.is_finite());
        record.test.health = Health {
            machine_checks: health::total(&self.errors.uncorrected_checks),
            corrected_machine_checks: health::total(&self.errors.corrected_checks),
            corrected_memory_errors: health::total(&self.errors.corrected_memory),
            uncorrected_memory_errors: health::total(&self.errors.uncorrected_memory),
            ..record.test.health
        };
        let misses_some =
            record.coverage.untested_cpus.iter().flatten().chain(&self.lost).next().is_some()
                || !untested_nodes.is_empty();
        record.is_whole =
            record.coverage.unchecked_cpus.is_empty() && !(self.settings.is_strict && misses_some);
        (record.seconds, record.suspended_seconds) =
            (clock.tested.as_secs_f64(), clock.suspended.as_secs_f64());
        (record.hardware, record.findings, record.has_read) = (hardware, found, has_read);
        record
    }

    fn map_of_pairs(&self) -> Vec<String> {
        let places =
            Vec::from_iter(self.record.test.cpus.iter().map(|cpu| self.plan.place(cpu.cpu)));
        let groups = places.chunks(places.len().div_ceil(MAP_SIDE));
        let cell = |readers: &[usize], writers: &[usize]| {
            let has_read =
                |&reader: &usize| writers.iter().all(|&it| self.cpus[reader].has_read(it));
            if readers.iter().all(has_read) { '1' } else { '0' }
        };
        groups
            .clone()
            .map(|readers| groups.clone().map(|writers| cell(readers, writers)).collect())
            .collect()
    }
}

fn sum(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}

fn first_record(settings: &Settings, plan: &Plan, coverage: Coverage) -> Record {
    let figures = |&load: &Load| {
        let (turns, seconds, moves, bytes_checked, bytes_written) = Default::default();
        let block_bytes = plan.shape(load).map_or(0, |shape| shape.block_bytes);
        LoadFigures { load, block_bytes, turns, seconds, moves, bytes_checked, bytes_written }
    };
    let host = Host::here();
    let machine = Machine {
        version: env!("CARGO_PKG_VERSION"),
        command_line: std::env::args_os().map(|arg| arg.to_string_lossy().into()).collect(),
        host: host.name.clone(),
        kernel: host.kernel.clone(),
        cpus: Some(plan.numbers()),
        ..Machine::default()
    };
    let test = MachineTest {
        started: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        host,
        cpus: Layout::here().arrange(&plan.numbers()),
        bytes_held: plan.bytes(),
        bytes_available: plan.available_bytes,
        vector_bits: Vectors::widest().bits,
        loads: [
            Load::Coherence,
            Load::Cache,
            Load::Scheduler,
            Load::Memory,
            Load::Compute,
            Load::Consistency,
        ]
        .iter()
        .map(figures)
        .collect(),
        plant: settings.plant.map(|plant| plant.to_string()),
        ..MachineTest::default()
    };
    Record {
        seed: settings.seed,
        loads: plan.loads.clone(),
        machine,
        coverage,
        test,
        ..Record::default()
    }
}
