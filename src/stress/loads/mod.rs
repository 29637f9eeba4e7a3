//! The loads. Each is a synchronous algorithm on a ring, and the work that a node does on a tick.

pub(super) mod blocks;
pub(super) mod compute;
pub(super) mod consistency;
pub(super) mod kernels;
mod pieces;
mod ring;

pub(super) use ring::Context;
