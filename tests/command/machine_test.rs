//! `stress` as a machine test: what it covers, and whom it blames for faults from within and without.

mod from_outside;
mod log;

use serde_json::{Value, json};

use crate::Desk;

/// Up to two allowed CPUs, so that a test costs the same on any machine.
fn cpus(desk: &Desk) -> (Vec<u64>, String) {
    let allowed = desk.json("machine", 0)["allowed_cpus"].take();
    let cpus =
        Vec::from_iter(allowed.as_array().unwrap().iter().take(2).map(|cpu| cpu.as_u64().unwrap()));
    let list = Vec::from_iter(cpus.iter().map(u64::to_string)).join(",");
    (cpus, list)
}

fn kinds(items: &Value) -> Vec<&str> {
    items.as_array().unwrap().iter().map(|item| item["kind"].as_str().unwrap()).collect()
}

fn fits_a_screen(text: &str) -> bool {
    text.lines().count() <= 23 && text.lines().all(|line| line.chars().count() <= 80)
}

#[test]
fn a_sound_machine_passes_with_every_cpu_pair_and_byte_checked() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    for (list, n) in [(list, cpus.len()), (cpus[0].to_string(), 1)] {
        let summary = desk.json(&format!("stress --cpus {list} --memory 2M --duration 0.3"), 0);
        let (coverage, test) = (&summary["coverage"], &summary["machine_test"]);
        assert_eq!([&coverage["cpus"], &coverage["cpus_checked"]], [n, n]);
        assert_eq!([&coverage["pairs"], &coverage["pairs_checked"]], [n - 1, n - 1]);
        assert_eq!((&summary["suspects"], &summary["overlaps"]), (&json!([]), &json!(0)));
        let loads = test["loads"].as_array().unwrap();
        assert_eq!(loads.len(), 6);
        assert!(loads.iter().all(|load| load["moves"].as_u64() > Some(0)));
        assert!(test["host"]["kernel"].is_string() && test["started"].is_string());
        for load in loads.iter().filter(|load| load["block_bytes"] != 0) {
            let [checked, written] =
                ["bytes_checked", "bytes_written"].map(|key| load[key].as_u64());
            assert!(written > Some(0) && checked > written, "{load}");
        }
    }
}

#[test]
fn without_a_duration_every_unit_is_covered_on_every_cpu() {
    let desk = Desk::new();
    let summary = desk.json(&format!("stress --cpus {} --load compute", cpus(&desk).1), 0);
    let units = summary["coverage"]["units"].as_array().unwrap();
    assert!(
        ["alu", "float-div", "atomic", "branch"].iter().all(|unit| units.contains(&json!(unit)))
    );
    for cpu in summary["machine_test"]["by_cpu"].as_array().unwrap() {
        assert_eq!(cpu["untested_units"], json!([]));
    }
    assert_eq!(summary["not_checked"][0]["what"], "memory");
}

#[test]
fn cpus_that_are_left_out_are_named_and_are_no_pass_under_strict() {
    let desk = Desk::new();
    let (cpus, _) = cpus(&desk);
    let line = format!("stress --cpus {} --load cache --duration 0.1", cpus[0]);
    let has_others = desk.json("machine", 0)["cpus"] != 1;
    let ran = desk.run(&line);
    assert_eq!(ran.stdout.contains("went untested"), has_others, "{}", ran.stdout);
    assert_eq!(ran.stdout.contains("every CPU did"), !has_others, "{}", ran.stdout);
    if has_others {
        let summary = desk.json(&format!("{line} --strict"), 4);
        assert!(kinds(&summary["findings"]).contains(&"untested-cpus"));
    }
}

#[test]
fn memory_that_there_was_no_time_for_is_counted_and_named() {
    let desk = Desk::new();
    let line =
        format!("stress --cpus {} --load memory --duration 1ms --memory 20%", cpus(&desk).0[0]);
    let summary = desk.json(&line, 0);
    let by_node = summary["coverage"]["memory_by_node"].as_object().unwrap();
    let tested: u64 = by_node.values().map(|bytes| bytes.as_u64().unwrap()).sum();
    let unchecked = summary["coverage"]["bytes_unchecked"].as_u64().unwrap();
    let held = summary["machine_test"]["bytes_held"].as_u64().unwrap();
    assert!(tested > 0 && held - tested - unchecked < 1 << 20, "{summary}");
    assert_eq!(unchecked > 0, kinds(&summary["findings"]).contains(&"untested-memory"));
}

#[test]
fn a_frozen_thread_does_not_put_off_the_timeout() {
    let desk = Desk::new();
    let line = format!("stress --plant freeze@{} --stall-after 1h --timeout 0.5", cpus(&desk).0[0]);
    assert_eq!(desk.json(&line, 4)["ending"], "timed-out");
}

#[test]
fn with_keep_going_the_other_cpus_are_tested_without_the_bad_one() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    let line = format!("stress --cpus {list} --memory 1M --duration 4s --keep-going --log t.jsonl");
    let summary = desk.json(&format!("{line} --plant compute@{}", cpus[0]), 1);
    assert_eq!(summary["suspects"][0]["units"], json!(["mul"]));
    assert_eq!(summary["machine_test"]["by_cpu"][0]["failed_units"], json!(["mul"]));
    if let [_, other] = cpus[..] {
        assert!(desk.read("t.jsonl").contains(&format!("on CPUs {other}\"")));
    }
}

#[test]
fn quiet_is_one_short_line_and_prometheus_has_the_verdict() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    let line =
        format!("stress --cpus {list} --quiet --prometheus m.prom --load compute --memory 1M");
    let ran = desk.run(&format!("{line} --duration 5m --plant compute@{}", cpus[0]));
    let expected = format!("VIOLATION: suspect CPU {}, in its mul unit\n", cpus[0]);
    assert_eq!((ran.code, ran.stdout, &*ran.stderr), (1, expected, ""));
    let metrics = desk.read("m.prom");
    assert!(
        metrics.contains("_verdict{verdict=\"violation\"} 1\n")
            && metrics.contains("\"pass\"} 0\n")
    );
    assert!(metrics.contains(&format!("part=\"CPU {}\",confirmed=\"true\"}}", cpus[0])));
}

#[test]
fn each_plant_is_blamed_on_its_cpu_and_no_other() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    for kind in ["read", "write", "stale", "lock", "freeze", "compute", "atomic", "crash"] {
        // Each freeze takes seconds, and on one CPU a crash could as well be a bug.
        let skipped =
            usize::from(kind == "freeze" && cpus.len() > 1 || kind == "crash" && cpus.len() == 1);
        for cpu in &cpus[skipped..] {
            let line =
                format!("stress --cpus {list} --memory 1M --duration 5m --plant {kind}@{cpu}");
            let summary = desk.json(&line, if kind == "freeze" { 4 } else { 1 });
            let named =
                |suspect: &Value| json!([suspect["kind"], suspect["cpu"], suspect["confirmed"]]);
            let suspects =
                Vec::from_iter(summary["suspects"].as_array().unwrap().iter().map(named));
            assert_eq!(suspects, [json!(["cpu", cpu, true])], "{line}: {summary}");
            let evidence = &summary[if kind == "freeze" { "stuck" } else { "violations" }][0];
            assert!(
                evidence["cpu"].is_u64()
                    || summary["machine_test"]["failures"][0]["load"] == "scheduler"
            );
        }
    }
}

#[test]
fn the_self_test_passes_even_on_one_cpu() {
    let desk = Desk::new();
    let test =
        desk.json(&format!("stress --self-test --duration 5m --cpus {}", cpus(&desk).0[0]), 0);
    let trials = test["trials"].as_array().unwrap();
    assert_eq!(trials.len(), 10);
    assert_eq!(trials[6]["suspects"][0]["kind"], "memory");
}

#[test]
fn a_failure_fits_a_screen_and_is_marked_in_the_report() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    let cpu = cpus.last().unwrap();
    let ran = desk.run(&format!(
        "stress --cpus {list} --memory 1M --duration 5m --plant write@{cpu} --report r.html"
    ));
    assert!(fits_a_screen(&ran.stdout), "{}", ran.stdout);
    assert!(
        ran.stdout.ends_with(&format!("VIOLATION: the machine failed; suspect CPU {cpu}\n")),
        "{}",
        ran.stdout
    );
    assert!(ran.stdout.contains(&format!("X suspect ({cpu})")) && ran.stdout.contains("flipped"));
    let report = desk.read("r.html");
    assert!(report.contains("<rect class=\"failed\"") && report.contains("CPUs by units"));
    assert!(
        report
            .split("prefers-color-scheme: dark")
            .any(|rest| rest.starts_with(") { :root {\n  color-scheme: dark"))
    );
}

#[test]
fn memory_is_sized_to_the_limit_on_data_and_a_refusal_names_that_limit() {
    let desk = Desk::new();
    let line = format!(
        "ulimit -d 200000; unison-rt stress --cpus {} --duration 0.1 --memory",
        cpus(&desk).1
    );
    let (fitted, refused) = (desk.sh(&format!("{line} 80%")), desk.sh(&format!("{line} 300M")));
    assert_eq!((fitted.code, refused.code), (0, 3), "{}", fitted.stderr);
    assert!(refused.stderr.contains("`ulimit -d` leaves"), "{}", refused.stderr);
}

#[test]
fn a_topology_that_leaves_cpus_unused_is_warned_of() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    let ran = desk.run(&format!("stress path:1 --cpus {list} --pin round-robin --duration 0.1"));
    assert_eq!(ran.stderr.contains("no node moved on CPU"), cpus.len() > 1, "{}", ran.stderr);
}

#[test]
fn what_cannot_be_done_is_refused_before_the_test() {
    let desk = Desk::new();
    desk.refuses("stress --memory 100P", 3, &["--memory 80%"]);
    desk.refuses("stress --memory 1K", 2, &["at least"]);
    desk.refuses("stress --plant read@65000", 2, &["CPU 65000 is not tested"]);
    desk.refuses("stress --plant compute@0 --load cache", 2, &["--plant"]);
    desk.refuses("stress --log no/such/t.jsonl", 2, &["no/such/t.jsonl", "--log"]);
    desk.refuses("stress --plant read", 2, &["read@3"]);
    desk.refuses("stress --protocol none", 2, &["--protocol", "give a topology"]);
    desk.refuses("stress ring:4 --memory 1G", 2, &["--memory", "drop the topology"]);
}

#[test]
fn moves_without_locks_fail_a_stress_run_and_are_only_counted_in_a_plain_one() {
    let desk = Desk::new();
    // On one CPU, only a move that sleeps is sure to be overtaken.
    let jitter = if cpus(&desk).0.len() == 1 { "--jitter 50us" } else { "" };
    for audit in ["", "--no-audit"] {
        let flags = format!("torus:8x8 --init clean --protocol none --pin round-robin {audit}");
        let summary =
            desk.json(&format!("stress {flags} {jitter} --fault-interval 1h --duration 5m"), 1);
        let violation = &summary["violations"][0];
        assert_eq!(violation["check"], "exclusion");
        assert!(violation["cpu"].is_u64() && violation["writer_cpu"].is_u64(), "{violation}");
        assert!(desk.json(&format!("run {flags} --jitter 1ms"), 0)["overlaps"].as_u64() > Some(0));
    }
    assert_eq!(desk.json("run torus:8x8 --jitter 50us --ticks 3", 0)["overlaps"], 0);
}
