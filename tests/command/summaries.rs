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

#[test]
fn text_json_page_and_exit_status_give_one_verdict() {
    let desk = Desk::new();
    desk.json("simulate ring:5 --seed 1 --trace whole.jsonl", 0);
    let trace = desk.read("whole.jsonl");
    desk.write("cut.jsonl", &trace[..trace.trim_end().rfind('\n').unwrap() + 1]);
    desk.write("refused.g6", "A_\nH~~~~~~\n");
    let small = "--allow-small-period --period";
    for (line, verdict, ending, status) in [
        ("simulate ring:5", "pass", "completed", 0),
        ("simulate ring:5 -a couvreur", "pass", "completed", 0),
        ("simulate ring:8 --max-steps 1 --seed 1", "inconclusive", "unfinished", 4),
        ("simulate ring:5 --ticks 1000000000 --timeout 50ms", "inconclusive", "timed-out", 4),
        (&format!("simulate ring:4 {small} 4 --init C0,C1,C2,C3"), "violation", "violation", 1),
        ("simulate ring:5 --search moves --trials 9", "pass", "completed", 0),
        (
            "simulate ring:5 --search moves --trials 1000000000 --timeout 50ms",
            "inconclusive",
            "timed-out",
            4,
        ),
        ("run ring:5", "pass", "completed", 0),
        ("run ring:5 --slow 3 --slow-by 1h --timeout 50ms", "inconclusive", "timed-out", 4),
        ("run ring:5 --slow 3 --slow-by 1h --stall-after 100ms", "inconclusive", "stalled", 4),
        (&format!("run ring:4 {small} 4 --init C0,C1,C2,C3"), "violation", "violation", 1),
        ("stress ring:5 --duration 1s", "pass", "completed", 0),
        ("stress ring:5 --duration 1h --timeout 50ms", "inconclusive", "timed-out", 4),
        ("replay whole.jsonl", "pass", "completed", 0),
        ("replay cut.jsonl", "inconclusive", "cut-short", 4),
        ("verify path:3", "pass", "completed", 0),
        (&format!("verify ring:4 {small} 3"), "pass", "completed", 0),
        (&format!("verify ring:4 {small} 4"), "violation", "violation", 1),
        ("verify refused.g6", "inconclusive", "unfinished", 2),
    ] {
        let json = desk.json(line, status);
        let text = desk.run(&format!("{line} --report page.html"));
        let page = page_data(&desk);
        for summary in [&json, &page["summary"]] {
            assert_eq!([&summary["verdict"], &summary["ending"]], [verdict, ending], "{line}");
        }
        let said = format!("{}: {}\n", verdict.to_uppercase(), page["reason"].as_str().unwrap());
        assert!(
            text.code == status && text.stdout.contains(&said),
            "{line}: {said}{}",
            text.stdout
        );
        let unchecked = page["summary"]["not_checked"].as_array().unwrap();
        assert_eq!(!unchecked.is_empty(), text.stdout.contains("Not checked"), "{line}");
    }
}

#[test]
fn a_verification_that_ends_with_no_execution_replaces_an_older_page() {
    let desk = Desk::new();
    desk.write("list.g6", "DQc\nA_\n");
    for graphs in ["ring:5", "list.g6"] {
        desk.json("verify path:2 --report page.html", 0);
        let text = desk.run(&format!("verify {graphs} --timeout 1ms --report page.html"));
        let said = "INCONCLUSIVE: no check failed, but time ran out";
        assert!(text.code == 4 && text.stdout.contains(said), "{}", text.stdout);
        let page = desk.read("page.html");
        assert!(page.contains(&format!(r#"class="inconclusive">{said}<"#)), "{page}");
        assert!(page.contains("Not checked") && !page.contains("PASS"), "{page}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn so_do_those_of_the_machine_test_and_its_log() {
    let desk = Desk::new();
    let cpu = &desk.json("machine", 0)["allowed_cpus"][0];
    for (flags, verdict, status) in [
        ("--duration 0.1", "pass", 0),
        (&format!("--duration 5m --plant compute@{cpu}"), "violation", 1),
        ("--duration 1h --timeout 0.1", "inconclusive", 4),
    ] {
        let test = format!("stress --cpus {cpu} --load compute {flags} --log t.jsonl");
        for line in [&test, "replay t.jsonl"] {
            assert_eq!(desk.json(line, status)["verdict"], verdict, "{line}");
            let text = desk.run(&format!("{line} --report page.html"));
            let words = text.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
            let page = desk.read("page.html");
            let (_, said) =
                page.split_once(&format!(r#"id="verdict" class="{verdict}">"#)).unwrap();
            let (said, _) = said.split_once("</p>").unwrap();
            assert!(said.starts_with(&verdict.to_uppercase()), "{line}: {said}");
            assert!(text.code == status && words.contains(said), "{line}: {said}\n{words}");
        }
    }
}

/// What the script of `page.html` is given. The page is removed.
fn page_data(desk: &Desk) -> Value {
    let html = desk.read("page.html");
    std::fs::remove_file(desk.path().join("page.html")).unwrap();
    let data = html.split_once(r#"type="application/json">"#).unwrap().1;
    serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_page_says_whose_worst_case_it_shows() {
    let desk = Desk::new();
    for (line, words) in [
        ("verify path:2 --daemon central", "`verify` found for rounds, under the central daemon"),
        ("verify path:1 -a bfs --witness silence", "`verify` found for rounds to silence"),
        (
            "simulate ring:4 --search moves --trials 9 --daemon unfair",
            "for moves, under the unfair",
        ),
    ] {
        desk.json(&format!("{line} --report page.html"), 0);
        let caveats = page_data(&desk)["caveats"].to_string();
        assert!(caveats.contains(words), "{line}: {caveats}");
    }
}

#[test]
fn a_search_can_look_for_the_worst_time_to_silence() {
    let desk = Desk::new();
    let rounds = |flags: &str| {
        let summary = desk.json(&format!("simulate path:4 -a leader --seed 1 {flags}"), 0);
        summary["silence"]["rounds"].as_u64().unwrap()
    };
    let [silence, stabilization] =
        ["silence", "rounds"].map(|it| rounds(&format!("--search {it} --trials 300")));
    assert!(silence > stabilization.max(rounds("")), "{silence} {stabilization}");
    desk.refuses("simulate path:4 --search silence", 2, &["does not claim to fall silent"]);
    desk.refuses("verify path:2 --witness silence", 2, &["does not claim to fall silent"]);
}
