//! Runs an algorithm with one OS thread per node. The OS scheduler is the daemon.
//!
//! Neighbours never move at the same time, so these are executions of a *locally central* daemon, a
//! subset of the paper's distributed one. The [simulator](crate::simulation) covers the rest.
//!
//! ```
//! use unison_rt::{Network, Run, algorithms::{Period, Unison}, summary::Verdict};
//!
//! let network: Network = "ring:8".parse()?;
//! let unison = Unison::new(Period::least(network.diameter()));
//! let outcome = Run::new(&network, &unison).seed(7).run()?;
//! assert_eq!(outcome.summary.verdict, Verdict::Pass);
//! # Ok::<(), unison_rt::Error>(())
//! ```

mod control;
mod launch;
mod node;
mod observer;
mod options;
mod placement;
mod protocol;
mod run;
mod shared;
mod supervisor;
mod task;
mod workload;

pub(crate) use control::{Progress, Steering};
pub(crate) use launch::Hooks;
pub(crate) use options::flag_value;
pub use options::{Faults, Options, Pinning, Protocol, Register, Scheduling, Wait};
pub(crate) use placement::usable_cpus;
pub use run::Run;
pub(crate) use workload::{NodeWorkload, Workload};

pub use crate::machine::Policy;
