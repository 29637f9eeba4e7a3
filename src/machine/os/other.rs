//! The stand-in for `linux` on other systems.

use std::{
    io::{Error, ErrorKind, Result},
    time::Duration,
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

pub(crate) fn kernel() -> Option<String> {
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

#[test]
fn elsewhere_controls_are_refused_and_figures_are_missing() {
    sharpen_timers();
    assert!(swap_time_slice(Duration::ZERO).is_err());
    for refused in [set_cpus(&[0]), set_policy(Policy::Idle, 0), set_nice(1), set_futex_slots(16)] {
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
    }
    assert!(allowed_cpus().is_none() && current_cpu().is_none() && policy().is_none());
    assert!(futex_slots().is_none() && kernel().is_none() && peak_resident_bytes().is_none());
    assert!(host().is_none());
    assert!(usage().switches.is_none() && cpu_time().is_none() && ceilings(0, 0).is_empty());
}
