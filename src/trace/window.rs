use std::{
    collections::{BTreeMap, VecDeque},
    path::PathBuf,
};

use super::{
    format::{Change, Header, changes},
    writer::TraceWriter,
};
use crate::{
    Error,
    audit::{Audit, Event, Sink, Step},
    model::Algorithm,
    output::Output,
    summary::{Summary, Verdict},
};

/// Keeps the end of the current episode in bounded memory, and writes it as a trace on a violation.
pub(crate) struct Window<S> {
    /// The first of these that can be written gets the trace.
    paths: Vec<PathBuf>,
    parameters: BTreeMap<String, String>,
    header: Header,
    /// The configuration before the oldest record.
    start: Vec<S>,
    records: VecDeque<(Change, S)>,
    capacity: usize,
}

impl<S> Window<S> {
    pub(crate) fn new(paths: Vec<PathBuf>, nodes: usize) -> Self {
        let capacity = (16 * nodes).max(1 << 16);
        let records = VecDeque::with_capacity(capacity);
        let (parameters, header, start) = Default::default();
        Self { paths, parameters, header, start, records, capacity }
    }

    /// Records an algorithm's own flags in the header.
    pub(crate) fn with_parameters(self, parameters: BTreeMap<String, String>) -> Self {
        Self { parameters, ..self }
    }

    /// Folds the oldest records into the start.
    fn keep(&mut self, count: usize) {
        while self.records.len() > count
            && let Some((oldest, state)) = self.records.pop_front()
        {
            self.start[oldest.node] = state;
            self.header.start_ns = oldest.stamp.map(|stamp| stamp.ns);
        }
    }
}

impl<A: Algorithm> Sink<A> for Window<A::State> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.header = Header::of(audit, std::mem::take(&mut self.parameters));
        self.start = audit.states().to_vec();
        Ok(())
    }

    fn step(&mut self, step: &Step<A::State>, _: &Audit<A>) -> Result<(), Error> {
        if matches!(step.event, Event::Fault(_)) {
            self.keep(0);
        }
        for (change, state) in changes::<A>(step) {
            self.keep(self.capacity - 1);
            self.records.push_back((change, state.clone()));
        }
        Ok(())
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        if summary.verdict != Verdict::Violation {
            return Ok(());
        }
        keep_in_first(&self.paths, &|writer| {
            writer.header(&self.header, &self.start)?;
            for (change, state) in &self.records {
                writer.change(*change, state)?;
            }
            writer.end(summary)
        });
        Ok(())
    }
}

/// Failing here must not hide the violation, so it is only a warning.
fn keep_in_first(paths: &[PathBuf], write: &dyn Fn(&mut TraceWriter) -> Result<(), Error>) {
    for path in paths {
        match Output::open(path).and_then(|output| write(&mut TraceWriter::new(output))) {
            Ok(()) => {
                let path = path.display();
                return tracing::warn!(
                    "the steps before the violation are in {path}; try `replay`"
                );
            }
            Err(error) => tracing::warn!("{error}"),
        }
    }
}
