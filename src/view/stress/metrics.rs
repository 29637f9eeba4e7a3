//! The machine test's result in Prometheus's text format, for node_exporter's textfile collector.

use std::time::UNIX_EPOCH;

use super::words::Tested;
use crate::summary::{Summary, Verdict};

const VERDICTS: [Verdict; 4] =
    [Verdict::Pass, Verdict::Violation, Verdict::Inconclusive, Verdict::Interrupted];

pub(crate) fn prometheus(summary: &Summary) -> String {
    let Some(Tested { test, coverage, .. }) = Tested::of(summary) else { return String::new() };
    let plain = |value: Option<f64>| Vec::from_iter(value.map(|value| (String::new(), value)));
    let count = |count: usize| plain(Some(count as f64));
    let verdicts =
        VERDICTS.map(|it| (format!("{{verdict=\"{it}\"}}"), f64::from(it == summary.verdict)));
    let started = humantime::parse_rfc3339(&test.started)
        .ok()
        .and_then(|at| at.duration_since(UNIX_EPOCH).ok());
    // No label holds text of the user's or the machine's, and no two series have the same labels.
    let suspects = summary.suspects.iter().enumerate().map(|(rank, it)| {
        let labels = format!(
            "{{rank=\"{}\",part=\"{}\",confirmed=\"{}\"}}",
            rank + 1,
            it.part.name(),
            it.confirmed
        );
        (labels, it.failures as f64)
    });
    let by_node = coverage.memory_by_node.iter().flatten();
    let by_node = by_node.map(|(node, &bytes)| (format!("{{numa_node=\"{node}\"}}"), bytes as f64));
    let health = test.health;
    let errors = [
        ("machine-check", false, health.machine_checks),
        ("machine-check", true, health.corrected_machine_checks),
        ("memory", false, health.uncorrected_memory_errors),
        ("memory", true, health.corrected_memory_errors),
    ];
    let errors = errors.into_iter().filter_map(|(kind, corrected, count)| {
        Some((format!("{{kind=\"{kind}\",corrected=\"{corrected}\"}}"), count? as f64))
    });
    let gauges = [
        ("verdict", "1 for the verdict of the last test.", verdicts.to_vec()),
        (
            "start_time_seconds",
            "When it began, since 1970.",
            plain(started.map(|it| it.as_secs_f64())),
        ),
        ("duration_seconds", "How long it tested.", plain(summary.seconds)),
        ("failures", "The failures that it kept.", count(test.failures.len())),
        ("suspect_failures", "The failures that point to a part.", suspects.collect()),
        ("cpus_checked", "The CPUs that did checked work.", count(coverage.cpus_checked)),
        (
            "cpus_online",
            "The CPUs that were online.",
            plain(coverage.cpus_online.map(|it| it as f64)),
        ),
        ("memory_tested_bytes", "The memory that was written and found right.", by_node.collect()),
        ("hardware_errors", "What the hardware reported meanwhile.", errors.collect()),
    ];
    let mut text = String::new();
    for (name, help, series) in gauges.into_iter().filter(|(_, _, series)| !series.is_empty()) {
        let name = format!("unison_rt_stress_{name}");
        text += &format!("# HELP {name} {help}\n# TYPE {name} gauge\n");
        text.extend(series.iter().map(|(labels, value)| format!("{name}{labels} {value}\n")));
    }
    text
}
