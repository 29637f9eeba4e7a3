//! Turns the signals that would kill a run into a request to end it, so that its result is kept.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::{Error, error::INTERRUPTED};

/// Signals this close to the first are the same request: `timeout` signals its child and then
/// the child's group, and a wrapper may pass on a Ctrl-C that the terminal sent to both.
const ECHO: Duration = Duration::from_millis(500);

/// From now on SIGINT, SIGTERM and SIGHUP set the flag that this returns. A user who insists with
/// another SIGINT or SIGTERM ends the process at once, and SIGQUIT does as it would have.
///
/// `restore` is called on each of them, before the process can end. Call this once in a process.
pub(crate) fn catch(restore: impl Fn() + Send + 'static) -> Result<Arc<AtomicBool>, Error> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let signals: Vec<_> = [SIGINT, SIGTERM].into_iter().chain(system::hangup()).collect();
    // The handler sets the flag itself, as a thread of ours may wait long for a CPU.
    let flag = |&signal| signal_hook::flag::register(signal, Arc::clone(&interrupt)).map(drop);
    system::listen(&signals, restore)
        .and_then(|()| signals.iter().try_for_each(flag))
        .map_err(uncaught)?;
    Ok(interrupt)
}

/// As [`catch`], but with no thread, for a process that forks. It is to call the function that this
/// also returns now and then, which ends the process if the user insists.
pub(crate) fn catch_without_thread() -> Result<(Arc<AtomicBool>, impl FnMut()), Error> {
    let (interrupt, has_come): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
    let ending = [SIGINT, SIGTERM].into_iter().chain(system::hangup()).map(|it| (it, &interrupt));
    for (signal, flag) in ending.chain([SIGINT, SIGTERM].map(|it| (it, &has_come))) {
        signal_hook::flag::register(signal, Arc::clone(flag)).map_err(uncaught)?;
    }
    let mut first = None;
    let look = move || {
        if has_come.swap(false, Relaxed) && first.get_or_insert_with(Instant::now).elapsed() > ECHO
        {
            signal_hook::low_level::exit(INTERRUPTED.into());
        }
    };
    Ok((interrupt, look))
}

fn uncaught(cause: std::io::Error) -> Error {
    Error::Machine(format!("cannot catch signals: {cause}"))
}

/// From now on a write past `ulimit -f` fails, instead of killing the process.
pub(crate) fn survive_file_limit() {
    // If this fails, the limit kills as it would any program.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

#[cfg(unix)]
mod system {
    use std::{ffi::c_int, fs, io, thread, time::Instant};

    use signal_hook::{
        consts::{SIGHUP, SIGQUIT},
        iterator::Signals,
        low_level::{emulate_default_handler, exit},
    };

    use super::{ECHO, INTERRUPTED};

    /// SIGHUP, if it is known not to be ignored: under `nohup` the run must go on.
    pub(super) fn hangup() -> Option<c_int> {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        let ignored = u128::from_str_radix(ignored.trim(), 16).ok()?;
        (ignored & 1 << (SIGHUP - 1) == 0).then_some(SIGHUP)
    }

    pub(super) fn listen(signals: &[c_int], restore: impl Fn() + Send + 'static) -> io::Result<()> {
        let mut signals = Signals::new(signals)?;
        let handle = signals.handle();
        let listen = move || {
            let mut first = None;
            for signal in &mut signals {
                let insists = first.get_or_insert_with(Instant::now).elapsed() > ECHO;
                restore();
                match signal {
                    SIGQUIT => drop(emulate_default_handler(signal)),
                    // The shell and the kernel each send one, and nobody is there to be impatient.
                    SIGHUP => {}
                    _ if insists => exit(INTERRUPTED.into()),
                    _ => {}
                }
            }
        };
        match thread::Builder::new().name("signals".into()).spawn(listen) {
            Ok(_) => handle.add_signal(SIGQUIT),
            // The flag works without it, and a run that needs threads will say what it lacks.
            Err(_) => Ok(()),
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::{ffi::c_int, io};

    pub(super) fn hangup() -> Option<c_int> {
        None
    }

    pub(super) fn listen(_: &[c_int], _: impl Fn()) -> io::Result<()> {
        Ok(())
    }
}
