//! The arguments that choose a topology, shared by every command that takes one.

use crate::topology::{Columns, Error, Format, Graph, Graphs, LoadOptions, Network};

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Topology")]
pub(super) struct TopologyArgs {
    /// A file, - for standard input, abilene (a backbone of 11 cities), or a generator: path:N,
    /// ring:N, star:N, complete:N, tree:N, grid:RxC, torus:RxC, hypercube:DIM, lollipop:N,
    /// random:N:DEGREE
    pub(super) topology: Option<String>,

    /// The file's format [default: told from its content and name]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    /// Whether a table's first row is a header [default: guessed]
    #[arg(long)]
    header: Option<Answer>,

    /// A table's two ends, by heading or by number from 1 [default: guessed]
    #[arg(long, value_name = "A,B")]
    columns: Option<Columns>,

    /// Whether a table's rows that start like #name are comments [default: guessed]
    #[arg(long)]
    comments: Option<Answer>,

    /// Use the largest part of a disconnected file
    #[arg(long)]
    largest_component: bool,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Yes,
    No,
}

impl TopologyArgs {
    pub(super) fn load(&self, seed: u64) -> Result<Network, Error> {
        Network::load(self.spec()?, &self.options(seed))
    }

    pub(super) fn load_each(&self, seed: u64) -> Result<Graphs, Error> {
        Graph::load_each(self.spec()?, &self.options(seed))
    }

    pub(super) fn spec(&self) -> Result<&str, Error> {
        let missing =
            "no topology: give a file, - for standard input, or a generator such as ring:8";
        self.topology
            .as_deref()
            .filter(|spec| !spec.is_empty())
            .ok_or_else(|| Error::Invalid(missing.to_owned()))
    }

    pub(super) fn options(&self, seed: u64) -> LoadOptions {
        LoadOptions {
            seed,
            format: self.format,
            header: self.header.map(|answer| answer == Answer::Yes),
            columns: self.columns.clone(),
            comments: self.comments.map(|answer| answer == Answer::Yes),
            largest_component: self.largest_component,
        }
    }
}
