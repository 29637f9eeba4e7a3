//! The stand-in for `linux` on other systems.

use std::{
    io::{Error, ErrorKind, Result},
    process::{Child, Command},
    sync::{
        Condvar, LazyLock, Mutex,
        atomic::{AtomicU32, Ordering},
    },
    time::{Duration, Instant},
};

use super::{Ceiling, Usage};
use crate::machine::Policy;

fn unavailable() -> Result<()> {
    Err(Error::new(ErrorKind::Unsupported, "unavailable on this operating system"))
}

pub(crate) fn allowed_cpus() -> Option<Vec<usize>> {
    None
}

pub(crate) fn set_cpus(_cpus: &[usize]) -> Result<()> {
    unavailable()
}

pub(crate) fn current_cpu() -> Option<u16> {
    None
}

pub(crate) fn thread_id() -> Option<u32> {
    None
}

pub(crate) fn monotonic_ns() -> u64 {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN.elapsed().as_nanos() as u64
}

/// Words share these by address, so a wake-up may be for another, and is never reported.
static QUEUES: [(Mutex<()>, Condvar); 251] = [const { (Mutex::new(()), Condvar::new()) }; 251];

fn queue(word: &AtomicU32) -> &'static (Mutex<()>, Condvar) {
    &QUEUES[word.as_ptr().addr() % QUEUES.len()]
}

pub(super) fn futex_wait(word: &AtomicU32, expected: u32) -> bool {
    let (lock, changed) = queue(word);
    if let Ok(guard) = lock.lock()
        && word.load(Ordering::Relaxed) == expected
    {
        drop(changed.wait(guard));
    }
    false
}

pub(super) fn futex_wake_all(word: &AtomicU32) {
    let (lock, changed) = queue(word);
    let _guard = lock.lock();
    changed.notify_all();
}

pub(crate) fn policy() -> Option<(Policy, u8)> {
    None
}

pub(crate) fn set_policy(_policy: Policy, _priority: u8) -> Result<()> {
    unavailable()
}

pub(crate) fn set_nice(_nice: i8) -> Result<()> {
    unavailable()
}

pub(crate) fn swap_time_slice(slice: Duration) -> Result<Duration> {
    unavailable().map(|()| slice)
}

pub(crate) fn sharpen_timers() {}

pub(crate) fn futex_slots() -> Option<u32> {
    None
}

pub(crate) fn set_futex_slots(_slots: u32) -> Result<()> {
    unavailable()
}

pub(crate) fn usage() -> Usage {
    Usage::default()
}

pub(crate) fn cpu_time() -> Option<Duration> {
    None
}

pub(crate) fn process_cpu_time(_pid: u32) -> Option<Duration> {
    None
}

pub(crate) fn kernel() -> Option<String> {
    None
}

pub(crate) fn kernel_log() -> Option<std::fs::File> {
    None
}

pub(crate) fn bound_nodes() -> Option<Vec<usize>> {
    None
}

pub(crate) fn host() -> Option<String> {
    None
}

pub(crate) fn peak_resident_bytes() -> Option<u64> {
    None
}

pub(crate) fn ceilings(_threads: u64, _stack_size: u64) -> Vec<Ceiling> {
    Vec::new()
}

pub(crate) fn spare_address_space(_threads: u64, _stack_size: u64) {}

pub(crate) fn die_with_parent(_command: &mut Command) {}

pub(crate) fn terminate(child: &mut Child) -> Result<()> {
    child.kill()
}

#[test]
fn elsewhere_a_sleeper_is_still_woken() {
    let word = AtomicU32::new(0);
    let began = monotonic_ns();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            word.store(1, Ordering::Relaxed);
            futex_wake_all(&word);
        });
        while word.load(Ordering::Relaxed) == 0 {
            assert!(!futex_wait(&word, 0));
        }
    });
    assert!(monotonic_ns() >= began);
}

#[test]
fn elsewhere_controls_are_refused_and_figures_are_missing() {
    sharpen_timers();
    spare_address_space(0, 0);
    assert!(thread_id().is_none());
    assert!(swap_time_slice(Duration::ZERO).is_err());
    for refused in [set_cpus(&[0]), set_policy(Policy::Idle, 0), set_nice(1), set_futex_slots(16)] {
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
    }
    assert!(allowed_cpus().is_none() && current_cpu().is_none() && policy().is_none());
    assert!(futex_slots().is_none() && kernel().is_none() && peak_resident_bytes().is_none());
    assert!(process_cpu_time(0).is_none());
    assert!(host().is_none() && kernel_log().is_none() && bound_nodes().is_none());
    assert!(usage().switches.is_none() && cpu_time().is_none() && ceilings(0, 0).is_empty());
    // These need a child, so they are only compiled.
    let _ = (die_with_parent, terminate);
}
