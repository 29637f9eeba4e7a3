//! The `verify` command.

use std::{path::PathBuf, time::Duration};

use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{
    algorithm_args::{AlgorithmArgs, Job},
    console,
    output_args::{Opener, inputs},
    scenario::ScenarioArgs,
    status::Bar,
    topology_args::TopologyArgs,
    values,
    view_args::ViewArgs,
};
use crate::{
    Error,
    algorithms::Builtin,
    model::Value,
    runtime::flag_value,
    simulation::{Daemon, Figure, Findings, Stage, Verification, Witness},
    summary::{Ending, Verdict},
    text::printable,
    topology::Network,
    trace::TraceWriter,
    units::{self, count, counted},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt verify ring:4
  unison-rt verify path:4 --witness moves --trace worst.jsonl --report worst.html
  unison-rt verify path:3 --algorithm couvreur --daemon central --json
  unison-rt verify ring:4 --period 4 --allow-small-period     (must find a deadlock)

Limits:
  4 GiB, at 16 bytes a configuration up to 6 nodes; 12 nodes; 10^11 operations.
  A larger space is refused at once.";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, next_help_heading = "Verification")]
pub(super) struct VerifyArgs {
    /// The daemon whose every choice is tried
    #[arg(long, default_value = "distributed", value_parser = daemons())]
    daemon: Daemon,

    /// The figure whose worst execution is shown and recorded
    #[arg(long, value_name = "FIGURE", default_value = "rounds")]
    witness: Figure,

    /// Fixes a random graph and the ids
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Give up after this long
    #[arg(long, value_name = "TIME", value_parser = values::span)]
    timeout: Option<Duration>,

    #[command(flatten)]
    topology: TopologyArgs,
    #[command(flatten)]
    algorithm: AlgorithmArgs,

    /// Print the findings as one JSON object, and nothing else
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Record the first counterexample, or else the witness, for `replay`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Output")]
    views: ViewArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

fn daemons() -> impl TypedValueParser<Value = Daemon> {
    let names = [Daemon::Central, Daemon::Distributed].into_iter();
    PossibleValuesParser::new(names.filter_map(|daemon| daemon.to_possible_value()))
        .try_map(|name| Daemon::from_str(&name, false))
}

pub(super) fn run(args: &VerifyArgs) -> Result<Verdict, Error> {
    let network = args.topology.load(args.seed)?;
    args.algorithm.choose(&network, args.seed)?.run(VerifyJob { args, network: &network })
}

struct VerifyJob<'a> {
    args: &'a VerifyArgs,
    network: &'a Network,
}

impl Job for VerifyJob<'_> {
    type Output = Verdict;

    fn run<A: Builtin>(self, algorithm: &A) -> Result<Verdict, Error> {
        let Self { args, network } = self;
        let mut opener = Opener::new(&inputs(&args.topology, &args.scenario.config));
        let mut sinks = args.views.sinks(algorithm, &mut opener)?;
        if let Some(path) = &args.trace {
            sinks.push(Box::new(TraceWriter::new(opener.open(path)?)));
        }
        let recorded = !sinks.is_empty();

        let interrupt = console::catch_signals()?;
        let bar = Bar::new();
        let findings = Verification::new(network, algorithm)
            .daemon(args.daemon)
            .witness(args.witness)
            .timeout(args.timeout)
            .interrupt_on(&interrupt)
            .sinks(sinks)
            .run_showing(&|stage, done, total| bar.show(done, total, || doing(stage).into()))?;
        drop(bar);

        if recorded && findings.witness.is_none() && findings.violations.is_empty() {
            tracing::warn!("it ended before it had an execution to record, so no file was written");
        }
        if args.json {
            console::print_json(&findings)?;
        } else {
            console::print(&text(&findings, network, args.witness))?;
        }
        Ok(findings.verdict)
    }
}

fn doing(stage: Stage) -> &'static str {
    match stage {
        Stage::Tables => "1/3 applying the rules",
        Stage::Census => "2/3 closure and deadlock",
        Stage::Search => "3/3 cycles and worst cases",
    }
}

fn text<S: Value>(findings: &Findings<S>, network: &Network, figure: Figure) -> String {
    let Findings { algorithm, topology, configurations, legitimate, deadlocks, .. } = *findings;
    let period = findings.period.map(|period| format!(", period {period}")).unwrap_or_default();
    let mut lines = vec![format!(
        "{algorithm} on {}, every choice of the {} daemon: {}, D = {}{period}",
        counted(topology.nodes as u64, "node"),
        flag_value(findings.daemon),
        counted(topology.edges as u64, "edge"),
        topology.diameter,
    )];
    let census = legitimate.zip(deadlocks).map(|(legitimate, deadlocks)| {
        format!(", {} legitimate, {}", count(legitimate), counted(deadlocks, "deadlock"))
    });
    let space = counted(configurations, "configuration") + &census.unwrap_or_default();
    lines.push(row("Space", &space));
    if let Some((moves, rounds)) = findings.worst_moves.zip(findings.worst_rounds) {
        let bound = findings.bounds.first().map(|b| format!(" ({} is {})", b.formula, b.bound));
        lines.push(row("Worst moves", &count(moves)));
        lines.push(row("Worst rounds", &(count(rounds) + &bound.unwrap_or_default())));
    }
    if let Some(witness) = findings.witness.as_ref().filter(|_| findings.violations.is_empty()) {
        lines.push(row("Witness", &format!("of the worst {}", flag_value(figure))));
        lines.extend(execution(witness, network));
    }
    lines.extend([row("Time", &units::seconds(findings.seconds)), String::new()]);

    let why = match findings.ending {
        Ending::Completed => "closed, free of deadlock, and stabilizing from every start",
        Ending::Violation => "a check failed",
        Ending::TimedOut => "no check failed, but time ran out",
        _ => "no check had failed",
    };
    lines.push(format!("{}: {why}", findings.verdict.to_string().to_uppercase()));
    for violation in &findings.violations {
        lines.push(row("  check", &violation.check.to_string()));
        lines.push(row("  found", &violation.found));
        lines.extend(execution(&violation.witness, network));
    }
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}

fn row(label: &str, text: &str) -> String {
    format!("{label:<13}{text}")
}

/// Each node's start, and the movers of each step.
fn execution<S: Value>(witness: &Witness<S>, network: &Network) -> Vec<String> {
    let start = witness.start.iter().enumerate().map(|(p, state)| {
        let state = serde_json::to_string(state).unwrap_or_default();
        row(if p == 0 { "  start" } else { "" }, &format!("{}: {state}", network.name(p)))
    });
    let names = |movers: &Vec<usize>| movers.iter().map(|&p| network.name(p)).collect::<Vec<_>>();
    let steps: Vec<_> = witness.steps.iter().map(|movers| names(movers).join("+")).collect();
    start.chain((!steps.is_empty()).then(|| row("  movers", &steps.join(", ")))).collect()
}
