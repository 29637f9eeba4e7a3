//! Each finding, caused from outside. That takes quotas, hotplug and CPUs with nothing else to do,
//! so it happens in a guest, which the tests share. A loaded host stretches the guest's times, so
//! the tests rest on counts and order alone.

use std::{collections::HashMap, process::Command, sync::LazyLock};

use serde_json::Value;

use crate::{BINARY, ROOT};

static SUMMARIES: LazyLock<HashMap<String, Value>> = LazyLock::new(|| {
    let script = format!("{ROOT}/tests/command/machine/guest.sh");
    let mut guest = Command::new(format!("{ROOT}/../shared/tools/guest"));
    let output = guest.args(["1", "3", "1", &script, BINARY]).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    eprintln!("{printed}{}", String::from_utf8_lossy(&output.stderr));
    let lines = printed.lines().filter_map(|line| line.split_once(" {"));
    let name = |start: &str| start.rsplit([' ', '.']).next().unwrap().to_owned();
    lines.map(|(start, rest)| (name(start), format!("{{{rest}").parse().unwrap())).collect()
});

/// The message of the finding of this kind, and on this CPU, in the run of this name.
#[track_caller]
fn found(run: &str, kind: &str, cpu: Option<u32>) -> &'static str {
    let findings = &SUMMARIES[run]["findings"];
    let is_it = |it: &&Value| it["kind"] == kind && it["cpu"] == Value::from(cpu);
    let finding = findings.as_array().unwrap().iter().find(is_it);
    finding.unwrap_or_else(|| panic!("no {kind} in {findings}"))["message"].as_str().unwrap()
}

#[test]
#[ignore = "boots a guest"]
fn wake_ups_are_those_that_the_kernel_traces() {
    let ours = &SUMMARIES["traced"]["scheduler"]["unpark_latency_ns"];
    let kernel = SUMMARIES["kernel"]["ns"].as_array().unwrap();
    let percentiles = [50, 90, 99].map(|percent| &kernel[kernel.len() * percent / 100]);
    eprintln!("ours: {ours}\nthe kernel's {}: {percentiles:?}", kernel.len());
    // Each of ours spans one of the kernel's, so the k-th shortest is no shorter than the kernel's.
    // A tenth is left for threads that were woken before they had left their CPUs.
    let samples = ours["samples"].as_u64().unwrap() as usize;
    for (figure, percent) in [("p50", 40), ("p90", 80), ("max", 90)] {
        assert!(ours[figure].as_u64() >= kernel[samples * percent / 100].as_u64(), "{figure}");
    }
}

#[test]
#[ignore = "boots a guest"]
fn busy_loops_are_named_together_with_their_cpu() {
    assert!(found("crowded", "other-process", Some(1)).contains("and others"));
}

#[test]
#[ignore = "boots a guest"]
fn threads_confined_to_one_cpu_leave_the_other_idle() {
    assert!(found("confined", "idle-while-waiting", Some(2)).contains("CPU 0 was busy"));
    assert!(
        SUMMARIES["confined"]["scheduler"]["by_cpu"]["2"]["idle_while_ready_ns"].as_u64().unwrap()
            > 0
    );
}

#[test]
#[ignore = "boots a guest"]
fn an_ancestors_quota_throttles_in_either_version() {
    for run in ["quota-v1", "quota-v2"] {
        assert!(found(run, "throttled", None).contains("/outer was"));
        assert_eq!(SUMMARIES[run]["machine"]["cpu_quota"], 0.2);
    }
}

#[test]
#[ignore = "boots a guest"]
fn real_time_nodes_are_throttled() {
    assert!(found("real-time", "throttled", None).contains("keeps 300 ms of every 1.00 s"));
}

#[test]
#[ignore = "boots a guest"]
fn stolen_time_is_told() {
    assert!(found("robbed", "steal", Some(1)).contains("500 s of"));
}

#[test]
#[ignore = "boots a guest"]
fn a_cpu_that_goes_offline_is_lost() {
    assert!(found("unplugged", "cpu-lost", Some(1)).contains("went offline"));
}
