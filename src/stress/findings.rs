//! What limits a verdict or stands beside it, in an operator's words.

use std::{collections::BTreeMap, time::Duration};

use super::plan::{Plan, Settings};
use crate::{
    machine::{
        cpu_list,
        health::{Counts, Errors, Place},
        host::CpuSets,
        memory::Node,
    },
    summary::{Check, Finding, FindingKind, Load, Violation},
    units::{self, bytes, counted},
};

/// The most CPUs or DIMMs that one sentence names.
const LISTED: usize = 4;

fn finding(kind: FindingKind, message: String) -> Finding {
    Finding::new(kind, None, message)
}

fn seconds(time: Duration) -> String {
    units::seconds(time.as_secs_f64())
}

/// The CPUs that the plan leaves out, and for each reason how to include them.
pub(super) fn untested_cpus(
    settings: &Settings,
    plan: &Plan,
    machine: &CpuSets,
) -> (Vec<usize>, Vec<Finding>) {
    let mut by_reason: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for &cpu in machine.online.iter().chain(&machine.offline).filter(|&&cpu| !plan.has(cpu)) {
        let is_in = |list: &[usize]| list.binary_search(&cpu).is_ok();
        let reason = match () {
            () if is_in(&machine.offline) => {
                "offline; write 1 to /sys/devices/system/cpu/cpuN/online"
            }
            () if is_in(&plan.allowed) => "left out by --cpus; drop it",
            () if settings.is_strict => "outside this process's cpuset; run it in a wider one",
            () if is_in(&machine.isolated) => "isolated; give --strict",
            () => "outside this process's affinity mask; give --strict, or widen its cpuset",
        };
        by_reason.entry(reason).or_default().push(cpu);
    }
    let mut all = Vec::from_iter(by_reason.values().flatten().copied());
    all.sort_unstable();
    let describe = |(reason, cpus): (&str, Vec<usize>)| {
        let (name, it) = if cpus.len() == 1 { ("CPU", "it is") } else { ("CPUs", "they are") };
        finding(
            FindingKind::UntestedCpus,
            format!("Not tested: {name} {}, as {it} {reason}.", cpu_list(&cpus)),
        )
    };
    (all, by_reason.into_iter().map(describe).collect())
}

/// A finding for each NUMA node of which no byte was tested.
pub(super) fn untested_nodes(
    plan: &Plan,
    nodes: &BTreeMap<usize, Node>,
    tested: &BTreeMap<usize, u64>,
) -> Vec<Finding> {
    let missed = nodes
        .iter()
        .filter(|(number, _)| plan.loads.contains(&Load::Memory) && !tested.contains_key(number));
    let describe = |(number, node): (&usize, &Node)| {
        let reason = match node.is_allowed {
            true => "no block there was checked; give more --memory or --duration",
            false => "this process's cpuset or memory policy leaves it out",
        };
        finding(
            FindingKind::UntestedMemory,
            format!("Not tested: the memory of NUMA node {number}, as {reason}."),
        )
    };
    missed.map(describe).collect()
}

pub(super) fn unchecked_memory(unchecked: u64, held: u64) -> Finding {
    let [unchecked, held] = [unchecked, held].map(bytes);
    let message =
        format!("{unchecked} of the {held} held was left unchecked; give a longer --duration.");
    finding(FindingKind::UntestedMemory, message)
}

pub(super) fn quota(quota: f64, cpus: usize) -> Finding {
    let cpus = counted(cpus as u64, "CPU");
    let message =
        format!("A cgroup's quota gives {cpus} the time of {quota:.2}, which weakens the test.");
    finding(FindingKind::Throttled, message)
}

pub(super) fn swapped(most: u64) -> Finding {
    let mend = "give less --memory, or raise `ulimit -l`";
    let message =
        format!("Up to {} was swapped out, so delays are blamed on no CPU; {mend}.", bytes(most));
    finding(FindingKind::Swapped, message)
}

pub(super) fn suspended(time: Duration) -> Finding {
    let message = format!(
        "The test stood still for {}, as after Ctrl-Z; that time is not counted.",
        seconds(time)
    );
    finding(FindingKind::Suspended, message)
}

pub(super) fn paused(cpu: usize, time: Duration) -> Finding {
    let message =
        format!("CPU {cpu} did no work for {} while others ran, and then went on.", seconds(time));
    Finding::new(FindingKind::CpuPaused, Some(cpu), message)
}

pub(super) fn still(cpu: usize, time: Duration) -> Finding {
    let message = format!("CPU {cpu} had held the test up for {} when it ended.", seconds(time));
    Finding::new(FindingKind::CpuPaused, Some(cpu), message)
}

pub(super) fn lost(cpu: usize, at: Duration) -> Finding {
    let message = format!("CPU {cpu} went offline, or out of the cpuset, after {}.", seconds(at));
    Finding::new(FindingKind::CpuLost, Some(cpu), message)
}

pub(super) fn killed(for_memory: bool) -> Finding {
    let message = match for_memory {
        true => "The kernel killed the test's worker for lack of memory; give less --memory.",
        false => "Another process killed the test's worker.",
    };
    finding(FindingKind::WorkerKilled, message.into())
}

/// The errors that fail the test, and the others. Under `is_strict` a corrected one fails it too.
pub(super) fn hardware(errors: &Errors, is_strict: bool) -> (Vec<Violation>, Vec<Finding>) {
    let kinds: [(&Counts, &str, bool); 4] = [
        (&errors.uncorrected_checks, "uncorrected machine check", false),
        (&errors.uncorrected_memory, "uncorrected memory error", false),
        (&errors.corrected_checks, "corrected machine check", true),
        (&errors.corrected_memory, "corrected memory error", true),
    ];
    let (mut violations, mut findings) = (Vec::new(), Vec::new());
    for (counts, noun, is_corrected) in kinds {
        let Some(counts) = counts.as_ref().filter(|counts| !counts.is_empty()) else { continue };
        let places = counts.iter().filter_map(|(place, count)| match place {
            Place::Cpu(cpu) => Some(format!("{count} reported by CPU {cpu}")),
            Place::Dimm(label) => Some(format!("{count} on DIMM {label}")),
            Place::Unknown => None,
        });
        let places = Vec::from_iter(places.take(LISTED)).join(", ");
        let found = counted(counts.values().sum(), noun)
            + &if places.is_empty() { places } else { format!(" ({places})") };
        let cpu = match Vec::from_iter(counts.keys())[..] {
            [&Place::Cpu(cpu)] => Some(cpu),
            _ => None,
        };
        if is_corrected {
            let message = format!("The hardware reported {found}; see the kernel's log.");
            findings.push(Finding::new(FindingKind::HardwareErrors, cpu, message));
        }
        if is_strict || !is_corrected {
            let (check, expected) = (Check::Hardware, "no hardware error".into());
            violations.push(Violation {
                check,
                step: None,
                node: None,
                cpu,
                writer_cpu: None,
                unit: None,
                expected,
                found,
            });
        }
    }
    if errors.retired_bytes > 0 {
        let message =
            format!("The kernel took {} of memory out of use as bad.", bytes(errors.retired_bytes));
        findings.push(finding(FindingKind::HardwareErrors, message));
    }
    (violations, findings)
}

#[test]
fn an_uncorrected_error_fails_the_test_and_a_corrected_one_only_under_strict() {
    let errors = Errors {
        corrected_memory: Some([(Place::Dimm("A2".into()), 2), (Place::Unknown, 1)].into()),
        uncorrected_checks: Some([(Place::Cpu(3), 1)].into()),
        corrected_checks: Some([].into()),
        ..Errors::default()
    };
    let (violations, findings) = hardware(&errors, false);
    assert_eq!(
        Vec::from_iter(violations.iter().map(|it| (it.check, it.cpu))),
        [(Check::Hardware, Some(3))]
    );
    assert!(
        findings.len() == 1
            && findings[0].message.contains("3 corrected memory errors (2 on DIMM A2)")
    );
    assert_eq!(hardware(&errors, true).0.len(), 2);
}
