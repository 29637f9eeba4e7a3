//! The data in the HTML report, against the trace of the same run. `browser` tests the page itself.

mod report_support;

use std::{collections::HashMap, fs};

use report_support::{ABILENE, Folder, HOSTILE_NAMES};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

const FAULTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1/faults.jsonl");
const BOTH: &str = "--seed 7 --trace trace.jsonl --report report.html";

struct Page {
    html: String,
    data: Value,
}

/// By node name.
type ByName = HashMap<String, Value>;

impl Page {
    fn of(folder: &Folder) -> Self {
        let html = fs::read_to_string(folder.path("report.html")).unwrap();
        let (_, rest) = html.split_once(r#"type="application/json">"#).unwrap();
        let data = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
        Self { html, data }
    }

    fn get<T: DeserializeOwned>(&self, pointer: &str) -> T {
        T::deserialize(self.data.pointer(pointer).unwrap()).unwrap()
    }

    fn steps(&self) -> Vec<u64> {
        self.get("/animation/frames/step")
    }

    /// Calls `check` with each frame's rows of `table`, whose changes have `size` numbers.
    fn play(&self, table: &str, size: usize, mut check: impl FnMut(usize, &ByName)) {
        let names: Vec<String> = self.get("/names");
        let frames: Vec<Vec<usize>> = self.get(&format!("/animation/frames/{table}"));
        let mut rows = ByName::new();
        for (frame, changes) in frames.iter().enumerate() {
            let mut place = 0;
            for change in changes.chunks(size) {
                place += change[0];
                rows.insert(names[place].clone(), self.data["animation"][table][change[1]].clone());
            }
            check(frame, &rows);
        }
    }

    fn last(&self, table: &str, size: usize) -> ByName {
        let (last, mut kept) = (self.steps().len() - 1, ByName::new());
        self.play(table, size, |frame, rows| {
            if frame == last {
                kept.clone_from(rows);
            }
        });
        kept
    }

    fn points(&self) -> Vec<[f64; 2]> {
        self.get("/layout/points")
    }
}

struct Trace {
    names: Vec<String>,
    start: Vec<Value>,
    records: Vec<Record>,
}

#[derive(Deserialize)]
struct Record {
    step: u64,
    node: usize,
    rule: String,
    state: Value,
    #[serde(default)]
    joined: bool,
}

impl Trace {
    fn of(folder: &Folder) -> Self {
        let text = fs::read_to_string(folder.path("trace.jsonl")).unwrap();
        let header: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
        Self {
            names: Vec::deserialize(&header["nodes"]).unwrap(),
            start: Vec::deserialize(&header["start"]).unwrap(),
            records: text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect(),
        }
    }
}

/// Checks every frame against the trace, and that the last is the trace's last.
fn assert_frames_are_true(page: &Page, trace: &Trace) {
    let (steps, errors) = (page.steps(), page.get::<Vec<usize>>("/animation/frames/errors"));
    let mut states = trace.start.clone();
    let mut records = trace.records.iter().peekable();
    page.play("states", 3, |frame, rows| {
        while let Some(record) = records.next_if(|next| next.step <= steps[frame] || next.joined) {
            states[record.node] = record.state.clone();
        }
        assert_eq!(rows.len(), page.data["names"].as_array().unwrap().len());
        for (name, state) in trace.names.iter().zip(&states) {
            let Some(row) = rows.get(name) else { continue };
            assert_eq!((row[1] == 1, &row[2]), (state["status"] == "E", &state["clock"]));
            assert_eq!((&row[3], &row[6]), (&state["curr"]["leader"], &state["curr"]["parent"]));
        }
        assert_eq!(errors[frame], states.iter().filter(|state| state["status"] == "E").count());
    });
    assert!(records.next().is_none());
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn replay(folder: &Folder) -> (Value, Page) {
    (folder.summary("replay", "trace.jsonl", "--report report.html"), Page::of(folder))
}

#[test]
fn a_short_run_has_a_true_frame_for_every_step() {
    let folder = Folder::new();
    let summary = folder.summary("run", ABILENE, &format!("--algorithm leader {BOTH}"));
    let page = Page::of(&folder);
    assert_eq!(page.steps(), Vec::from_iter(0..=summary["moves"].as_u64().unwrap()));
    assert_frames_are_true(&page, &Trace::of(&folder));

    let marks: Vec<(u64, String)> = page.get("/animation/marks");
    let by_name = Value::from_iter(marks.iter().map(|(frame, mark)| (mark.clone(), *frame)));
    let expected = json!({
        "stabilized": summary["stabilization"]["moves"],
        "made-up ids gone": summary["made_up_leaders"]["vanished"]["moves"],
        "silent": summary["moves"],
    });
    assert_eq!((by_name, marks.len()), (expected, 3));
    let believers: Vec<u64> = page.get("/animation/frames/misled");
    assert_eq!(believers[0], summary["made_up_leaders"]["believers_at_start"]);
    assert_eq!((believers[0] > 0, believers.last()), (true, Some(&0)));
}

#[test]
fn the_rule_shown_as_enabled_is_the_one_applied_next() {
    for algorithm in ["unison", "leader", "bfs", "boulinier", "couvreur", "min-plus-one"] {
        let folder = Folder::new();
        let flags = format!("--algorithm {algorithm} --daemon central {BOTH}");
        folder.summary("simulate", "torus:4x4", &flags);
        let (page, trace) = (Page::of(&folder), Trace::of(&folder));
        let roots: Vec<usize> = page.get("/animation/frames/roots");
        page.play("notes", 2, |frame, notes| {
            assert_eq!(notes.values().filter(|note| note["root"] == true).count(), roots[frame]);
            if let Some(next) = trace.records.get(frame) {
                assert_eq!(notes[&trace.names[next.node]]["rule"], next.rule, "{algorithm}");
            }
        });
    }
}

#[test]
fn simultaneous_moves_share_a_frame() {
    let folder = Folder::new();
    let flags = format!("--algorithm leader --daemon distributed {BOTH}");
    let summary = folder.summary("simulate", "grid:4x5", &flags);
    let page = Page::of(&folder);
    assert!((page.steps().len() as u64) < summary["moves"].as_u64().unwrap() / 2);
    assert!(page.get::<Vec<u64>>("/animation/frames/span")[1..].iter().all(|&span| span == 1));
    assert_frames_are_true(&page, &Trace::of(&folder));
}

#[test]
fn a_long_run_is_sampled_and_ends_on_its_final_configuration() {
    let folder = Folder::new();
    folder.summary("run", "ring:6", &format!("--ticks 7000 {BOTH}"));
    let (page, trace) = (Page::of(&folder), Trace::of(&folder));
    assert!(page.steps().len() < 30_500 && trace.records.len() > 42_000);
    assert_frames_are_true(&page, &trace);
    let spans: Vec<usize> = page.get("/animation/frames/span");
    assert_eq!(spans.iter().sum::<usize>(), trace.records.len());
    assert!(page.last("notes", 2).values().all(|note| note["reason"].is_string()));
}

#[test]
fn every_fault_of_the_opening_is_marked() {
    let folder = Folder::new();
    fs::copy(FAULTS, folder.path("trace.jsonl")).unwrap();
    let (summary, page) = replay(&folder);
    let trace = Trace::of(&folder);
    assert_frames_are_true(&page, &trace);
    let (marks, steps) = (page.get::<Vec<(usize, String)>>("/animation/marks"), page.steps());
    let marked = marks.iter().filter(|(_, mark)| mark == "fault").map(|&(frame, _)| steps[frame]);
    let faults = trace.records.iter().filter(|record| record.rule == "fault" && !record.joined);
    assert_ne!(summary["faults"], 0);
    assert!(marked.eq(faults.map(|record| record.step)));
}

#[test]
fn a_late_violation_has_a_frame_on_each_side() {
    let folder = Folder::new();
    let mut moves: Vec<_> = (0..40_000).map(|i| (i % 2, (i as i32 / 2 + 1) % 4)).collect();
    moves.push((1, 3));
    folder.write_trace(&["a", "b"], &moves);
    let (summary, page) = replay(&folder);
    assert_eq!(summary["violations"][0]["step"], 40_001);
    assert!(page.steps().ends_with(&[40_000, 40_001]) && page.steps().len() < 30_500);
    assert_frames_are_true(&page, &Trace::of(&folder));
    let marks: Vec<(usize, String)> = page.get("/animation/marks");
    assert_eq!(marks.last(), Some(&(page.steps().len() - 1, "violation".into())));
}

#[test]
fn a_large_graph_is_cut_down_but_not_so_as_to_hide_a_violation() {
    let folder = Folder::new();
    let names: Vec<_> = (0..10_100).map(|p| format!("n{p}")).collect();
    for (last_clock, centre) in [(1, "n0"), (5, "n10050")] {
        folder.write_trace(&names, &[(3, 1), (10_050, last_clock)]);
        let (_, page) = replay(&folder);
        let drawn: Vec<String> = page.get("/names");
        assert_eq!((drawn.len(), drawn[0].as_str()), (10_000, centre));
        assert!(page.steps().ends_with(&[1, 2]));
        assert_frames_are_true(&page, &Trace::of(&folder));
    }
}

#[test]
fn the_rules_are_not_asked_about_a_state_outside_the_state_space() {
    let folder = Folder::new();
    folder.write_trace(&["a", "b", "c", "d"], &[(0, i32::MAX)]);
    let (summary, page) = replay(&folder);
    assert_eq!(summary["verdict"], "violation");
    let notes = page.last("notes", 2);
    assert_eq!(["a", "b", "c"].map(|name| notes[name].is_null()), [true, true, false]);
}

#[test]
fn names_stay_data_and_the_page_refers_to_nothing_outside() {
    let folder = Folder::new();
    folder.write_trace(&HOSTILE_NAMES, &[]);
    let (_, page) = replay(&folder);
    assert_eq!(page.data["names"], json!(HOSTILE_NAMES));
    assert_eq!(page.html.matches("</script>").count(), 2);
    for outside in ["<!--", "<img", "<link", "://", "url(", "@import"] {
        assert!(!page.html.contains(outside), "{outside}");
    }
}

#[test]
fn only_the_seams_of_a_torus_wrap_round() {
    for (topology, wraps) in [("torus:3x5", 8), ("grid:2x2", 0), ("ring:8", 0), ("path:1", 0)] {
        let folder = Folder::new();
        folder.summary("run", topology, BOTH);
        assert_eq!(Page::of(&folder).get::<Vec<usize>>("/layout/wraps").len(), wraps, "{topology}");
    }
}

#[test]
fn nodes_without_a_position_or_with_the_same_one_get_their_own() {
    let folder = Folder::new();
    let dot = r#"graph { a [pos="0,0"] b [pos="0,0"] c [pos="1e308,0"] d [pos="-1e308,1e308"]
        a -- b -- c -- x -- d -- y; d -- z }"#;
    fs::write(folder.path("graph.dot"), dot).unwrap();
    folder.summary("run", "graph.dot", BOTH);
    let page = Page::of(&folder);
    let (points, names) = (page.points(), page.get::<Vec<String>>("/names"));
    for (i, &a) in points.iter().enumerate() {
        assert!(points[..i].iter().all(|&b| distance(a, b) > 5_000.0), "{points:?}");
    }
    let at = |name| points[names.iter().position(|drawn| drawn == name).unwrap()];
    assert!(at("d")[0] < at("a")[0] && at("a")[0] < at("c")[0] && at("d")[1] < at("c")[1]);
}

#[test]
fn springs_untangle_a_path() {
    let folder = Folder::new();
    let path = Vec::from_iter((0..30).map(|p| p.to_string())).join(" -- ");
    fs::write(folder.path("graph.dot"), format!("graph {{ {path} }}")).unwrap();
    folder.summary("run", "graph.dot", BOTH);
    let points = Page::of(&folder).points();
    let length: f64 = points.windows(2).map(|edge| distance(edge[0], edge[1])).sum();
    assert!(distance(points[0], points[29]) > 0.9 * length);
}

#[test]
fn a_clump_is_spread_out_and_keeps_its_order() {
    let folder = Folder::new();
    // A town of 8 by 8 nodes, and one far away.
    let at = |p: u32| if p == 64 { [999, 999] } else { [p % 8 * 8 + p / 8, p] };
    let node = |p| format!("{p} [pos=\"{},{}\"] {p} -- {}\n", at(p)[0], at(p)[1], (p + 1) % 65);
    let dot = format!("graph {{ {} }}", String::from_iter((0..65).map(node)));
    fs::write(folder.path("graph.dot"), dot).unwrap();
    folder.summary("simulate", "graph.dot", BOTH);
    let page = Page::of(&folder);
    let (points, names) = (page.points(), page.get::<Vec<String>>("/names"));
    let x = |name| points[names.iter().position(|drawn| drawn == name).unwrap()][0];
    assert!(x("63") - x("0") > x("64") / 2.0 && ["0", "3", "63", "64"].map(x).is_sorted());
}

#[test]
fn a_long_hand_off_shows_on_its_cpu_at_its_time() {
    let folder = Folder::new();
    folder.write_trace(
        &["a", "b"],
        &Vec::from_iter((0..600).map(|i| (i % 2, (i as i32 / 2 + 1) % 4))),
    );
    let ns = |i: usize| i * 1000 + if i >= 301 { 900_000 } else { 0 };
    folder.stamp_trace(|i| format!(r#""ns":{},"cpu":{}"#, ns(i), i % 2 * 7));
    let (summary, page) = replay(&folder);
    let (slice, longest) =
        (page.get::<usize>("/latency/sliceNs"), page.get::<Vec<u64>>("/latency/longest/7"));
    let worst = longest.iter().max().unwrap();
    assert!(longest.len() <= 256 && longest[ns(301) / slice] == *worst);
    assert_eq!(summary["scheduler"]["by_cpu"]["7"]["wake_latency_ns"]["max"], *worst);
    assert!(longest[ns(300) / slice + 1..ns(301) / slice].iter().all(|&ns| ns == 0));
}

#[test]
fn a_program_gets_the_page_without_the_command() {
    use unison_rt::{
        Network, Run,
        algorithms::{Period, Unison},
        simulation::Simulation,
    };
    let (folder, network) = (Folder::new(), "ring:4".parse::<Network>().unwrap());
    let (unison, path) = (Unison::new(Period::least(2)), folder.path("report.html"));
    let moves = || Page::of(&folder).get::<u64>("/summary/moves");
    let threads = Run::new(&network, &unison).report(&path).unwrap().run().unwrap();
    assert_eq!(moves(), threads.summary.moves);
    let model = Simulation::new(&network, &unison).report(&path).unwrap().run().unwrap();
    assert_eq!(moves(), model.summary.moves);
}
