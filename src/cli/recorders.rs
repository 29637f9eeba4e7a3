//! The files and views that record a run.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use crate::{
    Error,
    audit::{Sink, Sinks},
    model::{Algorithm, Fault, events::Stage},
    output::Output,
    summary::Summary,
    trace::TraceWriter,
    view::{Adapter, Views},
};

/// The files and views that follow an execution, whatever its algorithm.
#[derive(Default)]
pub(super) struct Recorders {
    pub(super) views: Views,
    pub(super) trace: Option<Output>,
    /// The last steps before a violation go to the first of these that can be written.
    pub(super) violation_paths: Vec<PathBuf>,
}

impl Recorders {
    pub(super) fn is_empty(&self) -> bool {
        self.views.is_empty() && self.trace.is_none() && self.violation_paths.is_empty()
    }

    /// For an execution without events, which keeps no last steps.
    pub(super) fn into_sinks<A: Algorithm>(
        self,
        algorithm: &A,
        parameters: Parameters,
    ) -> Sinks<'_, A> {
        let mut sinks = self.views.into_sinks(algorithm);
        if let Some(output) = self.trace {
            sinks.push(Box::new(TraceWriter::new(output).with_parameters(parameters)));
        }
        sinks
    }
}

type Parameters = BTreeMap<String, String>;

/// The views and the trace, as they follow a run through its events.
pub(super) struct Followers<'a, A: Algorithm> {
    views: Option<Adapter<'a, A>>,
    trace: Option<TraceWriter>,
    /// The number of the last step. An event takes one too.
    pub(super) steps: u64,
}

impl<'a, A: Algorithm> Followers<'a, A> {
    pub(super) fn new(recorders: Recorders, algorithm: &'a A, parameters: Parameters) -> Self {
        let trace =
            recorders.trace.map(|output| TraceWriter::new(output).with_parameters(parameters));
        Self { views: recorders.views.into_adapter(algorithm), trace, steps: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.views.is_none() && self.trace.is_none()
    }

    pub(super) fn each(&mut self) -> impl Iterator<Item = &mut dyn Sink<A>> {
        let views = self.views.iter_mut().map(|views| views as &mut dyn Sink<A>);
        views.chain(self.trace.iter_mut().map(|trace| trace as _))
    }

    pub(super) fn event(
        &mut self,
        stage: &Arc<Stage>,
        algorithms: &Arc<[A]>,
        written: &[Fault<A::State>],
    ) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(1);
        if let Some(views) = &mut self.views {
            views.event(self.steps, stage, algorithms, written);
        }
        self.trace.as_mut().map_or(Ok(()), |trace| trace.event(self.steps, stage, written))
    }

    /// The steps to come are those of this part of the stage.
    pub(super) fn enter(&mut self, part: usize) {
        self.views.iter_mut().for_each(|views| views.enter(part));
        self.trace.iter_mut().for_each(|trace| trace.enter(part));
    }

    /// Ends the files, unless that has been done. One failure does not cost the others.
    pub(super) fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let result = self.each().map(|sink| sink.finish(summary)).fold(Ok(()), Result::and);
        (self.views, self.trace) = (None, None);
        result
    }
}
