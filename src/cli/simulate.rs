//! The `simulate` command.

use std::time::Duration;

use clap::Args;

use super::{
    algorithm_args::{AlgorithmArgs, Job, StartArgs},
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
    algorithms::Builtin,
    runtime::{self, Options, flag_value},
    simulation::{Daemon, Figure, Progress, Simulation},
    summary::Verdict,
    topology::Network,
    units::{count, counted},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt simulate path:10 --init one-error --daemon synchronous
  unison-rt simulate grid:4x4 --algorithm leader --daemon unfair --starve 0,5
  unison-rt simulate torus:1000x1000 --daemon synchronous --no-audit
  unison-rt simulate ring:12 --daemon greedy --search moves --trace worst.jsonl";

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

    /// Climb over starts and schedules for the most of this until no root is left; the summary and
    /// the files are those of the worst
    #[arg(long, value_name = "FIGURE", conflicts_with_all = ["no_audit", "duration"])]
    search: Option<Figure>,

    /// How many executions --search tries [default: 10000]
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
    start: StartArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

const TRIALS: u64 = 10_000;

pub(super) fn run(args: &SimulateArgs) -> Result<Verdict, Error> {
    if !args.starve.is_empty() && args.daemon != Daemon::Unfair {
        tracing::warn!("--starve has no effect without --daemon unfair");
    }
    if args.trials.is_some() && args.search.is_none() {
        tracing::warn!("--trials has no effect without --search");
    }
    let seed = args.start.seed();
    let network = args.topology.load(seed)?;
    args.algorithm.choose(&network, seed)?.run(SimulateJob { args, network: &network, seed })
}

struct SimulateJob<'a> {
    args: &'a SimulateArgs,
    network: &'a Network,
    seed: u64,
}

impl Job for SimulateJob<'_> {
    type Output = Verdict;

    fn run<A: Builtin>(self, algorithm: &A) -> Result<Verdict, Error> {
        let Self { args, network, seed } = self;
        let SimulateArgs { length: LengthArgs { ticks, duration }, max_steps, timeout, .. } = *args;
        let start = args.start.states(algorithm, network, seed)?;
        let starved = find_nodes(network, &args.starve)?;
        let inputs = inputs(&args.topology, &args.scenario.config);
        let (sinks, conclusion) = args.output.open(algorithm, !args.no_audit, &inputs)?;

        let interrupt = console::catch_signals()?;
        let mut simulation = Simulation::new(network, algorithm)
            .daemon(args.daemon)
            .starve(starved)
            .seed(seed)
            .start(start)
            .audit(!args.no_audit)
            .ticks(ticks)
            .duration(duration)
            .max_steps(max_steps)
            .timeout(timeout)
            .interrupt_on(&interrupt)
            .sinks(sinks);
        let nodes = counted(network.node_count() as u64, "node");
        let mut executor = format!("{nodes}, {} daemon", flag_value(args.daemon));
        let budget = args.trials.unwrap_or(TRIALS);
        if let Some(figure) = args.search {
            simulation = simulation.search(figure, budget);
            executor += &format!(", most {} found", flag_value(figure));
        }

        let outcome = {
            let mut status = Status::new(&Options { duration, ..Options::default() }, None);
            let bar = Bar::new();
            simulation.run_showing(&mut |progress| match progress {
                Progress::Running { elapsed, moves, phase, roots } => {
                    status.show(&runtime::Progress { elapsed, moves, episodes: 0, phase, roots });
                }
                Progress::Searching { trials, worst } => {
                    bar.show(trials, budget, || {
                        format!("searching; worst so far {}", count(worst))
                    });
                }
            })?
        };
        conclusion.write(&outcome.summary, &executor)
    }
}
