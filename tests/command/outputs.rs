//! No write loses a result, an input or an older file.

use std::{
    fs,
    os::unix::fs::{PermissionsExt, symlink},
};

use serde_json::Value;
use unison_rt::{
    Error, Network, Run,
    algorithms::{Period, Unison},
};

use crate::Desk;

const DEADLOCK: &str = "ring:4 --period 4 --allow-small-period";

#[test]
fn a_failed_write_keeps_the_summary_and_a_violation_outranks_it() {
    let desk = Desk::new();
    let wound = format!("{DEADLOCK} --init C0,C1,C2,C3");
    desk.json("simulate path:3 --trace good.jsonl", 0);
    desk.json(&format!("simulate {wound} --trace bad.jsonl"), 1);
    let commands = [
        ("run path:3", format!("run {wound}")),
        ("stress path:3 --duration 50ms", format!("stress {wound}")),
        ("simulate path:3", format!("simulate {wound}")),
        ("verify path:2", format!("verify {DEADLOCK}")),
        ("replay good.jsonl", "replay bad.jsonl".into()),
    ];
    for (good, bad) in commands {
        for flag in ["--report", "--trace", "--perfetto"] {
            let summary = desk.json(&format!("{good} {flag} /dev/full"), 3);
            assert_ne!(summary["verdict"].as_str().unwrap(), "violation");
        }
        let all = "--report /dev/full --trace /dev/full --perfetto /dev/full";
        assert_eq!(desk.json(&format!("{bad} {all}"), 1)["verdict"], "violation");
    }

    let ran = desk.run("simulate path:3 -a leader --tree /dev/full --report r.html");
    assert!(ran.code == 3 && ran.stdout.contains("PASS") && ran.stderr.contains("No space"));
    assert!(desk.read("r.html").contains("</html>"));
}

#[test]
fn in_the_library_a_failed_trace_is_an_error() {
    let network: Network = "path:3".parse().unwrap();
    let unison = Unison::new(Period::new(6).unwrap());
    let error = Run::new(&network, &unison).trace("/dev/full").run().unwrap_err();
    assert!(matches!(error, Error::Machine(_)), "{error}");
}

#[test]
fn a_summary_that_standard_output_refuses_is_kept_elsewhere() {
    let desk = Desk::new();
    let ran = desk.sh(&format!("unison-rt verify {DEADLOCK} > /dev/full"));
    assert!(ran.code == 1 && ran.stderr.contains("VIOLATION"), "{}", ran.stderr);
    desk.sh("unison-rt simulate path:3 &> /dev/full");
    assert!(desk.read(&desk.files()[0]).contains("PASS"));
}

#[test]
fn a_write_that_fails_midway_leaves_the_old_file() {
    let desk = Desk::new();
    for flag in ["--report", "--trace", "--perfetto"] {
        desk.write("old", "precious");
        let ran = desk.sh(&format!("ulimit -f 2; unison-rt simulate ring:9 --ticks 30 {flag} old"));
        assert!(ran.code == 3 && ran.stdout.contains("PASS"), "{flag}: {}", ran.stderr);
        assert_eq!((desk.read("old"), desk.files()), ("precious".into(), vec!["old".into()]));
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_the_links_to_it() {
    let desk = Desk::new();
    let real = desk.path().join("real");
    desk.write("real", "old");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("real", desk.path().join("link")).unwrap();
    symlink("new", desk.path().join("dangling")).unwrap();
    let long = "n".repeat(255);
    desk.json(&format!("simulate path:3 --trace link --report dangling --perfetto {long}"), 0);
    desk.json("replay real", 0);
    assert_eq!(fs::metadata(real).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(desk.files(), ["dangling", "link", "new", &long, "real"]);

    let piped =
        desk.sh("unison-rt simulate path:3 --trace /dev/fd/3 3>&1 >&2 | unison-rt replay -");
    assert_eq!(piped.code, 0, "{}", piped.stderr);
}

#[test]
fn no_output_may_be_an_input_or_another_output_under_any_name() {
    let desk = Desk::new();
    desk.json("simulate path:3 --trace t.jsonl", 0);
    desk.write("g.dot", "graph { a -- b }");
    desk.write("s.toml", "topology = 'g.dot'");
    fs::hard_link(desk.path().join("g.dot"), desk.path().join("hard")).unwrap();
    symlink("g.dot", desk.path().join("soft")).unwrap();
    desk.write("out", "");
    let contents = || Vec::from_iter(desk.files().into_iter().map(|name| (desk.read(&name), name)));
    let before = contents();
    for line in [
        "stress g.dot --protocol none --jitter 50us --violation-trace g.dot",
        "stress g.dot --report new --violation-trace new",
        "run - -a leader --tree g.dot < g.dot",
        "run /dev/stdin --report g.dot < g.dot",
        "simulate g.dot --perfetto hard",
        "verify g.dot --trace soft",
        "verify --config s.toml --report s.toml",
        "run --config s.toml --report g.dot",
        "run --config - --report s.toml < s.toml",
        "replay - --trace t.jsonl < t.jsonl",
        "simulate g.dot --report new --trace ./new",
        "simulate g.dot --report out >> out",
    ] {
        let ran = desk.sh(&format!("unison-rt {line}"));
        assert!(ran.code == 2 && ran.stderr.contains("already an input"), "{line}: {}", ran.stderr);
        assert_eq!(contents(), before, "{line}");
    }
}

#[test]
fn json_escapes_what_would_command_a_terminal() {
    let desk = Desk::new();
    let name = "a\u{9b}2J\u{202e}\u{7f}é";
    desk.write("g.dot", format!("graph {{ \"{name}\" }}"));
    let printed = desk.run("simulate g.dot -a leader --json").stdout;
    assert!(printed.contains(r"a\u009b2J\u202e\u007fé"), "{printed}");
    assert_eq!(serde_json::from_str::<Value>(&printed).unwrap()["leader"]["node"], name);
}
