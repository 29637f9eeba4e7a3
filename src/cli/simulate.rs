//! The `simulate` command.

use std::time::Duration;

use clap::Args;

use super::{
    algorithm_args::{AlgorithmArgs, LessonArgs, Prepared, StartArgs},
    console,
    length_args::LengthArgs,
    output_args::{OutputArgs, inputs},
    scenario::ScenarioArgs,
    status::{Bar, Status},
    thread_args::find_nodes,
    topology_args::TopologyArgs,
    values,
};
use crate::{
    Error,
    runtime::{self, Options, flag_value},
    simulation::{Daemon, Figure, Progress, Settings},
    summary::Verdict,
    units::{count, counted},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt simulate path:10 --init one-error --daemon synchronous
  unison-rt simulate grid:4x4 --algorithm leader --daemon unfair --starve 0,5
  unison-rt simulate path:5 --algorithm leader --ids 5,1,4,2,3 --then 'crash 1' --then heal
  unison-rt simulate torus:300x300 --daemon synchronous --no-audit
  unison-rt simulate ring:12 --search moves --trials 1000 --trace worst.jsonl";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, next_help_heading = "Daemon")]
pub(super) struct SimulateArgs {
    /// Which of the enabled nodes move at each step; --seed fixes its choices
    #[arg(long, value_enum, default_value_t)]
    daemon: Daemon,

    /// The nodes that --daemon unfair starves: names, indexes or ranges, as in Denver,4-7
    /// [default: one, picked by the seed]
    #[arg(long, value_name = "NODES", value_delimiter = ',')]
    starve: Vec<String>,

    /// Climb over starts and schedules for the most of this; the summary and the files are those
    /// of the worst
    #[arg(long, value_name = "FIGURE", conflicts_with_all = ["no_audit", "duration", "then"])]
    search: Option<Figure>,

    /// How many executions --search tries [default: 10000; 50000 on up to 6 nodes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    trials: Option<u64>,

    /// Detect stabilization without checking moves; exact counts become null
    #[arg(long)]
    no_audit: bool,

    /// End an execution after this many steps, stabilized or not
    #[arg(long, value_name = "N", help_heading = "Length")]
    max_steps: Option<u64>,

    /// Give up after this long
    #[arg(long, value_name = "TIME", value_parser = values::span, help_heading = "Length")]
    timeout: Option<Duration>,

    #[command(flatten)]
    length: LengthArgs,
    #[command(flatten)]
    topology: TopologyArgs,
    #[command(flatten)]
    algorithm: AlgorithmArgs,
    #[command(flatten)]
    lesson: LessonArgs,
    #[command(flatten)]
    start: StartArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// On a few nodes trials are cheap, and the worst case can be a needle.
fn default_trials(nodes: usize) -> u64 {
    if nodes <= 6 { 50_000 } else { 10_000 }
}

pub(super) fn run(args: &SimulateArgs) -> Result<Verdict, Error> {
    if !args.starve.is_empty() && args.daemon != Daemon::Unfair {
        tracing::warn!("--starve has no effect without --daemon unfair");
    }
    if args.trials.is_some() && args.search.is_none() {
        tracing::warn!("--trials has no effect without --search");
    }
    let seed = args.start.seed();
    let network = args.topology.load(seed)?;
    let Prepared { mut runner, stages, .. } =
        args.algorithm.prepare(&args.start, &args.lesson, &network, seed)?;
    let starved = find_nodes(&network, &args.starve)?;
    let (audit, inputs) = (!args.no_audit, inputs(&args.topology, &args.scenario.config));
    let (recorders, conclusion) = args.output.recorders(runner.builds_tree(), audit, &inputs)?;

    let SimulateArgs { daemon, max_steps, timeout, .. } = *args;
    let LengthArgs { ticks, duration } = args.length;
    let is_endless = duration.is_none() && max_steps.is_none();
    let timeout = timeout.or(args.lesson.default_timeout().filter(|_| is_endless));
    let budget = args.trials.unwrap_or(default_trials(network.node_count()));
    let interrupt = console::catch_signals()?;
    let settings = Settings {
        daemon,
        starved,
        seed,
        audit,
        ticks,
        duration,
        max_steps,
        search: args.search.map(|figure| (figure, budget)),
        timeout,
        interrupt: Some(&interrupt),
    };
    let summary = {
        let mut status = Status::new(&Options { duration, ..Options::default() }, None);
        let bar = Bar::new();
        runner.simulate(settings, stages, recorders, &mut |progress| match progress {
            Progress::Running { elapsed, moves, phase, roots } => {
                status.show(&runtime::Progress { elapsed, moves, episodes: 0, phase, roots });
            }
            Progress::Searching { trials, worst } => {
                bar.show(trials, budget, || format!("searching; worst so far {}", count(worst)));
            }
        })?
    };

    let nodes = counted(network.node_count() as u64, "node");
    let mut executor = format!("{nodes}, {} daemon", flag_value(daemon));
    if let Some(figure) = args.search {
        executor += &format!(", most {} found", figure.noun());
    }
    conclusion.write(&summary, &executor)
}
