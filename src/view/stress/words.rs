//! The sentences that the machine test's text and its page have in common.

use std::collections::BTreeMap;

use crate::{
    machine::{Cpu, Layout, cpu_list},
    runtime::flag_value,
    summary::{
        Coverage, CpuUnits, Ending, FindingKind, Host, LoadFigures, MachineTest, Part, Summary,
        Suspect, Unit, Verdict,
    },
    units::{self, bytes, count, counted},
    view::text::list,
};

pub(super) const CAVEAT: &str =
    "A kernel, a hypervisor or a bug in this program can look the same.";

/// A summary that is known to be a machine test's.
#[derive(Clone, Copy)]
pub(super) struct Tested<'a> {
    pub(super) summary: &'a Summary,
    pub(super) test: &'a MachineTest,
    pub(super) coverage: &'a Coverage,
}

/// What became of a CPU, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Checked,
    Unchecked,
    Candidate,
    Confirmed,
}

/// `8 CPUs, 4 cores, …`, without what Linux does not tell.
pub(super) fn parts(layout: &Layout) -> String {
    let part = |part: fn(&Cpu) -> Option<usize>, noun| {
        Some(layout.count(part)).filter(|&n| n > 0).map(|n| counted(n as u64, noun))
    };
    list([
        part(|cpu| Some(cpu.cpu), "CPU"),
        part(|cpu| cpu.core, "core"),
        part(|cpu| cpu.cache, "last-level cache"),
        part(|cpu| cpu.numa_node, "NUMA node"),
        part(|cpu| cpu.package, "package"),
    ])
}

/// The confirmed suspects, or else the candidates.
pub(super) fn names(suspects: &[Suspect]) -> Option<String> {
    const MOST: usize = 4;
    let confirmed = suspects.first()?.confirmed;
    let mut names =
        Vec::from_iter(suspects.iter().filter(|s| s.confirmed == confirmed).map(|s| s.part.name()));
    names.dedup();
    if names.len() > MOST {
        let more = format!("{} more", names.len() - (MOST - 1));
        names.splice(MOST - 1.., [more]);
    }
    Some(names.join(if confirmed { " and " } else { " or " }))
}

/// The name, time, bytes and speed of a load.
pub(super) fn load_row(load: &LoadFigures) -> [String; 5] {
    let per_second = |amount: u64| amount as f64 / load.seconds.max(1e-9);
    let if_any = |text| if load.bytes_checked > 0 { text } else { "-".into() };
    [
        flag_value(load.load),
        units::seconds(load.seconds),
        if_any(bytes(load.bytes_checked)),
        if_any(format!(
            "{}/s",
            bytes(per_second(load.bytes_checked.saturating_add(load.bytes_written)) as u64)
        )),
        format!("{}/s", units::rate(per_second(load.moves))),
    ]
}

pub(super) const LOAD_HEADER: [&str; 5] = ["Load", "time", "checked", "read + written", "moves"];

impl<'a> Tested<'a> {
    pub(super) fn of(summary: &'a Summary) -> Option<Self> {
        Some(Self {
            summary,
            test: summary.machine_test.as_ref()?,
            coverage: summary.coverage.as_ref()?,
        })
    }

    pub(super) fn heading(self) -> String {
        let host = self.test.host.name.as_deref().unwrap_or("this machine");
        let facts = list([
            Some(self.test.started.clone()),
            self.summary.seed.map(|seed| format!("seed {seed}")),
        ]);
        format!("Machine test of {host}: {facts}")
    }

    /// Labels, and what is known about each.
    pub(super) fn rows(self) -> Vec<(&'static str, String)> {
        let Self { test, coverage, .. } = self;
        let Host { cpu_model, microcode, kernel, board_serial, .. } = test.host.clone();
        let host = list([
            cpu_model,
            microcode.map(|microcode| format!("microcode {microcode}")),
            kernel,
            board_serial.map(|serial| format!("board {serial}")),
        ]);
        let [checked, pairs] =
            [coverage.pairs_checked, coverage.pairs].map(|n| count(n.unwrap_or(0) as u64));
        let cpus = format!(
            "{} of {} CPUs",
            coverage.cpus_checked,
            coverage.cpus_online.unwrap_or(coverage.cpus)
        );
        let errors = |errors: Option<u64>, noun| errors.map(|errors| counted(errors, noun));
        let any = |errors: Option<u64>| errors.filter(|&errors| errors > 0);
        let health = list([
            errors(test.health.machine_checks, "uncorrected machine check"),
            errors(test.health.corrected_machine_checks, "corrected one"),
            errors(test.health.corrected_memory_errors, "corrected memory error"),
            errors(any(test.health.uncorrected_memory_errors), "uncorrected one"),
            test.health.highest_celsius.map(|degrees| format!("hottest CPU {degrees:.0} °C")),
        ]);
        let planted = test
            .plant
            .as_ref()
            .map(|plant| format!("{plant}: this fault is ours, not the machine's"));
        let not_checked = self.summary.not_checked.iter().map(ToString::to_string);
        let mut rows = vec![
            ("Host", host),
            ("Machine", parts(&test.cpus.iter().copied().collect())),
            ("Covered", format!("{cpus}, and {checked} of {pairs} pairs of them both ways")),
            ("Units", self.units()),
            ("Memory", self.memory()),
            ("Hardware", health),
            ("Not checked", Vec::from_iter(not_checked).join("; ")),
            ("Planted", planted.unwrap_or_default()),
        ];
        rows.retain(|(_, text)| !text.is_empty());
        rows
    }

    fn memory(self) -> String {
        let Self { test, coverage, .. } = self;
        let available = test.bytes_available.map(|all| format!(" of the {} available", bytes(all)));
        let nodes = coverage.memory_by_node.iter().filter(|nodes| nodes.len() > 1).flatten();
        let nodes =
            list(nodes.map(|(node, &size)| Some(format!("{} on node {node}", bytes(size)))));
        let nodes = if nodes.is_empty() { nodes } else { format!("; {nodes}") };
        let [held, checked] = [test.bytes_held, coverage.bytes_checked.unwrap_or(0)].map(bytes);
        format!("{held}{}; {checked} checked in all{nodes}", available.unwrap_or_default())
    }

    /// The units that the CPUs have, if they were to be tested.
    pub(super) fn all_units(self) -> Vec<Unit> {
        let others = self
            .test
            .by_cpu
            .iter()
            .flat_map(|cpu| cpu.untested_units.iter().chain(&cpu.failed_units));
        let mut units = Vec::from_iter(self.coverage.units.iter().flatten().chain(others).copied());
        units.sort_unstable();
        units.dedup();
        units
    }

    /// CPUs by units, with those that fared alike together.
    fn units(self) -> String {
        const MOST: usize = 3;
        let groups = |units_of: fn(&CpuUnits) -> &[Unit], fate| {
            let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
            for cpu in self.test.by_cpu.iter().filter(|cpu| !units_of(cpu).is_empty()) {
                groups.entry(units_of(cpu)).or_default().push(cpu.cpu);
            }
            groups.into_iter().map(move |(units, mut cpus)| {
                cpus.sort_unstable();
                let units = match units.len() {
                    ..=MOST => list(units.iter().map(|unit| Some(unit.to_string()))),
                    many => format!("{many} units"),
                };
                format!("{units} {fate} on {}", cpus_named(&cpus))
            })
        };
        let (all, covered) = (self.all_units().len(), self.coverage.units.iter().flatten().count());
        let ran = (all > 0).then(|| format!("{covered} of {all} found right on every CPU"));
        let failed = groups(|cpu| &cpu.failed_units, "failed");
        let untested = groups(|cpu| &cpu.untested_units, "not covered");
        let has_failed = self.test.by_cpu.iter().any(|cpu| !cpu.failed_units.is_empty());
        let ran = ran.filter(|_| !has_failed);
        let mut parts = Vec::from_iter(ran.into_iter().chain(failed).chain(untested));
        if parts.len() > 2 * MOST {
            parts.splice(2 * MOST.., ["and more".into()]);
        }
        parts.join("; ")
    }

    pub(super) fn standing(self, cpu: Cpu) -> Standing {
        let accused = self.summary.suspects.iter().filter(|suspect| match suspect.part {
            Part::Pair { cpus } => cpus.contains(&cpu.cpu),
            part => part.holds(cpu),
        });
        match accused.map(|suspect| suspect.confirmed).max() {
            Some(true) => Standing::Confirmed,
            Some(false) => Standing::Candidate,
            None if self.coverage.unchecked_cpus.contains(&cpu.cpu) => Standing::Unchecked,
            None => Standing::Checked,
        }
    }

    /// How many failures there were, and when.
    pub(super) fn failures(self) -> Option<String> {
        let first = self.test.failures.first()?;
        Some(format!(
            "{}, the first after {} under the {} load; retested for {}",
            count(self.test.failures.len() as u64),
            units::seconds(first.seconds),
            flag_value(first.load),
            units::seconds(self.test.retest_seconds.unwrap_or(0.0))
        ))
    }

    /// What the verdict means.
    pub(super) fn conclusion(self) -> String {
        let Self { summary, test, coverage } = self;
        let time = units::seconds(summary.seconds.unwrap_or(0.0));
        let blame = names(&summary.suspects).map(|names| match &summary.suspects[..] {
            [first, ..] if !first.confirmed => format!("perhaps {names}; test for longer to tell"),
            [Suspect { units, .. }] if units.len() == 1 => {
                format!("suspect {names}, in its {} unit", units[0])
            }
            _ => format!("suspect {names}"),
        });
        let but = self.reservation().map_or(String::new(), |but| format!(", but {but}"));
        match (summary.verdict, summary.ending) {
            (Verdict::Violation, _) => {
                let reported = summary.violations.first().filter(|_| test.failures.is_empty());
                let reported = reported.map(|violation| format!("it reported {}", violation.found));
                let cause = reported.or(blame).unwrap_or("nothing shows which part".into());
                format!("the machine failed; {cause}")
            }
            (_, Ending::Stalled) => list([Some("a thread is stuck".into()), blame]),
            (_, Ending::CutShort) => {
                format!("the log is cut off; nothing had been wrong in {time}")
            }
            (Verdict::Pass, _)
                if coverage.untested_cpus.iter().flatten().next().is_none()
                    && self.lost().is_empty() =>
            {
                format!("every CPU did checked work, and nothing was wrong in {time}{but}")
            }
            (Verdict::Pass, _) => format!("nothing was wrong in {time}{but}"),
            (_, Ending::Interrupted | Ending::TimedOut) if let Some(paused) = self.paused() => {
                format!("nothing had been wrong in {time}, but {paused}")
            }
            (Verdict::Interrupted, _) => format!("nothing had been wrong in {time}"),
            (_, Ending::Unfinished) if self.has(FindingKind::WorkerKilled) => {
                "nothing was wrong, but the worker was killed".into()
            }
            (_, Ending::Unfinished) if !but.is_empty() => format!("nothing was wrong{but}"),
            _ => format!("nothing was wrong, but the test ended early, after {time}"),
        }
    }

    fn has(self, kind: FindingKind) -> bool {
        self.summary.findings.iter().any(|finding| finding.kind == kind)
    }

    fn lost(self) -> Vec<usize> {
        let lost =
            self.summary.findings.iter().filter(|finding| finding.kind == FindingKind::CpuLost);
        let mut cpus = Vec::from_iter(lost.filter_map(|finding| Some(finding.cpu? as usize)));
        cpus.sort_unstable();
        cpus
    }

    fn paused(self) -> Option<String> {
        let finding = self.summary.findings.iter().find(|it| it.kind == FindingKind::CpuPaused)?;
        Some(format!("CPU {} stood still", finding.cpu?))
    }

    /// The most that must be said beside "nothing was wrong".
    fn reservation(self) -> Option<String> {
        let coverage = self.coverage;
        let of_cpus = |cpus: &[usize], what| {
            (!cpus.is_empty()).then(|| format!("{} {what}", cpus_named(cpus)))
        };
        let others = [
            (self.has(FindingKind::UntestedMemory), "some memory went untested"),
            (coverage.pairs_checked < coverage.pairs, "not every pair was tried"),
            (
                self.test.by_cpu.iter().any(|cpu| !cpu.untested_units.is_empty()),
                "not every unit was tried",
            ),
        ];
        of_cpus(&coverage.unchecked_cpus, "did no checked work")
            .or(of_cpus(&self.lost(), "went offline"))
            .or(of_cpus(coverage.untested_cpus.as_deref().unwrap_or_default(), "went untested"))
            .or(self
                .has(FindingKind::HardwareErrors)
                .then(|| "the hardware reported errors".into()))
            .or(self.paused())
            .or(others.into_iter().find(|(holds, _)| *holds).map(|(_, text)| text.into()))
    }
}

fn cpus_named(cpus: &[usize]) -> String {
    format!("{} {}", if cpus.len() == 1 { "CPU" } else { "CPUs" }, cpu_list(cpus))
}
