//! Ends child processes.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Child, Command},
};

use rustix::process::{self, Pid, Signal};

/// Has the kernel kill the process that `command` starts when the thread that starts it ends.
pub(crate) fn die_with_parent(command: &mut Command) {
    let parent = process::getpid();
    // SAFETY: it makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(move || die_with(parent)) };
}

/// The same, called in the child of `parent`.
pub(super) fn die_with(parent: Pid) -> io::Result<()> {
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    // A parent that has died already sends no signal.
    if process::getppid() == Some(parent) { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
}

/// Asks a child that has not been waited for to end, and wakes it if it is stopped.
pub(crate) fn terminate(child: &mut Child) -> io::Result<()> {
    let pid = Pid::from_child(child);
    process::kill_process(pid, Signal::TERM)?;
    Ok(process::kill_process(pid, Signal::CONT)?)
}
