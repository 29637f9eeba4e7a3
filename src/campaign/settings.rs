//! A run's settings, and the keys that are a campaign's own.

use std::{
    collections::BTreeMap,
    fmt,
    hash::{Hash, Hasher},
    num::NonZeroUsize,
    str::FromStr,
};

use clap::ValueEnum;

use crate::{runtime::flag_value, simulation::Daemon};

pub(super) const MOST_RUNS: usize = 100_000;

pub(super) const TOPOLOGY: &str = "topology";
pub(super) const SIZE: &str = "size";
pub(super) const ALGORITHM: &str = "algorithm";
pub(super) const EXECUTOR: &str = "executor";
pub(super) const CPU_COUNT: &str = "cpu-count";
pub(super) const NO_SYNCHRONIZER: &str = "no-synchronizer";
pub(super) const SEED: &str = "seed";
/// `seeds = 3` is short for `seed = [1, 2, 3]`.
pub(super) const SEEDS: &str = "seeds";
pub(super) const GRID: &str = "grid";
/// What each size replaces in a topology.
pub(super) const SIZE_SLOT: &str = "{size}";

/// One key's value.
#[derive(Clone, Debug)]
pub(super) enum Setting {
    Topology(String),
    Size(String),
    Executor(Executor),
    CpuCount(CpuCount),
    Flag(String, Flag),
}

/// The value of a flag of the run's command.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Flag {
    Switch(bool),
    /// The run's own process parses it.
    Value(String),
    /// The flag is given once for each, as `--then` is.
    Repeated(Vec<String>),
}

/// One value for each key that applies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Settings {
    pub(super) topology: Option<String>,
    pub(super) size: Option<String>,
    pub(super) executor: Executor,
    pub(super) cpu_count: Option<CpuCount>,
    pub(super) flags: BTreeMap<String, Flag>,
}

impl Setting {
    pub(super) fn flag(name: &str, value: impl ToString) -> Self {
        Self::Flag(name.into(), Flag::Value(value.to_string()))
    }
}

impl Settings {
    pub(super) fn with(&self, setting: &Setting) -> Self {
        let mut settings = self.clone();
        match setting.clone() {
            Setting::Topology(spec) => settings.topology = Some(spec),
            Setting::Size(size) => settings.size = Some(size),
            Setting::Executor(executor) => settings.executor = executor,
            Setting::CpuCount(count) => settings.cpu_count = Some(count),
            Setting::Flag(name, flag) => drop(settings.flags.insert(name, flag)),
        }
        settings
    }

    /// The value of a flag that takes one.
    pub(super) fn value(&self, flag: &str) -> Option<&str> {
        match self.flags.get(flag)? {
            Flag::Value(value) => Some(value),
            Flag::Switch(_) | Flag::Repeated(_) => None,
        }
    }

    /// A key's value as a table has it.
    pub(super) fn text(&self, key: &str) -> Option<String> {
        match key {
            TOPOLOGY => self.topology.clone(),
            SIZE => self.size.clone(),
            EXECUTOR => Some(self.executor.to_string()),
            CPU_COUNT => self.cpu_count.map(|count| count.to_string()),
            _ => self.flags.get(key).map(|flag| match flag {
                Flag::Switch(true) => "yes".into(),
                Flag::Switch(false) => "no".into(),
                Flag::Value(value) => value.clone(),
                Flag::Repeated(values) => values.join("; "),
            }),
        }
    }
}

/// What makes a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Executor {
    /// `run`.
    #[default]
    Threads,
    /// `stress` on a topology.
    Stress,
    /// `stress` with none: the machine test.
    Machine,
    /// `simulate`.
    Daemon(Daemon),
    /// `score`, which only `compare` runs.
    Score,
}

impl Executor {
    pub(super) fn command(self) -> &'static str {
        match self {
            Self::Threads => "run",
            Self::Stress | Self::Machine => "stress",
            Self::Daemon(_) => "simulate",
            Self::Score => "score",
        }
    }
}

impl Hash for Executor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
    }
}

impl fmt::Display for Executor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Threads => f.write_str("threads"),
            Self::Machine => f.write_str("machine"),
            Self::Stress | Self::Score => f.write_str(self.command()),
            Self::Daemon(daemon) => f.write_str(&flag_value(daemon)),
        }
    }
}

impl FromStr for Executor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "threads" => Ok(Self::Threads),
            "stress" => Ok(Self::Stress),
            "machine" => Ok(Self::Machine),
            _ => Daemon::from_str(text, false).map(Self::Daemon).map_err(|_| {
                let daemons: Vec<_> =
                    Daemon::value_variants().iter().map(|&d| flag_value(d)).collect();
                format!("use one of threads, {}, stress, machine", daemons.join(", "))
            }),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum CpuCount {
    First(NonZeroUsize),
    All,
}

impl fmt::Display for CpuCount {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::First(count) => count.fmt(f),
            Self::All => f.write_str("all"),
        }
    }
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
