//! The `run` and `stress` commands.

use std::{path::PathBuf, time::Duration};

use clap::Args;

use super::{
    algorithm_args::{AlgorithmArgs, LessonArgs, Prepared, StartArgs},
    length_args::LengthArgs,
    output_args::{OutputArgs, inputs},
    runner::{EventQueue, Terminal},
    scenario::ScenarioArgs,
    status::Status,
    task_args::TaskArgs,
    thread_args::ThreadArgs,
    topology_args::TopologyArgs,
    values::{self, Lifetime, Share},
};
use crate::{
    Error,
    model::FaultKind,
    runtime::{Faults, Options},
    summary::Verdict,
    view::live::Watch,
};

const RUN_EXAMPLES: &str = "\
Examples:
  unison-rt run abilene --algorithm leader --report election.html
  unison-rt run path:10 --init one-error --trace path.jsonl --json
  unison-rt run torus:8x8 --duration 5s --wait park --task 200us
  unison-rt run ring:64 --duration 5s --max-wait 500ms
  unison-rt run abilene --algorithm leader --then 'crash @leader' --then heal --watch";

/// What `run` and `stress` both take.
#[derive(Args, Debug)]
pub(super) struct CommonArgs {
    #[command(flatten)]
    pub(super) topology: TopologyArgs,
    #[command(flatten)]
    algorithm: AlgorithmArgs,
    #[command(flatten)]
    pub(super) start: StartArgs,
    #[command(flatten)]
    pub(super) threads: ThreadArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,

    /// Show the nodes live in the terminal, until you quit
    #[arg(long, help_heading = "Output", conflicts_with = "no_audit")]
    watch: bool,

    /// The time between status lines when standard error is no terminal; 0 for no status at all
    /// [default: 1s for stress]
    #[arg(long, value_name = "TIME", value_parser = values::span, help_heading = "Output")]
    pub(super) status_interval: Option<Duration>,

    /// Where the last steps go if there is a violation and no --trace
    /// [default: unison-rt-violation-PID.jsonl, for stress and with --max-wait]
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    violation_trace: Option<PathBuf>,

    #[command(flatten)]
    pub(super) scenario: ScenarioArgs,
}

#[derive(Args, Debug)]
#[command(after_help = RUN_EXAMPLES)]
pub(super) struct RunArgs {
    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    lesson: LessonArgs,

    #[command(flatten)]
    length: LengthArgs,

    #[command(flatten)]
    tasks: TaskArgs,
}

#[derive(Args, Debug)]
pub(super) struct FaultArgs {
    #[command(flatten)]
    pub(super) common: CommonArgs,

    /// How long to run; 0 or `forever` means until interrupted. By default the machine test goes
    /// on past 10s until every unit and every pair of CPUs is covered
    #[arg(long, value_name = "TIME", default_value = "10s", help_heading = "Length")]
    pub(super) duration: Lifetime,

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
}

pub(super) fn run(args: &RunArgs) -> Result<Verdict, Error> {
    execute(&args.common, &args.lesson, |options, _| {
        let is_endless = args.length.duration.is_none() && !args.common.watch;
        options.timeout = options.timeout.or(args.lesson.default_timeout().filter(|_| is_endless));
        (options.ticks, options.duration) = (args.length.ticks, args.length.duration);
        args.tasks.apply(options);
    })
}

pub(super) fn stress(args: &FaultArgs) -> Result<Verdict, Error> {
    execute(&args.common, &LessonArgs::default(), |options, n| {
        (options.ticks, options.duration) = (args.ticks, args.duration.0);
        let (kind, interval) = (args.fault_kind, args.fault_interval);
        options.faults = Some(Faults { nodes: args.fault_nodes.of(n), kind, interval });
    })
}

/// `complete` adds the command's own options, given the number of nodes.
fn execute(
    args: &CommonArgs,
    lesson: &LessonArgs,
    complete: impl FnOnce(&mut Options, usize),
) -> Result<Verdict, Error> {
    let seed = args.start.seed();
    let network = args.topology.load(seed)?;
    let mut options = args.threads.options(&network)?;
    complete(&mut options, network.node_count());
    let Prepared { mut runner, stages, planner } =
        args.algorithm.prepare(&args.start, lesson, &network, seed)?;
    let inputs = inputs(&args.topology, &args.scenario.config);
    let (mut recorders, mut conclusion) =
        args.output.recorders(runner.builds_tree(), options.audit, &inputs)?;
    recorders.violation_paths = violation_paths(args, &options);
    if let Some(path) = recorders.violation_paths.first() {
        conclusion.opener.claim(path)?;
    }

    let watch = args.watch.then(|| Watch::open(&mut recorders.views, &options)).transpose()?;
    let status = Status::new(&options, args.status_interval);
    let queue = EventQueue::new(planner, stages, &lesson.then);
    let terminal = Terminal::new(watch, status, queue, conclusion)?;
    terminal.conclude(&runner.run(options, recorders, &terminal)?)
}

/// Where the last steps go on a violation: to the first of these that can be written.
fn violation_paths(args: &CommonArgs, options: &Options) -> Vec<PathBuf> {
    let chosen = &args.violation_trace;
    let wanted = options.faults.is_some() || options.max_wait.is_some() || chosen.is_some();
    if !wanted || !options.audit || args.output.trace.is_some() {
        return Vec::new();
    }
    let name = PathBuf::from(format!("unison-rt-violation-{}.jsonl", std::process::id()));
    chosen.iter().cloned().chain([name.clone(), std::env::temp_dir().join(name)]).collect()
}
