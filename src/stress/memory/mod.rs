//! The memory under test: blocks, the patterns in them, and the NUMA nodes that they lie on.

#[cfg(target_os = "linux")]
mod block;
mod pattern;
#[cfg(target_os = "linux")]
mod placement;
mod vector;

#[cfg(target_os = "linux")]
pub(super) use block::{Blocks, Reading};
pub(super) use pattern::{Key, Keys, LINE_WORDS, Line, Pattern, mix};
#[cfg(target_os = "linux")]
pub(super) use placement::map;
pub(super) use vector::{Mismatch, Vectors};
