//! Makes a row of the JSON that a run printed. Any key but the verdict may be missing.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;

use super::{Row, Status, cell};
use crate::{
    machine::cpu_list,
    summary::{Violation, comparison::median},
};

impl Row {
    /// From what `--json` printed.
    pub(in crate::campaign) fn from_summary(json: &[u8]) -> Option<Self> {
        /// A [`Value`] would round this.
        #[derive(Deserialize)]
        struct Exact {
            states_per_node: Option<u128>,
        }

        let Exact { states_per_node } = serde_json::from_slice(json).ok()?;
        let summary: &Value = &serde_json::from_slice(json).ok()?;
        let count = |pointer| summary.pointer(pointer).and_then(Value::as_u64);
        let real = |pointer| rounded(summary.pointer(pointer)?.as_f64()?);
        let findings = items(&summary["findings"]).filter_map(|finding| finding["kind"].as_str());
        let findings = Vec::from_iter(findings.collect::<BTreeSet<_>>());
        let migrations = count("/scheduler/migrations").zip(count("/moves").filter(|&n| n > 0));
        let verdict = Status::deserialize(&summary["verdict"]).ok()?;
        let note = if verdict == Status::Pass { String::new() } else { cause(summary) };
        // `score` has the scheduler's figures at its top.
        let scheduler = if summary["cases"].is_array() { summary } else { &summary["scheduler"] };
        let row = Self {
            nodes: count("/topology/nodes"),
            edges: count("/topology/edges"),
            diameter: count("/topology/diameter"),
            period_used: count("/period"),
            states_per_node,
            cpus_used: summary["machine"]["cpus"].as_array().map(Vec::len),
            stabilization_rounds: count("/stabilization/rounds"),
            stabilization_moves: count("/stabilization/moves"),
            stabilization_seconds: real("/stabilization/seconds"),
            silence_rounds: count("/silence/rounds"),
            silence_moves: count("/silence/moves"),
            moves: count("/moves"),
            seconds: real("/seconds"),
            moves_per_second: real("/moves_per_second"),
            peak_resident_bytes: count("/machine/peak_resident_bytes"),
            bits_per_node: count("/bits_per_node"),
            voluntary_switches_per_move: real("/kernel/voluntary_per_move"),
            involuntary_switches_per_move: real("/kernel/involuntary_per_move"),
            migrations_per_move: migrations.and_then(|(n, moves)| rounded(n as f64 / moves as f64)),
            findings: findings.join(" "),
            cpus_to_check: count("/coverage/cpus"),
            cpus_checked: count("/coverage/cpus_checked"),
            cpus_online: count("/coverage/cpus_online"),
            pairs: count("/coverage/pairs"),
            pairs_checked: count("/coverage/pairs_checked"),
            bytes_checked: count("/coverage/bytes_checked"),
            suspects: cell(&Vec::from_iter(items(&summary["suspects"]).map(suspect)).join(" ")),
            verdict,
            note: cell(&note),
            ..Self::of_scheduler(scheduler).with_machine_test(&summary["machine_test"])
        };
        Some(Self { bits_per_node: row.bits(), ..row })
    }

    /// From a summary's `scheduler`, or from a case of `score`.
    pub(in crate::campaign) fn of_scheduler(scheduler: &Value) -> Self {
        let (unpark, wake) = (&scheduler["unpark_latency_ns"], &scheduler["wake_latency_ns"]);
        let real = |key: &str| rounded(scheduler[key].as_f64()?);
        Self {
            unpark_latency_p50_ns: unpark["p50"].as_u64(),
            unpark_latency_p99_ns: unpark["p99"].as_u64(),
            unpark_latency_p999_ns: unpark["p999"].as_u64(),
            unpark_latency_max_ns: unpark["max"].as_u64(),
            wake_latency_p50_ns: wake["p50"].as_u64(),
            wake_latency_p99_ns: wake["p99"].as_u64(),
            wake_latency_p999_ns: wake["p999"].as_u64(),
            wake_latency_max_ns: wake["max"].as_u64(),
            score: real("score"),
            idle_while_ready: real("idle_while_ready"),
            taken_by_others: real("taken_by_others"),
            task_cost: real("task_cost"),
            worst_wait_ns: scheduler["worst_waits"][0]["waited_ns"].as_u64(),
            ..Self::default()
        }
    }

    fn with_machine_test(self, test: &Value) -> Self {
        const ERRORS: [&str; 4] = [
            "machine_checks",
            "corrected_machine_checks",
            "corrected_memory_errors",
            "uncorrected_memory_errors",
        ];
        let host = |key: &str| cell(test["host"][key].as_str().unwrap_or_default());
        let rate = |cpu: &Value| Some((cpu["cpu"].as_u64()?, cpu["compute_rate"].as_f64()?));
        let rates = Vec::from_iter(items(&test["by_cpu"]).filter_map(rate));
        let slowest = rates.iter().min_by(|a, b| a.1.total_cmp(&b.1));
        let errors = ERRORS.iter().filter_map(|&key| test["health"][key].as_u64());
        Self {
            cpu_model: host("cpu_model"),
            microcode: host("microcode"),
            board_serial: host("board_serial"),
            memory_bytes: test["host"]["memory_bytes"].as_u64(),
            compute_rate: median(rates.iter().map(|&(_, rate)| rate)).and_then(rounded),
            slowest_cpu: slowest.map(|&(cpu, _)| cpu),
            slowest_compute_rate: slowest.and_then(|&(_, rate)| rounded(rate)),
            hardware_errors: errors.reduce(u64::saturating_add),
            ..self
        }
    }
}

/// Six digits are more than a timing has, and survive a spreadsheet unchanged.
fn rounded(value: f64) -> Option<f64> {
    format!("{value:.5e}").parse().ok()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The sentence on a suspect, with its NUMA node.
fn suspect(suspect: &Value) -> String {
    let message = suspect["message"].as_str().unwrap_or_default();
    match suspect["numa_node"].as_u64().map(|node| format!("NUMA node {node}")) {
        Some(node) if !message.contains(&node) => format!("{node}: {message}"),
        _ => message.into(),
    }
}

/// Why a run with this summary did not pass.
fn cause(summary: &Value) -> String {
    let is_machine_test = summary["machine_test"].is_object();
    let unchecked = Vec::deserialize(&summary["coverage"]["unchecked_cpus"]).unwrap_or_default();
    let ending = summary["ending"].as_str().unwrap_or_default();
    if let Ok(mut violation) = Violation::deserialize(&summary["violations"][0]) {
        // A place in the machine test's ring would be taken for a NUMA node.
        violation.node.take_if(|_| is_machine_test);
        violation.to_string()
    } else if let Some(stuck) = summary["stuck"][0]["message"].as_str() {
        format!("{ending}: {stuck}")
    } else if is_machine_test && !unchecked.is_empty() {
        format!("{ending}: no checked work on CPU {}", cpu_list(&unchecked))
    } else {
        ending.into()
    }
}

#[test]
fn a_machine_test_names_its_slowest_cpu_and_numa_nodes_but_no_place_in_the_ring() {
    let summary = serde_json::json!({
        "verdict": "violation",
        "violations": [{"check": "data", "node": "7", "cpu": 2, "expected": "0", "found": "1"}],
        "suspects": [{"kind": "memory", "numa_node": 1, "message": "A page decayed."}],
        "machine_test": {
            "by_cpu": [
                {"cpu": 0, "compute_rate": 9},
                {"cpu": 2, "compute_rate": 4},
                {"cpu": 3, "compute_rate": 8},
            ],
            "health": {"corrected_machine_checks": 2, "corrected_memory_errors": 1},
        },
    });
    let row = Row::from_summary(summary.to_string().as_bytes()).unwrap();
    assert_eq!(
        [row.note, row.suspects],
        ["data, CPU 2: expected 0; found 1", "NUMA node 1: A page decayed."]
    );
    assert_eq!(
        (row.compute_rate, row.slowest_cpu, row.hardware_errors),
        (Some(8.0), Some(2), Some(3))
    );
}
