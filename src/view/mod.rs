//! All that a person looks at: text, the live view, an HTML report and a Perfetto timeline.
//!
//! The last three follow a run as it goes. They see it as a `scene` of plain data, which `adapter`
//! makes from the audit, so they are compiled once and serve any algorithm.

mod adapter;
mod html;
pub(crate) mod live;
mod map;
mod perfetto;
pub(crate) mod plot;
mod scene;
pub(crate) mod stress;
pub(crate) mod text;

use self::{adapter::Adapter, html::Report, perfetto::Perfetto, scene::View};
use crate::{audit::Sinks, model::Algorithm, output::Output, text::printable, topology::Graph};

/// The views that follow a run.
#[derive(Default)]
pub(crate) struct Views(Vec<Box<dyn View>>);

impl Views {
    /// The report and the timeline, each if it has a file.
    pub(crate) fn new(report: Option<Output>, perfetto: Option<Output>) -> Self {
        let report = report.map(|output| Box::new(Report::new(output)) as Box<dyn View>);
        let perfetto = perfetto.map(|output| Box::new(Perfetto::new(output)) as _);
        Self(report.into_iter().chain(perfetto).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What the audit of this algorithm is to feed.
    pub(crate) fn into_sinks<A: Algorithm>(self, algorithm: &A) -> Sinks<'_, A> {
        if self.is_empty() { Vec::new() } else { vec![Box::new(Adapter::new(algorithm, self.0))] }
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
