//! Scheduling calls and counters on Linux. Each acts on the calling thread.
#![allow(unsafe_code)]

mod ceilings;
mod child;
mod pages;
mod process;

use std::{
    fs,
    io::{Error, Result},
    mem,
    num::NonZeroU64,
    sync::atomic::AtomicU32,
    time::Duration,
};

pub(crate) use ceilings::{ceilings, spare_address_space};
pub(crate) use child::{die_with_parent, terminate};
use libc::{c_int, c_ulong};
pub(crate) use pages::*;
pub(crate) use process::{Crash, Forked, silence_errors};
use rustix::{
    thread::{futex, gettid},
    time::{ClockId, clock_gettime},
};

use super::Usage;
use crate::machine::{Policy, files::size_field, list::CPU_LIMIT};

const POLICIES: [(Policy, c_int); 5] = [
    (Policy::Other, libc::SCHED_OTHER),
    (Policy::Batch, libc::SCHED_BATCH),
    (Policy::Idle, libc::SCHED_IDLE),
    (Policy::Fifo, libc::SCHED_FIFO),
    (Policy::Rr, libc::SCHED_RR),
];

// From <linux/prctl.h>. Older kernels answer EINVAL.
const PR_FUTEX_HASH: c_int = 78;
const PR_FUTEX_HASH_SET_SLOTS: c_ulong = 1;
const PR_FUTEX_HASH_GET_SLOTS: c_ulong = 2;

const MASK_BITS: usize = c_ulong::BITS as usize;

/// The kernel refuses a mask shorter than its own, and `cpu_set_t` ends at 1,024 CPUs.
pub(crate) fn allowed_cpus() -> Option<Vec<usize>> {
    let mut mask: Vec<c_ulong> = vec![0; CPU_LIMIT / MASK_BITS];
    // SAFETY: the pointer is to a live buffer of the size given.
    let bytes = unsafe {
        libc::syscall(libc::SYS_sched_getaffinity, 0, size_of_val(&mask[..]), mask.as_mut_ptr())
    };
    let cpus = 0..8 * usize::try_from(bytes).ok()?;
    Some(cpus.filter(|cpu| mask[cpu / MASK_BITS] >> (cpu % MASK_BITS) & 1 == 1).collect())
}

pub(crate) fn set_cpus(cpus: &[usize]) -> Result<()> {
    let mut mask: Vec<c_ulong> = vec![0; cpus.iter().max().map_or(0, |cpu| cpu / MASK_BITS) + 1];
    cpus.iter().for_each(|cpu| mask[cpu / MASK_BITS] |= 1 << (cpu % MASK_BITS));
    // SAFETY: the pointer is to a live buffer of the size given.
    let failure = unsafe {
        libc::syscall(libc::SYS_sched_setaffinity, 0, size_of_val(&mask[..]), mask.as_ptr())
    };
    if failure == 0 { Ok(()) } else { Err(Error::last_os_error()) }
}

pub(crate) fn current_cpu() -> Option<u16> {
    // The vDSO reads a register, where glibc reads a line of the thread's own, which has gone cold.
    if cfg!(target_arch = "x86_64") {
        return u16::try_from(rustix::thread::sched_getcpu()).ok();
    }
    // SAFETY: it takes no arguments and has no preconditions.
    u16::try_from(unsafe { libc::sched_getcpu() }).ok()
}

pub(crate) fn thread_id() -> Option<u32> {
    gettid().as_raw_nonzero().get().try_into().ok()
}

/// `CLOCK_MONOTONIC`, which `perf record -k mono` uses too.
pub(crate) fn monotonic_ns() -> u64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}

pub(super) fn futex_wait(word: &AtomicU32, expected: u32) -> bool {
    futex::wait(word, futex::Flags::PRIVATE, expected, None).is_ok()
}

pub(super) fn futex_wake_all(word: &AtomicU32) {
    futex::wake(word, futex::Flags::PRIVATE, i32::MAX as u32).expect("the word is a live one");
}

/// All of them, whatever our mask or quota.
fn online_cpus() -> u64 {
    // SAFETY: it takes only an integer.
    u64::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(1)
}

/// Makes new threads share the allocator's arenas that exist. Only glibc has any.
fn share_arenas() {
    // SAFETY: it takes only integers.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// The policy and its priority.
pub(crate) fn policy() -> Option<(Policy, u8)> {
    let mut number = 0;
    // SAFETY: `sched_param` is plain integers, and both pointers are to live locals.
    let (failure, param) = unsafe {
        let mut param: libc::sched_param = mem::zeroed();
        (libc::pthread_getschedparam(libc::pthread_self(), &mut number, &mut param), param)
    };
    let (policy, _) = POLICIES.into_iter().find(|&(_, known)| failure == 0 && known == number)?;
    Some((policy, param.sched_priority as u8))
}

pub(crate) fn set_policy(policy: Policy, priority: u8) -> Result<()> {
    let number = POLICIES.into_iter().find(|&(known, _)| known == policy).map_or(-1, |(_, n)| n);
    // SAFETY: `sched_param` is plain integers, and the pointer is to a live local.
    let failure = unsafe {
        let mut param: libc::sched_param = mem::zeroed();
        param.sched_priority = priority.into();
        libc::pthread_setschedparam(libc::pthread_self(), number, &param)
    };
    if failure == 0 { Ok(()) } else { Err(Error::from_raw_os_error(failure)) }
}

pub(crate) fn set_nice(nice: i8) -> Result<()> {
    Ok(rustix::process::setpriority_process(Some(gettid()), nice.into())?)
}

/// Sets the length of a time-shared thread's slices, and gives the one before. Kernels before 6.12
/// ignore it.
pub(crate) fn swap_time_slice(slice: Duration) -> Result<Duration> {
    let size = mem::size_of::<libc::sched_attr>();
    // SAFETY: `sched_attr` is plain integers, and both calls get a live local and its true size.
    unsafe {
        let mut attr: libc::sched_attr = mem::zeroed();
        if libc::syscall(libc::SYS_sched_getattr, 0, &raw mut attr, size, 0) == 0 {
            let before = mem::replace(&mut attr.sched_runtime, slice.as_nanos() as u64);
            if libc::syscall(libc::SYS_sched_setattr, 0, &raw const attr, 0) == 0 {
                return Ok(Duration::from_nanos(before));
            }
        }
    }
    Err(Error::last_os_error())
}

/// The default slack of 50 µs would swamp a short pause.
pub(crate) fn sharpen_timers() {
    if let Err(cause) = rustix::thread::set_current_timer_slack(NonZeroU64::new(1)) {
        tracing::debug!(%cause, "the timer slack stays as it is");
    }
}

fn futex_hash(operation: c_ulong, slots: c_ulong) -> Result<u32> {
    let unused: c_ulong = 0;
    // SAFETY: this prctl takes only integers.
    let answer = unsafe { libc::prctl(PR_FUTEX_HASH, operation, slots, unused, unused) };
    u32::try_from(answer).map_err(|_| Error::last_os_error())
}

pub(crate) fn futex_slots() -> Option<u32> {
    futex_hash(PR_FUTEX_HASH_GET_SLOTS, 0).ok()
}

pub(crate) fn set_futex_slots(slots: u32) -> Result<()> {
    futex_hash(PR_FUTEX_HASH_SET_SLOTS, slots.into()).map(drop)
}

pub(crate) fn usage() -> Usage {
    // SAFETY: `rusage` is plain integers, and the pointer is to a live local.
    let (failure, usage) = unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        (libc::getrusage(libc::RUSAGE_THREAD, &mut usage), usage)
    };
    let queued = fs::read_to_string("/proc/thread-self/schedstat").ok().and_then(|text| {
        let mut fields = text.split_whitespace().skip(1).map(|field| field.parse().ok());
        // A kernel that does not keep these counts shows zeros.
        Some([fields.next()??, fields.next()??]).filter(|&[_, slices]| slices > 0)
    });
    let switches = (failure == 0).then_some([usage.ru_nvcsw as u64, usage.ru_nivcsw as u64]);
    Usage { switches, queued }
}

pub(crate) fn cpu_time() -> Option<Duration> {
    clock_gettime(ClockId::ThreadCPUTime).try_into().ok()
}

/// The CPU time of all the threads of a process, past and present. It needs no right.
pub(crate) fn process_cpu_time(pid: u32) -> Option<Duration> {
    let mut clock = 0;
    // SAFETY: `timespec` is plain integers, and both pointers are to live locals.
    unsafe {
        let mut time: libc::timespec = mem::zeroed();
        let is_read = libc::clock_getcpuclockid(pid as libc::pid_t, &mut clock) == 0
            && libc::clock_gettime(clock, &mut time) == 0;
        is_read.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}

pub(crate) fn kernel() -> Option<String> {
    let name = rustix::system::uname();
    Some(format!("{} {}", name.sysname().to_str().ok()?, name.release().to_str().ok()?))
}

/// The kernel's log from now on, a record to a reading, if we may read it. It never blocks.
pub(crate) fn kernel_log() -> Option<fs::File> {
    use std::{io::Seek, os::unix::fs::OpenOptionsExt};

    let mut log =
        fs::File::options().read(true).custom_flags(libc::O_NONBLOCK).open("/dev/kmsg").ok()?;
    log.seek(std::io::SeekFrom::End(0)).ok().map(|_| log)
}

pub(crate) fn host() -> Option<String> {
    Some(rustix::system::uname().nodename().to_str().ok()?.into())
}

pub(crate) fn peak_resident_bytes() -> Option<u64> {
    size_field("/proc/self/status", "VmHWM:")
}
