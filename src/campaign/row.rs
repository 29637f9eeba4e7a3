//! What the table keeps of one run.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    machine::cpu_list,
    order::distinct,
    summary::{Violation, comparison::Figure},
    text,
};

/// The number of a row's run and, if each host has a row for that run, its host.
pub(super) type RowKey = (usize, Option<String>);
pub(super) type Rows = BTreeMap<RowKey, Row>;

/// The columns that a table may lack, since the first release did not write them.
pub(super) const LATER_COLUMNS: [&str; 15] = [
    "bits_per_node",
    "unpark_latency_p50_ns",
    "unpark_latency_p99_ns",
    "voluntary_switches_per_move",
    "involuntary_switches_per_move",
    "migrations_per_move",
    "findings",
    "cpus_to_check",
    "cpus_checked",
    "pairs",
    "pairs_checked",
    "bytes_checked",
    "suspects",
    "host",
    "kernel",
];
/// The columns that hold text, even if it looks like a number.
pub(super) const TEXT_COLUMNS: [&str; 5] = ["findings", "suspects", "host", "kernel", "note"];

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

/// The columns after the settings. None has a flag's name.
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
    /// Why the run did not pass.
    pub(super) note: String,
    /// Last, since no part of one verdict is another: a row that was cut short cannot be read.
    pub(super) verdict: Status,
}

impl Row {
    pub(super) fn failed(verdict: Status, note: &str) -> Self {
        Self { verdict, note: cell(note), ..Self::default() }
    }

    pub(super) fn made_on(self, host: &str, kernel: &str) -> Self {
        Self { host: host.into(), kernel: kernel.into(), ..self }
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
        let each = |list: &str, key: &str| {
            let items = summary[list].as_array().into_iter().flatten();
            items.filter_map(|item| item[key].as_str()).collect::<Vec<_>>()
        };
        let findings = distinct(each("findings", "kind"));
        let migrations = count("/scheduler/migrations").zip(count("/moves").filter(|&n| n > 0));
        let verdict = Status::deserialize(&summary["verdict"]).ok()?;
        let note = if verdict == Status::Pass { String::new() } else { cause(summary) };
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
            wake_latency_p50_ns: count("/scheduler/wake_latency_ns/p50"),
            wake_latency_p99_ns: count("/scheduler/wake_latency_ns/p99"),
            peak_resident_bytes: count("/machine/peak_resident_bytes"),
            bits_per_node: count("/bits_per_node"),
            unpark_latency_p50_ns: count("/scheduler/unpark_latency_ns/p50"),
            unpark_latency_p99_ns: count("/scheduler/unpark_latency_ns/p99"),
            voluntary_switches_per_move: real("/kernel/voluntary_per_move"),
            involuntary_switches_per_move: real("/kernel/involuntary_per_move"),
            migrations_per_move: migrations.and_then(|(n, moves)| rounded(n as f64 / moves as f64)),
            findings: findings.join(" "),
            cpus_to_check: count("/coverage/cpus"),
            cpus_checked: count("/coverage/cpus_checked"),
            pairs: count("/coverage/pairs"),
            pairs_checked: count("/coverage/pairs_checked"),
            bytes_checked: count("/coverage/bytes_checked"),
            suspects: cell(&each("suspects", "message").join(" ")),
            ..Self::failed(verdict, &note)
        };
        Some(Self { bits_per_node: row.bits(), ..row })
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

/// Why a run with this summary did not pass.
fn cause(summary: &Value) -> String {
    let unchecked = Vec::deserialize(&summary["coverage"]["unchecked_cpus"]).unwrap_or_default();
    let ending = summary["ending"].as_str().unwrap_or_default();
    if let Ok(violation) = Violation::deserialize(&summary["violations"][0]) {
        violation.to_string()
    } else if let Some(stuck) = summary["stuck"][0]["message"].as_str() {
        format!("{ending}: {stuck}")
    } else if summary["suspects"].is_array() && !unchecked.is_empty() {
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
