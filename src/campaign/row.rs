//! What the table keeps of one run.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::program::Program;
use crate::{summary::Violation, text};

/// Rows by the number of their run.
pub(super) type Rows = BTreeMap<usize, Row>;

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
    period_used: Option<u64>,
    pub(super) states_per_node: Option<u128>,
    pub(super) cpus_used: Option<usize>,
    /// On the machine that made the run; a merge tells a skipped run from a lost one by it.
    pub(super) cpus_available: Option<usize>,
    pub(super) stabilization_rounds: Option<u64>,
    pub(super) stabilization_moves: Option<u64>,
    stabilization_seconds: Option<f64>,
    silence_rounds: Option<u64>,
    silence_moves: Option<u64>,
    moves: Option<u64>,
    seconds: Option<f64>,
    pub(super) moves_per_second: Option<f64>,
    wake_latency_p50_ns: Option<u64>,
    wake_latency_p99_ns: Option<u64>,
    peak_resident_bytes: Option<u64>,
    /// Why the run did not pass.
    pub(super) note: String,
    /// Last, since no part of one verdict is another: a row that was cut short cannot be read.
    pub(super) verdict: Status,
}

impl Row {
    pub(super) fn failed(verdict: Status, note: &str) -> Self {
        Self { verdict, note: cell(note), ..Self::default() }
    }

    /// From what `--json` printed.
    pub(super) fn from_summary(json: &[u8], program: &Program) -> Option<Self> {
        let summary: Value = serde_json::from_slice(json).ok()?;
        let count = |pointer| summary.pointer(pointer).and_then(Value::as_u64);
        // Six digits are more than a timing has, and survive a spreadsheet unchanged.
        let real = |pointer| format!("{:.5e}", summary.pointer(pointer)?.as_f64()?).parse().ok();
        let verdict = Status::deserialize(&summary["verdict"]).ok()?;
        let note = match Violation::deserialize(&summary["violations"][0]) {
            Ok(violation) => violation.to_string(),
            Err(_) if verdict == Status::Pass => String::new(),
            Err(_) => summary["ending"].as_str()?.into(),
        };
        Some(Self {
            nodes: count("/topology/nodes"),
            edges: count("/topology/edges"),
            diameter: count("/topology/diameter"),
            period_used: count("/period"),
            states_per_node: (program.states_per_node)(&summary),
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
            ..Self::failed(verdict, &note)
        })
    }
}

/// Text on one line, which no spreadsheet takes for a formula.
pub(super) fn cell(text: &str) -> String {
    let text = text::printable(text.trim());
    let is_formula = text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.into() }
}
