use serde_json::{Value, json};

use crate::Desk;

#[test]
fn the_json_has_the_promised_fields() {
    let summary = Desk::new().json("run @/configs/abilene.dot --algorithm leader --seed 7", 0);
    let expected = json!({"/schema": 1, "/verdict": "pass", "/algorithm": "leader", "/seed": 7,
        "/period": 12, "/topology/nodes": 11, "/topology/edges": 14, "/topology/diameter": 5,
        "/episodes": 1, "/violations": []});
    for (pointer, value) in expected.as_object().unwrap() {
        assert_eq!(summary.pointer(pointer), Some(value), "{pointer}");
    }
    let numbers = "/stabilization/moves /stabilization/rounds /stabilization/seconds /silence/moves \
        /silence/rounds /silence/synchronous_steps /leader/id /moves /seconds /moves_per_second \
        /tree/10/leader /tree/10/dist /scheduler/wake_latency_ns/p999 /daemon/moves_per_round";
    for pointer in numbers.split_whitespace() {
        assert!(summary.pointer(pointer).is_some_and(Value::is_number), "{pointer}");
    }
    assert_eq!(summary["silence"]["moves"], summary["moves"]);
}

#[test]
fn what_does_not_apply_is_null() {
    let summary = Desk::new().json("run ring:5 --no-audit", 0);
    for pointer in ["/stabilization/moves", "/stabilization/rounds", "/silence", "/leader"] {
        assert_eq!(summary.pointer(pointer), Some(&Value::Null), "{pointer}");
    }
    assert!(summary["seed"].is_u64(), "a drawn seed is reported");
}

#[test]
fn the_text_fits_a_screen_and_shows_each_figure_beside_its_bound() {
    let ran = Desk::new().run("run path:10 --init one-error");
    assert!(ran.code == 0 && ran.stderr.is_empty() && ran.stdout.lines().count() <= 24);
    let rounds = ran.stdout.lines().find(|line| line.starts_with("rounds to stabilize")).unwrap();
    assert!(rounds.ends_with("20  2D+2") && ran.stdout.contains("R 1,"), "{}", ran.stdout);
}

#[test]
fn a_seed_fixes_graph_ids_and_start() {
    let desk = Desk::new();
    let header = |seed: u32| {
        desk.json(&format!("run random:9:3 -a leader --seed {seed} --trace t.jsonl"), 0);
        desk.read("t.jsonl").lines().next().unwrap().to_owned()
    };
    assert_eq!(header(1), header(1));
    assert_ne!(header(1), header(2));
}

#[test]
fn the_tree_is_drawn_and_written_as_dot() {
    let desk = Desk::new();
    let ran = desk.run("run @/configs/abilene.dot -a bfs --root Denver --tree tree.dot");
    assert!(ran.stdout.contains("Leader       Denver") && ran.stdout.contains("─ Seattle"));
    let facts = desk.json("graph tree.dot", 0);
    assert_eq!(
        (&facts["topology"]["edges"], &facts["topology"]["components"]),
        (&json!(10), &json!(1))
    );
}

#[test]
fn names_cannot_drive_the_terminal() {
    let desk = Desk::new();
    desk.write("g.dot", "graph { \"\x1b[2Ja\" -- \"b\x07\" }");
    let ran = desk.run("run g.dot -a leader -vv");
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    assert!(!(ran.stdout + &ran.stderr).contains(['\x1b', '\x07']));
}

#[test]
fn logs_and_status_lines_stay_off_standard_output() {
    let ran = Desk::new().run("stress ring:4 --duration 1 --status-interval 1ms --json -v");
    assert!(serde_json::from_str::<Value>(&ran.stdout).unwrap()["recovery"].is_object());
    assert!(ran.stderr.contains("nodes are ready") && ran.stderr.contains("episodes"));
}

#[test]
fn completions_name_the_flags() {
    assert!(Desk::new().run("completions bash").stdout.contains("--fault-interval"));
}
