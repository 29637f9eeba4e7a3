//! Many runs, each in a new process: their plan, table, shards and statistics.
//!
//! A [`Sweep`] keeps its runs in a table, and a [`Trial`] in memory. Both end in series of
//! figures, which one method compares.

mod child;
mod compare;
mod cpus;
mod file;
mod fleet;
mod frontend;
mod gate;
mod hosts;
mod keys;
mod plan;
mod plots;
mod process;
mod row;
mod run;
mod saved;
mod series;
mod settings;
mod shard;
mod statistics;
mod sweep;
mod table;

pub(crate) use child::Stop;
pub(crate) use compare::{Trial, Vary};
pub(crate) use frontend::Frontend;
pub(crate) use gate::judge;
pub(crate) use hosts::Expected;
pub(crate) use saved::{compare_saved, is_saved};
pub(crate) use shard::Shard;
pub(crate) use sweep::Sweep;
