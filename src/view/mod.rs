//! All that a person looks at: text, the live view, an HTML report and a Perfetto timeline.
//!
//! The last two are [sinks](crate::audit::Sink). They run on the observer's thread, so their memory is
//! bounded, and they write their file only once the run is over.

mod gauges;
mod html;
pub(crate) mod live;
mod perfetto;
pub(crate) mod plot;
pub(crate) mod text;

pub(crate) use gauges::Gauges;
pub(crate) use html::Report;
pub(crate) use perfetto::Perfetto;

use crate::{audit::Sinks, model::Algorithm, output::Output, text::printable, topology::Graph};

/// The views that follow a run.
#[derive(Default)]
pub(crate) struct Views {
    report: Option<Output>,
    perfetto: Option<Output>,
    feed: Option<live::Feed>,
}

impl Views {
    /// The report and the timeline, each if it has a file.
    pub(crate) fn new(report: Option<Output>, perfetto: Option<Output>) -> Self {
        Self { report, perfetto, feed: None }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.report.is_none() && self.perfetto.is_none() && self.feed.is_none()
    }

    /// What the audit of this algorithm is to feed.
    pub(crate) fn into_sinks<A: Algorithm>(self, algorithm: &A) -> Sinks<'_, A> {
        let mut sinks = Sinks::new();
        sinks.extend(self.report.map(|output| Box::new(Report::new(algorithm, output)) as _));
        sinks.extend(self.perfetto.map(|output| Box::new(Perfetto::new(output)) as _));
        sinks.extend(self.feed.map(|feed| Box::new(feed) as _));
        sinks
    }
}

/// A node's name, printable and short enough that names cannot fill a file.
fn label(graph: &Graph, p: usize) -> String {
    const MAX_CHARS: usize = 60;

    let name = graph.name(p);
    let name = printable(&name);
    match name.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}… #{p}", &name[..end]),
        None => name.into(),
    }
}
