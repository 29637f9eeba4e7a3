//! `--watch` as a user meets it: without a terminal, and in a real one.

use std::{
    fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_unison-rt");

/// A tmux server of its own, in which a shell runs one watched command.
struct Terminal(TempDir);

impl Terminal {
    fn running(arguments: &str) -> Self {
        let terminal = Self(TempDir::new().unwrap());
        let script = format!(
            "stty -g > before
             sh -c 'echo $$ > pid; exec \"$0\" {arguments} --watch --json' \"$1\" > summary
             status=$?; stty -g > after; echo \"exit $status\"; exec cat"
        );
        fs::write(terminal.0.path().join("script"), script).unwrap();
        terminal.tmux(&["new-session", "-d", "-x", "100", "-y", "30", "sh", "script", BINARY]);
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut tmux = Command::new("tmux");
        tmux.current_dir(&self.0).args(["-f", "/dev/null", "-S", "socket"]).args(arguments);
        String::from_utf8_lossy(&tmux.output().expect("tmux is installed").stdout).into()
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The screen, once it shows `text`.
    fn showing(&self, text: &str) -> String {
        let began = Instant::now();
        loop {
            let screen = self.tmux(&["capture-pane", "-p", "-J", "-S", "-"]);
            if screen.contains(text) {
                return screen;
            }
            assert!(began.elapsed() < Duration::from_secs(60), "no {text:?} in\n{screen}");
            thread::sleep(Duration::from_millis(20));
        }
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.file("pid"));
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn ends_restored(&self, status: u8) -> String {
        let screen = self.showing(&format!("exit {status}"));
        assert_eq!(self.file("before"), self.file("after"));
        assert_eq!(self.tmux(&["display", "-p", "#{alternate_on} #{cursor_flag}"]), "0 1\n");
        screen
    }

    fn summary(&self) -> Value {
        serde_json::from_str(&self.file("summary")).unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
fn without_a_terminal_it_says_so() {
    let output =
        Command::new(BINARY).args(["run", "ring:4", "--watch", "--json"]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--watch needs a terminal"));
}

#[test]
#[ignore = "needs tmux"]
fn a_key_injects_a_fault_and_standard_output_holds_only_the_summary() {
    let terminal = Terminal::running("run torus:4x4 --algorithm leader --seed 1");
    terminal.showing("500ms a move");
    terminal.tmux(&["send-keys", "-l", "+++++++++"]);
    terminal.showing("silent");
    terminal.tmux(&["send-keys", "Space", "a"]);
    terminal.showing("stabilizing  PAUSED");
    terminal.tmux(&["send-keys", "Space"]);
    terminal.showing("silent");
    terminal.tmux(&["send-keys", "q"]);
    terminal.ends_restored(0);
    let summary = terminal.summary();
    assert_eq!((&summary["faults"], &summary["episodes"]), (&1.into(), &2.into()));
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_c_and_signals_leave_the_terminal_as_it_was() {
    for (signal, status) in [(None, 130), (Some("TERM"), 130), (Some("HUP"), 130)] {
        let terminal = Terminal::running("stress ring:8 --duration forever");
        terminal.showing("q quit");
        match signal {
            Some(name) => terminal.signal(name),
            None => drop(terminal.tmux(&["send-keys", "C-c"])),
        }
        terminal.ends_restored(status);
        assert!(status != 130 || terminal.summary()["verdict"] == "interrupted");
    }
}

#[test]
#[ignore = "needs tmux"]
#[cfg(target_os = "linux")]
fn logs_wait_for_the_end_and_errors_are_seen() {
    let terminal = Terminal::running("run ring:8 --init clean -v");
    assert!(!terminal.showing("q quit").contains("nodes are ready"));
    terminal.tmux(&["send-keys", "q"]);
    assert!(terminal.ends_restored(0).contains("nodes are ready"));

    let refused = Terminal::running("stress ring:8 --fault-nodes 9");
    assert!(refused.ends_restored(2).contains("a fault cannot hit 9 nodes"));
}

#[test]
#[ignore = "needs tmux"]
fn keys_crash_the_leader_make_single_steps_and_heal() {
    let terminal = Terminal::running("run abilene --algorithm leader --seed 7 --trace trace");
    terminal.showing("leader (lazy)");
    terminal.tmux(&["send-keys", "-l", "+++++++++"]);
    terminal.showing("silent");
    terminal.tmux(&["send-keys", "Space", "c"]);
    let moves = |screen: String| -> u64 {
        let (_, after) = screen.split_once("│ moves ").unwrap();
        after.split_whitespace().next().unwrap().parse().unwrap()
    };
    let before = moves(terminal.showing("after crash Denver"));
    for step in 1..=3 {
        terminal.tmux(&["send-keys", "s"]);
        terminal.showing(&format!("moves{:>22}", before + step));
    }
    terminal.tmux(&["send-keys", "Space"]);
    terminal.showing(&format!("leader{:>21}", "Houston"));
    terminal.tmux(&["send-keys", "h"]);
    terminal.showing("after heal");
    terminal.showing("silent");
    terminal.tmux(&["send-keys", "q"]);
    terminal.ends_restored(0);

    let summary = terminal.summary();
    assert_eq!((&summary["leader"]["node"], &summary["period"]), (&"Denver".into(), &14.into()));
    let replay = ["replay", "trace", "--json"];
    let replay = Command::new(BINARY).args(replay).current_dir(&terminal.0).output().unwrap();
    let replayed: Value = serde_json::from_slice(&replay.stdout).unwrap();
    assert_eq!((&replayed["verdict"], &replayed["events"]), (&"pass".into(), &summary["events"]));
}

#[test]
#[ignore = "needs tmux"]
fn planned_events_come_by_themselves_and_each_part_gets_its_turn() {
    let run = "run path:5 -a leader --ids 5,1,4,2,3 --then \"crash @leader\" --report page.html";
    let terminal = Terminal::running(run);
    terminal.showing("next, once settled: crash @leader");
    terminal.tmux(&["send-keys", "-l", "+++++++++"]);
    terminal.showing("in each of 2 parts");
    terminal.showing("silent");
    terminal.tmux(&["send-keys", "q"]);
    terminal.ends_restored(0);
    assert_eq!(terminal.summary()["events"][0]["leaders"][1]["node"], "3");
    assert!(terminal.file("page.html").contains("crash 1"));
}
