//! What becomes of a run's process and of the rows when something comes from outside.

use std::{fs, process::Command, thread, time::Duration};

use crate::lab::{Lab, TABLE};

/// A run that ends at once, and one that never would.
const ENDLESS: &str = "topology = 'path:2'\nexecutor = 'central'\nduration = ['1ms', '1h']";

fn until<T>(mut is_there: impl FnMut() -> Option<T>) -> T {
    loop {
        match is_there() {
            Some(found) => return found,
            None => thread::sleep(Duration::from_millis(1)),
        }
    }
}

/// The folder in `/proc` of this sweep's run of an hour.
fn long_run(sweep: u32) -> Option<String> {
    let is_it = |folder: &String| {
        let read = |name| fs::read_to_string(format!("{folder}/{name}")).unwrap_or_default();
        read("status").contains(&format!("PPid:\t{sweep}\n")) && read("cmdline").contains("=1h")
    };
    let all = fs::read_dir("/proc").unwrap().flatten();
    all.map(|entry| entry.path().display().to_string()).find(is_it)
}

/// A zombie has no command line.
fn has_ended(run: &str) -> bool {
    fs::read(format!("{run}/cmdline")).unwrap_or_default().is_empty()
}

fn signal(process: u32, name: &str) {
    Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap();
}

#[test]
fn a_run_dies_with_its_sweep() {
    let lab = Lab::new(ENDLESS);
    let mut sweep = lab.under_way();
    let run = until(|| long_run(sweep.id()));
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    until(|| has_ended(&run).then_some(()));
}

#[test]
fn a_run_past_its_deadline_is_ended_and_is_no_pass() {
    let lab = Lab::new(&ENDLESS.replace("'1ms'", "'2h'"));
    lab.sweep(&["--deadline", "50ms"], 4);
    assert_eq!(lab.column("note"), ["ended at its --deadline of 50.0 ms"; 2]);
}

#[test]
fn replacing_the_table_during_a_sweep_loses_no_row() {
    for (replacement, status) in [("", 130), ("my own notes\n", 2)] {
        let lab = Lab::new(ENDLESS);
        let mut sweep = lab.under_way();
        until(|| long_run(sweep.id()));
        lab.write("other.csv", replacement);
        fs::rename(lab.path("other.csv"), lab.path(TABLE)).unwrap();
        signal(sweep.id(), "TERM");
        assert_eq!(sweep.wait().unwrap().code(), Some(status));
        if !replacement.is_empty() {
            assert_eq!(lab.read(TABLE), replacement);
            fs::remove_file(lab.path(TABLE)).unwrap();
            lab.sweep(&["--merge"], 4);
        }
        assert_eq!(lab.column("duration"), ["1ms"]);
    }
}

#[test]
fn a_violation_that_was_found_outlasts_sigterm() {
    let late =
        "topology = 'ring:3'\nslow = 0\nslow-by = '500ms'\nmax-wait = '300ms'\nduration = '1h'";
    let lab = Lab::new(late);
    let mut sweep = lab.start(&[]);
    let id = sweep.id();
    // The sweep is held until its run has ended, so the signal comes before it has the verdict.
    if let Some(run) = until(|| long_run(id).map(Some).or(sweep.try_wait().unwrap().map(|_| None)))
    {
        signal(id, "STOP");
        until(|| has_ended(&run).then_some(()));
        ["TERM", "CONT"].into_iter().for_each(|name| signal(id, name));
    }
    assert_eq!(sweep.wait().unwrap().code(), Some(1));
    assert_eq!(lab.column("verdict"), ["violation"]);
}
