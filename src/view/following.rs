//! The views that follow a run, as one sink.

use super::{
    adapter::Adapter,
    html::{Report, ReportFile},
    perfetto::Perfetto,
    scene::View,
};
use crate::{audit::Sinks, model::Algorithm, output::Output};

/// The views that follow a run.
#[derive(Default)]
pub(crate) struct Views {
    pub(super) all: Vec<Box<dyn View>>,
    pub(crate) report_file: ReportFile,
}

impl Views {
    /// The report and the timeline, each if it has a file.
    pub(crate) fn new(report: Option<Output>, perfetto: Option<Output>) -> Self {
        let (has_report, report_file) = (report.is_some(), ReportFile::new(report));
        let report =
            has_report.then(|| Box::new(Report::new(report_file.clone())) as Box<dyn View>);
        let perfetto = perfetto.map(|output| Box::new(Perfetto::new(output)) as _);
        Self { all: report.into_iter().chain(perfetto).collect(), report_file }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// What the audit of this algorithm is to feed, if there is any view.
    pub(crate) fn into_adapter<A: Algorithm>(self, algorithm: &A) -> Option<Adapter<'_, A>> {
        (!self.is_empty()).then(|| Adapter::new(algorithm, self.all))
    }

    pub(crate) fn into_sinks<A: Algorithm>(self, algorithm: &A) -> Sinks<'_, A> {
        self.into_adapter(algorithm).into_iter().map(|adapter| Box::new(adapter) as _).collect()
    }
}
