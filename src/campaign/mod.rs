//! Many runs, each in a new process: their plan, table, shards and statistics.

mod child;
mod cpus;
mod file;
mod keys;
mod plan;
mod plots;
mod program;
mod row;
mod settings;
mod shard;
mod sweep;
mod table;

pub(crate) use program::Program;
pub(crate) use shard::Shard;
pub(crate) use sweep::Sweep;
