//! The one finding that the moves alone can show, and so a replay too.

use crate::{
    summary::{Finding, FindingKind, Scheduler},
    units::nanoseconds,
};

/// A slow CPU's p99 is this many times that of the typical other CPU,
const RATIO: u64 = 5;
/// and at least this long: a time slice or so, which takes another task on the CPU.
const LEAST_NS: u64 = 1_000_000;
/// With fewer samples a p99 is one or two accidents.
const LEAST_SAMPLES: u64 = 500;

/// The slowest first.
pub(super) fn slow_cpus(scheduler: &Scheduler) -> Vec<Finding> {
    let mut cpus: Vec<_> = (scheduler.by_cpu.iter())
        .filter_map(|(&cpu, figures)| Some((cpu, figures.latencies.wake_latency_ns.as_ref()?)))
        .filter(|(_, hand_offs)| hand_offs.samples >= LEAST_SAMPLES)
        .map(|(cpu, hand_offs)| (hand_offs.p99, cpu))
        .collect();
    cpus.sort_unstable();
    // The lower median, so that up to half of the CPUs can be slow.
    let Some(&(typical, other)) = cpus.get(cpus.len().saturating_sub(1) / 2) else {
        return Vec::new();
    };
    let other = if cpus.len() == 2 { format!("CPU {other}") } else { "the median CPU".into() };
    let slow = cpus.iter().rev().take_while(|(p99, _)| *p99 >= LEAST_NS && p99 / RATIO >= typical);
    slow.map(|&(p99, cpu)| {
        let (p99, typical) = (nanoseconds(p99 as f64), nanoseconds(typical as f64));
        let message = format!(
            "CPU {cpu} is slow: its p99 hand-off took {p99}, against {typical} on {other}."
        );
        Finding { kind: FindingKind::SlowCpu, cpu: Some(cpu), message }
    })
    .collect()
}
