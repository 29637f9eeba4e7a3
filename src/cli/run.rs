//! The `run` and `stress` commands.

use std::{path::PathBuf, time::Duration};

use clap::Args;

use super::{
    algorithm_args::{AlgorithmArgs, Job, StartArgs},
    console,
    length_args::LengthArgs,
    output_args::{OutputArgs, inputs},
    scenario::ScenarioArgs,
    status::Status,
    thread_args::ThreadArgs,
    topology_args::TopologyArgs,
    values::{self, Lifetime, Share},
};
use crate::{
    Error,
    algorithms::Builtin,
    model::FaultKind,
    runtime::{Faults, Options, Run},
    summary::Verdict,
    topology::Network,
    trace::Window,
    view::live,
};

const RUN_EXAMPLES: &str = "\
Examples:
  unison-rt run configs/abilene.dot --algorithm leader --report election.html
  unison-rt run path:10 --init one-error --trace path.jsonl --json
  unison-rt run torus:16x16 --duration 5s --wait park --pin blocks
  unison-rt run torus:8x8 --algorithm leader --watch";

const STRESS_EXAMPLES: &str = "\
Examples:
  unison-rt stress torus:8x8
  unison-rt stress torus:32x32 --algorithm leader --duration forever --fault-nodes 5%
  unison-rt stress ring:64 --fault-kind skew --fault-interval 2ms --cpus 0-1
  unison-rt stress torus:8x8 --protocol none --jitter 50us     (must be caught)";

/// What `run` and `stress` both take.
#[derive(Args, Debug)]
struct CommonArgs {
    #[command(flatten)]
    topology: TopologyArgs,
    #[command(flatten)]
    algorithm: AlgorithmArgs,
    #[command(flatten)]
    start: StartArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    output: OutputArgs,

    /// Show the nodes live in the terminal, until you quit
    #[arg(long, help_heading = "Output", conflicts_with = "no_audit")]
    watch: bool,

    /// The time between status lines when standard error is no terminal; 0 for no status at all
    /// [default: 1s for stress]
    #[arg(long, value_name = "TIME", value_parser = values::span, help_heading = "Output")]
    status_interval: Option<Duration>,

    #[command(flatten)]
    scenario: ScenarioArgs,
}

#[derive(Args, Debug)]
#[command(after_help = RUN_EXAMPLES)]
pub(super) struct RunArgs {
    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    length: LengthArgs,
}

#[derive(Args, Debug)]
#[command(after_help = STRESS_EXAMPLES)]
pub(super) struct StressArgs {
    #[command(flatten)]
    common: CommonArgs,

    /// How long to run; 0 or `forever` means until interrupted
    #[arg(long, value_name = "TIME", default_value = "10s", help_heading = "Length")]
    duration: Lifetime,

    /// How many nodes each fault hits: a count, or a percentage such as 10%
    #[arg(long, value_name = "N", default_value = "1", help_heading = "Faults")]
    fault_nodes: Share,

    /// What a fault does to them
    #[arg(long, value_name = "KIND", value_enum, default_value_t, help_heading = "Faults")]
    fault_kind: FaultKind,

    /// A fixed time between faults, so that they also land during recovery
    #[arg(long, value_name = "TIME", value_parser = values::pause, help_heading = "Faults")]
    fault_interval: Option<Duration>,

    /// Otherwise, the ticks that each node makes after a recovery, before the next fault
    #[arg(long, value_name = "K", default_value_t = 3, help_heading = "Faults")]
    ticks: u64,

    /// Where the last steps go if there is a violation and no --trace
    /// [default: unison-rt-violation-PID.jsonl]
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    violation_trace: Option<PathBuf>,
}

pub(super) fn run(args: &RunArgs) -> Result<Verdict, Error> {
    let mut job = ThreadedJob::new(&args.common)?;
    (job.options.ticks, job.options.duration) = (args.length.ticks, args.length.duration);
    job.dispatch()
}

pub(super) fn stress(args: &StressArgs) -> Result<Verdict, Error> {
    let mut job = ThreadedJob::new(&args.common)?;
    (job.options.ticks, job.options.duration) = (args.ticks, args.duration.0);
    job.options.faults = Some(Faults {
        nodes: args.fault_nodes.of(job.network.node_count()),
        kind: args.fault_kind,
        interval: args.fault_interval,
    });
    if job.options.audit && args.common.output.trace.is_none() {
        let name = PathBuf::from(format!("unison-rt-violation-{}.jsonl", std::process::id()));
        let fallbacks = [name.clone(), std::env::temp_dir().join(name)];
        job.violation_paths = args.violation_trace.iter().cloned().chain(fallbacks).collect();
    }
    job.dispatch()
}

struct ThreadedJob<'a> {
    args: &'a CommonArgs,
    seed: u64,
    network: Network,
    options: Options,
    violation_paths: Vec<PathBuf>,
}

impl<'a> ThreadedJob<'a> {
    fn new(args: &'a CommonArgs) -> Result<Self, Error> {
        let seed = args.start.seed();
        let network = args.topology.load(seed)?;
        let options = args.threads.options(&network)?;
        Ok(Self { args, seed, network, options, violation_paths: Vec::new() })
    }

    fn dispatch(self) -> Result<Verdict, Error> {
        self.args.algorithm.choose(&self.network, self.seed)?.run(self)
    }
}

impl Job for ThreadedJob<'_> {
    type Output = Verdict;

    fn run<A: Builtin>(self, algorithm: &A) -> Result<Verdict, Error> {
        let Self { args, seed, network, options, violation_paths } = self;
        let n = network.node_count();
        let start = args.start.states(algorithm, &network, seed)?;
        let inputs = inputs(&args.topology, &args.scenario.config);
        let (mut sinks, conclusion) = args.output.open(algorithm, options.audit, &inputs)?;
        if !violation_paths.is_empty() {
            sinks.push(Box::new(Window::new(violation_paths, n)));
        }

        let run = Run::new(&network, algorithm).seed(seed).start(start).options(options.clone());
        let outcome = if args.watch {
            live::run(run, sinks, &options)?
        } else {
            let mut status = Status::new(&options, args.status_interval);
            let interrupt = console::catch_signals()?;
            run.interrupt_on(&interrupt)
                .sinks(sinks)
                .run_showing(|progress| status.show(progress))?
        };
        conclusion.write(&outcome.summary, &format!("{n} thread{}", if n == 1 { "" } else { "s" }))
    }
}
