//! What a run shows of the OS scheduler: figures, findings and the score. Nothing here is a check.
//!
//! The audit tells a [`Schedule`] of each move and its [`Stamp`]. The [`Sampler`] reads the kernel's
//! counters meanwhile, and is the only part that looks at the machine.

mod chain;
mod evidence;
mod histograms;
mod latency;
mod sampler;
mod samples;
mod schedule;
mod slow_cpu;
mod stamp;
#[cfg(test)]
mod tests;

pub(crate) use evidence::{real_time_throttling, suspended};
pub(crate) use sampler::Sampler;
pub(crate) use samples::Samples;
pub(crate) use schedule::{Schedule, activity};
pub(crate) use stamp::{Moment, Stamp, Threads, Unpark};
