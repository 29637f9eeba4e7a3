use std::{collections::BTreeMap, io::Write, sync::Arc};

use serde::Serialize;

use super::format::{Change, End, EventLine, Header, changes};
use crate::{
    Error,
    audit::{Audit, Sink, Step},
    model::{Algorithm, Fault, events::Stage},
    output::Output,
    summary::Summary,
};

/// Writes every step to a file as it comes.
#[derive(Debug)]
pub(crate) struct TraceWriter {
    output: Output,
    parameters: BTreeMap<String, String>,
    /// The clock's origin, as last written.
    origin: Option<u64>,
    /// After an event, the stage, and the part whose steps come now.
    stage: Option<Arc<Stage>>,
    part: usize,
}

impl TraceWriter {
    pub(crate) fn new(output: Output) -> Self {
        Self { output, parameters: BTreeMap::new(), origin: None, stage: None, part: 0 }
    }

    /// Records an algorithm's own flags in the header.
    pub(crate) fn with_parameters(self, parameters: BTreeMap<String, String>) -> Self {
        Self { parameters, ..self }
    }

    fn line(&mut self, line: &impl Serialize) -> Result<(), Error> {
        self.output.write(|file| {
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
        // A full disk should show at the start, and a killed run should leave a header.
        self.output.checkpoint()
    }

    pub(super) fn change<S: Serialize>(&mut self, change: Change, state: &S) -> Result<(), Error> {
        let mut record = change.record(state);
        if let Some(stage) = &self.stage {
            record.node = stage.parts[self.part].nodes[record.node];
        }
        record.clock_origin_ns.take_if(|&mut origin| self.origin.replace(origin) == Some(origin));
        self.line(&record)
    }

    pub(crate) fn event<S: Serialize>(
        &mut self,
        step: u64,
        stage: &Arc<Stage>,
        written: &[Fault<S>],
    ) -> Result<(), Error> {
        self.stage = Some(Arc::clone(stage));
        let states = written.iter().map(|hit| (hit.node, &hit.state)).collect();
        self.line(&EventLine { step, event: stage.event.clone(), period: stage.period, states })
    }

    pub(crate) fn enter(&mut self, part: usize) {
        self.part = part;
    }

    pub(super) fn end(&mut self, summary: &Summary) -> Result<(), Error> {
        self.line(&End::of(summary))?;
        self.output.flush()
    }
}

impl<A: Algorithm> Sink<A> for TraceWriter {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        if self.stage.is_some() {
            return Ok(());
        }
        let header = Header::of(audit, std::mem::take(&mut self.parameters));
        self.header(&header, audit.states())
    }

    fn step(&mut self, step: &Step<A::State>, _: &Audit<A>) -> Result<(), Error> {
        changes::<A>(step).try_for_each(|(change, state)| self.change(change, state))
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        self.end(summary)
    }
}
