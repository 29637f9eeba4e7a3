//! The `sweep` command.

use std::{path::PathBuf, time::Duration};

use clap::{CommandFactory, FromArgMatches};

use super::{Cli, console, program, scenario, topology_args::TopologyArgs, values};
use crate::{
    Error,
    campaign::{Expected, Frontend, Shard, Stop, Sweep},
    machine::os::allowed_cpus,
    summary::Verdict,
    view::text::Detail,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt examples demo
  unison-rt sweep demo/campaigns/scaling.toml
  unison-rt sweep demo/campaigns/daemons.toml --dry-run
  unison-rt sweep demo/campaigns/fleet.toml --host      on each host; when all are done:
  unison-rt sweep demo/campaigns/fleet.toml --merge

A campaign's keys are the flags of `run`, `simulate` and `stress`, and a list makes an axis:
  topology = [\"ring:{size}\", \"torus:{size}x{size}\"]
  size = [4, 8, 16]
  algorithm = [\"unison\", \"leader\"]
  executor = [\"threads\", \"central\"]     # threads, stress, machine, or a daemon of `simulate`
  cpu-count = [1, 2, \"all\"]
  seeds = 5";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct SweepArgs {
    /// The campaign, in TOML: up to 1 MiB and 100,000 runs
    file: PathBuf,

    /// The folder for the table and the plots; a table that is there is resumed
    /// [default: FILE's name with -results]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Make only part K of N, counted from 1, into a table of its own
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Test this host as one of a fleet, into a table of its own [default NAME: the host's]
    #[arg(long, value_name = "NAME", require_equals = true, conflicts_with_all = ["shard", "merge"])]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    host: Option<Option<String>>,

    /// Run nothing: join these tables (- for standard input), or else the folder's shards, and draw the plots
    #[arg(long, value_name = "CSV", num_args = 0.., conflicts_with_all = ["shard", "dry_run"])]
    merge: Option<Vec<PathBuf>>,

    /// The merge is no pass with fewer than N hosts, or without one that FILE names on a line
    #[arg(long, value_name = "N|FILE", requires = "merge")]
    expect_hosts: Option<PathBuf>,

    #[command(flatten)]
    deadline: DeadlineArgs,

    /// Print the table instead of the summary, to pipe into --merge -
    #[arg(long, conflicts_with_all = ["details", "dry_run"])]
    csv: bool,

    /// Print every series and every host, even past one screen
    #[arg(long)]
    details: bool,

    /// Check the campaign and print the commands that are left to run
    #[arg(long)]
    dry_run: bool,
}

#[derive(clap::Args, Debug)]
pub(super) struct DeadlineArgs {
    /// End a run's process after this long, or `forever` [default: twice its duration or timeout
    /// and 2m; 1h in place of 2m if it has neither, or sets --memory]
    #[arg(long, value_name = "TIME", value_parser = values::span)]
    pub(super) deadline: Option<Duration>,
}

pub(super) fn run(args: &SweepArgs) -> Result<Verdict, Error> {
    let name = args.file.file_stem().filter(|&stem| stem != "-").unwrap_or("campaign".as_ref());
    let folder = args.out.clone().unwrap_or_else(|| format!("{}-results", name.display()).into());
    let frontend = frontend();
    let detail = (!args.csv).then_some(if args.details { Detail::Full } else { Detail::Brief });
    let sweep = Sweep::new(&frontend, &args.file, folder, detail)?;
    let shard = args.shard.clone().or(args.host.clone().map(Shard::Host));
    match &args.merge {
        Some(parts) => {
            let hosts = args.expect_hosts.as_deref().map(Expected::read).transpose()?;
            sweep.merge(parts, hosts.as_ref())
        }
        None if args.dry_run => sweep.dry_run(shard.as_ref()),
        None => {
            let interrupt = &*console::catch_signals()?;
            sweep.run(shard.as_ref(), Stop { interrupt, deadline: args.deadline.deadline })
        }
    }
}

/// This program, for a campaign to run.
pub(super) fn frontend() -> Frontend {
    Frontend {
        command: Cli::command(),
        default_algorithm: program::current().default_algorithm(),
        cpus: allowed_cpus().unwrap_or_default(),
        applies: |algorithm, flag| program::current().applies(algorithm, flag),
        check_topology: |matches| {
            let args =
                TopologyArgs::from_arg_matches(matches).expect("the command has these flags");
            args.load(0)?;
            Ok(())
        },
        topology_beside: scenario::topology_beside,
        flag_text: scenario::flag_text,
        span: values::span,
        print: console::print,
        note: console::note,
    }
}
