//! A forked child that dies with its parent, and tells it where it crashed.
//!
//! Forking runs none of a program's `main` again, and needs no file to run.

use std::{
    ffi::{c_int, c_void},
    fs::{self, File},
    io, mem,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
    sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst},
};

use crossbeam::atomic::AtomicCell;
use rustix::process::{self, Pid, Signal, WaitOptions};

use super::{
    current_cpu,
    pages::{SharedSlice, held_node_of, poisoned_address},
    thread_id,
};

const FATAL: [(c_int, &str); 6] = [
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGTRAP, "SIGTRAP"),
    (libc::SIGABRT, "SIGABRT"),
];

/// In a child, where its handler writes.
static RECORD: AtomicPtr<Record> = AtomicPtr::new(ptr::null_mut());

/// The first fatal signal of a child.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Crash {
    signal: c_int,
    /// Whether another process sent it.
    pub(crate) was_sent: bool,
    pub(crate) thread_id: Option<u32>,
    pub(crate) cpu: Option<usize>,
    /// The address that the fault was about.
    pub(crate) address: usize,
    /// Whether the hardware has lost that page. If so, the next two say where it is.
    pub(crate) is_poisoned: bool,
    pub(crate) physical_address: Option<u64>,
    pub(crate) numa_node: Option<usize>,
}

#[derive(Default)]
struct Record {
    is_taken: AtomicBool,
    is_written: AtomicBool,
    /// Only its pointer is used, as the cell's own lock is not for a signal handler.
    crash: AtomicCell<Crash>,
}

/// A child process. Dropping it kills it.
pub(crate) struct Forked {
    pid: Pid,
    record: SharedSlice<Record>,
    has_ended: bool,
    was_killed: bool,
}

impl Crash {
    pub(crate) fn signal_name(&self) -> &'static str {
        FATAL.iter().find(|(signal, _)| *signal == self.signal).map_or("a signal", |(_, name)| name)
    }
}

impl Forked {
    /// Runs `body` in a child, which is killed when the calling thread ends. No other thread may
    /// hold a lock that `body` takes; the allocator sees to its own.
    pub(crate) fn start(body: impl FnOnce()) -> io::Result<Self> {
        let (record, parent) = (SharedSlice::<Record>::new(1)?, process::getpid());
        // SAFETY: the child has its own copy of all memory, and never returns from here.
        match unsafe { libc::fork() } {
            ..0 => Err(io::Error::last_os_error()),
            0 => {
                if super::child::die_with(parent).is_ok() {
                    become_child(&record[0]);
                    let _ = catch_unwind(AssertUnwindSafe(body));
                }
                Self::exit()
            }
            pid => {
                let pid = Pid::from_raw(pid).expect("it is positive");
                Ok(Self { pid, record, has_ended: false, was_killed: false })
            }
        }
    }

    /// Ends a child at once, and runs nothing that it inherited.
    pub(crate) fn exit() -> ! {
        // SAFETY: it takes only an integer.
        unsafe { libc::_exit(0) }
    }

    pub(crate) fn id(&self) -> u32 {
        self.pid.as_raw_pid() as u32
    }

    pub(crate) fn crash(&self) -> Option<Crash> {
        let record = &self.record[0];
        // SAFETY: it is written once, before the flag is set.
        record.is_written.load(SeqCst).then(|| unsafe { record.crash.as_ptr().read() })
    }

    /// Asks the kernel to end it, and says whether it has ended. On a frozen CPU it never does.
    pub(crate) fn kill(&mut self) -> bool {
        if !self.has_ended {
            let _ = process::kill_process(self.pid, Signal::KILL);
            let status = process::waitpid(Some(self.pid), WaitOptions::NOHANG);
            self.has_ended = !matches!(status, Ok(None));
            let signal = status.ok().flatten().and_then(|(_, status)| status.terminating_signal());
            self.was_killed = signal == Some(libc::SIGKILL);
        }
        self.has_ended
    }

    /// Whether SIGKILL is what ended it.
    pub(crate) fn was_killed(&self) -> bool {
        self.was_killed
    }
}

impl Drop for Forked {
    fn drop(&mut self) {
        self.kill();
    }
}

fn become_child(record: &Record) {
    RECORD.store(ptr::from_ref(record).cast_mut(), SeqCst);
    // SAFETY: `sigaction` is plain data, and the handler makes only system calls.
    unsafe {
        // The terminal sends these to the whole group, and it is for the parent to answer them.
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT] {
            libc::signal(signal, libc::SIG_IGN);
        }
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_fatal_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        for (signal, _) in FATAL {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
    // If memory runs out, the parent is to outlive it.
    let _ = fs::write("/proc/self/oom_score_adj", "1000");
    // A child that cannot be killed must not hold the parent's output open.
    let _ = File::create("/dev/null").map(rustix::stdio::dup2_stdout);
}

/// From now on, nothing that this process writes to standard error is seen.
pub(crate) fn silence_errors() {
    let _ = File::create("/dev/null").map(rustix::stdio::dup2_stderr);
}

extern "C" fn on_fatal_signal(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel gives a live `info`, the record outlives the child's threads, and only the
    // thread that takes it writes to it.
    unsafe {
        let (cpu, record, info) = (current_cpu(), &*RECORD.load(SeqCst), &*info);
        if record.is_taken.swap(true, SeqCst) {
            loop {
                libc::pause();
            }
        }
        let (code, is_fault) = (info.si_code, info.si_code > 0);
        let address = if is_fault { info.si_addr().addr() } else { 0 };
        let is_poisoned =
            signal == libc::SIGBUS && [libc::BUS_MCEERR_AR, libc::BUS_MCEERR_AO].contains(&code);
        let poisoned = is_poisoned.then_some(address);
        record.crash.as_ptr().write(Crash {
            signal,
            was_sent: !is_fault && info.si_pid() != libc::getpid(),
            thread_id: thread_id(),
            cpu: cpu.map(usize::from),
            address,
            is_poisoned,
            physical_address: poisoned.and_then(poisoned_address),
            numa_node: poisoned.and_then(held_node_of),
        });
        record.is_written.store(true, SeqCst);
    }
    Forked::exit()
}
