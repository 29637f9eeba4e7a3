//! A run's settings, and the keys that are a campaign's own.

use std::{collections::BTreeMap, num::NonZeroUsize, str::FromStr};

pub(super) const MOST_RUNS: usize = 100_000;

pub(super) const TOPOLOGY: &str = "topology";
pub(super) const SIZE: &str = "size";
pub(super) const ALGORITHM: &str = "algorithm";
pub(super) const EXECUTOR: &str = "executor";
pub(super) const CPU_COUNT: &str = "cpu-count";
pub(super) const SEED: &str = "seed";
/// `seeds = 3` is short for `seed = [1, 2, 3]`.
pub(super) const SEEDS: &str = "seeds";
pub(super) const GRID: &str = "grid";
/// What each size replaces in a topology.
pub(super) const SIZE_SLOT: &str = "{size}";
/// The one executor that is no daemon.
pub(super) const THREADS: &str = "threads";

/// One value for each key that applies.
pub(super) type Settings = BTreeMap<String, String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CpuCount {
    First(NonZeroUsize),
    All,
}

impl FromStr for CpuCount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "all" => Ok(Self::All),
            _ => text.parse().map(Self::First).map_err(|_| "write a count or \"all\"".into()),
        }
    }
}
