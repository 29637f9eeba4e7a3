//! Limits, signals, disks and pipes.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::{BINARY, Desk, Ran};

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
        assert!(desk.read("t.jsonl").ends_with("{\"end\":\"interrupted\"}\n"));
        let replayed: Value =
            serde_json::from_str(&desk.run("replay t.jsonl --json").stdout).unwrap();
        assert_eq!(replayed["moves"], summary["moves"]);
    }
}

#[test]
fn a_second_signal_exits_at_once() {
    // Nobody reads this trace, and its header alone overfills the pipe: the run cannot end well.
    let desk = Desk::new();
    let mut child = started(&desk, "run complete:300 --trace /dev/stdout");
    for signal in [Signal::INT, Signal::TERM] {
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn threads_bear_their_nodes_names_and_scheduling() {
    let desk = Desk::new();
    let mut child =
        started(&desk, "run @/configs/abilene.dot --duration 1h --policy batch --nice 19");
    let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    let stats: Vec<_> =
        tasks.map(|task| std::fs::read_to_string(task.unwrap().path().join("stat"))).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    let denver = stats.iter().flatten().find_map(|stat| stat.split_once("(Denver) ")).unwrap().1;
    let fields: Vec<_> = denver.split(' ').collect();
    assert_eq!((fields[16], fields[38]), ("19", "3"), "the nice value, and SCHED_BATCH");
}

#[test]
fn a_full_disk_is_the_machines_refusal() {
    Desk::new().refuses("run ring:4 --trace /dev/full", 3, &["/dev/full", "free some space"]);
}

#[test]
fn a_trace_that_fails_midway_ends_the_run() {
    let desk = Desk::new();
    let script =
        "trap '' XFSZ; ulimit -f 64 && exec \"$0\" run ring:8 --duration 1h --trace t.jsonl";
    let mut command = Command::new("sh");
    let ran: Ran =
        command.args(["-c", script, BINARY]).current_dir(desk.path()).output().unwrap().into();
    assert!(ran.code == 3 && ran.stderr.contains("cannot write t.jsonl"), "{}", ran.stderr);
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
