use std::{collections::BTreeMap, path::PathBuf};

use crate::{
    audit::Sinks,
    model::Algorithm,
    output::Output,
    trace::{TraceWriter, Window},
    view::Views,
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

    pub(super) fn into_sinks<'a, A: Algorithm>(
        self,
        algorithm: &'a A,
        nodes: usize,
        parameters: &BTreeMap<String, String>,
    ) -> Sinks<'a, A> {
        let mut sinks = self.views.into_sinks(algorithm);
        if let Some(output) = self.trace {
            sinks.push(Box::new(TraceWriter::new(output).with_parameters(parameters.clone())));
        }
        if !self.violation_paths.is_empty() {
            let window = Window::new(self.violation_paths, nodes);
            sinks.push(Box::new(window.with_parameters(parameters.clone())));
        }
        sinks
    }
}
