//! What a run shows of the OS scheduler: figures, findings and the score. Nothing here is a check.
//!
//! The audit tells a [`Schedule`] of each move and its [`Stamp`]. The [`Sampler`] reads the kernel's
//! counters meanwhile, and is the only part that looks at the machine. Where nodes have tasks, the
//! observer gives their records to a [`Scorer`].

mod cases;
mod chain;
mod evidence;
mod greedy;
mod histograms;
mod idle;
mod imbalance;
mod latency;
pub(crate) mod losses;
mod others;
mod sampler;
mod samples;
mod schedule;
mod score;
mod slow_cpu;
mod stamp;
#[cfg(test)]
mod tests;
mod worst_waits;

pub(crate) use cases::{CASES, CaseResult, Scorecard};
pub(crate) use evidence::{real_time_throttling, suspended};
pub(crate) use sampler::{RunTime, Sampler};
pub(crate) use samples::Samples;
pub(crate) use schedule::{Schedule, activity};
pub(crate) use score::Scorer;
pub(crate) use stamp::{Moment, Stamp, TaskRecord, Threads, Unpark};
