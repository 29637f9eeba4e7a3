//! The HTML report in a real browser, with real keys and a real mouse.

#![cfg(unix)]

mod chromium;
mod lesson;
#[path = "../report_support/mod.rs"]
mod report_support;

use std::fs;

use chromium::Chromium;
use report_support::{ABILENE, Folder, HOSTILE_NAMES};
use serde_json::{Value, json};

const NOTHING: &[Value] = &[];

fn open(folder: &Folder, command: &str, input: &str, flags: &str) -> (Value, Chromium) {
    let summary = folder.summary(command, input, &format!("{flags} --report report.html"));
    (summary, Chromium::open(&folder.path("report.html")))
}

/// All that the player shows of a configuration.
fn picture(page: &mut Chromium) -> (String, Value) {
    (page.text("aside"), page.eval("document.getElementById('graph').toDataURL()"))
}

#[test]
#[ignore = "needs Chromium"]
fn a_script_error_is_noticed() {
    let folder = Folder::new();
    let html = "<script>console.error('planted')</script><script>null.planted</script>";
    fs::write(folder.path("broken.html"), html).unwrap();
    assert_eq!(Chromium::open(&folder.path("broken.html")).complaints().len(), 2);
}

#[test]
#[ignore = "needs Chromium"]
fn scrubbing_to_the_end_shows_the_leader_of_the_summary() {
    let (summary, mut page) = open(&Folder::new(), "run", ABILENE, "--algorithm leader --seed 7");
    let leader = &summary["leader"];
    let leader = format!("{} (id {})", leader["node"].as_str().unwrap(), leader["id"]);
    assert!(page.text("#verdict").starts_with("pass"));
    for control in ["#scrubber", "#diagram"] {
        page.press("Home");
        assert_eq!(page.text("#now-leader"), "not agreed");
        page.drag_to_the_right(control);
        assert_eq!(page.text("#now-leader"), leader);
        assert_eq!(page.text("#progress"), "Silent");
    }
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn keys_step_by_move_and_by_round_in_both_directions() {
    let (summary, mut page) = open(&Folder::new(), "run", ABILENE, "--algorithm leader --seed 7");
    page.press("j");
    for (on, back, selector, expected) in [
        ("ArrowRight", "ArrowLeft", "#event", ["Step 1,", "Step 2,", "Step 3,"]),
        ("Shift+ArrowRight", "Shift+ArrowLeft", "#now-round", ["1", "2", "3"]),
    ] {
        let mut pictures = Vec::new();
        for expected in expected {
            pictures.push(picture(&mut page));
            page.press(on);
            assert!(page.text(selector).starts_with(expected), "{on}: {expected}");
            assert!(pictures.last() != Some(&picture(&mut page)));
        }
        for before in pictures.iter().rev() {
            page.press(back);
            assert!(*before == picture(&mut page), "{back} to {}", before.0);
        }
    }

    page.press("]");
    let stabilized = format!("Step {},", summary["stabilization"]["moves"]);
    assert!(page.text("#event").starts_with(&stabilized));
    assert_eq!(page.text("#now-error-roots"), "0");
    page.press("End");
    assert!(page.text("#inspector").starts_with("Disabled. It wants no step"));
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_names_stay_text_and_the_page_opens_on_a_violation() {
    let folder = Folder::new();
    folder.write_trace(&HOSTILE_NAMES, &[(0, 1), (1, 5)]);
    let (_, mut page) = open(&folder, "replay", "trace.jsonl", "");
    assert_eq!(page.text("#progress"), "Violation");
    assert!(page.text("#violations").contains(r#"step 2 · node "><b>"#));
    assert!(page.text("#event").contains(r#": "><b> applies rule U"#));
    let inspector = page.text("#inspector");
    assert!(
        inspector.starts_with("Expected rule U to (C,1).Found rule U to (C,5)."),
        "{inspector}"
    );
    assert!(inspector.contains(r#""><b>(C,0)U"#), "the state before the move: {inspector}");

    page.press("Escape");
    for name in HOSTILE_NAMES {
        page.press("j");
        assert_eq!(page.text("#inspector td b"), name);
    }
    let made = "['script', 'img', '#violations b'].map((s) => document.querySelectorAll(s).length)";
    assert_eq!(page.eval(made), json!([2, 0, 0]));
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn every_key_works_on_every_kind_of_run() {
    for (command, topology, flags, notice) in [
        ("run", "path:1", "--ticks 0 --init clean", ""),
        ("simulate", "tree:15", "--algorithm bfs --mode greedy", ""),
        ("run", "random:40:3", "--algorithm couvreur", ""),
        ("simulate", "ring:9", "--algorithm min-plus-one", ""),
        ("run", "ring:6", "--ticks 6000", "sampled"),
        ("stress", "torus:4x4", "--algorithm leader --duration 200ms", ""),
    ] {
        let (_, mut page) = open(&Folder::new(), command, topology, &format!("{flags} --seed 7"));
        for key in ["k", "]", "+", "c", "t", " ", "End", "c", "[", "-", "Shift+ArrowLeft"] {
            page.press(key);
        }
        assert!(page.text("#notices").contains(notice));
        assert_eq!(page.complaints(), NOTHING, "{topology}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn each_name_hides_nothing_and_is_nearest_to_its_node_or_tied_to_it() {
    let (_, mut page) = open(&Folder::new(), "simulate", ABILENE, "--algorithm leader --seed 7");
    let good = "graph.tags.filter(({ place, box, tie }) => {
        const gaps = graph.points.map((point) => gapTo(box, point));
        return Math.min(...gaps) > graph.radius && (tie || Math.min(...gaps) === gaps[place])
            && graph.tags.every((other) => other.box === box || !touches(box, other.box));
    }).length";
    for width in [390, 700, 1280] {
        page.resize([width, 900]);
        for key in ["Home", "End"] {
            page.press(key);
            assert_eq!(page.eval(good), 11, "at {width}");
        }
        assert_eq!(page.eval("document.documentElement.scrollWidth <= innerWidth"), true);
    }
    assert!(page.text("#graph-legend").contains("in a node: the id that it follows"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_axes_of_a_run_with_faults_go_up_in_round_steps() {
    let faults = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1/faults.jsonl");
    let (_, mut page) = open(&Folder::new(), "replay", faults, "");
    for part in ["drawBands", "drawAxis"] {
        let written = page.eval(&format!(
            "{{ const [{{ pen }}, texts] = [surface(el('canvas')), []];
                pen.fillText = (text) => texts.push(Number(text.replaceAll(',', '')));
                diagram.{part}(pen, palette); texts.slice(1) }}"
        ));
        let numbers: Vec<u64> = serde_json::from_value(written).unwrap();
        let step = (numbers[1] - numbers[0]).to_string();
        assert!(["1", "2", "5"].contains(&step.trim_end_matches('0')), "{numbers:?}");
        assert!(numbers.is_sorted_by(|a, b| a < b), "{numbers:?}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn hand_offs_are_drawn_for_256_cpus() {
    let folder = Folder::new();
    folder.write_trace(
        &["a", "b"],
        &Vec::from_iter((0..2000).map(|i| (i % 2, (i as i32 / 2 + 1) % 4))),
    );
    folder.stamp_trace(|i| format!(r#""ns":{},"cpu":{}"#, i * i, i % 256));
    let (_, mut page) = open(&folder, "replay", "trace.jsonl", "");
    let cards = page.text("#cards");
    for title in ["Hand-offs over time, by CPU", "Hand-offs by pair of CPUs", "slowest of 256"] {
        assert!(cards.contains(title), "{title}");
    }
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn nodes_that_made_no_move_take_no_share_from_a_cpu() {
    let folder = Folder::new();
    folder.write_trace(&["a", "b", "c"], &[(0, 1)]);
    folder.stamp_trace(|_| r#""ns":5000,"cpu":3"#.into());
    let cards = open(&folder, "replay", "trace.jsonl", "").1.text("#cards");
    assert!(cards.contains("CPU 3: 100.0%") && cards.contains("The worst waits"), "{cards}");
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_claims_no_more_than_the_text() {
    let folder = Folder::new();
    let (_, mut page) = open(&folder, "verify", "path:2", "--daemon central");
    let caveats = page.text("#findings");
    assert!(["worst", "verify", "central"].iter().all(|it| caveats.contains(it)), "{caveats}");

    let (_, mut page) = open(&folder, "simulate", "ring:8", "--seed 1 --max-steps 1");
    assert!(page.text("#verdict").ends_with("the run did not get to its end"));
    let cards = page.text("#cards");
    assert!(cards.contains("It did not stabilize") && !cards.contains("measured"), "{cards}");
}
