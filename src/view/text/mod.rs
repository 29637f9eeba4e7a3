//! Results as text. A summary tells the story, what the scheduler did, and the verdict; in full it
//! also has each figure beside its bound.

#[cfg(feature = "cli")]
pub(crate) mod campaign;
mod figures;
mod page;
mod scheduler;
mod story;
#[cfg(test)]
mod tests;
mod tree;
mod verdict;
pub(crate) mod verify;

use std::fmt;

pub(crate) use page::Detail;
pub(super) use page::{Page, list, shorten};
pub(crate) use tree::tree_dot;
pub(super) use verdict::{caveats, conclusion, meaning, reason};

use crate::{summary::Summary, units::counted};

/// What a command prints. `executor` completes "the unison on …".
pub(crate) fn describe(summary: &Summary, executor: &str, detail: Detail) -> String {
    let tree = if summary.tree.is_some() { ", or --tree FILE.dot for the tree" } else { "" };
    let more = format!("Add --details for every figure and bound{tree}.");
    write(summary, executor, detail, (detail == Detail::Brief).then_some(&more))
}

/// The text that the command prints; with `{:#}`, that of `--details`.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let noun = if self.machine.is_some() { "thread" } else { "node" };
        let detail = if f.alternate() { Detail::Full } else { Detail::Brief };
        let text = write(self, &counted(self.topology.nodes as u64, noun), detail, None);
        f.write_str(text.trim_end())
    }
}

fn write(summary: &Summary, executor: &str, detail: Detail, more: Option<&str>) -> String {
    let mut page = Page::new(detail);
    page.line(heading(summary, executor, detail));
    story::tell(&mut page, summary);
    if page.is_full() {
        figures::tabulate(&mut page, summary);
    }
    scheduler::describe(&mut page, summary);
    page.gap();
    verdict::give(&mut page, summary);
    if let Some(more) = more {
        page.if_room_first(|page| page.line(more));
    }
    page.finish()
}

fn heading(summary: &Summary, executor: &str, detail: Detail) -> String {
    let mode = match (summary.mode, summary.synchronizer) {
        (Some(mode), _) => format!(" ({mode})"),
        (None, Some(false)) => " (no synchronizer)".into(),
        (None, _) => String::new(),
    };
    let topology = summary.topology;
    let at_most = if topology.diameter_is_exact { "" } else { "at most " };
    let facts = list([
        Some(counted(topology.edges as u64, "edge")),
        Some(format!("diameter {at_most}{}", topology.diameter)),
        summary.period.filter(|_| detail == Detail::Full).map(|period| format!("period {period}")),
        summary.seed.map(|seed| format!("seed {seed}")),
    ]);
    format!("{}{mode} on {executor}: {facts}", summary.algorithm)
}
