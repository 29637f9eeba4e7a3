//! What a campaign must be told of the program that it runs. It knows no flag's parser and no
//! algorithm, so it serves a user's own program as it does ours.

use std::{path::Path, time::Duration};

use crate::Error;

/// The running program, as its command line knows it.
pub(crate) struct Frontend {
    /// Its commands and their flags.
    pub(crate) command: clap::Command,
    pub(crate) default_algorithm: &'static str,
    /// The CPUs that it may use; none if the system cannot tie a thread to some.
    pub(crate) cpus: Vec<usize>,
    /// Whether an algorithm takes a flag; `None` if that does not depend on the algorithm.
    pub(crate) applies: fn(algorithm: &str, flag: &str) -> Option<bool>,
    /// Loads the topology that a command's flags name, to see that it can.
    pub(crate) check_topology: fn(&clap::ArgMatches) -> Result<(), Error>,
    /// Where a topology is, given the file that names it.
    pub(crate) topology_beside: fn(&Path, String) -> String,
    /// A TOML value as a flag would take it.
    pub(crate) flag_text: fn(&toml::Value) -> Option<String>,
    /// Parses a length of time.
    pub(crate) span: fn(&str) -> Result<Duration, String>,
    /// Writes a result to standard output.
    pub(crate) print: fn(&str) -> Result<(), Error>,
    /// Writes a line to standard error.
    pub(crate) note: fn(&str),
}
