#![doc = include_str!("../docs/library.md")]
// Much that is private is there for the command. The default build holds it all to these lints.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod algorithms;
mod audit;
#[cfg(feature = "cli")]
mod campaign;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod machine;
pub mod model;
mod output;
pub mod runtime;
mod scheduler;
#[cfg(feature = "cli")]
mod signals;
pub mod simulation;
#[cfg(feature = "cli")]
mod stress;
pub mod summary;
mod text;
pub mod topology;
pub mod trace;
mod units;
mod view;

#[cfg(feature = "cli")]
pub use cli::Program;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use runtime::Run;
pub use topology::Network;
