//! `stress --log`, and `replay` of what it wrote.

use std::process::Command;

use nix::sys::signal::{Signal, kill};
use serde_json::json;

use super::{cpus, from_outside::Running, kinds};
use crate::{Desk, ROOT};

const STORED: &str = "@/tests/fixtures/stored/machine-test-log.jsonl";

fn write_logs(desk: &Desk) -> [(String, i32, serde_json::Value); 2] {
    let (cpus, list) = cpus(desk);
    [(0, "--duration 0.1".into()), (1, format!("--duration 5m --plant write@{}", cpus[0]))].map(
        |(code, flags): (_, String)| {
            let name = format!("{code}.jsonl");
            let summary =
                desk.json(&format!("stress --cpus {list} --memory 1M {flags} --log {name}"), code);
            (name, code, summary)
        },
    )
}

#[test]
fn a_whole_log_replays_to_the_same_result_and_no_part_of_one_passes() {
    let desk = Desk::new();
    for (name, code, summary) in write_logs(&desk) {
        let replayed = desk.json(&format!("replay {name}"), code);
        for key in ["verdict", "coverage", "suspects", "violations", "findings", "moves"] {
            assert_eq!(replayed[key], summary[key], "{key}");
        }
        let log = desk.read(&name);
        let first_failure =
            log.find("\"failure\":").map_or(usize::MAX, |at| at + log[at..].find('\n').unwrap());
        let begun = log.find("\"turn\":").unwrap();
        for end in (begun..log.len() - 2).step_by(log.len() / 25).chain([log.len() - 2]) {
            // After a reset, a disk may have zeros where the rest was to be.
            desk.write("cut.jsonl", [&log.as_bytes()[..end], &[0; 99][..end % 2 * 99]].concat());
            let cut = desk.json("replay cut.jsonl", if end >= first_failure { 1 } else { 4 });
            assert_eq!(cut["findings"][0]["kind"], "cut-off");
        }
    }
}

#[test]
fn after_kill_9_the_log_has_the_failures_and_what_was_running() {
    let desk = Desk::new();
    let flags =
        format!("--log t.jsonl --load compute --keep-going --plant compute@{}", cpus(&desk).0[0]);
    let mut test = Running::start(&desk, &flags);
    test.wait_for("retesting");
    kill(test.pid(), Signal::SIGKILL).unwrap();
    test.finish();
    let summary = desk.json("replay t.jsonl", 1);
    assert_eq!(summary["violations"][0]["unit"], "mul");
    assert!(summary["findings"][0]["message"].as_str().unwrap().contains("compute on CPUs"));
}

#[test]
fn the_stored_log_opens_whole_from_a_file_or_a_pipe() {
    let desk = Desk::new();
    let summary = desk.json(&format!("replay {STORED} --report r.html"), 1);
    let suspect = &summary["suspects"][0];
    assert_eq!(
        json!([suspect["cpu"], suspect["confirmed"], suspect["units"]]),
        json!([1, true, ["fma"]])
    );
    assert!(
        !kinds(&summary["findings"]).contains(&"cut-off")
            && desk.read("r.html").contains("fma failed on CPU 1")
    );
    let piped = desk.sh(&format!("cat '{}' | unison-rt replay -", STORED.replace('@', ROOT)));
    assert!(
        piped.code == 1 && piped.stdout.ends_with("suspect CPU 1, in its fma unit\n"),
        "{}",
        piped.stdout
    );
}

#[test]
fn a_damaged_or_foreign_log_is_refused_with_its_line() {
    let desk = Desk::new();
    let log = std::fs::read_to_string(STORED.replace('@', ROOT)).unwrap();
    let lines = Vec::from_iter(log.split_inclusive('\n'));
    for (text, phrase) in [
        ([&lines[..5], &lines[6..]].concat().concat(), "line 6: its sequenceNumber"),
        ([&lines[..5], &["}{\n"], &lines[5..]].concat().concat(), "line 6: it is not JSON"),
        (log.replacen("\"format\":1", "\"format\":2", 1), "line 2: this is not a log of"),
        (lines[..2].concat(), "nothing was tested"),
    ] {
        desk.write("t.jsonl", text);
        desk.refuses("replay t.jsonl", 2, &["t.jsonl", phrase]);
    }
}

#[test]
#[ignore = "needs ../shared, and Python's jsonschema"]
fn logs_agree_with_the_ocp_schemas() {
    let desk = Desk::new();
    for (name, ..) in write_logs(&desk) {
        let mut check = Command::new(format!("{ROOT}/../shared/tools/ocp-check"));
        let output = check.arg(desk.path().join(name)).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
