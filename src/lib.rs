//! Self-stabilizing unison on real threads.

pub mod text;
pub mod topology;
