//! The `verify` command.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{
    algorithm_args::AlgorithmArgs,
    console,
    output_args::{conclude, inputs},
    recorders::Recorders,
    scenario::ScenarioArgs,
    status::Bar,
    topology_args::TopologyArgs,
    values,
    view_args::ViewArgs,
};
use crate::{
    Error,
    output::Opener,
    simulation::{Daemon, Figure, Findings, ListFindings, Outline, Shown, Stage, VerifySettings},
    summary::{Ending, Verdict},
    topology::{self, Graphs, Listed, Network},
    view::text::{Detail, verify as text},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt verify ring:4
  unison-rt verify path:4 --witness moves --trace worst.jsonl --report worst.html
  unison-rt verify path:3 --algorithm couvreur --daemon central --json
  unison-rt verify path:2 --algorithm bfs --details
  unison-rt verify ring:4 --period 4 --allow-small-period     (must find a deadlock)

Given many graphs in graph6, one to a line as nauty's geng writes them, it verifies each and shows
the worst.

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

    /// Print all of the findings, not only what fits on a screen
    #[arg(long, help_heading = "Output")]
    details: bool,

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
    let mut graphs = args.topology.load_each(args.seed)?;
    let mut opener = Opener::new(&inputs(&args.topology, &args.scenario.config));
    let views = args.views.open(&mut opener)?;
    let trace = args.trace.as_deref().map(|path| opener.open(path)).transpose()?;
    let report = views.report_file.clone();
    let recorders = Recorders { views, trace, ..Recorders::default() };

    let interrupt = console::catch_signals()?;
    let VerifyArgs { daemon, witness, seed, timeout, .. } = *args;
    let settings = VerifySettings {
        daemon,
        witness,
        seed: Some(seed),
        timeout,
        interrupt: Some(&interrupt),
        ..VerifySettings::default()
    };
    let verifier = Verifier { args, settings, began: Instant::now() };
    let detail = if args.details { Detail::Full } else { Detail::Brief };

    if graphs.len() == 1
        && let Some(listed) = graphs.next()
    {
        let spec = args.topology.spec()?;
        let network = Network::new(listed?.graph).map_err(|error| error.within(spec))?;
        let findings = verifier.verify(&network, recorders, "")?;
        let describe = |detail| text::describe(&findings, &network, witness, detail);
        report.fall_back_on_findings(&findings, &describe(Detail::Full))?;
        let page = if args.json { console::json(&findings) } else { describe(detail) };
        return conclude(opener, &page, findings.verdict);
    }

    let (all, network, refusal) = verifier.verify_each(graphs)?;
    if !recorders.is_empty() {
        // Unless the time is up, recording gets its own, lest the files say less than the text.
        let ending = all.worst.ending;
        let began = if ending == Ending::TimedOut { verifier.began } else { Instant::now() };
        let settings = VerifySettings { list_ending: Some(ending), ..settings };
        Verifier { args, settings, began }.verify(&network, recorders, "again, to record it: ")?;
    }
    let describe = |detail| text::describe_list(&all, &network, witness, detail);
    report.fall_back_on_findings(&all.worst, &describe(Detail::Full))?;
    let page = if args.json { console::json(&all) } else { describe(detail) };
    match (conclude(opener, &page, all.worst.verdict)?, refusal) {
        (Verdict::Violation, Some(refusal)) => console::complain(&refusal),
        (_, Some(refusal)) => return Err(refusal),
        (_, None) => {}
    }
    Ok(all.worst.verdict)
}

struct Verifier<'a> {
    args: &'a VerifyArgs,
    settings: VerifySettings<'a>,
    began: Instant,
}

impl Verifier<'_> {
    /// `which` goes before the stage in the progress bar.
    fn verify(
        &self,
        network: &Network,
        recorders: Recorders,
        which: &str,
    ) -> Result<Findings<Shown>, Error> {
        let timeout = self.settings.timeout.map(|all| all.saturating_sub(self.began.elapsed()));
        let (is_recorded, bar) = (!recorders.is_empty(), Bar::new());
        let findings = self.args.algorithm.make(network, self.args.seed)?.verify(
            VerifySettings { timeout, ..self.settings },
            recorders,
            &|stage, done, total| bar.show(done, total, || format!("{which}{}", doing(stage))),
        )?;
        drop(bar);
        if is_recorded && findings.witness.is_none() && findings.violations.is_empty() {
            tracing::warn!("it ended before it had an execution to record or draw");
        }
        Ok(findings)
    }

    /// The findings and the worst graph. An error that ends the list does not cost the graphs before.
    fn verify_each(
        &self,
        mut graphs: Graphs,
    ) -> Result<(ListFindings, Network, Option<Error>), Error> {
        let (total, mut outlines, mut disconnected) = (graphs.len(), Vec::new(), 0);
        let mut worst: Option<(Findings<Shown>, Network, usize)> = None;
        let (mut ending, mut refusal) = (Ending::Completed, None);
        while let (Ending::Completed, Some(listed)) = (ending, graphs.next()) {
            let which = format!("graph {} of {total}: ", total - graphs.len());
            match listed.map_err(Error::from).and_then(|listed| self.verify_listed(listed, &which))
            {
                Ok(None) => disconnected += 1,
                Ok(Some((findings, network, outline))) => {
                    if findings.ending != Ending::Violation {
                        ending = findings.ending;
                    }
                    let figure = self.settings.witness;
                    if worst.as_ref().is_none_or(|worst| findings.is_worse_than(&worst.0, figure)) {
                        worst = Some((findings, network, outlines.len()));
                    }
                    outlines.push(outline);
                }
                Err(error) => (ending, refusal) = (Ending::Unfinished, Some(error)),
            }
        }
        let Some((mut worst, network, index)) = worst else {
            let cause = format!("none of the {total} graphs is connected; give geng its -c");
            return Err(refusal.unwrap_or(Error::Input(cause)));
        };
        worst.conclude(ending);
        worst.seconds = self.began.elapsed().as_secs_f64();
        let (line, graph6) = (outlines[index].line, outlines[index].graph6.clone());
        let unreached = total - outlines.len() - disconnected;
        let all = ListFindings { worst, line, graph6, graphs: outlines, disconnected, unreached };
        Ok((all, network, refusal))
    }

    /// `None` if the graph is disconnected.
    fn verify_listed(
        &self,
        Listed { graph, line, code }: Listed,
        which: &str,
    ) -> Result<Option<(Findings<Shown>, Network, Outline)>, Error> {
        let (line, code) = (line.unwrap_or(1), code.unwrap_or_default());
        let network = match Network::new(graph) {
            Err(topology::Error::Disconnected(_)) => return Ok(None),
            network => network.map_err(|cause| Error::Input(format!("line {line}: {cause}")))?,
        };
        match self.verify(&network, Recorders::default(), which) {
            Ok(findings) => {
                let outline = Outline::new(line, code, &findings);
                Ok(Some((findings, network, outline)))
            }
            Err(Error::Input(cause)) => Err(Error::Input(format!("line {line}: {cause}"))),
            Err(error) => Err(error),
        }
    }
}

fn doing(stage: Stage) -> &'static str {
    match stage {
        Stage::Tables => "1/5 applying the rules",
        Stage::Census => "2/5 closure and deadlock",
        Stage::Search => "3/5 cycles and worst cases",
        Stage::Tally => "4/5 steps, and moves by rule",
        Stage::Legitimate => "5/5 ticks and output",
    }
}
