//! Makes one run, in a new process: what threads leave behind in one would slow the next run.

use std::{
    io::{self, Read},
    process::{Child, Command, Output, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use crossbeam::channel;

use super::{
    cpus::Machine,
    plan::Run,
    program::Program,
    row::{Row, Status},
};
use crate::{Error, error::INTERRUPTED, text};

/// How often a waiting campaign looks for an interrupt.
const BEAT: Duration = Duration::from_millis(100);

fn arguments(run: &Run, machine: &Machine) -> impl Iterator<Item = String> {
    run.arguments.iter().cloned().chain(machine.flag_for(run))
}

/// The run as it would be typed in a shell.
pub(super) fn command_line(run: &Run, machine: &Machine) -> String {
    arguments(run, machine).fold("unison-rt".into(), |line, argument| {
        let argument = text::printable(&argument);
        match argument.chars().all(|c| c.is_alphanumeric() || "-_=:,./".contains(c)) {
            true => format!("{line} {argument}"),
            false => format!("{line} '{}'", argument.replace('\'', r"'\''")),
        }
    })
}

/// The run's row and its warnings, or `None` if the campaign was interrupted.
pub(super) fn run(
    run: &Run,
    machine: &Machine,
    program: &Program,
    interrupt: &AtomicBool,
) -> Result<Option<(Row, Vec<String>)>, Error> {
    let output = std::env::current_exe().and_then(|path| {
        let mut command = Command::new(path);
        command.args(arguments(run, machine)).arg("--json").env_remove("RUST_LOG");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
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
    let mut row = Row::from_summary(&stdout, program).unwrap_or_else(|| {
        let said = rest.join(" ");
        let said = said.trim_start_matches("error: ");
        match status.code() {
            Some(2) => Row::failed(Status::Invalid, said),
            Some(3) => Row::failed(Status::Refused, said),
            _ => Row::failed(Status::Crashed, &format!("{status} {said}")),
        }
    });
    row.cpus_available = Some(machine.count());
    Ok(Some((row, warnings.into_iter().map(String::from).collect())))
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
