use std::io::Write;

use serde::Serialize;

use super::format::{End, Header, records};
use crate::{
    Error,
    audit::{Audit, Sink, Step},
    model::Algorithm,
    output::Output,
    summary::Summary,
};

/// Writes every step to a file as it comes.
#[derive(Debug)]
pub(crate) struct TraceWriter(Output);

impl TraceWriter {
    pub(crate) fn new(output: Output) -> Self {
        Self(output)
    }

    pub(super) fn line(&mut self, line: &impl Serialize) -> Result<(), Error> {
        self.0.write(|file| {
            serde_json::to_writer(&mut *file, line)?;
            file.write_all(b"\n")
        })
    }

    pub(super) fn header<S: Serialize>(
        &mut self,
        header: &Header,
        start: &[S],
    ) -> Result<(), Error> {
        #[derive(Serialize)]
        struct FirstLine<'a, S> {
            #[serde(flatten)]
            header: &'a Header,
            start: &'a [S],
        }
        self.line(&FirstLine { header, start })?;
        // A full disk should stop a run at its start, and a killed one should leave a header.
        self.0.flush()
    }

    pub(super) fn end(&mut self, summary: &Summary) -> Result<(), Error> {
        self.line(&End { end: summary.verdict, violations: summary.violations.clone() })?;
        self.0.flush()
    }
}

impl<A: Algorithm> Sink<A> for TraceWriter {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.header(&Header::of(audit), audit.states())
    }

    fn step(&mut self, step: &Step<A::State>, _: &Audit<A>) -> Result<(), Error> {
        records::<A>(step).try_for_each(|record| self.line(&record))
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        self.end(summary)
    }
}
