//! `stress` as a machine test: what it covers, and whom it blames for faults from within and without.

use std::{
    fs::OpenOptions,
    io::{BufRead, BufReader},
    os::unix::fs::FileExt,
    process::Stdio,
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use unison_rt::model::Rng;

use crate::{Desk, Ran};

/// Up to two allowed CPUs, so that a test costs the same on any machine.
fn cpus(desk: &Desk) -> (Vec<u64>, String) {
    let allowed = desk.json("machine", 0)["allowed_cpus"].take();
    let cpus =
        Vec::from_iter(allowed.as_array().unwrap().iter().take(2).map(|cpu| cpu.as_u64().unwrap()));
    let list = Vec::from_iter(cpus.iter().map(u64::to_string)).join(",");
    (cpus, list)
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
        assert_eq!(loads.len(), 4);
        for load in loads {
            let [checked, written] =
                ["bytes_checked", "bytes_written"].map(|key| load[key].as_u64());
            assert!(written > Some(0) && checked > written, "{load}");
        }
    }
}

#[test]
fn each_plant_is_blamed_on_its_cpu_and_no_other() {
    let desk = Desk::new();
    let (cpus, list) = cpus(&desk);
    for kind in ["read", "write", "stale", "lock", "freeze"] {
        for cpu in &cpus {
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
    assert_eq!(trials.len(), 7);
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
    assert!(desk.read("r.html").contains("<rect class=\"failed\""));
}

/// Flips one bit of a running test's blocks, and interrupts it once it has had time to see that.
/// With no time, only its last check can.
fn flipped_from_outside(desk: &Desk, list: &str, rng: &mut Rng) -> Value {
    let line = format!(
        "stress -v --cpus {list} --memory 4M --duration forever --status-interval 20ms --json"
    );
    let mut child =
        desk.command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let (size, start) = (log.find_map(|line| {
        let (size, start) = line.split_once("the blocks are ")?.1.split_once(" bytes at 0x")?;
        size.parse().ok().zip(u64::from_str_radix(start, 16).ok())
    }))
    .unwrap();
    let mut status = log.filter(|line| line.contains(" checked  "));
    status.find(|line| line.ends_with("memory")).unwrap();
    status.nth(rng.below(10) as usize).unwrap();

    let memory = OpenOptions::new()
        .read(true)
        .write(true)
        .open(format!("/proc/{}/mem", child.id()))
        .unwrap();
    let (address, mut byte) = (start + rng.below(size), [0]);
    memory.read_exact_at(&mut byte, address).unwrap();
    memory.write_all_at(&[byte[0] ^ 1 << rng.below(8)], address).unwrap();

    status.by_ref().take(rng.below(10) as usize).for_each(drop);
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    status.for_each(drop);
    let mut summary: Value =
        serde_json::from_str(&Ran::from(child.wait_with_output().unwrap()).stdout).unwrap();
    summary["flipped"] = format!("{:#x}", address & !7).into();
    summary
}

#[test]
fn a_bit_flipped_from_outside_is_caught_and_memory_suspected() {
    let (desk, mut rng) = (Desk::new(), Rng::new(11));
    let (_, list) = cpus(&desk);
    let caught = (0..20).map(|_| flipped_from_outside(&desk, &list, &mut rng)).filter(|summary| {
        let mut suspects = summary["suspects"].as_array().unwrap().iter();
        summary["verdict"] == "violation"
            && summary["machine_test"]["failures"][0]["word"]["address"] == summary["flipped"]
            && suspects.any(|suspect| suspect["kind"] == "memory")
    });
    assert!(caught.count() >= 19);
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
