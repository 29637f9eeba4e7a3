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
    audit::Sinks,
    machine::cpu_list,
    model::FaultKind,
    runtime::{Faults, Hooks, Options, Progress, Run, Steering},
    summary::{Summary, Verdict},
    topology::Network,
    trace::Window,
    view::{Views, live},
};

const RUN_EXAMPLES: &str = "\
Examples:
  unison-rt run abilene --algorithm leader --report election.html
  unison-rt run path:10 --init one-error --trace path.jsonl --json
  unison-rt run torus:16x16 --duration 5s --wait park --pin blocks
  unison-rt run ring:64 --duration 5s --max-wait 500ms
  unison-rt run torus:8x8 --algorithm leader --watch";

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
    length: LengthArgs,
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
    let mut job = ThreadedJob::new(&args.common)?;
    (job.options.ticks, job.options.duration) = (args.length.ticks, args.length.duration);
    job.dispatch()
}

pub(super) fn stress(args: &FaultArgs) -> Result<Verdict, Error> {
    let mut job = ThreadedJob::new(&args.common)?;
    (job.options.ticks, job.options.duration) = (args.ticks, args.duration.0);
    job.options.faults = Some(Faults {
        nodes: args.fault_nodes.of(job.network.node_count()),
        kind: args.fault_kind,
        interval: args.fault_interval,
    });
    job.dispatch()
}

struct ThreadedJob<'a> {
    args: &'a CommonArgs,
    seed: u64,
    network: Network,
    options: Options,
}

impl<'a> ThreadedJob<'a> {
    fn new(args: &'a CommonArgs) -> Result<Self, Error> {
        let seed = args.start.seed();
        let network = args.topology.load(seed)?;
        let options = args.threads.options(&network)?;
        Ok(Self { args, seed, network, options })
    }

    /// Where the last steps go on a violation: to the first of these that can be written.
    fn violation_paths(&self) -> Vec<PathBuf> {
        let (options, chosen) = (&self.options, &self.args.violation_trace);
        let wanted = options.faults.is_some() || options.max_wait.is_some() || chosen.is_some();
        if !wanted || !options.audit || self.args.output.trace.is_some() {
            return Vec::new();
        }
        let name = PathBuf::from(format!("unison-rt-violation-{}.jsonl", std::process::id()));
        chosen.iter().cloned().chain([name.clone(), std::env::temp_dir().join(name)]).collect()
    }

    fn dispatch(self) -> Result<Verdict, Error> {
        self.args.algorithm.choose(&self.network, self.seed)?.run(self)
    }
}

impl Job for ThreadedJob<'_> {
    type Output = Verdict;

    fn run<A: Builtin>(self, algorithm: &A) -> Result<Verdict, Error> {
        let violation_paths = self.violation_paths();
        let Self { args, seed, network, options } = self;
        let n = network.node_count();
        let start = args.start.states(algorithm, &network, seed)?;
        let inputs = inputs(&args.topology, &args.scenario.config);
        let (sinks, mut conclusion) = args.output.open(algorithm, options.audit, &inputs)?;
        let mut views = Views::default();
        if let Some(path) = violation_paths.first() {
            conclusion.opener.claim(path)?;
        }
        let face = Face::open(args, &mut views, &options)?;
        let mut sinks: Sinks<A> = sinks;
        sinks.extend(views.into_sinks(algorithm));
        if !violation_paths.is_empty() {
            sinks.push(Box::new(Window::new(violation_paths, n)));
        }

        let conclusion = Cell::new(Some(conclusion));
        let is_stress = options.faults.is_some();
        let conclude = |summary: &Summary| {
            if is_stress {
                warn_of_unused_cpus(summary);
            }
            let threads = format!("{n} thread{}", if n == 1 { "" } else { "s" });
            conclusion.take().expect("a run is concluded once").write(summary, &threads)
        };
        let run = Run::new(&network, algorithm).seed(seed).start(start).options(options);
        let outcome =
            run.interrupt_on(face.interrupt()).steering(face.steering()).sinks(sinks).run_with(
                Hooks {
                    show: &mut |progress| face.show(progress),
                    on_stuck: Some(&mut |summary| {
                        face.close();
                        process::exit(match conclude(summary) {
                            Ok(Verdict::Violation) => 1,
                            Ok(_) => 4,
                            Err(_) => 3,
                        })
                    }),
                },
            )?;
        drop(face);
        conclude(&outcome.summary)
    }
}

/// What the user sees while the nodes run.
enum Face {
    Live(Box<live::Watch>),
    Status(RefCell<Option<Status>>, Arc<AtomicBool>),
}

impl Face {
    fn open(args: &CommonArgs, views: &mut Views, options: &Options) -> Result<Self, Error> {
        if args.watch {
            return live::Watch::open(views, options).map(|watch| Self::Live(watch.into()));
        }
        let status = Status::new(options, args.status_interval);
        Ok(Self::Status(Some(status).into(), console::catch_signals()?))
    }

    fn interrupt(&self) -> &AtomicBool {
        match self {
            Self::Live(watch) => &watch.interrupt,
            Self::Status(_, interrupt) => interrupt,
        }
    }

    fn steering(&self) -> Option<&Steering> {
        if let Self::Live(watch) = self { Some(&watch.steering) } else { None }
    }

    fn show(&self, progress: &Progress) {
        match self {
            Self::Live(watch) => watch.refresh(),
            Self::Status(status, _) => {
                status.borrow_mut().iter_mut().for_each(|it| it.show(progress))
            }
        }
    }

    /// Gives the terminal back, for the summary.
    fn close(&self) {
        match self {
            Self::Live(_) => {}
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
