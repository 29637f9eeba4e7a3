//! A run's settings, and the keys that are a campaign's own.

use std::{collections::BTreeMap, num::NonZeroUsize, str::FromStr};

use clap::ValueEnum;

use crate::{order::ordered, runtime::flag_value, simulation::Daemon};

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
/// The default executor.
pub(super) const THREADS: &str = "threads";

/// One value for each key that applies.
pub(super) type Settings = BTreeMap<String, String>;

/// `settings` with each of these values for `key`.
pub(super) fn each_with(settings: &Settings, key: &str, values: &[String]) -> Vec<Settings> {
    let with = |value: &String| settings.clone().into_iter().chain([(key.into(), value.clone())]);
    values.iter().map(|value| ordered(with(value))).collect()
}

/// What makes a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Executor {
    /// `run`.
    Threads,
    /// `stress` on a topology.
    Stress,
    /// `stress` with none: the machine test.
    Machine,
    /// `simulate`.
    Daemon(Daemon),
}

impl Executor {
    /// Of settings whose values have been checked.
    pub(super) fn of(settings: &Settings) -> Self {
        settings.get(EXECUTOR).and_then(|name| name.parse().ok()).unwrap_or(Self::Threads)
    }

    pub(super) fn command(self) -> &'static str {
        match self {
            Self::Threads => "run",
            Self::Stress | Self::Machine => "stress",
            Self::Daemon(_) => "simulate",
        }
    }
}

impl FromStr for Executor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            THREADS => Ok(Self::Threads),
            "stress" => Ok(Self::Stress),
            "machine" => Ok(Self::Machine),
            _ => Daemon::from_str(text, false).map(Self::Daemon).map_err(|_| {
                let daemons: Vec<_> =
                    Daemon::value_variants().iter().map(|&d| flag_value(d)).collect();
                format!("use one of {THREADS}, {}, stress, machine", daemons.join(", "))
            }),
        }
    }
}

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
