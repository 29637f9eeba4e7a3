//! What a command writes: its summary, and the files that were asked for.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{console, topology_args::TopologyArgs, view_args::ViewArgs};
use crate::{
    Error,
    audit::Sinks,
    model::Depict,
    output::Output,
    summary::{Summary, Verdict},
    trace::TraceWriter,
    view::text,
};

#[derive(Args, Debug)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Print the summary as one JSON object, and nothing else
    #[arg(long)]
    pub(super) json: bool,

    /// Record every move, for `replay`
    #[arg(long, value_name = "FILE")]
    pub(super) trace: Option<PathBuf>,

    /// Write the tree of --algorithm leader or bfs as Graphviz DOT
    #[arg(long, value_name = "FILE.dot")]
    tree: Option<PathBuf>,

    #[command(flatten)]
    views: ViewArgs,
}

/// What is left to write once the summary is known.
pub(super) struct Conclusion {
    json: bool,
    tree: Option<Output>,
}

impl OutputArgs {
    /// Opens every file, so that a bad path is found before the run. None may be one of `inputs`.
    pub(super) fn open<'a, A: Depict>(
        &self,
        algorithm: &'a A,
        audited: bool,
        inputs: &[Option<&Path>],
    ) -> Result<(Sinks<'a, A>, Conclusion), Error> {
        if self.tree.is_some() && algorithm.simulated().and_then(|s| s.root()).is_none() {
            return Err(Error::Input("--tree needs --algorithm leader or bfs".into()));
        }
        let mut opener = Opener::new(inputs);
        let mut sinks = self.views.sinks(algorithm, &mut opener)?;
        if let Some(path) = &self.trace {
            sinks.push(Box::new(TraceWriter::new(opener.open(path)?)));
        }
        if !audited && !sinks.is_empty() {
            let cause = "--trace, --report and --perfetto are made from the audit's moves";
            return Err(Error::Input(format!("{cause}; drop --no-audit")));
        }
        let tree = self.tree.as_deref().map(|path| opener.open(path)).transpose()?;
        Ok((sinks, Conclusion { json: self.json, tree }))
    }
}

impl Conclusion {
    /// Prints the summary. `executor` completes "the unison on …", as in "11 threads".
    pub(super) fn write(self, summary: &Summary, executor: &str) -> Result<Verdict, Error> {
        if self.json {
            console::print_json(summary)?;
        } else {
            console::print(&text::summary(summary, executor))?;
        }
        match (self.tree, &summary.tree) {
            (Some(mut output), Some(tree)) => {
                output.write(|file| file.write_all(text::tree_dot(tree).as_bytes()))?;
                output.flush()?;
            }
            (Some(_), None) => tracing::warn!("no tree was finished, so --tree wrote nothing"),
            (None, _) => {}
        }
        Ok(summary.verdict)
    }
}

/// The files that no output may overwrite.
pub(super) fn inputs<'a>(
    topology: &'a TopologyArgs,
    config: &'a Option<PathBuf>,
) -> [Option<&'a Path>; 2] {
    [topology.topology.as_deref().map(Path::new), config.as_deref()]
}

/// Opens outputs, and refuses to write over an input or another output.
pub(super) struct Opener {
    taken: Vec<PathBuf>,
}

impl Opener {
    pub(super) fn new(inputs: &[Option<&Path>]) -> Self {
        Self { taken: inputs.iter().flatten().filter_map(|path| identity(path)).collect() }
    }

    pub(super) fn open(&mut self, path: &Path) -> Result<Output, Error> {
        if path == Path::new("-") {
            return Err(Error::Input("standard output is for the summary; name a file".into()));
        }
        let output = Output::open(path)?;
        match identity(path) {
            Some(file) if self.taken.contains(&file) => Err(Error::Input(format!(
                "{} is already an input or output of this command; choose another name",
                path.display()
            ))),
            file => {
                self.taken.extend(file);
                Ok(output)
            }
        }
    }
}

/// Devices and pipes have none: they may be shared.
fn identity(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().filter(|path| path.is_file())
}
