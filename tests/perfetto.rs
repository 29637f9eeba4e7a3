//! The Perfetto timeline, against the summary of the same run.

mod report_support;

use std::{collections::HashMap, fs};

use report_support::{ABILENE, Folder, HOSTILE_NAMES};
use serde::Deserialize;
use serde_json::Value;

const FLAGS: &str = "--seed 7 --perfetto timeline.json";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Timeline {
    trace_events: Vec<Event>,
    other_data: Value,
}

#[derive(Debug, Default, Deserialize)]
struct Event {
    name: String,
    ph: char,
    ts: f64,
    #[serde(default)]
    dur: f64,
    tid: usize,
    args: Value,
}

impl Timeline {
    fn of(folder: &Folder) -> Self {
        serde_json::from_slice(&fs::read(folder.path("timeline.json")).unwrap()).unwrap()
    }

    fn named(&self, name: &str) -> Vec<&Event> {
        self.trace_events.iter().filter(|event| event.name == name).collect()
    }
}

/// Whether each slice lies within, or after, those before it on its track.
fn slices_nest(events: &[Event]) -> bool {
    let ns = |microseconds: f64| (microseconds * 1e3).round() as u64;
    let mut open: HashMap<usize, Vec<(u64, u64)>> = HashMap::new();
    events.iter().filter(|event| event.ph == 'X').all(|slice| {
        let (from, to) = (ns(slice.ts), ns(slice.ts) + ns(slice.dur));
        let stack = open.entry(slice.tid).or_default();
        let in_order = stack.last().is_none_or(|&(begin, _)| begin <= from);
        stack.retain(|&(_, end)| end > from);
        let inside = stack.last().is_none_or(|&(_, end)| to <= end);
        stack.push((from, to));
        in_order && inside
    })
}

#[test]
fn the_check_of_nesting_catches_an_overlap() {
    let slice = |ts, dur| Event { ph: 'X', ts, dur, ..Event::default() };
    assert!(slices_nest(&[slice(0.0, 3.0), slice(1.0, 2.0), slice(3.0, 1.0)]));
    assert!(!slices_nest(&[slice(0.0, 3.0), slice(1.0, 2.001)]));
}

#[test]
fn an_election_has_a_track_for_each_node_and_a_slice_for_each_move() {
    let folder = Folder::new();
    let summary = folder.summary("run", ABILENE, &format!("--algorithm leader {FLAGS}"));
    let timeline = Timeline::of(&folder);
    let tracks = timeline.named("thread_name");
    assert_eq!((tracks.len(), tracks[0].args["name"].as_str()), (11, Some("New York")));
    for (rule, moves) in summary["moves_by_rule"].as_object().unwrap() {
        assert_eq!(timeline.named(rule).len(), *moves, "{rule}");
    }
    assert!(!timeline.named("wait").is_empty() && slices_nest(&timeline.trace_events));

    for counter in ["roots", "errors", "misled"] {
        let values = timeline.named(counter);
        assert!(values.iter().any(|value| value.args["nodes"] != 0));
        assert_eq!(values.last().unwrap().args["nodes"], 0);
        assert!(values.is_sorted_by_key(|value| value.ts));
    }
    let [stabilized] = timeline.named("stabilized")[..] else { panic!("not one mark") };
    assert_eq!(stabilized.args["step"], summary["stabilization"]["moves"]);
    assert_eq!(stabilized.ts, timeline.named("roots").last().unwrap().ts);
    assert_eq!(timeline.named("silent").len(), 1);
}

#[test]
fn times_are_the_stamps_in_microseconds_and_lock_waits_lie_inside_waits() {
    let folder = Folder::new();
    folder.write_trace(&["a", "b"], &[(0, 1)]);
    folder.stamp_trace(|_| r#""ns":9001,"cpu":3,"lock_wait":2000"#.into());
    folder.summary("replay", "trace.jsonl", "--perfetto timeline.json");

    let timeline = Timeline::of(&folder);
    let slices = timeline.trace_events.iter().filter(|event| event.ph == 'X' && event.tid == 1);
    let slices: Vec<_> = slices.map(|slice| (slice.name.as_str(), slice.ts, slice.dur)).collect();
    assert_eq!(slices, [("wait", 0.0, 8.751), ("lock wait", 6.751, 2.0), ("U", 8.751, 0.25)]);
    assert_eq!(timeline.named("U")[0].args["cpu"], 3);
    assert_eq!(timeline.named("wait")[1].args["ended"], "with the run");
}

#[test]
fn faults_are_marked_and_slices_still_nest() {
    let folder = Folder::new();
    let trace = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1/faults.jsonl");
    let summary = folder.summary("replay", trace, "--perfetto timeline.json");
    let hits = fs::read_to_string(trace).unwrap().matches(r#""rule":"fault""#).count();
    let timeline = Timeline::of(&folder);
    assert_eq!(timeline.named("fault").len(), summary["faults"]);
    assert!(hits > 0 && timeline.named("hit").len() == hits);
    assert_eq!(timeline.named("stabilized").len(), summary["episodes"]);
    assert!(slices_nest(&timeline.trace_events));
}

#[test]
fn a_long_run_is_capped_with_a_notice_and_keeps_its_verdict() {
    let folder = Folder::new();
    let mut moves: Vec<_> = (0..130_000).map(|i| (i % 2, (i as i32 / 2 + 1) % 4)).collect();
    moves.push((1, 3));
    folder.write_trace(&["a", "b"], &moves);
    // Stamps far apart give each move a wait.
    folder.stamp_trace(|i| format!(r#""ns":{}"#, i * 1000));
    folder.summary("replay", "trace.jsonl", "--perfetto timeline.json");

    let timeline = Timeline::of(&folder);
    assert!((240_000..=250_000).contains(&timeline.trace_events.len()));
    let notice = timeline.other_data["notices"][0].as_str().unwrap();
    assert!(notice.starts_with("capped at 250,000 events"));
    assert_eq!(timeline.named(notice).len(), 1);
    assert_eq!(timeline.named("violation")[0].args["step"], 130_001);
}

#[test]
fn names_stay_text_and_a_step_without_a_stamp_takes_a_microsecond() {
    let folder = Folder::new();
    folder.write_trace(&HOSTILE_NAMES, &[(0, 1), (1, 1)]);
    folder.summary("replay", "trace.jsonl", "--perfetto timeline.json");
    let timeline = Timeline::of(&folder);
    let tracks = timeline.named("thread_name");
    assert!(tracks.iter().map(|track| &track.args["name"]).eq(&HOSTILE_NAMES));
    let moves = timeline.named("U");
    assert!(moves.iter().map(|slice| (slice.ts, slice.dur)).eq([(0.0, 1.0), (1.0, 1.0)]));
}

#[test]
fn a_simulation_is_in_steps_to_its_end() {
    let folder = Folder::new();
    let summary = folder.summary("simulate", "ring:8", &format!("--daemon central {FLAGS}"));
    let (timeline, steps) = (Timeline::of(&folder), summary["moves"].as_f64().unwrap());
    assert_eq!(timeline.named("end")[0].ts, steps);
    assert!(timeline.trace_events.iter().all(|event| event.ts + event.dur <= steps));
}

#[cfg(target_os = "linux")]
#[test]
fn tasks_are_slices_and_the_losses_are_spelled_out_in_the_names_of_tracks() {
    let folder = Folder::new();
    let summary = folder.summary("run", "ring:6", &format!("--init clean --task 100us {FLAGS}"));
    let timeline = Timeline::of(&folder);
    assert!(slices_nest(&timeline.trace_events));
    assert_eq!(timeline.named("task").len(), summary["moves"]);
    let spans = timeline.trace_events.iter().filter(|event| event.ph == 'b');
    let (cpus, waits): (Vec<_>, Vec<_>) = spans.partition(|event| event.name.starts_with("CPU "));
    assert_eq!(cpus.len(), summary["scheduler"]["by_cpu"].as_object().unwrap().len());
    let worst = summary["scheduler"]["worst_waits"].as_array().unwrap();
    assert!(!worst.is_empty() && waits.iter().map(|event| &event.args).eq(worst));
    assert!(
        waits[0].name.starts_with("Worst wait 1: node ") && waits[0].name.contains("meanwhile")
    );
}
