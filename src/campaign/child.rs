//! Makes runs, each in a new process: what threads leave behind in one would slow the next run.

use std::{
    collections::HashSet,
    io::{self, IsTerminal},
    process::{Command, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{
    cpus::Mask,
    frontend::Frontend,
    process::{self, Remains},
    row::{Row, Status, plain},
    run::Run,
};
use crate::{Error, error::INTERRUPTED, text};

/// How long a run's process may outlast its verdict. Giving back a terabyte takes a while.
const GRACE: Duration = Duration::from_secs(120);
/// The time between lines of progress when standard error is no terminal.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

fn arguments(run: &Run, mask: &Mask) -> impl Iterator<Item = String> {
    run.arguments.iter().cloned().chain(mask.flag_for(run))
}

/// The run as it would be typed in a shell.
pub(super) fn command_line(run: &Run, mask: &Mask, frontend: &Frontend) -> String {
    let name = frontend.command.get_name().to_owned();
    arguments(run, mask).fold(name, |line, argument| line + " " + &text::shell_word(&argument))
}

/// Makes a known number of runs, one at a time, and shows the progress.
pub(super) struct Launcher<'a> {
    frontend: &'a Frontend,
    mask: &'a Mask,
    interrupt: &'a AtomicBool,
    bar: ProgressBar,
    shown: Instant,
    /// The runs' warnings, each of which is passed on once.
    said: HashSet<String>,
}

impl<'a> Launcher<'a> {
    pub(super) fn new(
        frontend: &'a Frontend,
        mask: &'a Mask,
        runs: usize,
        interrupt: &'a AtomicBool,
    ) -> Self {
        let style = ProgressStyle::with_template("{bar:20} {pos}/{len}  {elapsed}  {wide_msg}");
        let bar = ProgressBar::new(runs as u64)
            .with_style(style.expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear);
        Self { frontend, mask, interrupt, bar, shown: Instant::now(), said: HashSet::new() }
    }

    /// The run's row and the JSON that it printed; `None` after an interrupt.
    pub(super) fn make(&mut self, run: &Run) -> Result<Option<(Row, Vec<u8>)>, Error> {
        let Self { frontend, mask, interrupt, .. } = *self;
        if interrupt.load(Ordering::Relaxed) {
            return Ok(None);
        }
        self.show(command_line(run, mask, frontend));
        let output = std::env::current_exe().and_then(|path| {
            let mut command = Command::new(path);
            command.args(arguments(run, mask)).arg("--json").env_remove("RUST_LOG");
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
            // Those of `stress` would be taken for its last words.
            command.args(run.is_per_host().then_some("--status-interval=0"));
            process::wait(&mut command.spawn()?, interrupt, GRACE)
        });
        let Remains { status, stdout, stderr } =
            output.map_err(|cause| Error::Machine(format!("cannot make a run: {cause}")))?;
        if status.is_none() {
            self.note("warning: a run's process does not end; it may have a thread on a hung CPU");
        }
        let code = status.and_then(|status| status.code());
        if interrupt.load(Ordering::Relaxed) || code == Some(INTERRUPTED.into()) {
            return Ok(None);
        }

        let stderr = String::from_utf8_lossy(&stderr);
        let (warnings, rest): (Vec<_>, Vec<_>) =
            stderr.lines().partition(|l| l.starts_with("warning:"));
        for warning in warnings {
            if self.said.insert(warning.into()) {
                self.note(warning);
            }
        }
        let mut row = Row::from_summary(&stdout).unwrap_or_else(|| {
            let said = rest.join(" ");
            let said = said.trim_start_matches("error: ");
            match (code, status) {
                (Some(2), _) => Row::failed(Status::Invalid, said),
                (Some(3), _) => Row::failed(Status::Refused, said),
                (_, Some(status)) => Row::failed(Status::Crashed, &format!("{status} {said}")),
                (_, None) => Row::failed(Status::Crashed, said),
            }
        });
        row.cpus_available = Some(mask.count());
        self.bar.inc(1);
        Ok(Some((row, stdout)))
    }

    /// Says that a run did not pass, and how to make it again.
    pub(super) fn complain(&self, run: &Run, row: &Row) {
        let command = command_line(run, self.mask, self.frontend);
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
