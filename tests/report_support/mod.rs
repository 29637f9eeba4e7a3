//! Runs the command for the tests of the report and the timeline.

use std::{fs, path::PathBuf, process::Command};

use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) const ABILENE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/abilene.dot");

/// Names that would do harm if they were taken for markup, script or a placeholder.
pub(crate) const HOSTILE_NAMES: [&str; 6] = [
    "</script>",
    "\"><b>",
    "<!--<script>",
    "<img src=x onerror=console.error(1)>",
    "/*SCRIPT*/ &amp; \\",
    "__proto__",
];

/// A folder in which commands run.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The summary of `unison-rt COMMAND INPUT FLAGS`.
    pub(crate) fn summary(&self, command: &str, input: &str, flags: &str) -> Value {
        let output = Command::new(env!("CARGO_BIN_EXE_unison-rt"))
            .args([command, input, "--json"])
            .args(flags.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap();
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    }

    /// Writes `trace.jsonl`: the unison on a path of these nodes, all at (C, 0), and then `moves`,
    /// each a node that ticks and its clock afterwards.
    pub(crate) fn write_trace(&self, names: &[impl AsRef<str>], moves: &[(usize, i32)]) {
        let (n, correct) = (names.len(), |clock: i32| json!({ "status": "C", "clock": clock }));
        let header = json!({
            "format": "unison-rt-trace", "version": 1, "algorithm": "unison", "period": 2 * n,
            "nodes": names.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
            "edges": (1..n).map(|p| [p - 1, p]).collect::<Vec<_>>(),
            "positions": (0..n).map(|p| [p, 0]).collect::<Vec<_>>(),
            "start": vec![correct(0); n],
        });
        let mut trace = format!("{header}\n");
        for (step, &(node, clock)) in (1..).zip(moves) {
            let line = json!({ "step": step, "node": node, "rule": "U", "state": correct(clock) });
            trace += &format!("{line}\n");
        }
        fs::write(self.path("trace.jsonl"), trace + "{\"end\": \"pass\"}\n").unwrap();
    }

    /// Gives each move of `trace.jsonl` the fields that `stamp` makes of its index.
    pub(crate) fn stamp_trace(&self, stamp: impl Fn(usize) -> String) {
        let trace = fs::read_to_string(self.path("trace.jsonl")).unwrap();
        let stamped = trace.lines().enumerate().map(|(i, line)| match line.contains("\"rule\"") {
            true => format!("{{{},{}\n", stamp(i - 1), &line[1..]),
            false => format!("{line}\n"),
        });
        fs::write(self.path("trace.jsonl"), String::from_iter(stamped)).unwrap();
    }
}
