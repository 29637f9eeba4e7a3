//! The flags that `run` and `stress` share, on how threads run and are scheduled.

use std::time::Duration;

use clap::Args;

use super::values::{self, Cpus};
use crate::{
    Error,
    runtime::{Options, Pinning, Policy, Protocol, Register, Scheduling, Wait},
    topology::Graph,
};

#[derive(Args, Debug)]
#[command(next_help_heading = "Threads")]
pub(super) struct ThreadArgs {
    /// What holds each node's status and clock
    #[arg(long, value_enum, default_value_t)]
    register: Register,

    /// What keeps a move atomic
    #[arg(long, value_enum, default_value_t)]
    protocol: Protocol,

    /// What a disabled node does
    #[arg(long, value_enum, default_value_t)]
    wait: Wait,

    /// A random pause of up to this long between a move's read and its write
    #[arg(long, value_name = "TIME", value_parser = values::pause)]
    jitter: Option<Duration>,

    /// CPU time to spend in each move, under its locks
    #[arg(long, value_name = "TIME", value_parser = values::pause)]
    work: Option<Duration>,

    /// Nodes that sleep before each move: names, indexes or ranges, as in Denver,4-7
    #[arg(long, value_name = "NODES", value_delimiter = ',')]
    slow: Vec<String>,

    /// How long they sleep [default: 1ms]
    #[arg(long, value_name = "TIME", value_parser = values::pause)]
    slow_by: Option<Duration>,

    /// Detect stabilization without replaying moves; exact counts become null
    #[arg(long)]
    no_audit: bool,

    /// Give up after this long
    #[arg(long, value_name = "TIME", value_parser = values::span, help_heading = "Length")]
    timeout: Option<Duration>,

    /// Give up when enabled nodes have made no move for this long [default: 30s; in the machine
    /// test 3s if a thread spins or is stopped]
    #[arg(long, value_name = "TIME", value_parser = values::span, help_heading = "Length")]
    stall_after: Option<Duration>,

    /// A violation if an enabled node waits this long; shows the chain of waits that led there
    #[arg(long, value_name = "TIME", value_parser = values::span, conflicts_with = "no_audit")]
    #[arg(help_heading = "Scheduler")]
    max_wait: Option<Duration>,

    #[command(flatten)]
    scheduler: SchedulerArgs,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Scheduler")]
pub(super) struct SchedulerArgs {
    /// The CPUs to use, within the inherited affinity mask: 0-3,8 or 0-7:2 or all
    #[arg(long, value_name = "LIST")]
    cpus: Option<Cpus>,

    /// How nodes are tied to CPUs
    #[arg(long, value_enum, default_value_t, value_name = "HOW")]
    pin: Pinning,

    /// A CPU for the observer, on which no node runs
    #[arg(long, value_name = "CPU")]
    observer_cpu: Option<usize>,

    /// The nodes' scheduling policy [default: inherited]
    #[arg(long)]
    policy: Option<Policy>,

    /// The nodes' priority under fifo or rr, from 1 to 98 [default: 1]
    #[arg(long, value_name = "N")]
    priority: Option<u8>,

    /// The nodes' nice value, from -20 to 19 [default: inherited]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    nice: Option<i8>,

    /// Leave the kernel's futex table as it is, instead of growing it to fit the threads
    #[arg(long)]
    keep_futex_table: bool,
}

impl SchedulerArgs {
    pub(super) fn scheduling(&self) -> Scheduling {
        let Self { pin, observer_cpu, policy, priority, nice, keep_futex_table, .. } = *self;
        let cpus = self.cpus.clone().and_then(|Cpus(cpus)| cpus);
        Scheduling { cpus, pin, observer_cpu, policy, priority, nice, keep_futex_table }
    }
}

impl ThreadArgs {
    /// The options, but for the length of the run and its faults.
    pub(super) fn options(&self, graph: &Graph) -> Result<Options, Error> {
        Ok(Options { slow: find_nodes(graph, &self.slow)?, ..self.options_for_any_graph() })
    }

    /// The same without `--slow`, which names nodes.
    pub(super) fn options_for_any_graph(&self) -> Options {
        let defaults = Options::default();
        if self.slow_by.is_some() && self.slow.is_empty() {
            tracing::warn!("--slow-by has no effect without --slow");
        }
        Options {
            register: self.register,
            protocol: self.protocol,
            wait: self.wait,
            audit: !self.no_audit,
            timeout: self.timeout,
            stall_after: self.stall_after.unwrap_or(defaults.stall_after),
            max_wait: self.max_wait,
            jitter: self.jitter.unwrap_or_default(),
            work: self.work.unwrap_or_default(),
            slow_by: self.slow_by.unwrap_or(defaults.slow_by),
            scheduling: self.scheduler.scheduling(),
            ..defaults
        }
    }
}

/// The nodes that these names, indexes and ranges of indexes stand for, in order and each once.
pub(super) fn find_nodes(graph: &Graph, items: &[String]) -> Result<Vec<usize>, Error> {
    let range = |item: &String| match (graph.find(item.trim()), values::range(item)) {
        (Ok(p), _) => Ok((p, p)),
        (Err(_), Some(range)) if *range.end() < graph.node_count() => Ok(range.into_inner()),
        (Err(unknown), _) => Err(unknown),
    };
    let mut ranges = items.iter().map(range).collect::<Result<Vec<_>, _>>()?;
    ranges.sort_unstable();
    let mut nodes = Vec::new();
    for (first, last) in ranges {
        nodes.extend(nodes.last().map_or(first, |&done: &usize| first.max(done + 1))..=last);
    }
    Ok(nodes)
}
