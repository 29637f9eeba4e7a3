//! The `stress` command: with no topology the machine test, and with one, fault after fault.

use std::{io::Write, path::PathBuf, str::FromStr, sync::atomic::AtomicBool, time::Duration};

use clap::{ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};
use tracing::subscriber::NoSubscriber;

use super::{
    console,
    output_args::{OutputArgs, conclude},
    run::{self, FaultArgs},
    status::Ticker,
};
use crate::{
    Error,
    output::{Opener, Output},
    runtime::flag_value,
    signals,
    stress::{self, DEFAULT_DURATION, Memory, Plant, Progress, Settings, log::Log},
    summary::{Load, Summary, Verdict},
    units::{bytes, count, counted},
    view,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt stress                                             test this machine
  unison-rt stress --duration 1h --memory 80% --report machine.html
  unison-rt stress --strict --keep-going --log test.jsonl      accept or reject a server
  unison-rt stress --self-test                                 see that it finds faults
  unison-rt stress torus:8x8
  unison-rt stress torus:32x32 --algorithm leader --duration forever --fault-nodes 5%
  unison-rt stress ring:64 --fault-kind skew --fault-interval 2ms --cpus all
  unison-rt stress torus:8x8 --protocol none --jitter 50us     (must be caught)

Beside its own flags, the machine test takes --duration, --timeout, --stall-after, --cpus, --nice,
--seed, --json, --details, --report, --status-interval and --config.";

/// The flags of the machine test alone, and those that it shares with a run on a topology.
const OWN: [&str; 9] =
    ["memory", "load", "plant", "self_test", "keep_going", "strict", "log", "quiet", "prometheus"];
const SHARED: [&str; 12] = [
    "duration",
    "timeout",
    "stall_after",
    "cpus",
    "nice",
    "seed",
    "json",
    "details",
    "report",
    "status_interval",
    "config",
    "verbose",
];

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, next_help_heading = "Machine test (no topology)")]
pub(super) struct StressArgs {
    // First, as each later field takes its flags out of the matches.
    #[command(flatten)]
    given: Given,

    /// How much memory to hold: a size such as 512M, or a share of what is available such as 80%
    /// [default: 256M for each CPU and 10 s, up to half of what is available]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Memory>,

    /// Only these loads [default: all]
    #[arg(long, value_name = "LOADS", value_enum, value_delimiter = ',')]
    load: Vec<Load>,

    /// After a part is confirmed, go on to the end without it, and list every bad part
    #[arg(long)]
    keep_going: bool,

    /// Test every online CPU, isolated ones too. An untested or offline CPU or an untested memory
    /// node is exit 4, and a corrected hardware error exit 1
    #[arg(long)]
    strict: bool,

    /// Write OCP JSON Lines as the test goes, which `replay` reads even if the machine went down
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,

    /// Print one line of at most 80 characters, and nothing on standard error
    #[arg(long, conflicts_with_all = ["json", "details", "status_interval"])]
    quiet: bool,

    /// Write the result for node_exporter's textfile collector
    #[arg(long, value_name = "FILE.prom")]
    prometheus: Option<PathBuf>,

    /// Plant a rare fault: read, write, stale, lock, freeze, compute, atomic or crash on a CPU, as
    /// in read@3; or memory
    #[arg(long, value_name = "KIND@CPU")]
    plant: Option<Plant>,

    /// Plant each kind in turn, and pass if each is found and rightly blamed
    #[arg(long, conflicts_with_all = ["plant", "report", "log", "quiet", "prometheus", "keep_going"])]
    self_test: bool,

    #[command(flatten)]
    run: FaultArgs,
}

pub(super) fn run(args: &StressArgs) -> Result<Verdict, Error> {
    let common = &args.run.common;
    let has_topology =
        common.topology.topology.is_some() || !super::program::current().is_builtin();
    let misplaced = args.given.0.iter().map(String::as_str).find(|flag| match has_topology {
        true => OWN.contains(flag),
        false => !OWN.contains(flag) && !SHARED.contains(flag),
    });
    match misplaced.map(|flag| flag.replace('_', "-")) {
        Some(flag) if has_topology => {
            Err(Error::Input(format!("--{flag} is for the machine test; drop the topology")))
        }
        Some(flag) => Err(Error::Input(format!(
            "the machine test has no --{flag}; drop it, or give a topology such as torus:8x8"
        ))),
        None if has_topology => run::stress(&args.run),
        None if args.quiet => {
            tracing::subscriber::with_default(NoSubscriber::new(), || test_machine(args))
        }
        None => test_machine(args),
    }
}

fn test_machine(args: &StressArgs) -> Result<Verdict, Error> {
    let common = &args.run.common;
    let options = common.threads.options_for_any_graph();
    let is_given = |flag: &str| args.given.0.iter().any(|given| given == flag);
    // The inner `None` is for ever.
    let duration = is_given("duration").then_some(args.run.duration.0);
    let settings = Settings {
        duration: duration.map(|length| length.unwrap_or(Duration::MAX)),
        timeout: options.timeout,
        stall_after: is_given("stall_after").then_some(options.stall_after),
        memory: args.memory,
        loads: args.load.clone(),
        plant: args.plant,
        scheduling: options.scheduling,
        seed: common.start.seed(),
        keeps_going: args.keep_going,
        is_strict: args.strict,
        is_quiet: args.quiet,
    };
    let mut opener = Opener::new(&[common.scenario.config.as_deref()]);
    let report = common.output.open_report(&mut opener)?;
    let metrics = args.prometheus.as_deref().map(|path| opener.open(path)).transpose()?;
    let log = args.log.as_deref().map(|path| opener.claim(path).and_then(|()| Log::open(path)));
    let (mut log, (interrupt, mut look_at_signals)) =
        (log.transpose()?, signals::catch_without_thread()?);
    if args.self_test {
        let (page, verdict) = self_test(args, &settings, &interrupt, look_at_signals)?;
        return conclude(opener, &page, verdict);
    }
    let interval = if args.quiet { Some(Duration::ZERO) } else { common.status_interval };
    let mut ticker = Ticker::new(duration.unwrap_or(Some(DEFAULT_DURATION)), interval, true);
    let show = &mut |now: &Progress| {
        look_at_signals();
        ticker.show(now.tested, || status(now));
    };
    let summary = stress::run(&settings, &interrupt, log.as_mut(), show)?;
    drop(ticker);
    let written =
        write(metrics, || view::stress::prometheus(&summary)).and(log.map_or(Ok(()), Log::close));
    let line = args.quiet.then(|| view::stress::one_line(&summary));
    present(&summary, &common.output, opener, report, line, written)
}

/// The result of a test, from its log.
pub(super) fn replay(
    log: impl std::io::BufRead,
    path: &std::path::Path,
    output: &OutputArgs,
) -> Result<Verdict, Error> {
    let mut opener = Opener::new(&[Some(path)]);
    let report = output.open_report(&mut opener)?;
    let summary = stress::log::replay(log, &path.display().to_string())?;
    present(&summary, output, opener, report, None, Ok(()))
}

/// Prints the summary, or `line`, even if a file could not be `written`.
fn present(
    summary: &Summary,
    output: &OutputArgs,
    opener: Opener,
    report: Option<Output>,
    line: Option<String>,
    written: Result<(), Error>,
) -> Result<Verdict, Error> {
    let written = write(report, || view::stress::report(summary)).and(written);
    let page = line.unwrap_or_else(|| match output.json {
        true => console::json(summary),
        false => view::stress::summary(summary, output.detail()),
    });
    let outcome = conclude(opener, &page, summary.verdict);
    match written {
        Err(error) if summary.verdict == Verdict::Violation => console::complain(&error),
        written => written?,
    }
    outcome
}

fn write(output: Option<Output>, content: impl FnOnce() -> String) -> Result<(), Error> {
    let Some(mut output) = output else { return Ok(()) };
    output.write(|file| file.write_all(content().as_bytes()))?;
    output.flush()
}

fn self_test(
    args: &StressArgs,
    settings: &Settings,
    interrupt: &AtomicBool,
    mut look_at_signals: impl FnMut(),
) -> Result<(String, Verdict), Error> {
    let common = &args.run.common;
    let (mut ticker, began) =
        (Ticker::new(None, common.status_interval, true), std::time::Instant::now());
    let test = stress::self_test(settings, interrupt, &mut |plant| {
        look_at_signals();
        let plant = plant.map_or("nothing".into(), |plant| plant.to_string());
        ticker.show(began.elapsed(), || format!("planted {plant}"));
    })?;
    let page =
        if common.output.json { console::json(&test) } else { view::stress::self_test(&test) };
    Ok((page, test.verdict))
}

fn status(progress: &Progress) -> String {
    let Progress { load, cpus, pairs, bytes_checked, failures, .. } = *progress;
    let [cpus, pairs] = [cpus, pairs].map(|share| share.map(|n| count(n as u64)).join("/"));
    let doing = match failures {
        0 => flag_value(load),
        _ => format!("{}, retesting", counted(failures as u64, "failure")),
    };
    format!("{cpus} CPUs  {pairs} pairs  {} checked  {doing}", bytes(bytes_checked))
}

impl FromStr for Memory {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let percent = |text: &str| text.trim().parse().ok().filter(|it| 0.0 < *it && *it <= 100.0);
        match text.trim().strip_suffix('%') {
            Some(share) => percent(share).map(Self::Percent),
            None => super::values::size(text).ok().map(Self::Bytes),
        }
        .ok_or("write a size such as 512M or 4G, or a share such as 80%")
    }
}

/// The ids of the flags that the user gave, which the parsed values do not tell from defaults.
#[derive(Debug)]
struct Given(Vec<String>);

impl FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
        // The others are the groups that clap makes of each struct.
        let flags =
            matches.ids().map(clap::Id::as_str).filter(|id| !id.starts_with(char::is_uppercase));
        Ok(Self(flags.filter(given).map(String::from).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl Args for Given {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

#[test]
fn memory_is_a_size_in_powers_of_1024_or_a_share() {
    let sizes = ["512M", "0.5g", "512 MiB", "524288KB"].map(str::parse);
    assert_eq!(sizes, [Ok(Memory::Bytes(512 << 20)); 4]);
    assert_eq!("80%".parse(), Ok(Memory::Percent(80.0)));
    for wrong in ["", "512", "0M", "101%", "-1G", "1X", "G"] {
        assert!(wrong.parse::<Memory>().is_err(), "{wrong}");
    }
}
