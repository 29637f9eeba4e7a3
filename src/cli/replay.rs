//! The `replay` command.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::{Path, PathBuf},
};

use clap::Args;

use super::{console, output_args::OutputArgs, program, runner::Runner};
use crate::{
    Error,
    algorithms::{Ids, Setup},
    stress,
    summary::Verdict,
    trace::Trace,
    units::counted,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt run ring:8 --trace run.jsonl
  unison-rt replay run.jsonl --report run.html --perfetto run.json
  unison-rt stress --duration 1s --log test.jsonl
  unison-rt replay test.jsonl
  gzip run.jsonl && zcat run.jsonl.gz | unison-rt replay - --json";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReplayArgs {
    /// A file written by --trace or by `stress --log`, or - for standard input
    #[arg(value_name = "TRACE")]
    file: PathBuf,

    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: &ReplayArgs) -> Result<Verdict, Error> {
    if let Some(log) = machine_test_log(&args.file) {
        return super::stress::replay(log, &args.file, &args.output);
    }
    let trace = Trace::open(&args.file)?;
    let runner = recorded_algorithm(&trace).map_err(|cause| trace.error(cause))?;
    let (recorders, conclusion) =
        args.output.recorders(runner.builds_tree(), true, &[Some(&args.file)])?;
    // A read from a pipe may never return to look at the flag, so there a signal still kills.
    let interrupt = args.file.is_file().then(console::catch_signals).transpose()?;
    let nodes = counted(trace.network().node_count() as u64, "node");
    let summary = runner.replay(trace, recorders, interrupt.as_deref())?;
    conclusion.write(&summary, &format!("{nodes}, replayed"))
}

/// `path`, if it begins as such a log does. Looking leaves a trace unread.
fn machine_test_log(path: &Path) -> Option<Box<dyn BufRead>> {
    let mut file: Box<dyn BufRead> = match path.to_str() {
        Some("-") => Box::new(io::stdin().lock()),
        _ if is_pipe(path) => return None,
        _ => Box::new(BufReader::new(File::open(path).ok()?)),
    };
    stress::log::is_log(file.fill_buf().ok()?).then_some(file)
}

/// It cannot be read twice.
fn is_pipe(path: &Path) -> bool {
    #[cfg(unix)]
    return path
        .metadata()
        .is_ok_and(|it| std::os::unix::fs::FileTypeExt::is_fifo(&it.file_type()));
    #[cfg(not(unix))]
    return !path.is_file();
}

fn recorded_algorithm(trace: &Trace) -> Result<Box<dyn Runner>, Error> {
    let (header, nodes) = (trace.header(), trace.network().node_count());
    let program = program::current();
    let wrong = |cause: String| Err(Error::Input(cause));
    let Some(offer) = program.find(&header.algorithm) else {
        let (name, mend) = (&header.algorithm, "replay it with the program that recorded it");
        return wrong(format!("{name:?} is not an algorithm of {}; {mend}", program.name));
    };
    let mut setup = Setup {
        network: trace.network().clone(),
        seed: header.seed.unwrap_or(0),
        period: None,
        mode: header.mode.unwrap_or_default(),
        root: 0,
        ids: header.ids.clone().and_then(Ids::new).filter(|ids| ids.as_slice().len() == nodes),
        parameters: header.parameters.clone(),
    };
    setup.root = setup.parameter("root")?.or(header.root).unwrap_or(0);
    setup.period = setup.parameter("period")?.or(header.period).filter(|_| offer.takes("period"));
    if offer.card.is_synchronized && setup.ids.is_none() {
        wrong(format!("`ids` must hold {nodes} different numbers, one for each node"))
    } else if setup.root >= nodes {
        wrong(format!("`root` must be a node, from 0 to {}", nodes - 1))
    } else if offer.takes("period") && setup.period.is_none() {
        wrong("the header needs a `period`".into())
    } else {
        offer.make(setup)
    }
}
