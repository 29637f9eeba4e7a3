//! The `stress` command: with no topology the machine test, and with one, fault after fault.

use std::{
    io::Write,
    str::FromStr,
    sync::{Arc, atomic::AtomicBool},
};

use clap::{ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};

use super::{
    console,
    output_args::conclude,
    run::{self, FaultArgs},
    status::Ticker,
};
use crate::{
    Error,
    output::Opener,
    runtime::flag_value,
    stress::{self, DEFAULT_DURATION, Memory, Plant, Progress, Settings},
    summary::{Load, Verdict},
    units::{bytes, count, counted},
    view,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt stress                                             test this machine
  unison-rt stress --duration 1h --memory 80% --report machine.html
  unison-rt stress --self-test                                 see that it finds faults
  unison-rt stress torus:8x8
  unison-rt stress torus:32x32 --algorithm leader --duration forever --fault-nodes 5%
  unison-rt stress ring:64 --fault-kind skew --fault-interval 2ms --cpus all
  unison-rt stress torus:8x8 --protocol none --jitter 50us     (must be caught)

Beside its own flags, the machine test takes --duration, --timeout, --stall-after, --cpus, --nice,
--seed, --json, --details, --report, --status-interval and --config.";

/// The flags of the machine test alone, and those that it shares with a run on a topology.
const OWN: [&str; 4] = ["memory", "load", "plant", "self_test"];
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

    /// Plant a rare fault: read, write, stale, lock or freeze on a CPU, as in read@3; or memory
    #[arg(long, value_name = "KIND@CPU")]
    plant: Option<Plant>,

    /// Plant each kind in turn, and pass if each is found and rightly blamed
    #[arg(long, conflicts_with_all = ["plant", "report"])]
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
        duration: duration.map(|length| length.unwrap_or(std::time::Duration::MAX)),
        timeout: options.timeout,
        stall_after: is_given("stall_after").then_some(options.stall_after),
        memory: args.memory,
        loads: args.load.clone(),
        plant: args.plant,
        scheduling: options.scheduling,
        seed: common.start.seed(),
    };
    let mut opener = Opener::new(&[common.scenario.config.as_deref()]);
    let report = common.output.open_report(&mut opener)?;
    let interrupt = console::catch_signals()?;
    let (page, verdict) = if args.self_test {
        self_test(args, &settings, &interrupt)?
    } else {
        let length = duration.unwrap_or(Some(DEFAULT_DURATION));
        let mut ticker = Ticker::new(length, common.status_interval, true);
        let summary =
            stress::run(&settings, &interrupt, &mut |now| ticker.show(now.tested, || status(now)))?;
        drop(ticker);
        if let Some(mut report) = report {
            report.write(|file| file.write_all(view::stress::report(&summary).as_bytes()))?;
            report.flush()?;
        }
        let text = || view::stress::summary(&summary, common.output.detail());
        (if common.output.json { console::json(&summary) } else { text() }, summary.verdict)
    };
    conclude(opener, &page, verdict)
}

fn self_test(
    args: &StressArgs,
    settings: &Settings,
    interrupt: &Arc<AtomicBool>,
) -> Result<(String, Verdict), Error> {
    let common = &args.run.common;
    let (mut ticker, began) =
        (Ticker::new(None, common.status_interval, true), std::time::Instant::now());
    let test = stress::self_test(settings, interrupt, &mut |plant| {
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
        let text = text.trim().to_lowercase();
        let (number, unit) = text
            .split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
        let number = number.parse::<f64>().ok().filter(|&number| number > 0.0);
        let unit = unit.trim();
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(unit);
        // A bare number is megabytes to one tool and bytes to the next, so it is refused.
        let power = ["", "k", "m", "g", "t", "p"]
            .iter()
            .position(|&known| known == prefix && !unit.is_empty());
        match (number, power) {
            (Some(percent), _) if unit == "%" && percent <= 100.0 => Ok(Self::Percent(percent)),
            (Some(number), Some(power)) => {
                Ok(Self::Bytes((number * 1024f64.powi(power as i32)) as u64))
            }
            _ => Err("write a size such as 512M or 4G, or a share such as 80%"),
        }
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
