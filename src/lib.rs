//! Self-stabilizing unison on real threads.

pub mod algorithms;
mod audit;
mod error;
pub mod model;
mod output;
pub mod runtime;
pub mod simulation;
pub mod summary;
mod text;
pub mod topology;
pub mod trace;

pub use error::Error;
pub use runtime::Run;
pub use topology::Network;
