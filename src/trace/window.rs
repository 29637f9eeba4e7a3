use std::{collections::VecDeque, path::PathBuf};

use super::{
    TraceWriter,
    format::{Header, Record, records},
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
    header: Option<Header>,
    /// The configuration before the oldest record.
    start: Vec<S>,
    records: VecDeque<Record<'static, S>>,
    capacity: usize,
}

impl<S> Window<S> {
    pub(crate) fn new(paths: Vec<PathBuf>, nodes: usize) -> Self {
        let capacity = (16 * nodes).max(1 << 16);
        let records = VecDeque::with_capacity(capacity);
        Self { paths, header: None, start: Vec::new(), records, capacity }
    }

    /// Folds the oldest records into the start.
    fn keep(&mut self, count: usize) {
        while self.records.len() > count
            && let Some(oldest) = self.records.pop_front()
        {
            self.start[oldest.node] = oldest.state;
        }
    }
}

impl<A: Algorithm> Sink<A> for Window<A::State> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.header = Some(Header::of(audit));
        self.start = audit.states().to_vec();
        Ok(())
    }

    fn step(&mut self, step: &Step<A::State>, _: &Audit<A>) -> Result<(), Error> {
        if matches!(step.event, Event::Fault(_)) {
            self.keep(0);
        }
        for Record { step, node, rule, state, ns, cpu, lock_wait, joined } in records::<A>(step) {
            self.keep(self.capacity - 1);
            let state = state.clone();
            self.records.push_back(Record { step, node, rule, state, ns, cpu, lock_wait, joined });
        }
        Ok(())
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let (Verdict::Violation, Some(header)) = (summary.verdict, &self.header) else {
            return Ok(());
        };
        // Failing here must not hide the violation, so it is only a warning.
        for path in &self.paths {
            let written = Output::open(path).and_then(|output| {
                let mut writer = TraceWriter::new(output);
                writer.header(header, &self.start)?;
                self.records.iter().try_for_each(|record| writer.line(record))?;
                writer.end(summary)
            });
            match written {
                Ok(()) => {
                    let path = path.display();
                    tracing::warn!("the steps before the violation are in {path}; try `replay`");
                    break;
                }
                Err(error) => tracing::warn!("{error}"),
            }
        }
        Ok(())
    }
}
