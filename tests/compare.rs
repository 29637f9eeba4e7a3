//! Comparisons, through the command.

use std::{fs, process::Command};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Short runs that pass however loaded the machine is.
const QUICK: &str = "ring:3 --init clean --wait park --ticks 20 --runs 2";
const STORED: &str = include_str!("fixtures/stored/campaign/comparison.json");

/// Standard output and standard error.
#[track_caller]
fn compare(folder: &TempDir, arguments: &str, status: i32) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unison-rt"));
    command.current_dir(folder).arg("compare").args(arguments.split_whitespace());
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert_eq!(output.status.code(), Some(status), "{out}{err}");
    (out, err)
}

#[track_caller]
fn found(folder: &TempDir, arguments: &str) -> Value {
    serde_json::from_str(&compare(folder, &format!("{arguments} --json"), 0).0).unwrap()
}

fn fits_a_screen(text: &str) -> bool {
    text.lines().count() <= 23 && text.lines().all(|line| line.chars().count() <= 80)
}

/// A folder with the stored comparison, and a copy that `change` has altered.
fn with_saved(change: impl FnOnce(&mut Value)) -> TempDir {
    let (folder, mut copy) = (TempDir::new().unwrap(), serde_json::from_str(STORED).unwrap());
    change(&mut copy);
    fs::write(folder.path().join("a.json"), STORED).unwrap();
    fs::write(folder.path().join("b.json"), copy.to_string()).unwrap();
    folder
}

#[test]
fn work_in_each_move_differs_from_none() {
    // On a complete graph no two moves overlap, so the work adds up however many CPUs there are.
    let folder = TempDir::new().unwrap();
    let flags = "complete:4 --init clean --wait park --ticks 100 --runs 30 --vary work=0us,20us";
    let found = found(&folder, &format!("{flags} --plot p.svg"));
    assert_eq!(found["differs"], true, "{found}");
    for contrast in found["comparisons"].as_array().unwrap() {
        let ends = contrast["interval"][0].as_f64().zip(contrast["interval"][1].as_f64());
        let Some((low, high)) = ends else { continue };
        assert!((low..high).contains(&contrast["ratio"].as_f64().unwrap()));
        assert_eq!(contrast["differs"], !(low..=high).contains(&1.0));
        assert_eq!(contrast["differs"], contrast["could_have_missed"].is_null());
    }
    let plot = fs::read_to_string(folder.path().join("p.svg")).unwrap();
    roxmltree::Document::parse(&plot).unwrap();
    assert!(plot.contains("B = work=20us") && plot.contains("moves per second"));
}

#[test]
fn each_setting_gets_the_common_flags_and_its_own() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("s.toml"), "slow-by = '1us'\nkeep-futex-table = true").unwrap();
    let vary = "--vary slow=0,1;2 --vary no_audit=false,true --config s.toml";
    let found = found(&folder, &format!("{QUICK} {vary}"));
    let series = found["series"].as_array().unwrap();
    let names: Vec<_> = series.iter().map(|series| &series["name"]).collect();
    let wanted = [
        "slow=0,1 no-audit=no",
        "slow=0,1 no-audit=yes",
        "slow=2 no-audit=no",
        "slow=2 no-audit=yes",
    ];
    assert_eq!(names, wanted);
    assert_eq!(
        series[1]["conditions"]["command"],
        "unison-rt run ring:3 --init=clean --keep-futex-table --no-audit --seed=1 --slow=0,1 \
         --slow-by=1us --ticks=20 --wait=park"
    );
    assert!(series.iter().all(|series| series["runs"] == 2));
    assert!(series[1]["samples"]["wake_latency_p50_ns"].is_null());
    let longest = |figure: &str| series[0]["samples"][figure][0].as_f64().unwrap();
    assert!(longest("wake_latency_p999_ns") <= longest("wake_latency_max_ns"));
}

#[test]
fn many_settings_fit_a_screen_and_a_value_may_be_repeated() {
    let folder = TempDir::new().unwrap();
    let (text, _) = compare(&folder, &format!("{QUICK} --vary seed=1,1,1,1,1,1 --save s.json"), 0);
    assert!(fits_a_screen(&text) && text.contains("more, with --details"), "{text}");
    assert_eq!(compare(&folder, "s.json", 0).0, text);
    assert_eq!(compare(&folder, "s.json --details", 0).0.matches("\nmoves per second").count(), 5);
}

#[test]
fn what_is_saved_can_be_compared() {
    let folder = TempDir::new().unwrap();
    assert!(compare(&folder, &format!("{QUICK} --save a.json"), 0).0.contains("greatest"));
    compare(&folder, &format!("{QUICK} --work 1us --save b.json"), 0);
    let (text, _) = compare(&folder, "a.json b.json", 0);
    assert!(
        text.contains("A = a.json, B = b.json") && text.contains("none → --work=1us"),
        "{text}"
    );
}

#[test]
fn stored_runs_open_and_a_planted_change_is_put_in_words() {
    let folder = with_saved(|saved| {
        let series = &mut saved["series"][0];
        series["conditions"]["kernel"] = json!("Linux 9.9\u{1b}[2J<b>");
        series["findings"] = json!({"throttled": 7});
        let speeds = series["samples"]["moves_per_second"].as_array_mut().unwrap();
        speeds.iter_mut().for_each(|speed| *speed = json!(speed.as_f64().unwrap() / 10.0));
    });
    assert!(
        compare(&folder, "a.json a.json", 0).0.contains("No difference seen. A change of up to")
    );
    let (text, _) = compare(&folder, "a.json b.json", 0);
    assert!(fits_a_screen(&text), "{text}");
    let said = [
        "b.json differs from a.json: throughput 10× lower.",
        r"→ Linux 9.9\u{1b}[2J",
        "throttled in 7 runs of b.json",
    ];
    assert!(said.iter().all(|words| text.contains(words)), "{text}");
    let found = found(&folder, "a.json b.json");
    let differing =
        found["comparisons"].as_array().unwrap().iter().filter(|c| c["differs"] == true);
    assert_eq!(Vec::from_iter(differing.map(|c| &c["figure"])), ["moves_per_second"]);
}

#[test]
fn a_damaged_or_unlike_file_is_refused() {
    let cases = [
        ("/schema", json!(2), "its schema is 2"),
        ("/series", json!([]), "no series"),
        ("/series/0/name", json!("wait=park"), "the same --vary"),
        ("/series/0/samples/moves_per_second/0", json!(-1), "no figure can be -1"),
        ("/series/0/samples/moves_per_second/0", json!("fast"), "line 1"),
    ];
    for (pointer, value, complaint) in cases {
        let folder = with_saved(|saved| *saved.pointer_mut(pointer).unwrap() = value);
        let (_, said) = compare(&folder, "a.json b.json", 2);
        assert!(said.contains("b.json") && said.contains(complaint), "{said}");
    }
}

#[test]
fn mistakes_are_refused_and_no_file_is_lost() {
    let folder = with_saved(|_| {});
    fs::write(folder.path().join("g.txt"), "a b\n").unwrap();
    let cases = [
        ("", "nothing to compare"),
        ("ring:4", "--vary KEY=A,B"),
        ("--vary wait=park,yield", "no topology"),
        ("- --vary wait=park,yield", "name a file"),
        ("ring:4 --vary wait=park", "two values"),
        ("ring:4 --vary polcy=other,batch", "did you mean `policy`?"),
        ("ring:4 --vary wait=park,nap", "cannot be \"nap\""),
        ("ring:4 --vary seed=1,2 --vary seed=3,4", "twice"),
        ("ring:4 --vary cpu-count=1,99999", "too many"),
        ("ring:4 --ticks 3 --vary duration=1s,2s", "cannot be used with"),
        ("ring:4 --ticks 1 --vary period=9,2 --save a.json", "period=2: --period 2 is below"),
        ("g.txt --save g.txt", "already an input"),
        ("--vary topology=ring:4,g.txt --plot g.txt", "already an input"),
        ("a.json b.json --plot a.json", "already an input"),
        ("a.json --save b.json", "a.json holds saved runs"),
        ("a.json b.json --fail-if speed<1", "use one of moves_per_second,"),
        ("a.json b.json --fail-if moves_per_second", "in quotes"),
        ("a.json b.json --fail-if moves_per_second<nan", "in quotes"),
        ("a.json --fail-if moves_per_second<1", "needs two settings"),
        ("ring:4 --save b.json --fail-if moves_per_second<1", "needs two settings"),
    ];
    for (arguments, complaint) in cases {
        let (_, said) = compare(&folder, arguments, 2);
        assert!(said.contains(complaint), "{arguments}: {said}");
    }
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!([read("a.json"), read("g.txt")], [STORED, "a b\n"]);
}

#[test]
fn runs_that_do_not_pass_are_no_comparison() {
    let folder = TempDir::new().unwrap();
    let deadlock =
        "ring:4 --allow-small-period --period 4 --init C0,C1,C2,C3 --vary wait=park,yield";
    assert!(compare(&folder, deadlock, 1).1.contains("violation: unison-rt run ring:4"));
    let late = "ring:3 --wait park --ticks 99999999999 --timeout 10ms --runs 2 --vary seed=1,2";
    assert!(compare(&folder, late, 4).0.contains("Too few runs passed"));
    let (_, said) = compare(&folder, &late.replace("ring:3", "path:2 --fail-if score<1"), 4);
    assert!(said.contains("timed-out") && !said.contains("no checked work"), "{said}");
}

#[test]
fn a_gate_fails_passes_or_stays_open_as_the_whole_interval_does() {
    let folder = with_saved(|saved| {
        let speeds = saved["series"][0]["samples"]["moves_per_second"].as_array_mut().unwrap();
        speeds.iter_mut().for_each(|speed| *speed = json!(speed.as_f64().unwrap() / 10.0));
    });
    let cases = [
        ("moves_per_second<0.95", 1, "FAIL: moves_per_second<0.95 for b.json: the ratio is 0.0"),
        ("moves_per_second>1.05", 0, "No --fail-if is met"),
        ("moves_per_second<0.1", 4, "UNDECIDED: moves_per_second<0.1"),
        ("score<0.95", 4, "the runs lack that figure"),
        ("migrations_per_move>1.1", 0, "No --fail-if is met"),
        ("score<0.95 --fail-if moves_per_second<0.5 --fail-if moves_per_second>2", 1, "FAIL"),
    ];
    for (condition, status, words) in cases {
        let arguments = format!("a.json b.json --fail-if {condition}");
        let (text, _) = compare(&folder, &arguments, status);
        assert!(text.contains(words) && fits_a_screen(&text), "{text}");
        let (json, _) = compare(&folder, &format!("{arguments} --json"), status);
        let verdict = ["pass", "violation", "", "", "inconclusive"][status as usize];
        assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["verdict"], verdict);
        // The gate was that command's, and is no property of the runs.
        fs::write(folder.path().join("c.json"), json).unwrap();
        compare(&folder, "c.json", 0);
    }
}

#[test]
fn what_could_be_missed_is_told_in_each_direction() {
    let folder = with_saved(|saved| {
        let series = |speeds: Vec<f64>| {
            json!({"name": "", "conditions": {}, "runs": 3, "left_out": 0, "findings": {},
                   "samples": {"moves_per_second": speeds}})
        };
        saved["series"] = json!([series(vec![100.0; 3]), series(vec![75.1, 82.0, 89.6])]);
    });
    let (text, _) = compare(&folder, "b.json", 0);
    assert!(text.contains("0.66–1.02") && !text.contains('±'), "{text}");
    assert!(text.contains("34% lower or 2% higher"), "{text}");
}

#[test]
#[cfg(target_os = "linux")]
fn tasks_and_whole_scores_have_a_score_to_compare() {
    let folder = with_saved(|_| {});
    for runs in ["ring:3 --init clean --task 50us --ticks 50", "score --duration 500ms"] {
        let found = found(&folder, &format!("{runs} --runs 2 --vary policy=other,batch"));
        assert_eq!(found["comparisons"][0]["figure"], "score", "{found}");
    }
    assert!(compare(&folder, "score --vary task=1us,2us", 2).1.contains("`score` has no --task"));
}

#[test]
fn stored_scores_are_compared_by_case_or_run_by_run() {
    let stored = include_str!("fixtures/stored/campaign/score.json");
    let mut halved: Value = serde_json::from_str(stored).unwrap();
    let halve = |of: &mut Value| of["score"] = json!(of["score"].as_f64().unwrap() / 2.0);
    halved["cases"].as_array_mut().unwrap().iter_mut().for_each(halve);
    halve(&mut halved);
    let folder = TempDir::new().unwrap();
    for (scores, heading) in [(1, "one score of 5 cases each"), (3, "3 runs each")] {
        fs::write(folder.path().join("a.json"), stored.repeat(scores)).unwrap();
        fs::write(folder.path().join("b.json"), format!("{halved:#}\n").repeat(scores)).unwrap();
        let (text, _) = compare(&folder, "a.json b.json --fail-if score<0.6", 1);
        assert!(text.starts_with(heading) && text.contains("  0.50  "), "{text}");
        compare(&folder, "b.json a.json --fail-if score<0.6", 0);
    }
}

#[test]
fn a_stored_comparison_with_a_gate_and_scores_opens_whole() {
    let stored = include_str!("fixtures/stored/campaign/gated.json");
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.json"), stored).unwrap();
    let (again, _) = compare(&folder, "a.json --fail-if moves_per_second<0.95 --json", 1);
    let [stored, again] = [stored, &again].map(|json| serde_json::from_str::<Value>(json).unwrap());
    assert_eq!([&again["series"], &again["gates"]], [&stored["series"], &stored["gates"]]);
}
