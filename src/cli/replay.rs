//! The `replay` command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{
    algorithm_args::{AlgorithmName, Choice, Job},
    output_args::OutputArgs,
};
use crate::{
    Error,
    algorithms::{Builtin, Ids},
    summary::Verdict,
    trace::Trace,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt replay run.jsonl
  unison-rt replay run.jsonl --report run.html --perfetto run.json
  zcat run.jsonl.gz | unison-rt replay - --json";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReplayArgs {
    /// A file written by --trace, or - for standard input
    #[arg(value_name = "TRACE")]
    file: PathBuf,

    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: &ReplayArgs) -> Result<Verdict, Error> {
    let trace = Trace::open(&args.file)?;
    let choice = recorded_choice(&trace).map_err(|cause| trace.error(cause))?;
    choice.run(ReplayJob { args, trace })
}

fn recorded_choice(trace: &Trace) -> Result<Choice, String> {
    let (header, nodes) = (trace.header(), trace.network().node_count());
    let name = AlgorithmName::from_str(&header.algorithm, false).map_err(|_| {
        let name = &header.algorithm;
        format!("{name:?} is not a built-in algorithm; replay it with the library's `Trace`")
    })?;
    let ids = Ids::new(header.ids.clone().unwrap_or_default())
        .filter(|ids| !name.is_synchronized() || ids.as_slice().len() == nodes)
        .ok_or_else(|| format!("`ids` must hold {nodes} different numbers, one for each node"))?;
    let root = Some(header.root.unwrap_or(0))
        .filter(|&root| root < nodes)
        .ok_or_else(|| format!("`root` must be a node, from 0 to {}", nodes - 1))?;
    let period = header.period.ok_or("the header needs a `period`")?;
    Ok(Choice { name, nodes, period, mode: header.mode.unwrap_or_default(), ids, root })
}

struct ReplayJob<'a> {
    args: &'a ReplayArgs,
    trace: Trace,
}

impl Job for ReplayJob<'_> {
    type Output = Verdict;

    fn run<A: Builtin>(self, algorithm: &A) -> Result<Verdict, Error> {
        let nodes = self.trace.network().node_count();
        let (sinks, conclusion) =
            self.args.output.open(algorithm, true, &[Some(&self.args.file)])?;
        let summary = self.trace.replay_into(algorithm, sinks)?;
        conclusion.write(&summary, &format!("{nodes} nodes, replayed"))
    }
}
