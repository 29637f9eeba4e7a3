//! Makes runs, each in a new process: what threads leave behind in one would slow the next run.

use std::{
    collections::HashSet,
    io::{self, IsTerminal},
    process::{Command, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::{
    cpus,
    frontend::Frontend,
    process::{self, Output},
    row::{Row, Status, plain},
    run::Run,
};
use crate::{Error, error::INTERRUPTED, machine::os, text, units};

/// How long a run's process may take to end. Giving back a terabyte takes a while.
const GRACE: Duration = Duration::from_secs(120);
/// The time between lines of progress when standard error is no terminal.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

fn arguments(run: &Run, frontend: &Frontend) -> impl Iterator<Item = String> {
    run.arguments.iter().cloned().chain(cpus::flag(run, frontend))
}

/// The run as it would be typed in a shell.
pub(super) fn command_line(run: &Run, frontend: &Frontend) -> String {
    let name = frontend.command.get_name().to_owned();
    arguments(run, frontend).fold(name, |line, argument| line + " " + &text::shell_word(&argument))
}

/// What ends a run from outside.
#[derive(Clone, Copy)]
pub(crate) struct Stop<'a> {
    pub(crate) interrupt: &'a AtomicBool,
    /// For each run's process, in place of the one that follows from its settings.
    pub(crate) deadline: Option<Duration>,
}

/// Makes a known number of runs, one at a time, and shows the progress.
pub(super) struct Launcher<'a> {
    frontend: &'a Frontend,
    stop: Stop<'a>,
    bar: ProgressBar,
    shown: Instant,
    /// The runs' warnings, each of which is passed on once.
    said: HashSet<String>,
}

impl<'a> Launcher<'a> {
    pub(super) fn new(frontend: &'a Frontend, runs: usize, stop: Stop<'a>) -> Self {
        let style = ProgressStyle::with_template("{bar:20} {pos}/{len}  {elapsed}  {wide_msg}");
        let bar = ProgressBar::new(runs as u64).with_style(style.expect("the template is valid"));
        Self { frontend, stop, bar, shown: Instant::now(), said: HashSet::new() }
    }

    /// The run's row and the JSON that it printed; `None` if an interrupt came before its verdict.
    pub(super) fn make(&mut self, run: &Run) -> Result<Option<(Row, Vec<u8>)>, Error> {
        let Self { frontend, stop: Stop { interrupt, deadline }, .. } = *self;
        let deadline = deadline.unwrap_or_else(|| run.deadline(frontend));
        if interrupt.load(Ordering::Relaxed) {
            return Ok(None);
        }
        self.show(command_line(run, frontend));
        let output = std::env::current_exe().and_then(|path| {
            let mut command = Command::new(path);
            command.args(arguments(run, frontend)).arg("--json").env_remove("RUST_LOG");
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
            // Those of `stress` would be taken for its last words.
            command.args(run.is_per_host().then_some("--status-interval=0"));
            os::die_with_parent(&mut command);
            process::wait(&mut command.spawn()?, interrupt, deadline, GRACE)
        });
        let output =
            output.map_err(|cause| Error::Machine(format!("cannot make a run: {cause}")))?;
        if output.status.is_none() {
            self.note("warning: a run's process does not end; it may have a thread on a hung CPU");
        }
        for warning in String::from_utf8_lossy(&output.stderr).lines().filter(is_warning) {
            if self.said.insert(warning.into()) {
                self.note(warning);
            }
        }
        let Some(mut row) = row(&output, interrupt.load(Ordering::Relaxed), deadline) else {
            return Ok(None);
        };
        row.cpus_available = Some(frontend.cpus.len());
        self.bar.inc(1);
        Ok(Some((row, output.stdout)))
    }

    /// Says that a run did not pass, and how to make it again.
    pub(super) fn complain(&self, run: &Run, row: &Row) {
        let command = command_line(run, self.frontend);
        self.note(&format!("{}: {command}: {}", row.verdict, plain(&row.note)));
    }

    fn note(&self, line: &str) {
        self.bar.suspend(|| (self.frontend.note)(line));
    }

    fn show(&mut self, command: String) {
        if !io::stderr().is_terminal() && self.shown.elapsed() >= PROGRESS_INTERVAL {
            let runs = self.bar.length().unwrap_or_default();
            self.note(&format!("{}/{runs}  {command}", self.bar.position()));
            self.shown = Instant::now();
        }
        self.bar.set_message(command);
    }
}

fn is_warning(line: &&str) -> bool {
    line.starts_with("warning:")
}

/// The row of a process, unless an interrupt came before its verdict.
fn row(output: &Output, is_interrupted: bool, deadline: Duration) -> Option<Row> {
    let code = output.status.and_then(|status| status.code());
    let stderr = String::from_utf8_lossy(&output.stderr);
    let said = Vec::from_iter(stderr.lines().filter(|line| !is_warning(line))).join(" ");
    let said = said.trim_start_matches("error: ");
    Some(match (Row::from_summary(&output.stdout), code) {
        (Some(row), _) if matches!(row.verdict, Status::Pass | Status::Violation) => row,
        (None, Some(1)) => Row::failed(Status::Violation, said),
        _ if is_interrupted => return None,
        (None, _) if output.is_late => {
            let deadline = units::seconds(deadline.as_secs_f64());
            Row::failed(Status::Inconclusive, &format!("ended at its --deadline of {deadline}"))
        }
        (_, Some(code)) if code == i32::from(INTERRUPTED) => return None,
        (Some(row), _) => row,
        (None, Some(2)) => Row::failed(Status::Invalid, said),
        (None, Some(3)) => Row::failed(Status::Refused, said),
        (None, _) => {
            let status = output.status.map(|status| status.to_string()).unwrap_or_default();
            Row::failed(Status::Crashed, &format!("{status} {said}"))
        }
    })
}

#[test]
fn an_interrupt_drops_no_violation() {
    let after_interrupt = |verdict: &str| {
        let stdout = format!(r#"{{"verdict": "{verdict}"}}"#).into();
        row(&Output { stdout, ..Output::default() }, true, Duration::MAX).map(|row| row.verdict)
    };
    assert_eq!(after_interrupt("violation"), Some(Status::Violation));
    assert_eq!(after_interrupt("interrupted"), None);
}
