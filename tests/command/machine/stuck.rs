//! Threads and whole processes that are stopped from outside.

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    process::Child,
    thread,
    time::Duration,
};

use nix::{
    sys::{
        ptrace,
        signal::{Signal, kill},
        wait::{WaitPidFlag, waitpid},
    },
    unistd::Pid,
};
use serde_json::Value;

use super::started;
use crate::{Desk, Ran};

fn pid(child: &Child) -> Pid {
    Pid::from_raw(child.id() as i32)
}

/// The thread of this name, once it has one.
fn thread_named(child: &Child, name: &str) -> Pid {
    loop {
        let mut tasks = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
        let comm = |task: &fs::DirEntry| fs::read_to_string(task.path().join("comm"));
        if let Some(task) = tasks.find(|task| comm(task).is_ok_and(|comm| comm.trim() == name)) {
            return Pid::from_raw(task.file_name().to_str().unwrap().parse().unwrap());
        }
    }
}

/// Stops one thread as a debugger would, at a moment that suits `when`.
fn hold(thread: Pid, when: impl Fn(Pid) -> bool) {
    ptrace::seize(thread, ptrace::Options::empty()).unwrap();
    loop {
        ptrace::interrupt(thread).unwrap();
        waitpid(thread, Some(WaitPidFlag::__WALL)).unwrap();
        if when(thread) {
            return;
        }
        ptrace::cont(thread, None).unwrap();
        thread::sleep(Duration::from_micros(300));
    }
}

fn is_in(thread: Pid, calls: &[libc::c_long]) -> bool {
    let call = fs::read_to_string(format!("/proc/{thread}/syscall")).unwrap();
    calls.iter().any(|number| call.starts_with(&format!("{number} ")))
}

/// With `--jitter`, a node sleeps only in mid-move, with its locks held.
fn is_sleeping(thread: Pid) -> bool {
    is_in(thread, &[libc::SYS_clock_nanosleep, libc::SYS_nanosleep])
}

/// The summary, which must come while `thread` is held, name it first, and go with status 4.
fn blames(mut child: Child, thread: Pid, node: Value) -> Value {
    let mut stdout = String::new();
    child.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
    waitpid(thread, Some(WaitPidFlag::__WALL)).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(4), "{stdout}");
    let summary: Value = serde_json::from_str(&stdout).unwrap();
    let cause = &summary["stuck"][0];
    assert_eq!((&cause["node"], &cause["thread_id"]), (&node, &thread.as_raw().into()), "{cause}");
    assert!(cause["cpu"].is_u64() && cause["state"] == "t (tracing stop)", "{cause}");
    assert_eq!(summary["ending"], "stalled");
    summary
}

#[test]
fn a_thread_that_is_held_with_its_locks_costs_no_result() {
    // Either way the observer comes to wait for those locks, to inject a fault.
    for flags in ["--trace t.jsonl --report r.html", "--no-audit", "--protocol global"] {
        let desk = Desk::new();
        let line = "stress torus:3x3 --duration forever --stall-after 1s --jitter 1ms";
        let child = started(&desk, &format!("{line} --fault-interval 5ms --fault-nodes 9 {flags}"));
        let thread = thread_named(&child, "4");
        hold(thread, is_sleeping);
        let summary = blames(child, thread, "4".into());
        if flags.contains("--trace") {
            assert!(desk.read("r.html").contains("</html>"));
            let replayed = desk.json("replay t.jsonl", 4);
            assert_eq!(
                (&replayed["stuck"], &replayed["moves"]),
                (&summary["stuck"], &summary["moves"])
            );
        }
    }
}

#[test]
fn neither_the_deadline_nor_an_interrupt_waits_for_a_stuck_thread() {
    for (length, interrupt) in [("--duration 2s", false), ("--duration 1h", true)] {
        let desk = Desk::new();
        let child = started(&desk, &format!("run ring:8 --slow 5 --stall-after 1h {length}"));
        let thread = thread_named(&child, "2");
        hold(thread, |_| true);
        if interrupt {
            kill(pid(&child), Signal::SIGINT).unwrap();
        }
        blames(child, thread, "2".into());
    }
}

#[test]
fn the_observer_can_be_the_stuck_one() {
    let desk = Desk::new();
    let line = "run ring:8 --duration 1h --wait park --slow 0 --stall-after 1s --report r.html";
    let mut child = started(&desk, &format!("{line} --status-interval 10ms"));
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("legitimate")));
    let thread = thread_named(&child, "observer");
    hold(thread, |_| true);
    let log = thread::spawn(|| log.count());
    let summary = blames(child, thread, Value::Null);
    assert!(summary["not_checked"].to_string().contains("the observer was stuck"), "{summary}");
    assert!(summary["stabilization"]["rounds"].is_u64(), "what it had found is kept: {summary}");
    let page = desk.read("r.html");
    assert!(page.contains("INCONCLUSIVE") && page.contains("The observer is stopped"), "{page}");
    log.join().unwrap();
}

#[test]
fn a_node_that_sleeps_as_asked_is_not_starved() {
    let ran = Desk::new().run("run path:3 --slow 1 --slow-by 1h --stall-after 500ms");
    assert_eq!(ran.code, 4);
    assert!(ran.stdout.contains("Node 1 pauses under --slow"), "{}", ran.stdout);
    assert!(!ran.stdout.contains("no CPU"), "{}", ran.stdout);
}

#[test]
fn a_brief_stop_is_told_of_too() {
    let desk = Desk::new();
    let mut child = started(&desk, "run ring:4 --slow 0 --duration 1h --status-interval 10ms");
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains(" s  ")), "a status line");
    // Stops are looked for in the first thread's sleeps, and not while it writes such a line.
    let sleeps = || is_in(pid(&child), &[libc::SYS_futex, libc::SYS_restart_syscall]);
    loop {
        while !sleeps() {}
        kill(pid(&child), Signal::SIGSTOP).unwrap();
        waitpid(pid(&child), Some(WaitPidFlag::WUNTRACED)).unwrap();
        if sleeps() {
            break;
        }
        kill(pid(&child), Signal::SIGCONT).unwrap();
    }
    thread::sleep(Duration::from_millis(80));
    kill(pid(&child), Signal::SIGCONT).unwrap();
    kill(pid(&child), Signal::SIGINT).unwrap();
    let ran: Ran = child.wait_with_output().unwrap().into();
    assert!(ran.stdout.contains(r#""kind":"suspended""#), "{}", ran.stdout);
}

#[test]
fn time_suspended_is_no_stall_no_wait_and_no_testing() {
    let desk = Desk::new();
    let line = "run ring:4 --slow 0 --duration 2s --stall-after 1s --max-wait 1s --trace t.jsonl";
    let child = started(&desk, line);
    // The first buffer of moves shows that the gate is open.
    while fs::read_to_string(desk.path().join("t.jsonl")).map_or(0, |it| it.lines().count()) < 2 {
        thread::sleep(Duration::from_millis(5));
    }
    kill(pid(&child), Signal::SIGSTOP).unwrap();
    thread::sleep(Duration::from_millis(2500));
    kill(pid(&child), Signal::SIGCONT).unwrap();
    let ran: Ran = child.wait_with_output().unwrap().into();
    assert_eq!(ran.code, 0, "{}", ran.stdout);
    for summary in [serde_json::from_str(&ran.stdout).unwrap(), desk.json("replay t.jsonl", 0)] {
        assert!(summary["suspended_seconds"].as_f64().unwrap() >= 2.0, "{summary}");
        assert!(summary["findings"].as_array().unwrap().iter().any(|it| it["kind"] == "suspended"));
        assert!(summary["seconds"].as_f64().unwrap() >= 1.5, "{summary}");
    }
    assert!(desk.read("t.jsonl").matches("clock_origin_ns").count() >= 2, "it moves at the cut");
}
