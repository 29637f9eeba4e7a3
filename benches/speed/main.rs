//! `cargo bench [-- SECTION...]`, where the sections are listed in `main`. `TURNS` in the environment
//! sets how often each case is measured, and `BASELINE` names another build of the command.
//!
//! Every measurement is a new process, because ArcSwap's cost and the futex table outlive the
//! threads that raised them. A section's cases take turns, so that drift in the machine's speed
//! falls on all of them, and each cell is a median.

mod baselines;
mod comparisons;
mod files;
mod memory;
mod model;
mod other_build;
mod table;

use std::{env, process::Command, time::Duration};

use baselines::WARM_UP;
use serde_json::{Value, json};
use table::{Section, rate};

const LENGTH: Duration = Duration::from_millis(500);
const TOPOLOGIES: [&str; 4] = ["ring:64", "torus:32x32", "torus:64x64", "complete:64"];
/// What this program is given to take one measurement of its own.
const CHILD: &str = "--child";

fn main() {
    let arguments: Vec<String> =
        env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, case, topology] = &arguments[..]
        && flag == CHILD
    {
        return println!("{}", measure_here(case, topology));
    }
    let sections: [(&str, fn()); 10] = [
        ("targets", targets),
        ("unaudited", unaudited),
        ("choices", choices),
        ("threads", threads),
        ("memory", memory),
        ("files", files),
        ("simulate", simulate),
        ("verify", verify),
        ("baseline", other_build::compare),
        ("comparisons", comparisons::comparisons),
    ];
    let names = sections.map(|(name, _)| name);
    if let Some(unknown) = arguments.iter().find(|wanted| !names.contains(&wanted.as_str())) {
        eprintln!("no section is called {unknown}; there are {}", names.join(", "));
        std::process::exit(2);
    }
    for (name, section) in sections {
        if arguments.is_empty() || arguments.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}

fn measure_here(case: &str, topology: &str) -> Value {
    let value = match case {
        "read" => return files::read(topology),
        "textbook" => baselines::textbook(&topology.parse().unwrap(), LENGTH),
        "floor" => baselines::floor(&topology.parse().unwrap(), LENGTH),
        "bare loop" => model::bare_loop(1000, 100),
        "simulate" => model::simulate(1000, 100),
        "plain search" => model::plain_search(5),
        "verify" => model::verify(5),
        _ => unreachable!("no case is called {case}"),
    };
    json!({ "value": value })
}

/// A case is flags for the command, or else one of this program's own.
fn measure(case: &str, topology: &str) -> Value {
    measure_for(LENGTH, case, topology)
}

/// Gives the command a warm-up like the baselines'. It counts from its start, so the moves of a run
/// as long as the warm-up are taken off.
fn measure_warm(case: &str, topology: &str) -> Value {
    let mut whole = measure_for(WARM_UP + LENGTH, case, topology);
    if is_command(case) {
        let start = measure_for(WARM_UP, case, topology);
        let later = |key: &str| whole[key].as_f64().unwrap() - start[key].as_f64().unwrap();
        whole["value"] = json!(later("moves") / later("seconds"));
    }
    whole
}

fn is_command(case: &str) -> bool {
    case.starts_with("--") || case.is_empty()
}

/// The baselines keep their own time.
fn measure_for(length: Duration, case: &str, topology: &str) -> Value {
    let output = if is_command(case) {
        Command::new(env!("CARGO_BIN_EXE_unison-rt"))
            .args(["run", topology, "--init", "clean", "--seed", "1", "--json", "--duration"])
            .arg(length.as_secs_f64().to_string())
            .args(case.split_whitespace())
            .current_dir(env!("CARGO_TARGET_TMPDIR"))
            .output()
    } else {
        Command::new(env::current_exe().unwrap()).args([CHILD, case, topology]).output()
    };
    let output = output.unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| {
        panic!("{case} on {topology}: {}", String::from_utf8_lossy(&output.stderr))
    })
}

/// The figure that this program worked out, or else the command's moves per second.
fn value(result: &Value) -> Option<f64> {
    result["value"].as_f64().or(result["moves_per_second"].as_f64())
}

/// The ratio is near its aim, so it takes many turns to tell on which side.
fn targets() {
    let cases = ["floor", ""];
    let section = Section::take("moves per second", &TOPOLOGIES, &cases, 9, measure_warm);
    cases.iter().for_each(|case| section.values(case, value, rate));
    section.ratio("", "floor", value);
    section.interval("", "floor", value);
    let machine = |result: &Value, key| result["machine"][key].as_f64();
    let audited = |r: &Value| Some(r["moves"].as_f64()? / machine(r, "observer_cpu_seconds")?);
    section.row("moves per observer CPU second", "", audited, rate);
    let waited = |r: &Value| Some(machine(r, "observer_wait_seconds")? / r["seconds"].as_f64()?);
    section
        .row("time that nodes waited for it", "", waited, |share| format!("{:.0}%", 100.0 * share));
}

fn unaudited() {
    let cases = ["textbook", "--no-audit", "floor"];
    let section = Section::take("without the audit", &TOPOLOGIES, &cases, 3, measure_warm);
    section.ratio("--no-audit", "textbook", value);
    section.ratio("--no-audit", "floor", value);
}

fn choices() {
    let cpus = measure("", "path:1")["machine"]["cpus"].clone();
    let one_cpu = format!("--cpus {}", cpus[0]);
    let mut cases = vec![
        "--register arc-swap",
        "--protocol global",
        "--wait park",
        "--wait yield",
        "--wait spin",
        "--algorithm leader --mode greedy",
        "--trace bench.jsonl",
    ];
    cases.extend(cpus.is_array().then_some(&*one_cpu));
    let section = Section::take("audited", &TOPOLOGIES, &[&[""], &cases[..]].concat(), 3, measure);
    section.values("", value, rate);
    cases.iter().for_each(|case| section.ratio(case, "", value));
}

fn threads() {
    let rings = ["ring:2", "ring:16", "ring:128", "ring:1024", "ring:10000"];
    let election = "--algorithm leader --mode greedy";
    let section = Section::take("threads", &rings, &["--no-audit", "", election], 3, measure);
    section.values("--no-audit", value, rate);
    section.values("", value, rate);
    let startup = |result: &Value| result["machine"]["startup_seconds"].as_f64();
    section.row("start-up", "", startup, |seconds| format!("{:.1} ms", 1e3 * seconds));
    let per_node = |result: &Value| {
        Some(
            result["machine"]["peak_resident_bytes"].as_f64()?
                / result["topology"]["nodes"].as_f64()?,
        )
    };
    for (label, case) in [("peak resident ÷ nodes", ""), ("the same, election", election)] {
        section.row(label, case, per_node, |bytes| format!("{:.1} KiB", bytes / 1024.0));
    }
}

fn memory() {
    let cases = ["memory load", "stressapptest", "stressapptest -F", "read loop"];
    let measure = |case: &str, size: &str| {
        let mebibytes = size.trim_end_matches(" MiB");
        json!({ "value": match case {
            "memory load" => memory::load(mebibytes),
            "stressapptest" => memory::stressapptest(mebibytes, &[]),
            "stressapptest -F" => memory::stressapptest(mebibytes, &["-F"]),
            _ => memory::read_loop(mebibytes),
        }})
    };
    let section = Section::take("GB/s, read and written", &["512 MiB"], &cases, 3, measure);
    cases.iter().for_each(|case| section.values(case, value, |rate| format!("{:.1}", rate / 1e9)));
    cases[1..].iter().for_each(|case| section.ratio("memory load", case, value));
}

fn files() {
    let (small, large) = ("50000", "500000");
    let read =
        |nodes: &str, format: &str| measure("read", &files::write(format, nodes.parse().unwrap()));
    let section = Section::take("reading a tree", &files::FORMATS, &[small, large], 3, read);
    let kib = |result: &Value| result["kib"].as_f64();
    section.row("time, 500000 nodes", large, value, |seconds| format!("{:.0} ms", 1e3 * seconds));
    section.ratio(large, small, value);
    section.row("memory, 500000 nodes", large, kib, |kib| format!("{:.0} MiB", kib / 1024.0));
    section.ratio(large, small, kib);
}

fn simulate() {
    let cases = ["bare loop", "simulate"];
    let section = Section::take("moves per second", &["torus:1000x1000"], &cases, 3, measure);
    cases.iter().for_each(|case| section.values(case, value, rate));
    section.ratio("simulate", "bare loop", value);
}

fn verify() {
    let cases = ["plain search", "verify"];
    let section = Section::take("seconds", &["path:5"], &cases, 1, measure);
    cases.iter().for_each(|case| section.values(case, value, |seconds| format!("{seconds:.1}")));
    section.ratio("verify", "plain search", value);
}
