//! Self-stabilizing unison on real threads.

pub mod algorithms;
pub mod model;
mod text;
pub mod topology;

pub use topology::Network;
