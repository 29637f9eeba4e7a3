//! The worst that a summary can hold, which no run on a small machine brings about.

use serde_json::{Value, from_value, json};
use unicode_width::UnicodeWidthStr;

use super::{Detail, describe};
use crate::{
    Network, Run,
    algorithms::{Period, Unison},
    summary::{CpuFigures, Distance, Distribution, Ending, Latencies, Summary},
};

fn on_256_cpus() -> Summary {
    let network: Network = "ring:4".parse().unwrap();
    let unison = Unison::new(Period::least(network.diameter()));
    let mut summary = Run::new(&network, &unison).run().unwrap().summary;
    let latencies = |p99| {
        let ns = Some(Distribution { samples: 1000, p99, ..Distribution::default() });
        Latencies { wake_latency_ns: ns.clone(), unpark_latency_ns: ns }
    };
    let cpu = |number| CpuFigures {
        moves: 123_456_789_012,
        latencies: latencies(if number == 201 { 8_112_000 } else { 194_000 }),
        idle_ns: Some(u64::from(number) * 10_000_000),
        ..CpuFigures::default()
    };
    let scheduler = summary.scheduler.as_mut().unwrap();
    scheduler.by_cpu = (0..256).map(|number| (number, cpu(number))).collect();
    scheduler.by_distance =
        [Distance::SameCore, Distance::Remote].map(|d| (d, latencies(9))).into();
    summary.findings.clear();
    summary
}

#[track_caller]
fn brief(summary: &Summary) -> String {
    let text = describe(summary, "4 threads", Detail::Brief);
    assert!(text.lines().count() <= 23 && text.lines().all(|line| line.width() <= 80), "{text}");
    text
}

fn many(item: Value) -> Value {
    vec![item; 300].into()
}

#[test]
fn of_256_cpus_the_slowest_is_shown_first_and_the_details_have_all() {
    let summary = on_256_cpus();
    let text = brief(&summary);
    let first = text.lines().skip_while(|line| !line.starts_with("Slowest of 256")).nth(1).unwrap();
    assert!(first.starts_with("CPU 201") && first.contains("8.11 ms"), "{text}");
    assert!(text.contains("same core"), "{text}");
    assert_eq!(format!("{summary:#}").matches("\nCPU ").count(), 256);
}

#[test]
fn many_findings_of_one_kind_hide_no_other() {
    let mut summary = on_256_cpus();
    let slow = json!({ "kind": "slow-cpu", "message": "A slow CPU. ".repeat(40) });
    summary.findings = from_value(many(slow)).unwrap();
    summary
        .findings
        .push(from_value(json!({ "kind": "throttled", "message": "A quota." })).unwrap());
    let text = brief(&summary);
    assert!(text.contains("Finding 2/301 A quota.") && text.contains("PASS"), "{text}");
}

#[test]
fn a_stall_names_its_cause_and_a_long_wait_its_chain() {
    let (mut summary, long) = (on_256_cpus(), "東京 ".repeat(200));
    let stuck = json!({ "reason": "stopped", "message": format!("Held: {long}") });
    summary.stuck = from_value(many(stuck)).unwrap();
    summary.conclude(Ending::Stalled, false);
    let text = brief(&summary);
    assert!(text.contains("Held: 東京") && text.contains("299 more threads"), "{text}");

    let violation = json!({ "check": "max-wait", "node": long, "expected": long, "found": long });
    summary.violations = vec![from_value(violation).unwrap()];
    let wait = json!({ "node": long, "thread_id": 4_194_303, "cpu": 255, "moved": false,
        "enabled_ns": 86_400_000_001_000_u64, "waited_ns": 12_300_000 });
    summary.waits = from_value(many(wait)).unwrap();
    summary.conclude(Ending::Violation, false);
    assert!(brief(&summary).contains("Held: 東京"));
    summary.stuck.clear();
    assert!(brief(&summary).contains("4194303  255  86400.000001 s  12.3 ms so far"));
}
