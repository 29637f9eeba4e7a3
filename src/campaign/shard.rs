//! Parts of a campaign, for several machines or jobs.

use std::{
    fs,
    path::{Path, PathBuf},
    str::FromStr,
};

use super::run::Run;
use crate::Error;

pub(super) const WHOLE_TABLE: &str = "results.csv";
pub(super) const PREFIX: &str = "shard-";
const HOST_PREFIX: &str = "shard-host-";

/// The runs that go into one table.
#[derive(Clone, Debug)]
pub(crate) enum Shard {
    /// Part `k` of `n`, counted from 1.
    Part { k: usize, n: usize },
    /// All of them, on one host of a fleet, whose rows get this name or else the host's own.
    Host(Option<String>),
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        let shard =
            numbers.filter(|&(k, n)| (1..=n).contains(&k)).map(|(k, n)| Self::Part { k, n });
        shard.ok_or("write K/N with K from 1 to N, such as 2/8")
    }
}

impl Shard {
    pub(super) fn has(&self, run: &Run) -> bool {
        match self {
            Self::Part { k, n } => run.turn % n == k - 1,
            Self::Host(_) => true,
        }
    }

    pub(super) fn file_name(&self, host: &str) -> String {
        let is_special = |c: char| !c.is_alphanumeric() && !"-_.".contains(c);
        match self {
            Self::Part { k, n } => format!("{PREFIX}{k}-of-{n}.csv"),
            Self::Host(_) => format!("{HOST_PREFIX}{}.csv", host.replace(is_special, "_")),
        }
    }
}

/// The host that writes this table, if it is a host's.
pub(super) fn host_of(table: &Path) -> Option<&str> {
    table.file_stem()?.to_str()?.strip_prefix(HOST_PREFIX)
}

/// The shards' tables in `folder`. There may be none if the whole table is there.
pub(super) fn tables_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let shards = names.filter(|name| name.starts_with(PREFIX) && name.ends_with(".csv"));
    let mut tables: Vec<_> = shards.map(|name| folder.join(name)).collect();
    tables.sort();
    if tables.is_empty() && !folder.join(WHOLE_TABLE).exists() {
        let mend = "give the shards' folder with --out, or their tables after --merge";
        return Err(Error::Input(format!("there is no table in {}; {mend}", folder.display())));
    }
    Ok(tables)
}
