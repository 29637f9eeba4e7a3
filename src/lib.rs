#![doc = include_str!("../docs/library.md")]

pub mod algorithms;
mod audit;
mod cli;
mod error;
pub mod model;
mod output;
mod report;
pub mod runtime;
pub mod simulation;
pub mod summary;
mod text;
pub mod topology;
pub mod trace;
mod units;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use runtime::Run;
pub use topology::Network;
