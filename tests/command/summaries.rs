use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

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
fn every_summary_fits_a_screen_and_has_its_answer() {
    let desk = Desk::new();
    let names = (0..14).map(|p| format!("\"{p}{}\"", " 東京".repeat(40)));
    desk.write("long.dot", format!("graph {{ {} }}", Vec::from_iter(names).join(" -- ")));
    let unlocked = "torus:4x4 --protocol none --jitter 1ms";
    for (line, answers) in [
        ("run abilene -a leader --seed 7", &["Leader ", "─ Seattle", "PASS"][..]),
        ("simulate abilene -a leader --seed 7", &["─ Seattle", "Made-up ids", "Silent "]),
        ("run torus:6x6 -a bfs --root 5", &["Leader       5 (id", "6 hops deep"]),
        ("run long.dot -a leader", &["Leader ", "…", "PASS"]),
        ("run ring:8 --wait park --ticks 50", &["Hand-offs", "proved at most 10"]),
        ("run ring:8 --no-audit", &["not audited"]),
        ("run ring:8 --slow 3 --slow-by 1h --timeout 100ms", &["INCONCLUSIVE"]),
        (&format!("run {unlocked} --duration 60s"), &["Overlaps", "VIOLATION", "rule "]),
        (&format!("stress {unlocked} --duration 60s"), &["VIOLATION", "expected"]),
        ("simulate grid:3x4 -a leader --mode greedy --daemon locally-central", &["Settled", "└─"]),
        ("simulate ring:8 --max-steps 1 --seed 1", &["not seen", "INCONCLUSIVE"]),
        ("replay @/tests/fixtures/v1/faults.jsonl", &["on purpose", "Recovered", "at worst"]),
    ] {
        let text = desk.run(line).stdout;
        let fits = text.lines().count() <= 23 && text.lines().all(|line| line.width() <= 80);
        assert!(fits && !text.contains("{\""), "{line}\n{text}");
        for answer in answers {
            assert!(text.contains(answer), "{line}: no {answer:?} in\n{text}");
        }
    }
}

#[test]
fn the_details_explain_the_rules_and_show_each_figure_beside_its_bound() {
    let text = Desk::new().run("run path:10 --init one-error --details").stdout;
    let row = |start| text.lines().find(|line| line.starts_with(start)).unwrap();
    assert!(
        Vec::from_iter(row("rounds to").split_whitespace()).ends_with(&["20", "2D+2"]),
        "{text}"
    );
    assert!(row("  rule R").ends_with(" 1  a node starts an error"), "{text}");
    assert!(text.contains("D is the diameter"), "{text}");
}

#[test]
fn a_seed_fixes_graph_ids_and_start() {
    let desk = Desk::new();
    let header = |seed: u32| {
        desk.json(&format!("run random:9:3 -a leader --seed {seed} --trace t.jsonl"), 0);
        let header: Value =
            serde_json::from_str(desk.read("t.jsonl").lines().next().unwrap()).unwrap();
        ["edges", "ids", "start"].map(|key| header[key].clone())
    };
    assert_eq!(header(1), header(1));
    assert!(header(1).iter().zip(header(2)).all(|(one, other)| *one != other));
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
    assert!(ran.stderr.contains("nodes are ready") && ran.stderr.contains("stabilized "));
}

#[test]
fn completions_name_the_flags() {
    assert!(Desk::new().run("completions bash").stdout.contains("--fault-interval"));
}
