//! Model daemons. A [`Simulation`] is one seeded execution on one thread, and a [`Verification`]
//! covers them all.
//!
//! ```
//! use unison_rt::{
//!     Network,
//!     algorithms::{Period, Unison},
//!     simulation::{Daemon, Simulation},
//!     summary::Verdict,
//! };
//!
//! let network: Network = "ring:8".parse()?;
//! let unison = Unison::new(Period::least(network.diameter()));
//! let outcome = Simulation::new(&network, &unison).daemon(Daemon::Greedy).seed(7).run()?;
//! assert_eq!(outcome.summary.verdict, Verdict::Pass);
//! # Ok::<(), unison_rt::Error>(())
//! ```

mod daemon;
mod enabled;
mod execution;
mod sampler;
mod scripted;
mod search;
mod settings;
mod simulate;
mod stop;
mod system;
mod verify;

pub use daemon::Daemon;
pub(crate) use execution::Progress;
pub use settings::Figure;
pub(crate) use settings::{Settings, VerifySettings};
pub use simulate::Simulation;
pub(crate) use verify::*;
pub use verify::{Claim, Counterexample, Findings, Property, Verification, Witness};
