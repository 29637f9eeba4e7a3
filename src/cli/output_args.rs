//! What a command writes: its summary, and the files that were asked for.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{console, recorders::Recorders, topology_args::TopologyArgs, view_args::ViewArgs};
use crate::{
    Error,
    output::{Opener, Output},
    summary::{Summary, Verdict},
    view::{
        ReportFile,
        text::{self, Detail},
    },
};

#[derive(Args, Debug)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Print the summary as one JSON object, and nothing else
    #[arg(long)]
    pub(super) json: bool,

    /// Print the full summary, with every figure and bound
    #[arg(long)]
    details: bool,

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
    detail: Detail,
    tree: Option<Output>,
    report: ReportFile,
    pub(super) opener: Opener,
}

impl OutputArgs {
    /// Opens every file, so that a bad path is found before the run. None may be one of `inputs`.
    pub(super) fn recorders(
        &self,
        builds_tree: bool,
        audited: bool,
        inputs: &[Option<&Path>],
    ) -> Result<(Recorders, Conclusion), Error> {
        if self.tree.is_some() && !builds_tree {
            return Err(Error::Input("--tree needs --algorithm leader or bfs".into()));
        }
        let mut opener = Opener::new(inputs);
        let views = self.views.open(&mut opener)?;
        let trace = self.trace.as_deref().map(|path| opener.open(path)).transpose()?;
        let recorders = Recorders { views, trace, ..Recorders::default() };
        if !audited && !recorders.is_empty() {
            let cause = "--trace, --report and --perfetto are made from the audit's moves";
            return Err(Error::Input(format!("{cause}; drop --no-audit")));
        }
        let tree = self.tree.as_deref().map(|path| opener.open(path)).transpose()?;
        let report = recorders.views.report_file.clone();
        Ok((recorders, Conclusion { json: self.json, detail: self.detail(), tree, report, opener }))
    }

    pub(super) fn detail(&self) -> Detail {
        if self.details { Detail::Full } else { Detail::Brief }
    }

    /// Opens `--report` for the machine test, which has no moves to record.
    pub(super) fn open_report(&self, opener: &mut Opener) -> Result<Option<Output>, Error> {
        let files =
            [("trace", &self.trace), ("tree", &self.tree), ("perfetto", &self.views.perfetto)];
        if let Some((flag, _)) = files.iter().find(|(_, path)| path.is_some()) {
            return Err(Error::Input(format!("--{flag} needs a topology, such as torus:8x8")));
        }
        self.views.report.as_deref().map(|path| opener.open(path)).transpose()
    }
}

impl Conclusion {
    /// Prints the summary. `executor` completes "the unison on …", as in "11 threads".
    pub(super) fn write(self, summary: &Summary, executor: &str) -> Result<Verdict, Error> {
        self.report.fall_back_on(summary)?;
        match (self.tree, &summary.tree) {
            (Some(mut output), Some(tree)) => {
                output.write(|file| file.write_all(text::tree_dot(tree).as_bytes()))?;
                output.flush()?;
            }
            (Some(_), None) => tracing::warn!("no tree was finished, so --tree wrote nothing"),
            (None, _) => {}
        }
        let page = if self.json {
            console::json(summary)
        } else {
            text::describe(summary, executor, self.detail)
        };
        conclude(self.opener, &page, summary.verdict)
    }
}

/// Prints a command's result, and gives its outcome: a violation outranks a failed write.
pub(super) fn conclude(opener: Opener, page: &str, verdict: Verdict) -> Result<Verdict, Error> {
    match console::print_result(page).and(opener.finish()) {
        Err(error) if verdict == Verdict::Violation => console::complain(&error),
        written => written?,
    }
    Ok(verdict)
}

/// The files that no output may overwrite.
pub(super) fn inputs<'a>(
    topology: &'a TopologyArgs,
    config: &'a Option<PathBuf>,
) -> [Option<&'a Path>; 2] {
    [topology.topology.as_deref().map(Path::new), config.as_deref()]
}
