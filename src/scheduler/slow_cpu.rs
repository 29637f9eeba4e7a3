//! The one finding that the moves alone can show, and so a replay too.

use super::evidence::LEAST_RUN;
use crate::{
    summary::{Distribution, Finding, FindingKind, Scheduler},
    units::nanoseconds,
};

/// A slow CPU's hand-offs are this many times those of the typical CPU,
const RATIO: u64 = 5;
/// and at least this long: a time slice or so, which takes another task on the CPU.
const LEAST_NS: u64 = 1_000_000;

struct Percentile {
    name: &'static str,
    of: fn(&Distribution) -> u64,
    /// With fewer, it is one or two accidents.
    least_samples: u64,
}

/// The second serves where moves are few, or where every CPU has a long tail.
const PERCENTILES: [Percentile; 2] = [
    Percentile { name: "p99", of: |all| all.p99, least_samples: 500 },
    Percentile { name: "p90", of: |all| all.p90, least_samples: 100 },
];

/// The slowest first.
pub(super) fn slow_cpus(scheduler: &Scheduler, run_ns: u64) -> Vec<Finding> {
    if u128::from(run_ns) < LEAST_RUN.as_nanos() {
        return Vec::new();
    }
    let mut found = PERCENTILES.iter().map(|percentile| slow_at(percentile, scheduler));
    found.find(|slow| !slow.is_empty()).unwrap_or_default()
}

fn slow_at(
    Percentile { name, of, least_samples }: &Percentile,
    scheduler: &Scheduler,
) -> Vec<Finding> {
    let mut cpus: Vec<_> = (scheduler.by_cpu.iter())
        .filter_map(|(&cpu, figures)| Some((cpu, figures.latencies.wake_latency_ns.as_ref()?)))
        .filter(|(_, hand_offs)| hand_offs.samples >= *least_samples)
        .map(|(cpu, hand_offs)| (of(hand_offs), cpu))
        .collect();
    cpus.sort_unstable();
    // The lower median, so that up to half of the CPUs can be slow.
    let Some(&(typical, other)) = cpus.get(cpus.len().saturating_sub(1) / 2) else {
        return Vec::new();
    };
    let other = if cpus.len() == 2 { format!("CPU {other}") } else { "the median CPU".into() };
    let slow = cpus.iter().rev().take_while(|(ns, _)| *ns >= LEAST_NS && ns / RATIO >= typical);
    slow.map(|&(ns, cpu)| {
        let (own, typical) = (nanoseconds(ns as f64), nanoseconds(typical as f64));
        let message = format!(
            "CPU {cpu} is slow: its {name} hand-off took {own}, against {typical} on {other}."
        );
        Finding::new(FindingKind::SlowCpu, Some(cpu as usize), message)
    })
    .collect()
}
