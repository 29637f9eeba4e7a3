//! What the supervisor and its worker say to each other, as lines of JSON on a socket.

use std::{
    collections::BTreeMap,
    io::{self, Write},
    os::unix::net::UnixStream,
};

use serde::{Deserialize, Serialize};

use crate::summary::{Check, Machine, Page, Symptom, Unit, Violation, WrongWord};

/// The supervisor sends a [`Turn`](super::policy::Turn). The worker answers with any failures, each
/// at once, so that it outlasts a crash, and then with one of the others.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Event {
    Failed(Box<Flaw>),
    Done(Box<Report>),
    /// The system would not let it run the turn.
    Refused(String),
}

/// A failure, as the thread that found it knows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Flaw {
    pub(super) symptom: Symptom,
    pub(super) violation: Violation,
    /// Whether the violation's CPUs say anything of where the fault is.
    pub(super) points_to_cpus: bool,
    pub(super) word: Option<WrongWord>,
    pub(super) page: Option<Page>,
}

/// What a turn did.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Report {
    pub(super) moves: u64,
    pub(super) faults: u64,
    pub(super) overlaps: u64,
    pub(super) machine: Option<Machine>,
    pub(super) bytes_checked: u64,
    pub(super) bytes_written: u64,
    /// The bytes that were found right for the first time, by NUMA node.
    pub(super) newly_tested: BTreeMap<usize, u64>,
    /// For each CPU that found work right, the CPUs whose writes it found right, as a CPU list.
    pub(super) read_from: BTreeMap<usize, String>,
    pub(super) units: BTreeMap<usize, Vec<Unit>>,
    pub(super) compute_rates: BTreeMap<usize, f64>,
    /// The time in the kernels, over all CPUs.
    pub(super) kernel_seconds: f64,
}

impl Flaw {
    /// Found on `cpus[0]`, in work that it shares with `cpus[1]`.
    pub(super) fn new(
        symptom: Symptom,
        [cpu, writer_cpu]: [Option<usize>; 2],
        expected: impl Into<String>,
        found: impl Into<String>,
    ) -> Self {
        let check = match symptom {
            Symptom::Miscomputed | Symptom::Disagreed => Check::Compute,
            Symptom::Inconsistent => Check::Consistency,
            Symptom::Crash => Check::Crash,
            Symptom::Poisoned => Check::Hardware,
            _ => Check::Data,
        };
        let (expected, found) = (expected.into(), found.into());
        let violation = Violation {
            check,
            step: None,
            node: None,
            cpu,
            writer_cpu,
            unit: None,
            expected,
            found,
        };
        Self { symptom, violation, points_to_cpus: true, word: None, page: None }
    }

    pub(super) fn in_unit(mut self, unit: Option<Unit>) -> Self {
        self.violation.unit = unit;
        self
    }
}

/// One call writes the whole line, so that threads need no lock, which a crashed one could keep.
pub(super) fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.write_all((serde_json::to_string(message)? + "\n").as_bytes())
}
