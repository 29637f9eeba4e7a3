//! The test's log, in version 2.0 of the Open Compute Project's format for diagnostics.
//!
//! Each turn is a step. Beside what other tools read, steps hold extensions of ours: each failure,
//! and now and then the whole [`Record`]. Every entry is on disk before the test goes on, so that a
//! machine that resets leaves its evidence.

use std::{
    fs::File,
    io::{self, BufRead, ErrorKind, Read, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{policy::Turn, record::Record};
use crate::{
    Error,
    machine::cpu_list,
    runtime::flag_value,
    summary::{Ending, Failure, Finding, FindingKind, Load, Part, Summary, Verdict, Violation},
    units,
};

const NAME: &str = "unison-rt";
const FORMAT: u64 = 1;
/// A line is shorter than this on a machine of any size.
const LINE_LIMIT: u64 = 64 << 20;
/// The steps before and after the turns.
const FIRST_STEP: &str = "plan";
const LAST_STEP: &str = "verdict";

/// The content of an extension of ours.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Entry {
    Turn {
        load: Load,
        cpus: String,
        seconds: f64,
    },
    Failure {
        failure: Box<Failure>,
        violation: Violation,
    },
    /// Without its failures, which have entries of their own.
    Record(Box<Record>),
    End(Ending),
}

/// A log that is being written. After an error it writes no more, and the test goes on.
pub(crate) struct Log {
    path: PathBuf,
    file: File,
    /// The lines that are not on disk yet, and how many there have been in all.
    pending: String,
    lines: u64,
    step: String,
    error: Option<io::Error>,
}

impl Log {
    /// An earlier log stays as it is until the test begins.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let file = File::options().write(true).create(true).truncate(false).open(path).map_err(
            |cause| {
                Error::Input(format!(
                    "cannot write {}: {cause}; give --log another place",
                    path.display()
                ))
            },
        )?;
        // The name must last as well. Not every file system can sync a folder.
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        let _ = File::open(folder).map(|folder| folder.sync_all());
        let (pending, lines, step, error) = Default::default();
        Ok(Self { path: path.into(), file, pending, lines, step, error })
    }

    /// An error if any of it could not be written.
    pub(crate) fn close(self) -> Result<(), Error> {
        let failed =
            |cause| Err(Error::Machine(format!("cannot write {}: {cause}", self.path.display())));
        self.error.map_or(Ok(()), failed)
    }

    pub(super) fn begin(&mut self, record: &Record) {
        if self.file.metadata().is_ok_and(|it| it.is_file()) {
            self.error = self.file.set_len(0).err();
        }
        let host = &record.test.host;
        let cpus = record.test.cpus.iter().map(|cpu| {
            let mut info =
                json!({"hardwareInfoId": format!("cpu{}", cpu.cpu), "name": cpu.to_string()});
            host.cpu_model.iter().for_each(|model| info["partNumber"] = json!(model));
            info
        });
        let dut = json!({
            "dutInfoId": host.name.as_deref().unwrap_or("unknown"),
            "hardwareInfos": Vec::from_iter(cpus),
            "metadata": host,
        });
        self.line("schemaVersion", json!({"major": 2, "minor": 0}));
        let start = json!({
            "name": NAME,
            "version": record.machine.version,
            "commandLine": record.machine.command_line.join(" "),
            "parameters": {"seed": record.seed, "loads": record.loads},
            "dutInfo": dut,
            "metadata": {"format": FORMAT},
        });
        self.line("testRunArtifact", json!({"testRunStart": start}));
        self.step(FIRST_STEP.into(), FIRST_STEP.into());
        self.record(record);
    }

    pub(super) fn turn(&mut self, turn: &Turn, seconds: f64) {
        let mut cpus = turn.ring.clone();
        cpus.sort_unstable();
        let (load, cpus) = (turn.load, cpu_list(&cpus));
        self.step(turn.number.to_string(), format!("{} on CPUs {cpus}", flag_value(load)));
        self.entry(&Entry::Turn { load, cpus, seconds });
    }

    pub(super) fn failure(&mut self, failure: Failure, violation: Violation) {
        self.in_step("log", json!({"severity": "ERROR", "message": violation.to_string()}));
        self.entry(&Entry::Failure { failure: failure.into(), violation });
    }

    pub(super) fn record(&mut self, record: &Record) {
        let mut record = Box::new(record.clone());
        (record.test.failures, record.violations) = Default::default();
        self.entry(&Entry::Record(record));
    }

    pub(super) fn end(&mut self, record: &Record, ending: Ending, summary: &Summary) {
        self.step(LAST_STEP.into(), LAST_STEP.into());
        self.record(record);
        for finding in &summary.findings {
            self.in_step("log", json!({"severity": "WARNING", "message": finding.message}));
        }
        for suspect in &summary.suspects {
            let kind = if suspect.confirmed { "FAIL" } else { "UNKNOWN" };
            let verdict =
                format!("suspect {}", suspect.part.name()).to_lowercase().replace(' ', "-");
            let mut diagnosis =
                json!({"verdict": verdict, "type": kind, "message": suspect.message});
            if let Part::Cpu(cpu) = suspect.part {
                diagnosis["hardwareInfoId"] = format!("cpu{}", cpu.cpu).into();
            }
            self.in_step("diagnosis", diagnosis);
        }
        let (kind, status, result) = match summary.verdict {
            Verdict::Pass => ("PASS", "COMPLETE", "PASS"),
            Verdict::Violation => ("FAIL", "COMPLETE", "FAIL"),
            Verdict::Inconclusive | Verdict::Interrupted => ("UNKNOWN", "ERROR", "NOT_APPLICABLE"),
        };
        self.in_step(
            "diagnosis",
            json!({"verdict": format!("machine-test-{}", summary.verdict), "type": kind}),
        );
        self.entry(&Entry::End(ending));
        self.in_step("testStepEnd", json!({"status": "COMPLETE"}));
        self.line("testRunArtifact", json!({"testRunEnd": {"status": status, "result": result}}));
        self.sync();
    }

    /// Ends the step before, and starts one.
    fn step(&mut self, id: String, name: String) {
        if !self.step.is_empty() {
            self.in_step("testStepEnd", json!({"status": "COMPLETE"}));
        }
        self.step = id;
        self.in_step("testStepStart", json!({"name": name}));
    }

    fn entry(&mut self, entry: &Entry) {
        self.in_step("extension", json!({"name": NAME, "content": entry}));
        self.sync();
    }

    fn in_step(&mut self, kind: &str, artifact: Value) {
        self.line("testStepArtifact", json!({"testStepId": self.step, kind: artifact}));
    }

    fn line(&mut self, kind: &str, artifact: Value) {
        let now = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
        self.pending += &format!(
            "{}\n",
            json!({kind: artifact, "sequenceNumber": self.lines, "timestamp": now})
        );
        self.lines += 1;
    }

    fn sync(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        if self.error.is_none() {
            // A pipe has no disk.
            let synced = |file: &File| {
                file.sync_data().or_else(|cause| {
                    (cause.kind() == ErrorKind::InvalidInput).then_some(()).ok_or(cause)
                })
            };
            self.error =
                self.file.write_all(pending.as_bytes()).and_then(|()| synced(&self.file)).err();
        }
    }
}

/// Whether a file that begins so is such a log.
pub(crate) fn is_log(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    start
        .trim_start_matches('\u{feff}')
        .trim_start()
        .lines()
        .next()
        .is_some_and(|line| line.contains("\"schemaVersion\""))
}

/// The summary of a log, whole or cut off. `name` is for errors.
pub(crate) fn replay(mut file: impl BufRead, name: &str) -> Result<Summary, Error> {
    let mut replay = Replay::default();
    let mut line = Vec::new();
    for number in 1.. {
        let wrong = |cause: String| Error::Input(format!("{name}, line {number}: {cause}"));
        line.clear();
        // After a reset, a file or a raw device may go on with zeros.
        let has_ended =
            matches!(file.fill_buf().map_err(|it| wrong(it.to_string()))?, [] | [0, ..]);
        if has_ended || replay.has_run_ended {
            break;
        }
        (&mut file)
            .take(LINE_LIMIT)
            .read_until(b'\n', &mut line)
            .map_err(|it| wrong(it.to_string()))?;
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        match serde_json::from_slice(text) {
            Ok(value) => replay.take(value).map_err(wrong)?,
            Err(_) if text.is_empty() => {}
            // The test was cut off as it wrote this line.
            Err(_) if !line.ends_with(b"\n") || line.contains(&0) => break,
            Err(cause) => {
                return Err(wrong(format!(
                    "it is not JSON ({cause}); replay the log as it was written"
                )));
            }
        }
    }
    replay.conclude().ok_or_else(|| {
        Error::Input(format!("{name} ends before the test began; nothing was tested"))
    })
}

#[derive(Default)]
struct Replay {
    lines: u64,
    version: String,
    record: Option<Box<Record>>,
    failures: Vec<(Failure, Violation)>,
    turn: Option<(Load, String, f64)>,
    ending: Option<Ending>,
    has_run_ended: bool,
}

impl Replay {
    fn take(&mut self, line: Value) -> Result<(), String> {
        if line["sequenceNumber"] != self.lines {
            return Err(format!(
                "its sequenceNumber is not {}; replay one whole log, as it was written",
                self.lines
            ));
        }
        self.lines += 1;
        let (run, extension) = (&line["testRunArtifact"], &line["testStepArtifact"]["extension"]);
        if let Some(start) = run.get("testRunStart") {
            if start["name"] != NAME || start["metadata"]["format"] != FORMAT {
                return Err(format!(
                    "this is not a log of {NAME} in format {FORMAT}; open it with the program that wrote it"
                ));
            }
            self.version = start["version"].as_str().unwrap_or_default().into();
        }
        self.has_run_ended = run.get("testRunEnd").is_some();
        if extension["name"] == NAME {
            match Entry::deserialize(&extension["content"])
                .map_err(|cause| format!("its entry is damaged: {cause}"))?
            {
                Entry::Turn { load, cpus, seconds } => self.turn = Some((load, cpus, seconds)),
                Entry::Failure { failure, violation } => self.failures.push((*failure, violation)),
                Entry::Record(record) if record.test.cpus.len() > 1 << 16 => {
                    return Err("its entry has more than 65,536 CPUs".into());
                }
                Entry::Record(record) => self.record = Some(record),
                Entry::End(ending) => self.ending = Some(ending),
            }
        }
        Ok(())
    }

    fn conclude(self) -> Option<Summary> {
        let mut record = self.record?;
        record.machine.version = self.version.leak();
        for (failure, violation) in &self.failures {
            record.add_failure(failure, violation);
            record.seconds = record.seconds.max(failure.seconds);
        }
        let ending = self.ending.filter(|_| self.has_run_ended);
        if ending.is_none() {
            let during =
                self.turn.map_or("before its first turn".into(), |(load, cpus, seconds)| {
                    record.seconds = record.seconds.max(seconds);
                    format!(
                        "in a turn of {} on CPUs {cpus}, begun after {}",
                        flag_value(load),
                        units::seconds(seconds)
                    )
                });
            let message = format!(
                "The log is cut off {during}: the test was killed, or the machine went down."
            );
            record.findings.insert(0, Finding::new(FindingKind::CutOff, None, message));
        }
        Some(record.into_summary(ending.unwrap_or(Ending::CutShort)))
    }
}
