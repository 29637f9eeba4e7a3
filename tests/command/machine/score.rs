//! Tasks, the score, and trouble that is caused from outside. Other tests run beside these, so
//! nothing is asserted that more load could undo.

use std::{
    fs,
    process::{Child, Command},
    thread,
    time::Duration,
};

use rustix::{
    process::{Pid, Signal, kill_process},
    thread::{CpuSet, sched_getaffinity, sched_setaffinity},
};
use serde_json::Value;

use super::started;
use crate::{Desk, Ran};

fn two_cpus() -> Option<[usize; 2]> {
    let allowed = sched_getaffinity(None).unwrap();
    let mut cpus = (0..CpuSet::MAX_CPU).filter(|&cpu| allowed.is_set(cpu));
    Some([cpus.next()?, cpus.next()?])
}

fn pin(thread: Pid, cpu: usize) {
    let mut set = CpuSet::new();
    set.set(cpu);
    sched_setaffinity(Some(thread), &set).unwrap();
}

/// Waits until the process has used this much more CPU time.
fn await_work(child: &Child, ticks: u64) {
    let used = || {
        let stat = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        let times = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
        times.map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
    };
    let end = used() + ticks;
    while used() < end {
        thread::sleep(Duration::from_millis(5));
    }
}

fn interrupted(child: Child) -> Value {
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    serde_json::from_str(&Ran::from(child.wait_with_output().unwrap()).stdout).unwrap()
}

#[test]
fn tasks_are_scored_from_any_start_and_their_figures_add_up() {
    for flags in ["", "--init clean --uneven --footprint 1M", "--algorithm leader --mode greedy"] {
        let summary =
            Desk::new().json(&format!("run torus:3x3 --task 200us --ticks 30 {flags}"), 0);
        let figures = &summary["scheduler"];
        let number = |value: &Value| value.as_f64().unwrap_or_else(|| panic!("{figures}"));
        let (score, tasks) = (number(&figures["score"]), &figures["tasks"]);
        assert!(0.0 < score && score <= 1.0 && number(&figures["task_cost"]) > 0.0, "{figures}");
        assert!(number(&tasks["count"]) >= number(&summary["moves_by_rule"]["U"]), "{summary}");
        let by_cpu = figures["by_cpu"].as_object().unwrap().values();
        assert_eq!(by_cpu.map(|cpu| number(&cpu["task_ns"])).sum::<f64>(), tasks["cpu_ns"]);
        assert!(number(&figures["idle_while_ready"]) + number(&figures["taken_by_others"]) < 1.0);
        assert_eq!(summary["machine"]["settings"]["task"], "200us");
    }
    assert!(Desk::new().json("run ring:4", 0)["scheduler"]["score"].is_null());
}

#[test]
fn a_task_that_the_end_cuts_short_makes_no_move() {
    let summary = Desk::new().json("run ring:4 --init clean --task 1h --duration 100ms", 0);
    assert!(summary["moves"] == 0 && summary["stuck"].as_array().unwrap().is_empty(), "{summary}");
}

#[test]
fn working_sets_that_cannot_fit_are_refused() {
    Desk::new().refuses("run ring:64 --task 1ms --footprint 1P", 3, &["64.0 PiB", "--footprint"]);
    Desk::new().refuses("run ring:4 --task 1ms --footprint 64", 2, &["such as 64K"]);
    Desk::new().refuses("score --duration forever", 2, &["such as 10s"]);
}

#[test]
fn threads_moved_onto_one_of_two_cpus_score_half_at_most() {
    let (desk, Some([first, second])) = (Desk::new(), two_cpus()) else { return };
    let line =
        format!("run torus:8x8 --init clean --task 200us --duration 1h --cpus {first},{second}");
    let child = started(&desk, &line);
    let tasks = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
    for id in tasks.map(|task| task.file_name().to_str().unwrap().parse().unwrap()) {
        pin(Pid::from_raw(id).unwrap(), first);
    }
    await_work(&child, 50);
    let figures = &interrupted(child)["scheduler"];
    // Some moves may have come before the threads were moved.
    let [on_first, on_second] =
        [first, second].map(|cpu| figures["by_cpu"][cpu.to_string()]["task_ns"].as_f64().unwrap());
    assert!(figures["score"].as_f64().unwrap() <= 0.52 * (1.0 + on_second / on_first), "{figures}");
}

#[test]
fn a_busy_process_is_named_with_its_cpu_and_its_name_stays_text() {
    let (desk, Some([_, cpu])) = (Desk::new(), two_cpus()) else { return };
    let script = r#"printf '<b>\033[31m) "x' >/proc/self/comm; while :; do :; done"#;
    let mut hog = Command::new("sh").args(["-c", script]).spawn().unwrap();
    pin(Pid::from_child(&hog), cpu);
    let line = "run ring:4 --wait park --slow 0 --duration 1h --report r.html --perfetto p.json";
    let child = started(&desk, line);
    await_work(&hog, 40);
    let summary = interrupted(child);
    hog.kill().and_then(|()| hog.wait()).unwrap();
    let findings = summary["findings"].as_array().unwrap();
    let finding = findings.iter().find(|it| it["pid"] == hog.id());
    let finding = finding.unwrap_or_else(|| panic!("{} is not in {findings:?}", hog.id()));
    assert_eq!((&finding["kind"], &finding["cpu"]), (&"other-process".into(), &cpu.into()));
    assert_eq!(finding["name"], "<b>\x1b[31m) \"x");
    assert!(summary["scheduler"]["by_cpu"][cpu.to_string()]["others_ns"].as_u64() > Some(0));
    assert!(!desk.read("r.html").contains("<b>\\u001b") && !desk.read("p.json").contains('\x1b'));
}

#[test]
fn score_fits_a_screen_and_its_number_is_the_mean_of_its_cases() {
    let desk = Desk::new();
    let card = desk.json("score --duration 2s --policy batch --report s.html", 0);
    let cases = card["cases"].as_array().unwrap();
    let product: f64 = cases.iter().map(|case| case["score"].as_f64().unwrap()).product();
    assert!((product.powf(0.2) - card["score"].as_f64().unwrap()).abs() < 1e-9, "{card}");
    assert!(card["machine"]["policy"] == "batch" && card["machine"]["settings"]["wait"] == "park");
    let page = desk.read("s.html");
    for case in cases {
        assert!(case["unpark_latency_ns"].is_object(), "its threads sleep");
        assert!(page.contains(&format!("<h2>{}</h2>", case["name"].as_str().unwrap())));
    }
    let text = desk.run("score --duration 2s").stdout;
    assert!(
        text.lines().count() <= 23 && text.lines().last().unwrap().starts_with("SCORE "),
        "{text}"
    );
}

#[test]
fn an_interrupted_score_has_no_number() {
    let desk = Desk::new();
    let card = interrupted(started(&desk, "score --duration 1h"));
    assert!(card["verdict"] == "interrupted" && card["score"].is_null(), "{card}");
}

#[test]
fn a_stored_trace_keeps_the_process_that_its_run_named() {
    let summary = Desk::new().json("replay @/tests/fixtures/stored/other-process.jsonl", 0);
    assert!(summary["findings"][0]["name"] == "backup" && summary["findings"][0]["pid"] == 10939);
    assert_eq!(summary["scheduler"]["worst_waits"][0]["waited_ns"], 450_498_184 - 300_278_026);
}
