//! The machine test: does every CPU compute, read and write rightly, and if not, which part is bad?
//!
//! A *turn* is one ordinary [`Run`](crate::Run) of one of the `loads`, on a ring of CPUs. Turns run
//! in a child process, the `worker`, since a bad CPU also spoils pointers. Its parent, the
//! `supervisor`, keeps the clock, the `record` and the `log`.
//!
//! What is decided is pure, and is tested on a model machine: a `session` gathers `evidence`, the
//! `policy` chooses each next turn from it, and the `diagnosis` names the parts that explain it.
//! `plant` makes the faults that prove all this.
#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

mod deal;
mod diagnosis;
mod evidence;
mod findings;
#[cfg(target_os = "linux")]
mod heartbeat;
#[cfg(target_os = "linux")]
mod loads;
pub(crate) mod log;
mod memory;
#[cfg(test)]
mod model_machine;
mod plan;
mod plant;
mod policy;
#[cfg(target_os = "linux")]
mod protocol;
mod record;
mod self_test;
mod session;
#[cfg(target_os = "linux")]
mod supervisor;
mod suspects;
#[cfg(target_os = "linux")]
mod worker;

use std::time::Duration;

pub(crate) use plan::{DEFAULT_DURATION, Memory, Settings};
pub(crate) use plant::Plant;
pub(crate) use self_test::self_test;
#[cfg(target_os = "linux")]
pub(crate) use supervisor::run;

use crate::summary::Load;

/// Where the test stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) tested: Duration,
    pub(crate) load: Load,
    /// Each as checked, and in all.
    pub(crate) cpus: [usize; 2],
    pub(crate) pairs: [usize; 2],
    pub(crate) bytes_checked: u64,
    pub(crate) failures: usize,
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn run(
    _: &Settings,
    _: &std::sync::atomic::AtomicBool,
    _: Option<&mut log::Log>,
    _: &mut dyn FnMut(&Progress),
) -> Result<crate::summary::Summary, crate::Error> {
    Err(crate::Error::Machine("the machine test needs Linux".into()))
}
