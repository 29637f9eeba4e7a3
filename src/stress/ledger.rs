//! Adds the turns up into one summary.

use std::time::Duration;

use super::{
    blame,
    block::Reading,
    plan::{Plan, Settings},
    turn::{Played, Rig, Turn},
};
use crate::{
    machine::Layout,
    order::ordered,
    runtime::flag_value,
    summary::{
        Check, Coverage, Ending, Failure, FindingKind, Health, Load, LoadFigures, MachineTest,
        Summary, Suspect, Symptom, Violation, WrongWord,
    },
};

/// The most failures kept as evidence, and the most that are spelled out as violations.
const KEPT: (usize, usize) = (1000, 20);

/// Where the test stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) tested: Duration,
    pub(crate) load: Load,
    /// Each as checked, and in all.
    pub(crate) cpus: [usize; 2],
    pub(crate) pairs: [usize; 2],
    pub(crate) bytes_checked: u64,
    pub(crate) failures: usize,
}

#[derive(Clone)]
pub(super) struct Ledger {
    summary: Summary,
    test: MachineTest,
    /// By CPU number, the place in `test.cpus`.
    places: Vec<Option<usize>>,
    has_worked: Vec<bool>,
    pairs_checked: usize,
    pub(super) tested: Duration,
    pub(super) turns: usize,
}

impl Ledger {
    pub(super) fn new(settings: &Settings, plan: &Plan, first: &Rig, vector_bits: usize) -> Self {
        let cpus = Layout::here().arrange(&plan.cpus);
        let mut places = vec![None; plan.cpus.last().map_or(0, |last| last + 1)];
        cpus.iter().enumerate().for_each(|(place, cpu)| places[cpu.cpu] = Some(place));
        let loads = plan.shapes.iter().map(|shape| LoadFigures {
            load: shape.load,
            block_bytes: shape.block_bytes,
            turns: 0,
            seconds: 0.0,
            moves: 0,
            bytes_checked: 0,
            bytes_written: 0,
        });
        let test = MachineTest {
            has_read: vec![vec![false; cpus.len()]; cpus.len()],
            cpus,
            bytes_held: plan.bytes(),
            bytes_available: plan.available_bytes,
            vector_bits,
            loads: loads.collect(),
            plant: settings.plant.map(|plant| plant.to_string()),
            failures: Vec::new(),
            retest_seconds: None,
            health: Health::default(),
        };
        let summary =
            Summary { seed: Some(settings.seed), ..Summary::new(&first.network, &first.algorithm) };
        let has_worked = vec![false; plan.cpus.len()];
        Self {
            summary,
            test,
            places,
            has_worked,
            pairs_checked: 0,
            tested: Duration::ZERO,
            turns: 0,
        }
    }

    /// Enters a turn that took this long.
    pub(super) fn enter(&mut self, rig: &Rig, turn: Turn, played: Played, took: Duration) {
        let Played { summary, haul } = played;
        self.tested += took;
        let figures = &mut self.test.loads[turn.rig];
        figures.turns += 1;
        figures.seconds += took.as_secs_f64();
        figures.moves += summary.moves;
        figures.bytes_checked += haul.bytes_checked;
        figures.bytes_written += haul.bytes_written;
        haul.seen.into_iter().for_each(|cpus| self.cover(cpus));

        for (node, Reading { reader, writer, flaw, .. }) in haul.flawed {
            let Some((symptom, word)) = flaw else { continue };
            let (expected, found) = word.map_or_else(
                || ("the block of the key that it was shown".into(), "that of another".into()),
                |word| describe(symptom, word),
            );
            let node = Some(node.to_string());
            let violation = Violation {
                check: Check::Data,
                step: None,
                node,
                cpu: reader,
                writer_cpu: writer,
                unit: None,
                expected,
                found,
            };
            self.fail(violation, symptom, word, rig.shape.load);
        }
        for violation in summary.violations {
            let symptom = if violation.check == Check::Exclusion {
                Symptom::Overlap
            } else {
                Symptom::WrongMove
            };
            self.fail(violation, symptom, None, rig.shape.load);
        }
        self.turns += 1;

        let total = &mut self.summary;
        total.moves += summary.moves;
        total.faults += summary.faults;
        total.overlaps = Some(total.overlaps.unwrap_or(0) + summary.overlaps.unwrap_or(0));
        total.machine = summary.machine;
        total.stuck = summary.stuck;
        // The other kinds speak of waits, which these loads make on purpose.
        let kinds = [FindingKind::Throttled, FindingKind::CpuLost, FindingKind::Suspended];
        for finding in summary.findings.into_iter().filter(|finding| kinds.contains(&finding.kind))
        {
            if !total.findings.iter().any(|known| known.kind == finding.kind) {
                total.findings.push(finding);
            }
        }
    }

    fn cover(&mut self, cpus: [usize; 2]) {
        let [reader, writer] = cpus.map(|cpu| self.places.get(cpu).copied().flatten());
        let (Some(reader), Some(writer)) = (reader, writer) else { return };
        self.has_worked[reader] = true;
        let has_read = &mut self.test.has_read;
        let is_new = !std::mem::replace(&mut has_read[reader][writer], true);
        self.pairs_checked += usize::from(is_new && reader != writer && has_read[writer][reader]);
    }

    fn fail(
        &mut self,
        violation: Violation,
        symptom: Symptom,
        word: Option<WrongWord>,
        load: Load,
    ) {
        let Violation { cpu, writer_cpu, .. } = violation;
        let (turn, seconds) = (self.turns, self.tested.as_secs_f64());
        if self.test.failures.len() < KEPT.0 {
            self.test.failures.push(Failure {
                symptom,
                load,
                turn,
                seconds,
                cpu,
                writer_cpu,
                word,
            });
        }
        if self.summary.violations.len() < KEPT.1 {
            self.summary.violations.push(violation);
        }
    }

    pub(super) fn failures(&self) -> &[Failure] {
        &self.test.failures
    }

    pub(super) fn loads(&self) -> &[LoadFigures] {
        &self.test.loads
    }

    pub(super) fn suspects(&self) -> Vec<Suspect> {
        blame::suspects(self.failures(), &self.summary.stuck, Layout::here(), self.test.cpus.len())
    }

    pub(super) fn progress(&self, load: Load) -> Progress {
        let cpus = self.has_worked.len();
        Progress {
            tested: self.tested,
            load,
            cpus: [self.has_worked.iter().filter(|&&worked| worked).count(), cpus],
            pairs: [self.pairs_checked, cpus * (cpus - 1) / 2],
            bytes_checked: self.loads().iter().map(|load| load.bytes_checked).sum(),
            failures: self.failures().len(),
        }
    }

    /// It passes only if every CPU did checked work.
    pub(super) fn conclude(self, ending: Ending) -> Summary {
        let Progress { cpus: [checked, cpus], pairs, bytes_checked, .. } =
            self.progress(Load::Cache);
        let suspects = self.suspects();
        let Self { mut summary, mut test, places, has_worked, tested, .. } = self;
        let numbers = Vec::from_iter((0..places.len()).filter(|&cpu| places[cpu].is_some()));
        summary.coverage = Some(Coverage {
            pairs_checked: Some(pairs[0]),
            pairs: Some(pairs[1]),
            bytes_checked: Some(bytes_checked),
            bytes_written: Some(test.loads.iter().map(|load| load.bytes_written).sum()),
            ..Coverage::of(&numbers, |cpu| places[cpu].is_some_and(|place| has_worked[place]))
        });
        test.loads.retain(|load| load.turns > 0);
        test.retest_seconds =
            test.failures.first().map(|first| tested.as_secs_f64() - first.seconds);
        if let Some(machine) = &mut summary.machine {
            let loads = Vec::from_iter(test.loads.iter().map(|load| flag_value(load.load)));
            machine.settings = ordered([("load", loads.join(","))]);
            // Each turn has its own pins and its own clock.
            (machine.cpus, machine.pinned_to, machine.clock_origin_ns) =
                (Some(numbers), None, None);
        }
        (summary.suspects, summary.machine_test) = (suspects, Some(test));
        summary.set_seconds(tested.as_secs_f64());
        summary.conclude(ending, checked == cpus);
        summary
    }
}

/// What was expected of a word, and what was found.
fn describe(symptom: Symptom, word: WrongWord) -> (String, String) {
    let WrongWord { address, expected, read, reread, stale, .. } = word;
    let how = match (stale, (expected.0 ^ read.0).count_ones()) {
        (true, _) => "what was there before".into(),
        (_, 1) => format!("bit {} flipped", (expected.0 ^ read.0).trailing_zeros()),
        (_, bits) => format!("{bits} bits wrong"),
    };
    let again = match symptom {
        Symptom::Misread => "right when read again".into(),
        _ if reread == read => "the same when read again".into(),
        _ => format!("{reread} when read again"),
    };
    (format!("{expected} at {address}"), format!("{read} ({how}), and {again}"))
}
