//! The `verify` command.

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

fn command(arguments: &str, trace: &NamedTempFile, status: i32) -> Value {
    let mut command = cargo_bin_cmd!("unison-rt");
    let done = command.args(arguments.split(' ')).arg(trace.path()).assert().code(status);
    serde_json::from_slice(&done.get_output().stdout).unwrap_or_default()
}

#[test]
fn the_command_gives_json_and_a_trace_for_replay() {
    let trace = NamedTempFile::new().unwrap();
    let found = command("verify path:3 --json --witness moves --trace", &trace, 0);
    let expected = json!({
        "schema": 1, "verdict": "pass", "period": 6, "configurations": 5832, "legitimate": 110,
        "deadlocks": 0, "worst_moves": 16, "worst_rounds": 6,
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&found[key], value));
    assert_eq!(command("replay --json", &trace, 0)["stabilization"]["moves"], 16);

    command("verify ring:4 --period 4 --allow-small-period --trace", &trace, 1);
    assert_eq!(command("replay --json", &trace, 1)["violations"][0]["check"], "deadlock");
    command("verify ring:9 --trace", &trace, 2);
    command("verify path:2 --daemon greedy --trace", &trace, 2);
}

/// Standard output and standard error.
fn verify(arguments: &str, input: &str, status: i32) -> (String, String) {
    let mut command = cargo_bin_cmd!("unison-rt");
    let done = command.arg("verify").args(arguments.split(' ')).write_stdin(input).assert();
    let output = done.code(status).get_output().clone();
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

/// A triangle, three nodes with one edge, and a path.
const GRAPHS: &str = "Bw\nBO\nBW\n";

#[test]
fn each_graph_of_a_list_is_verified_and_the_worst_is_shown_and_recorded() {
    let trace = NamedTempFile::new().unwrap();
    let (json, _) = verify(&format!("- --json --trace {}", trace.path().display()), GRAPHS, 0);
    let found: Value = serde_json::from_str(&json).unwrap();
    let of_the_list = ["worst_moves", "line", "graph6", "disconnected"].map(|key| &found[key]);
    assert_eq!(json!(of_the_list), json!([16, 3, "BW", 1]));
    assert_eq!(found["graphs"][0]["worst_moves"], 10);
    assert_eq!(command("replay --json", &trace, 0)["stabilization"]["rounds"], 6);
    assert!(verify("-", GRAPHS, 0).0.contains("Most moves   16, on line 3 (BW)"));
}

#[test]
fn a_list_fails_if_one_graph_does_and_keeps_what_it_found_before_a_refusal() {
    let (text, _) = verify("- --period 4 --allow-small-period", "A_\nC]\nBw\n", 1);
    assert!(text.contains("3 graphs, 1 failed") && text.contains("Line 2 (C])"), "{text}");

    let (text, error) = verify("-", "A_\nH~~~~~~\nBw\n", 2);
    assert!(text.contains("2 more not reached") && text.contains("INCONCLUSIVE"), "{text}");
    assert!(error.contains("line 2: 9 nodes"), "{error}");
    assert!(verify("-", "BO\nB?\n", 2).1.contains("none of the 2 graphs is connected"));
}

#[test]
fn the_text_fits_a_screen_and_says_what_was_not_checked() {
    let long_names = format!("{0}a {0}b\n{0}b {0}c\n", "n".repeat(90));
    for (arguments, input, status, part) in [
        ("path:3", "", 0, "within 16 moves, 16 steps, 6 rounds"),
        ("- --witness moves", &long_names[..], 0, "PASS"),
        ("-", GRAPHS, 0, "PASS"),
        ("ring:4 --period 4 --allow-small-period", "", 1, "Not checked  ticks"),
    ] {
        let (text, _) = verify(arguments, input, status);
        assert!(text.contains(part) && text.lines().count() <= 23, "{text}");
        assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
    }
    assert!(verify("path:2 --details --timeout forever", "", 0).0.contains("no new roots"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_costs_neither_the_findings_nor_a_violations_status() {
    assert!(verify("path:2 --trace /dev/full", "", 3).0.contains("PASS"));
    let deadlocks = "ring:4 --period 4 --allow-small-period --report /dev/full";
    assert!(verify(deadlocks, "", 1).0.contains("VIOLATION"));
}

#[test]
fn an_algorithm_with_no_list_of_states_is_refused_with_the_reason() {
    for (name, why) in [
        ("devismes-johnen", "depths have no bound"),
        ("min-plus-one", "clocks have no bound"),
        ("transformer", "a list of up to D states"),
    ] {
        assert!(verify(&format!("path:2 --algorithm {name}"), "", 2).1.contains(why));
    }
}

#[test]
#[ignore = "takes half a minute unoptimized"]
fn the_bfs_fits_on_two_nodes_and_keeps_its_lazy_bound() {
    let found: Value = serde_json::from_str(&verify("path:2 -a bfs --json", "", 0).0).unwrap();
    assert_eq!(found["unchecked"], json!(["representatives"]));
    assert_eq!(found["bounds"].as_array().unwrap().last().unwrap()["formula"], "5D+3T");
}
