//! Limits, signals, pipes and the scheduler.

mod findings;
mod score;
mod stuck;

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::{BINARY, Desk, ROOT, Ran};

#[test]
fn more_threads_than_the_machine_allows_are_refused_before_any_starts() {
    let script = "ulimit -v 2000000 && exec \"$0\" run ring:100000 -v";
    let ran: Ran = Command::new("sh").args(["-c", script, BINARY]).output().unwrap().into();
    assert_eq!(ran.code, 3);
    assert!(
        ran.stderr.contains("100001 threads") && ran.stderr.contains("ulimit -v"),
        "{}",
        ran.stderr
    );
}

#[test]
fn the_allocators_arenas_leave_the_threads_their_address_space() {
    // The stacks fit with 200 MB to spare, which four arenas would take.
    let script = "ulimit -v 600000 && exec \"$0\" run star:1000 --init clean --ticks 1 --wait park";
    let ran: Ran = Command::new("sh").args(["-c", script, BINARY]).output().unwrap().into();
    assert_eq!(ran.code, 0, "{}", ran.stderr);
}

#[test]
fn a_header_of_millions_of_names_is_refused_in_little_memory() {
    let desk = Desk::new();
    let start = r#"{"format":"unison-rt-trace","version":1,"algorithm":"unison","nodes":["#;
    desk.write("t.jsonl", format!("{start}{}\"a\"]}}\n", "\"a\",".repeat(10_000_000)));
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -v 550000 && exec \"$0\" replay t.jsonl", BINARY]);
    let ran: Ran = command.current_dir(desk.path()).output().unwrap().into();
    assert!(ran.code == 2 && ran.stderr.contains("limit of 4000000 nodes"), "{}", ran.stderr);
}

#[test]
fn a_lock_wait_of_seconds_is_kept_whole() {
    let desk = Desk::new();
    let stored = std::fs::read_to_string(format!("{ROOT}/tests/fixtures/stored/max-wait.jsonl"));
    let line = r#""cpu":0,"lock_wait":9000000000,"ns""#;
    let header = stored.as_ref().unwrap().lines().next().unwrap();
    let step =
        format!(r#"{{"step":1,"node":0,"rule":"U","state":{{"status":"C","clock":1}},{line}:1}}"#);
    desk.write("t.jsonl", format!("{header}\n{step}\n"));
    assert_eq!(
        desk.json("replay t.jsonl", 4)["scheduler"]["lock_wait_ns"]["max"],
        9_000_000_000_u64
    );
}

#[test]
fn a_long_wait_leaves_its_moves_and_its_chain_in_a_trace() {
    let desk = Desk::new();
    let line = "run path:3 --init C0,C1,C2 --slow 2 --slow-by 1h --max-wait 500ms";
    let ran = desk.json(&format!("{line} --violation-trace t.jsonl"), 1);
    assert_eq!(desk.json("replay t.jsonl", 1)["waits"], ran["waits"]);
    let stored = desk.json("replay @/tests/fixtures/stored/max-wait.jsonl", 1);
    for summary in [ran, stored] {
        assert_eq!(summary["violations"][0]["check"], "max-wait");
        assert!(summary["waits"][2]["node"] == "2" && summary["waits"][2]["thread_id"].is_u64());
    }
    desk.refuses("run ring:4 --max-wait 1s --no-audit", 2, &["--no-audit"]);
}

#[test]
#[ignore = "needs the right to real time"]
fn nodes_leave_the_top_priority_to_the_observer() {
    let mut command = Command::new("chrt");
    command.args(["-f", "99", BINARY, "run", "ring:4", "--wait", "park"]);
    let ran: Ran = command.output().unwrap().into();
    assert!(ran.code == 0 && ran.stderr.contains("priority 98"), "{}", ran.stderr);
}

#[test]
fn a_refused_policy_is_no_silent_fallback() {
    // Root is not held to `ulimit -r`, so it runs the command without the capability.
    let drop_rights =
        if rustix::process::getuid().is_root() { "setpriv --bounding-set -sys_nice" } else { "" };
    let script = format!("ulimit -r 0 && exec {drop_rights} \"$0\" run ring:4 --policy fifo");
    let ran: Ran = Command::new("sh").args(["-c", &script, BINARY]).output().unwrap().into();
    assert_eq!((ran.code, &*ran.stdout), (3, ""), "{}", ran.stderr);
    assert!(ran.stderr.contains("--policy fifo") && ran.stderr.contains("CAP_SYS_NICE"));
}

#[test]
fn settings_that_would_leave_the_mask_or_starve_the_nodes_are_refused() {
    let desk = Desk::new();
    desk.refuses("run ring:4 --cpus 60000", 2, &["affinity mask"]);
    desk.refuses("run ring:2000 --policy fifo --wait spin", 2, &["never gives up its CPU"]);
}

/// Starts a command with `-v`, and returns once its nodes are ready.
fn started(desk: &Desk, line: &str) -> Child {
    let mut command = desk.command(&format!("{line} -v --json"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("nodes are ready")));
    child
}

#[test]
fn a_signal_stops_the_run_with_summary_and_trace_whole() {
    for signal in [Signal::INT, Signal::TERM] {
        let desk = Desk::new();
        let child = started(&desk, "stress torus:5x5 --duration forever --trace t.jsonl");
        kill_process(Pid::from_child(&child), signal).unwrap();
        let ran: Ran = child.wait_with_output().unwrap().into();
        let summary: Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!((ran.code, &summary["verdict"]), (130, &"interrupted".into()));
        let end: Value = desk.read("t.jsonl").lines().last().unwrap().parse().unwrap();
        assert_eq!(end["end"], "interrupted");
        let replayed: Value =
            serde_json::from_str(&desk.run("replay t.jsonl --json").stdout).unwrap();
        assert_eq!(replayed["moves"], summary["moves"]);
    }
}

#[test]
fn threads_bear_their_nodes_names_and_scheduling() {
    let desk = Desk::new();
    let mut child = started(&desk, "run abilene --duration 1h --policy batch --nice 19");
    let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    let stats: Vec<_> =
        tasks.map(|task| std::fs::read_to_string(task.unwrap().path().join("stat"))).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    let denver = stats.iter().flatten().find_map(|stat| stat.split_once("(Denver) ")).unwrap().1;
    let fields: Vec<_> = denver.split(' ').collect();
    assert_eq!((fields[16], fields[38]), ("19", "3"), "the nice value, and SCHED_BATCH");
}

#[test]
fn the_histograms_are_kept_off_the_observers_cpu() {
    let desk = Desk::new();
    let cpus = desk.json("run ring:4", 0)["machine"]["cpus"].clone();
    let Some([nodes, observer]) = cpus.as_array().unwrap().first_chunk() else { return };
    let line = format!("run ring:4 --duration 1h --cpus {nodes} --observer-cpu {observer}");
    let mut child = started(&desk, &line);
    // Once it has slept, it has placed itself.
    let status = loop {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
        let mut all = tasks.flat_map(|task| std::fs::read_to_string(task.path().join("status")));
        match all.find(|it| it.starts_with("Name:\tfigures") && it.contains("S (sleeping)")) {
            Some(status) => break status,
            None => std::thread::yield_now(),
        }
    };
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(status.contains(&format!("Cpus_allowed_list:\t{nodes}\n")), "{status}");
}

#[test]
fn closed_pipes_are_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let desk = Desk::new();
    let mut command = desk.command("run ring:4 -vv");
    let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
    assert_eq!(status.code(), Some(0));
}
