//! The `run` and `stress` commands.

use std::{
    cell::{Cell, RefCell},
    path::PathBuf,
    process,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use clap::Args;

use super::{
    algorithm_args::{AlgorithmArgs, LessonArgs, Prepared, StartArgs},
    console,
    length_args::LengthArgs,
    output_args::{Conclusion, OutputArgs, inputs},
    runner::{EventQueue, UserInterface},
    scenario::ScenarioArgs,
    status::Status,
    task_args::TaskArgs,
    thread_args::ThreadArgs,
    topology_args::TopologyArgs,
    values::{self, Lifetime, Share},
};
use crate::{
    Error,
    machine::cpu_list,
    model::{FaultKind, events::Stage},
    runtime::{Faults, Options, Progress, Steering},
    summary::{Summary, Verdict},
    view::{Views, live},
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
    /// on past 10s until every pair of CPUs is covered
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
    let (n, mut options) = (network.node_count(), args.threads.options(&network)?);
    complete(&mut options, n);
    let Prepared { mut runner, stages, planner } =
        args.algorithm.prepare(&args.start, lesson, &network, seed)?;
    let inputs = inputs(&args.topology, &args.scenario.config);
    let (mut recorders, mut conclusion) =
        args.output.recorders(runner.builds_tree(), options.audit, &inputs)?;
    recorders.violation_paths = violation_paths(args, &options);
    if let Some(path) = recorders.violation_paths.first() {
        conclusion.opener.claim(path)?;
    }

    let terminal = Terminal {
        display: Display::open(args, &mut recorders.views, &options)?,
        queue: EventQueue::new(planner, stages).into(),
        conclusion: Some(conclusion).into(),
        threads: n,
        is_stress: options.faults.is_some(),
    };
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

/// The user's side of a run.
struct Terminal {
    display: Display,
    queue: RefCell<EventQueue>,
    conclusion: Cell<Option<Conclusion>>,
    threads: usize,
    is_stress: bool,
}

impl Terminal {
    fn conclude(&self, summary: &Summary) -> Result<Verdict, Error> {
        self.display.close();
        if self.is_stress && summary.verdict == Verdict::Pass {
            warn_of_unused_cpus(summary);
        }
        let threads =
            format!("{} thread{}", self.threads, if self.threads == 1 { "" } else { "s" });
        self.conclusion.take().expect("a run is concluded once").write(summary, &threads)
    }
}

impl UserInterface for Terminal {
    fn interrupt(&self) -> &AtomicBool {
        match &self.display {
            Display::Live(watch) => &watch.interrupt,
            Display::Status(_, interrupt) => interrupt,
        }
    }

    fn steering(&self) -> Option<&Steering> {
        self.display.watch().map(|watch| &watch.steering)
    }

    fn begin(&self, is_last: bool) {
        if let Some(watch) = self.display.watch() {
            self.queue.borrow_mut().begin(watch, is_last);
        }
    }

    fn show(&self, progress: &Progress) {
        match &self.display {
            Display::Live(watch) => self.queue.borrow_mut().attend(watch),
            Display::Status(status, _) => {
                status.borrow_mut().iter_mut().for_each(|status| status.show(progress));
            }
        }
    }

    fn has_events(&self) -> bool {
        !self.queue.borrow().is_empty()
    }

    fn next_stage(&self) -> Option<Stage> {
        self.queue.borrow_mut().next_stage(self.display.watch().is_some())
    }

    fn leave(&self, summary: &Summary) {
        process::exit(console::exit_status(&self.conclude(summary)).into());
    }
}

/// What the user sees while the nodes run.
enum Display {
    Live(Box<live::Watch>),
    Status(RefCell<Option<Status>>, Arc<AtomicBool>),
}

impl Display {
    fn open(args: &CommonArgs, views: &mut Views, options: &Options) -> Result<Self, Error> {
        if args.watch {
            return live::Watch::open(views, options).map(|watch| Self::Live(watch.into()));
        }
        let status = Status::new(options, args.status_interval);
        Ok(Self::Status(Some(status).into(), console::catch_signals()?))
    }

    fn watch(&self) -> Option<&live::Watch> {
        if let Self::Live(watch) = self { Some(watch) } else { None }
    }

    /// Gives the terminal back, for the summary.
    fn close(&self) {
        match self {
            Self::Live(watch) => watch.close(),
            Self::Status(status, _) => drop(status.take()),
        }
    }
}

fn warn_of_unused_cpus(summary: &Summary) {
    let unused = summary.coverage.as_ref().map_or(&[][..], |coverage| &coverage.unchecked_cpus);
    if !unused.is_empty() {
        tracing::warn!(
            "no node moved on CPU{} {}: use more nodes, or `stress` with no topology, which tests \
             every CPU",
            if unused.len() == 1 { "" } else { "s" },
            cpu_list(unused)
        );
    }
}
