use serde_json::Value;

use crate::Desk;

const SAME: [&str; 10] = [
    "verdict",
    "seed",
    "stabilization",
    "silence",
    "leader",
    "episodes",
    "moves",
    "bounds",
    "recovery",
    "scheduler",
];

#[test]
fn a_replay_finds_what_the_run_found() {
    let desk = Desk::new();
    let runs = [
        "run torus:3x4 --init one-error",
        "run torus:3x4 -a leader",
        "run torus:3x4 -a bfs --root 5 --mode greedy",
        "run ring:5 -a boulinier",
        "run ring:5 -a couvreur",
        "stress torus:3x4 -a leader --fault-nodes 25% --init clean --duration 1",
    ];
    for line in runs {
        let mut ran = desk.json(&format!("{line} --trace t.jsonl"), 0);
        // The kernel's counts are not in a trace, nor is a CPU on which nobody moved.
        let by_cpu = ran["scheduler"]["by_cpu"].as_object_mut().unwrap();
        by_cpu.retain(|_, cpu| cpu["moves"] != 0);
        for cpu in by_cpu.values_mut() {
            ["idle_ns", "stolen_ns", "own_ns", "others_ns"]
                .iter()
                .for_each(|key| cpu[key] = Value::Null);
        }
        let mut replayed = desk.json("replay t.jsonl", 0);
        ran["scheduler"]["taken_by_others"].take();
        for summary in [&mut ran, &mut replayed] {
            summary["scheduler"]["worst_waits"].take();
        }
        SAME.iter().for_each(|key| assert_eq!(ran[key], replayed[key], "{line}: {key}"));
    }
}

fn recorded(desk: &Desk) -> Vec<String> {
    desk.json("run path:4 --init one-error --trace t.jsonl", 0);
    desk.read("t.jsonl").lines().map(String::from).collect()
}

#[test]
fn one_altered_move_is_rejected() {
    let desk = Desk::new();
    let lines = recorded(&desk);
    for (step, shift) in [(1, 1), (9, -1), (lines.len() - 2, 1000)] {
        let mut made: Value = serde_json::from_str(&lines[step]).unwrap();
        made["state"]["clock"] = (made["state"]["clock"].as_i64().unwrap() + shift).into();
        let mut altered = lines.clone();
        altered[step] = made.to_string();
        desk.write("t.jsonl", altered.join("\n"));
        let violation = &desk.json("replay t.jsonl", 1)["violations"][0];
        assert_eq!(violation["check"], "composite-atomicity");
        assert_eq!(
            (&violation["step"], &violation["node"]),
            (&made["step"], &made["node"].to_string().into())
        );
    }
}

#[test]
fn a_trace_cut_anywhere_is_audited_as_far_as_it_goes() {
    let desk = Desk::new();
    let lines = recorded(&desk);
    for torn in 0..lines[31].len() {
        desk.write("cut.jsonl", lines[..31].join("\n") + "\n" + &lines[31][..torn]);
        let summary = desk.json("replay cut.jsonl", 4);
        assert_eq!((&summary["moves"], &summary["ending"]), (&30.into(), &"cut-short".into()));
    }
}

#[test]
fn an_end_line_is_not_taken_on_trust() {
    let desk = Desk::new();
    desk.write("t.jsonl", recorded(&desk)[..3].join("\n") + "\n{\"end\":\"pass\"}");
    assert_eq!(desk.json("replay t.jsonl", 4)["ending"], "unfinished");
}

#[test]
fn a_malformed_trace_names_its_line() {
    let desk = Desk::new();
    let lines = recorded(&desk);
    let cases = [
        (0, "\"version\":1", "\"version\":2", "version 2"),
        (0, "\"unison\"", "\"other\"", "not an algorithm of unison-rt"),
        (0, "\"clock\":0", "\"clock\":99", "outside the state space"),
        (0, "[0,1]", "[0,9]", "9"),
        (3, "\"node\":", "\"node\":9", "no node"),
        (3, "\"rule\":\"", "\"rule\":\"X", "unknown rule"),
        (3, "\"step\":3", "\"step\":1", "in order"),
        (3, "\"state\":", "\"state\"", "column"),
    ];
    for (at, from, to, phrase) in cases {
        let mut broken = lines.clone();
        broken[at] = broken[at].replacen(from, to, 1);
        desk.write("t.jsonl", broken.join("\n"));
        desk.refuses("replay t.jsonl", 2, &[&format!("t.jsonl, line {}", at + 1), phrase]);
    }
}

#[test]
fn a_trace_resaved_on_windows_reads_the_same() {
    let desk = Desk::new();
    let text = format!("\u{feff}{}", recorded(&desk).join("\r\n"));
    desk.write("w.jsonl", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(desk.json("replay w.jsonl", 0), desk.json("replay t.jsonl", 0));
}

#[test]
fn stress_without_locks_leaves_a_trace_that_is_rejected_for_the_same_reason() {
    let desk = Desk::new();
    let line = "stress torus:8x8 --protocol none --jitter 50us --init clean --duration 5m";
    let ran = desk.json(line, 1);
    let left = std::fs::read_dir(desk.path()).unwrap().next().unwrap().unwrap().file_name();
    let replayed = desk.run(&format!("replay {} --json", left.to_str().unwrap()));
    // An overlap is not in the moves; anything else, the audit itself finds again.
    let is_overlap = ran["violations"][0]["check"] == "exclusion";
    assert_eq!((replayed.code, !replayed.stderr.is_empty()), (1, is_overlap));
    assert_eq!(
        ran["violations"],
        serde_json::from_str::<Value>(&replayed.stdout).unwrap()["violations"]
    );
}

/// These files were written by the first release. Never regenerate them.
#[test]
fn stored_version_1_traces_open_whole() {
    let desk = Desk::new();
    for name in ["unison", "leader", "bfs", "boulinier", "couvreur", "faults", "simultaneous"] {
        let path = format!("/tests/fixtures/v1/{name}.jsonl");
        let text = std::fs::read_to_string(format!("{}{path}", crate::ROOT)).unwrap();
        let moves =
            text.lines().filter(|line| line.contains("\"rule\"") && !line.contains("\"fault\""));
        assert_eq!(desk.json(&format!("replay @{path}"), 0)["moves"], moves.count(), "{name}");
    }
}
