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

/// How often a waiting campaign looks for an interrupt.
const BEAT: Duration = Duration::from_millis(100);
/// How often it looks for the end of a process that has closed its pipes.
const GLANCE: Duration = Duration::from_micros(200);

/// What a process has left.
#[derive(Default)]
pub(super) struct Remains {
    /// `None` if it is still there.
    pub(super) status: Option<ExitStatus>,
    pub(super) stdout: Vec<u8>,
    pub(super) stderr: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Pipe {
    Stdout,
    Stderr,
}

/// Once the child has printed its line of JSON, it gets `grace` to end. So it does after an
/// interrupt, which kills it: SIGTERM reaches us alone.
pub(super) fn wait(
    child: &mut Child,
    interrupt: &AtomicBool,
    grace: Duration,
) -> io::Result<Remains> {
    let (sender, lines) = channel::unbounded();
    forward(child.stdout.take(), Pipe::Stdout, sender.clone())?;
    forward(child.stderr.take(), Pipe::Stderr, sender)?;
    let (mut remains, mut done_at) = (Remains::default(), None);
    loop {
        match lines.recv_timeout(BEAT) {
            Ok((Pipe::Stdout, line)) => remains.stdout.extend(line),
            Ok((Pipe::Stderr, line)) => remains.stderr.extend(line),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match child.try_wait()? {
                None => thread::sleep(GLANCE),
                status => return Ok(Remains { status, ..remains }),
            },
        }
        let is_interrupted = interrupt.load(Ordering::Relaxed);
        if is_interrupted {
            child.kill()?;
        }
        if (is_interrupted || remains.stdout.ends_with(b"\n"))
            && done_at.get_or_insert_with(Instant::now).elapsed() >= grace
        {
            return Ok(remains);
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
        let remains = wait(&mut child, &false.into(), Duration::ZERO).unwrap();
        assert_eq!((remains.status, &remains.stdout[..]), (None, &b"verdict\n"[..]));
        // This closes its input, and so ends it.
        child.wait().unwrap();
    }

    #[test]
    fn one_that_ends_is_read_to_its_last_byte() {
        let mut child = shell("echo verdict; printf 'one\\ntwo' >&2; exit 3");
        let remains = wait(&mut child, &false.into(), Duration::MAX).unwrap();
        assert_eq!(remains.status, Some(child.wait().unwrap()));
        assert_eq!(
            (&remains.stdout[..], &remains.stderr[..]),
            (&b"verdict\n"[..], &b"one\ntwo"[..])
        );
    }
}
