#![doc = include_str!("../docs/library.md")]

pub mod algorithms;
mod audit;
mod campaign;
mod cli;
mod error;
mod machine;
pub mod model;
mod output;
pub mod runtime;
mod signals;
pub mod simulation;
mod stress;
pub mod summary;
mod text;
pub mod topology;
pub mod trace;
mod units;
mod view;

pub use cli::Program;
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use runtime::Run;
pub use topology::Network;
