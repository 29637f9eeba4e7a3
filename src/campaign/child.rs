//! Makes runs, each in a new process: what threads leave behind in one would slow the next run.

use std::{
    collections::HashSet,
    io::{self, IsTerminal, Read},
    process::{Child, Command, Output, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{
    cpus::Mask,
    frontend::Frontend,
    row::{Row, Status, plain},
    run::Run,
};
use crate::{Error, error::INTERRUPTED, text};

/// How often a waiting campaign looks for an interrupt.
const BEAT: Duration = Duration::from_millis(100);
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
            wait(command.spawn()?, interrupt)
        });
        let Output { status, stdout, stderr } =
            output.map_err(|cause| Error::Machine(format!("cannot make a run: {cause}")))?;
        if interrupt.load(Ordering::Relaxed) || status.code() == Some(INTERRUPTED.into()) {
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
            match status.code() {
                Some(2) => Row::failed(Status::Invalid, said),
                Some(3) => Row::failed(Status::Refused, said),
                _ => Row::failed(Status::Crashed, &format!("{status} {said}")),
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

/// [`Child::wait_with_output`], but an interrupt kills the child: SIGTERM reaches us alone.
fn wait(mut child: Child, interrupt: &AtomicBool) -> io::Result<Output> {
    fn drain(pipe: Option<impl Read>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        pipe.map_or(Ok(0), |mut pipe| pipe.read_to_end(&mut bytes)).map(|_| bytes)
    }

    let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
    let (sender, receiver) = channel::bounded(1);
    thread::scope(|scope| {
        let stderr = scope.spawn(|| drain(stderr));
        scope.spawn(move || sender.send(drain(stdout)));
        let stdout = loop {
            match receiver.recv_timeout(BEAT) {
                Ok(stdout) => break stdout?,
                Err(_) if interrupt.load(Ordering::Relaxed) => child.kill()?,
                Err(_) => {}
            }
        };
        let stderr = stderr.join().expect("reading does not panic")?;
        Ok(Output { status: child.wait()?, stdout, stderr })
    })
}
