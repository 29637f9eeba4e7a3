//! The sentences that the machine test's text and its page have in common.

use crate::{
    machine::{Cpu, Layout, cpu_list},
    runtime::flag_value,
    summary::{Coverage, Ending, LoadFigures, MachineTest, Part, Summary, Suspect, Verdict},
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

pub(super) fn name(suspect: &Suspect) -> String {
    match suspect.part {
        Part::Cpu(cpu) => format!("CPU {}", cpu.cpu),
        Part::Pair { cpus: [a, b] } => format!("the link between CPUs {a} and {b}"),
        Part::Memory { .. } => "memory".into(),
    }
}

/// The confirmed suspects, or else the candidates.
pub(super) fn names(suspects: &[Suspect]) -> Option<String> {
    const MOST: usize = 4;
    let confirmed = suspects.first()?.confirmed;
    let mut names = Vec::from_iter(suspects.iter().filter(|s| s.confirmed == confirmed).map(name));
    if names.len() > MOST {
        let more = format!("{} more", names.len() - (MOST - 1));
        names.splice(MOST - 1.., [more]);
    }
    Some(names.join(if confirmed { " and " } else { " or " }))
}

/// The name, time, bytes and speed of a load.
pub(super) fn load_row(load: &LoadFigures) -> [String; 5] {
    let per_second = |amount: u64| amount as f64 / load.seconds.max(1e-9);
    [
        flag_value(load.load),
        units::seconds(load.seconds),
        bytes(load.bytes_checked),
        format!("{}/s", bytes(per_second(load.bytes_checked + load.bytes_written) as u64)),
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
        let machine = self.summary.machine.as_ref();
        let host = machine.and_then(|machine| machine.host.as_deref()).unwrap_or("this machine");
        let facts = list([
            machine.and_then(|machine| machine.kernel.clone()),
            self.summary.seed.map(|seed| format!("seed {seed}")),
        ]);
        format!("Machine test of {host}: {facts}")
    }

    /// Labels, and what is known about each.
    pub(super) fn rows(self) -> Vec<(&'static str, String)> {
        let Self { test, coverage, .. } = self;
        let [checked, pairs] =
            [coverage.pairs_checked, coverage.pairs].map(|n| count(n.unwrap_or(0) as u64));
        let available = test.bytes_available.map(|all| format!(" of the {} available", bytes(all)));
        let errors = |errors: Option<u64>, noun| errors.map(|errors| counted(errors, noun));
        let health = list([
            errors(test.health.machine_checks, "machine check"),
            errors(test.health.corrected_memory_errors, "corrected memory error"),
            errors(test.health.uncorrected_memory_errors.filter(|&n| n > 0), "uncorrected one"),
            test.health.highest_celsius.map(|degrees| format!("hottest CPU {degrees:.0} °C")),
        ]);
        let mut rows = vec![
            ("Machine", parts(&test.cpus.iter().copied().collect())),
            (
                "Covered",
                format!(
                    "{} of {} CPUs, and {checked} of {pairs} pairs of them both ways",
                    coverage.cpus_checked, coverage.cpus
                ),
            ),
            (
                "Memory",
                format!(
                    "{}{}; {} checked in all",
                    bytes(test.bytes_held),
                    available.unwrap_or_default(),
                    bytes(coverage.bytes_checked.unwrap_or(0))
                ),
            ),
        ];
        rows.extend((!health.is_empty()).then_some(("Hardware", health)));
        rows.extend(
            test.plant.as_ref().map(|plant| {
                ("Planted", format!("{plant}: this fault is ours, not the machine's"))
            }),
        );
        rows
    }

    pub(super) fn standing(self, cpu: usize) -> Standing {
        let accused = self.summary.suspects.iter().filter(|suspect| match suspect.part {
            Part::Cpu(suspect) => suspect.cpu == cpu,
            Part::Pair { cpus } => cpus.contains(&cpu),
            Part::Memory { .. } => false,
        });
        match accused.map(|suspect| suspect.confirmed).max() {
            Some(true) => Standing::Confirmed,
            Some(false) => Standing::Candidate,
            None if self.coverage.unchecked_cpus.contains(&cpu) => Standing::Unchecked,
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
        let blame = names(&summary.suspects).map(|names| match summary.suspects[0].confirmed {
            true => format!("suspect {names}"),
            false => format!("perhaps {names}; test for longer to tell"),
        });
        match (summary.verdict, summary.ending) {
            (Verdict::Violation, _) => {
                format!(
                    "the machine failed; {}",
                    blame.as_deref().unwrap_or("nothing shows which part")
                )
            }
            (_, Ending::Stalled) => list([Some("a thread is stuck".into()), blame]),
            (Verdict::Pass, _) => {
                let health = test.health;
                let errors = [
                    health.machine_checks,
                    health.corrected_memory_errors,
                    health.uncorrected_memory_errors,
                ];
                let but = if errors.into_iter().flatten().any(|errors| errors > 0) {
                    ", but the hardware reported errors; see the kernel's log"
                } else if coverage.pairs_checked < coverage.pairs {
                    ", but not every pair was tried"
                } else {
                    ""
                };
                format!("every CPU did checked work, and nothing was wrong in {time}{but}")
            }
            (Verdict::Interrupted, _) => format!("nothing had been wrong in {time}"),
            _ if !coverage.unchecked_cpus.is_empty() => {
                let cpus = cpu_list(&coverage.unchecked_cpus);
                format!("nothing was wrong, but no checked work was done on CPU {cpus}")
            }
            _ => format!("nothing was wrong, but the test ended early, after {time}"),
        }
    }
}
