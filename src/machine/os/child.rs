//! Ends child processes.

use std::{
    io,
    process::{Child, Command},
};

#[cfg(target_os = "linux")]
use rustix::process::{self, Pid, Signal};

/// Has the kernel kill the process that `command` starts when the thread that starts it ends.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub(crate) fn die_with_parent(command: &mut Command) {
    use std::os::unix::process::CommandExt;

    let parent = process::getpid();
    // SAFETY: it makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(move || die_with(parent)) };
}

/// The same, called in the child of `parent`.
#[cfg(target_os = "linux")]
pub(super) fn die_with(parent: Pid) -> io::Result<()> {
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    // A parent that has died already sends no signal.
    if process::getppid() == Some(parent) { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
}

/// Asks a child that has not been waited for to end, and wakes it if it is stopped.
#[cfg(target_os = "linux")]
pub(crate) fn terminate(child: &mut Child) -> io::Result<()> {
    let pid = Pid::from_child(child);
    process::kill_process(pid, Signal::TERM)?;
    Ok(process::kill_process(pid, Signal::CONT)?)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn die_with_parent(_: &mut Command) {}

#[cfg(not(target_os = "linux"))]
pub(crate) fn terminate(child: &mut Child) -> io::Result<()> {
    child.kill()
}
