//! Waits for a run's process, and keeps what it printed even if it cannot end.
//!
//! A thread on a hung CPU keeps its process alive, and its pipes open, after the verdict is out.
//! That verdict is the one that a fleet's table is for.

use std::{
    io::{self, BufRead, BufReader, Read},
    process::{Child, ExitStatus},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::{self, RecvTimeoutError, Sender};

use crate::machine::os;

/// How often a waiting campaign looks for an interrupt.
const INTERRUPT_POLL: Duration = Duration::from_millis(100);
/// How often it looks for the end of a process that has closed its pipes.
const EXIT_POLL: Duration = Duration::from_micros(200);
/// A longer time between two polls is one in which we were suspended, as by Ctrl-Z.
const LONGEST_POLL: Duration = Duration::from_secs(1);

/// What a process printed, and how it ended.
#[derive(Default)]
pub(super) struct Output {
    /// `None` if it had to be killed, and may still be there.
    pub(super) status: Option<ExitStatus>,
    pub(super) stdout: Vec<u8>,
    pub(super) stderr: Vec<u8>,
    /// Whether it was asked to end because of its deadline.
    pub(super) is_late: bool,
}

#[derive(Clone, Copy)]
enum Pipe {
    Stdout,
    Stderr,
}

/// At an interrupt or its `deadline` the child is asked to end, so that it can tell what it has
/// found. From then, or from its line of JSON, it has `grace` before it is killed.
pub(super) fn wait(
    child: &mut Child,
    interrupt: &AtomicBool,
    deadline: Duration,
    grace: Duration,
) -> io::Result<Output> {
    let (sender, lines) = channel::unbounded();
    forward(child.stdout.take(), Pipe::Stdout, sender.clone())?;
    forward(child.stderr.take(), Pipe::Stderr, sender)?;
    let (mut output, mut ending_since) = (Output::default(), None);
    let (mut elapsed, mut polled) = (Duration::ZERO, Instant::now());
    loop {
        match lines.recv_timeout(INTERRUPT_POLL) {
            Ok((Pipe::Stdout, line)) => output.stdout.extend(line),
            Ok((Pipe::Stderr, line)) => output.stderr.extend(line),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match child.try_wait()? {
                None => thread::sleep(EXIT_POLL),
                status => return Ok(Output { status, ..output }),
            },
        }
        elapsed += std::mem::replace(&mut polled, Instant::now()).elapsed().min(LONGEST_POLL);
        match ending_since {
            Some(since) if elapsed - since >= grace => return child.kill().map(|()| output),
            Some(_) => {}
            None if output.stdout.ends_with(b"\n") => ending_since = Some(elapsed),
            None if interrupt.load(Ordering::Relaxed) || elapsed >= deadline => {
                os::terminate(child)?;
                output.is_late = elapsed >= deadline;
                ending_since = Some(elapsed);
            }
            None => {}
        }
    }
}

/// Sends a pipe's lines from a thread that nobody waits for.
fn forward(
    source: Option<impl Read + Send + 'static>,
    pipe: Pipe,
    lines: Sender<(Pipe, Vec<u8>)>,
) -> io::Result<()> {
    let Some(mut source) = source.map(BufReader::new) else { return Ok(()) };
    let read = move || {
        let mut line = Vec::new();
        while source.read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
            && lines.send((pipe, std::mem::take(&mut line))).is_ok()
        {}
    };
    thread::Builder::new().name("pipe".into()).spawn(read).map(drop)
}

#[cfg(all(test, unix))]
mod tests {
    use std::process::{Command, Stdio};

    use super::*;

    fn shell(script: &str) -> Child {
        let mut command = Command::new("sh");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.args(["-c", script]).spawn().unwrap()
    }

    #[test]
    fn the_verdict_of_a_process_that_does_not_end_is_kept() {
        let mut child = shell("echo verdict; read never");
        let output = wait(&mut child, &false.into(), Duration::MAX, Duration::ZERO).unwrap();
        assert_eq!((output.status, &output.stdout[..]), (None, &b"verdict\n"[..]));
        assert_eq!(child.wait().unwrap().code(), None);
    }

    /// A shell that has set this `trap` for SIGTERM, and never ends by itself.
    fn trapping(trap: &str) -> Child {
        let mut child = shell(&format!("trap '{trap}' TERM; echo; while :; do :; done"));
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        child
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn an_interrupted_or_late_process_tells_what_it_found_or_is_killed() {
        for (is_interrupted, deadline) in [(true, Duration::MAX), (false, Duration::ZERO)] {
            let mut child = trapping("echo violation; exit 1");
            let output = wait(&mut child, &is_interrupted.into(), deadline, Duration::MAX).unwrap();
            assert_eq!(
                (&output.stdout[..], output.is_late),
                (&b"violation\n"[..], !is_interrupted)
            );
            assert_eq!(child.wait().unwrap().code(), Some(1));
        }
        let mut deaf = trapping("");
        assert!(wait(&mut deaf, &false.into(), Duration::ZERO, Duration::ZERO).unwrap().is_late);
        assert_eq!(deaf.wait().unwrap().code(), None);
    }

    #[test]
    fn one_that_ends_is_read_to_its_last_byte() {
        let mut child = shell("echo verdict; printf 'one\\ntwo' >&2; exit 3");
        let output = wait(&mut child, &false.into(), Duration::MAX, Duration::MAX).unwrap();
        assert_eq!(output.status, Some(child.wait().unwrap()));
        assert_eq!((&output.stdout[..], &output.stderr[..]), (&b"verdict\n"[..], &b"one\ntwo"[..]));
    }
}
