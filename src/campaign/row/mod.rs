//! What the table keeps of one run.

mod from_summary;

use std::{collections::BTreeMap, fmt, time::SystemTime};

use serde::{
    Deserialize, Serialize,
    de::value::{self, StrDeserializer},
};

use crate::{summary::comparison::Figure, text};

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
    pub(super) moves: Option<u64>,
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
            Figure::SilenceMoves => real(self.silence_moves),
            Figure::StabilizationMoves => real(self.stabilization_moves),
        };
        // A table may have been edited.
        value.filter(|value| (0.0..f64::INFINITY).contains(value))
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

/// The variant that is serialized as `name`.
pub(super) fn named<'a, T: Deserialize<'a>>(name: &'a str) -> Option<T> {
    T::deserialize(StrDeserializer::<value::Error>::new(name)).ok()
}
