//! What the table keeps of one run.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    time::SystemTime,
};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    machine::cpu_list,
    summary::{
        Violation,
        comparison::{Figure, median},
    },
    text,
};

/// The number of a row's run and, if each host has a row for that run, its host.
pub(super) type RowKey = (usize, Option<String>);
pub(super) type Rows = BTreeMap<RowKey, Row>;

/// The columns that hold text, even if it looks like a number.
pub(super) const TEXT_COLUMNS: [&str; 9] = [
    "findings",
    "suspects",
    "host",
    "kernel",
    "started",
    "cpu_model",
    "microcode",
    "board_serial",
    "note",
];

/// What a formula may begin with.
const FORMULA: [char; 4] = ['=', '+', '-', '@'];

/// How a run ended, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    #[default]
    Pass,
    Inconclusive,
    /// Its settings or its topology were wrong.
    Invalid,
    /// The machine refused it.
    Refused,
    /// It died without a summary.
    Crashed,
    Violation,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// The columns after the settings. None has a flag's name. The first release wrote none from
/// `bits_per_node` until `note`, so a table may lack any of those.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) nodes: Option<u64>,
    edges: Option<u64>,
    pub(super) diameter: Option<u64>,
    pub(super) period_used: Option<u64>,
    pub(super) states_per_node: Option<u128>,
    pub(super) cpus_used: Option<usize>,
    /// On the machine that made the run; a merge tells a skipped run from a lost one by it.
    pub(super) cpus_available: Option<usize>,
    pub(super) stabilization_rounds: Option<u64>,
    pub(super) stabilization_moves: Option<u64>,
    stabilization_seconds: Option<f64>,
    pub(super) silence_rounds: Option<u64>,
    pub(super) silence_moves: Option<u64>,
    moves: Option<u64>,
    seconds: Option<f64>,
    pub(super) moves_per_second: Option<f64>,
    wake_latency_p50_ns: Option<u64>,
    wake_latency_p99_ns: Option<u64>,
    peak_resident_bytes: Option<u64>,
    bits_per_node: Option<u64>,
    unpark_latency_p50_ns: Option<u64>,
    unpark_latency_p99_ns: Option<u64>,
    voluntary_switches_per_move: Option<f64>,
    involuntary_switches_per_move: Option<f64>,
    migrations_per_move: Option<f64>,
    /// Their kinds, between spaces.
    pub(super) findings: String,
    pub(super) cpus_to_check: Option<u64>,
    pub(super) cpus_checked: Option<u64>,
    pub(super) pairs: Option<u64>,
    pub(super) pairs_checked: Option<u64>,
    pub(super) bytes_checked: Option<u64>,
    /// The machine test's sentence on each.
    pub(super) suspects: String,
    pub(super) host: String,
    pub(super) kernel: String,
    /// When a test of the host began, in RFC 3339.
    pub(super) started: String,
    pub(super) cpu_model: String,
    microcode: String,
    board_serial: String,
    pub(super) cpus_online: Option<u64>,
    pub(super) memory_bytes: Option<u64>,
    /// Kernels a second on the median CPU.
    pub(super) compute_rate: Option<f64>,
    pub(super) slowest_cpu: Option<u64>,
    pub(super) slowest_compute_rate: Option<f64>,
    /// Machine checks and memory errors, corrected or not.
    pub(super) hardware_errors: Option<u64>,
    unpark_latency_p999_ns: Option<u64>,
    unpark_latency_max_ns: Option<u64>,
    wake_latency_p999_ns: Option<u64>,
    wake_latency_max_ns: Option<u64>,
    score: Option<f64>,
    idle_while_ready: Option<f64>,
    taken_by_others: Option<f64>,
    task_cost: Option<f64>,
    worst_wait_ns: Option<u64>,
    /// Why the run did not pass.
    pub(super) note: String,
    /// Last, since no part of one verdict is another: a row that was cut short cannot be read.
    pub(super) verdict: Status,
}

impl Row {
    pub(super) fn failed(verdict: Status, note: &str) -> Self {
        Self { verdict, note: cell(note), ..Self::default() }
    }

    pub(super) fn made_on(self, host: &str, kernel: &str, started: Option<SystemTime>) -> Self {
        let started = started.map(|time| humantime::format_rfc3339_seconds(time).to_string());
        Self {
            host: host.into(),
            kernel: kernel.into(),
            started: started.unwrap_or_default(),
            ..self
        }
    }

    pub(super) fn started(&self) -> Option<SystemTime> {
        humantime::parse_rfc3339_weak(&self.started).ok()
    }

    /// From what `--json` printed.
    pub(super) fn from_summary(json: &[u8]) -> Option<Self> {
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
    pub(super) fn of_scheduler(scheduler: &Value) -> Self {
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

    /// The bits that a node's state takes, if need be from the number of states.
    pub(super) fn bits(&self) -> Option<u64> {
        let for_states = |states: u128| u128::BITS - states.saturating_sub(1).leading_zeros();
        self.bits_per_node.or(self.states_per_node.map(for_states).map(u64::from))
    }

    pub(super) fn figure(&self, figure: Figure) -> Option<f64> {
        let real = |count: Option<u64>| count.map(|count| count as f64);
        let value = match figure {
            Figure::MovesPerSecond => self.moves_per_second,
            Figure::UnparkLatencyP50Ns => real(self.unpark_latency_p50_ns),
            Figure::UnparkLatencyP99Ns => real(self.unpark_latency_p99_ns),
            Figure::WakeLatencyP50Ns => real(self.wake_latency_p50_ns),
            Figure::WakeLatencyP99Ns => real(self.wake_latency_p99_ns),
            Figure::UnparkLatencyP999Ns => real(self.unpark_latency_p999_ns),
            Figure::UnparkLatencyMaxNs => real(self.unpark_latency_max_ns),
            Figure::WakeLatencyP999Ns => real(self.wake_latency_p999_ns),
            Figure::WakeLatencyMaxNs => real(self.wake_latency_max_ns),
            Figure::Score => self.score,
            Figure::IdleWhileReady => self.idle_while_ready,
            Figure::TakenByOthers => self.taken_by_others,
            Figure::TaskCost => self.task_cost,
            Figure::WorstWaitNs => real(self.worst_wait_ns),
            Figure::VoluntarySwitchesPerMove => self.voluntary_switches_per_move,
            Figure::InvoluntarySwitchesPerMove => self.involuntary_switches_per_move,
            Figure::MigrationsPerMove => self.migrations_per_move,
            Figure::StabilizationRounds => real(self.stabilization_rounds),
            Figure::StabilizationMoves => real(self.stabilization_moves),
        };
        // A table may have been edited.
        value.filter(|value| (0.0..f64::INFINITY).contains(value))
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

/// Text on one line, which no spreadsheet takes for a formula.
pub(super) fn cell(text: &str) -> String {
    let text = text::printable(text.trim());
    let is_formula = text.starts_with(FORMULA) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.into() }
}

/// A [`cell`] without its guard against spreadsheets.
pub(super) fn plain(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| text.starts_with(FORMULA)).unwrap_or(cell)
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
