//! However a run is ended, its result is kept.

use std::{
    io::{BufRead, BufReader, Lines, Read},
    process::{Child, ChildStderr, Stdio},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::Desk;

/// A run that only a signal ends. The lines of its standard error are the tests' clock.
struct Endless {
    child: Child,
    status: Lines<BufReader<ChildStderr>>,
}

impl Endless {
    /// Returns once the nodes move. `before` is a line of shell.
    fn start(desk: &Desk, before: &str, flags: &str) -> Self {
        let run = "stress ring:4 --wait park --slow 0 --duration forever --status-interval 50ms";
        let mut command = desk.shell(&format!("{before}\nexec unison-rt {run} --json {flags}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let status = BufReader::new(child.stderr.take().unwrap()).lines();
        let mut run = Self { child, status };
        run.goes_on();
        run
    }

    fn goes_on(&mut self) {
        assert!(self.status.nth(2).is_some(), "the run has ended");
    }

    fn send(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// The exit status, and the summary if there is one.
    fn end(&mut self) -> (Option<i32>, Option<Value>) {
        let mut printed = String::new();
        self.child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
        (self.child.wait().unwrap().code(), serde_json::from_str(&printed).ok())
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn a_signal_and_its_echo_keep_the_summary_and_the_files() {
    // `timeout` signals the child and then its group. Unlike signals cannot merge into one.
    for signals in [[Signal::TERM, Signal::INT], [Signal::TERM; 2], [Signal::HUP; 2]] {
        let desk = Desk::new();
        let mut run = Endless::start(&desk, "", "--report r.html --trace t.jsonl");
        // While it is stopped, no load on the machine can hold the two apart.
        for signal in [Signal::STOP, signals[0], signals[1], Signal::CONT] {
            run.send(signal);
        }
        let (code, summary) = run.end();
        assert_eq!((code, &summary.unwrap()["verdict"]), (Some(130), &"interrupted".into()));
        assert!(desk.read("r.html").contains("</html>"));
        assert!(desk.read("t.jsonl").lines().last().unwrap().contains("interrupted"));
    }
}

#[test]
fn a_user_who_insists_ends_a_run_that_cannot_finish() {
    let desk = Desk::new();
    // The report is larger than a pipe, and nobody reads this one.
    let mut run = Endless::start(&desk, "mkfifo pipe; exec 3<>pipe", "--report pipe");
    while run.child.try_wait().unwrap().is_none() {
        run.send(Signal::INT);
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    assert_eq!(run.end(), (Some(130), None));
}

#[test]
fn an_interrupted_replay_reports_the_moves_so_far() {
    let desk = Desk::new();
    let recorded = desk.json("simulate ring:16 --seed 1 --ticks 2000 --trace t.jsonl", 0);
    // The copy is far larger than a pipe, so the replay goes no faster than that is read.
    let mut replay = desk.command("replay t.jsonl --json --report r.html --trace /dev/stderr");
    let mut child = replay.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let status = BufReader::new(child.stderr.take().unwrap()).lines();
    let mut run = Endless { child, status };
    run.goes_on();
    run.send(Signal::INT);
    assert!(run.status.by_ref().last().unwrap().unwrap().contains("interrupted"));
    let (code, summary) = run.end();
    assert_eq!(code, Some(130));
    let moves = |summary: &Value| summary["moves"].as_u64().unwrap();
    assert!((1..moves(&recorded)).contains(&moves(&summary.unwrap())));
    assert!(desk.read("r.html").contains("</html>"));
}

#[test]
fn under_nohup_a_hangup_is_ignored() {
    let desk = Desk::new();
    let mut run = Endless::start(&desk, "trap '' HUP", "");
    run.send(Signal::HUP);
    (0..3).for_each(|_| run.goes_on());
}

#[test]
fn a_killed_run_leaves_old_files_as_they_were_and_a_trace_to_replay() {
    let desk = Desk::new();
    desk.write("old.html", "precious");
    desk.write("old.jsonl", "precious");
    for flags in ["--report old.html --trace old.jsonl", "--report new.html --trace new.jsonl"] {
        let mut run = Endless::start(&desk, "", flags);
        // The observer writes the header, and may be slow to start.
        let is_begun =
            |name: &String| desk.read(name).ends_with("}\n") || desk.read(name).len() > 999;
        let wanted = if flags.contains("old") { ".partial" } else { "new.jsonl" };
        while !desk.files().iter().filter(|name| name.ends_with(wanted)).any(is_begun) {
            run.goes_on();
        }
        run.send(Signal::KILL);
        assert_eq!(run.end(), (None, None));
    }
    let [new, page, trace, partial] = &desk.files()[..] else { panic!("{:?}", desk.files()) };
    assert_eq!([desk.read(page), desk.read(trace)], ["precious"; 2]);
    desk.json(&format!("replay {new}"), 4);
    desk.json(&format!("replay {partial}"), 4);
}
