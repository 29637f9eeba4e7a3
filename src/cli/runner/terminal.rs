//! The user's side of a run on threads: it shows the run, and may end it, steer it or add events.

use std::{
    cell::{Cell, RefCell},
    sync::{Arc, atomic::AtomicBool},
};

use super::EventQueue;
use crate::{
    Error,
    cli::{console, output_args::Conclusion, status::Status},
    machine::cpu_list,
    runtime::Progress,
    summary::{Summary, Verdict},
    view::live::Watch,
};

pub(in crate::cli) struct Terminal {
    pub(super) watch: Option<Watch>,
    pub(super) interrupt: Arc<AtomicBool>,
    pub(super) queue: RefCell<EventQueue>,
    /// Shown if there is no `watch`.
    status: RefCell<Option<Status>>,
    conclusion: Cell<Option<Conclusion>>,
    is_stress: bool,
}

impl Terminal {
    pub(in crate::cli) fn new(
        watch: Option<Watch>,
        status: Status,
        queue: EventQueue,
        conclusion: Conclusion,
    ) -> Result<Self, Error> {
        let interrupt = match &watch {
            Some(watch) => Arc::clone(&watch.interrupt),
            None => console::catch_signals()?,
        };
        Ok(Self {
            watch,
            interrupt,
            queue: queue.into(),
            is_stress: status.is_stress,
            status: Some(status).into(),
            conclusion: Some(conclusion).into(),
        })
    }

    pub(super) fn show(&self, progress: &Progress) {
        if let Some(watch) = &self.watch {
            self.queue.borrow_mut().attend(watch);
        } else if let Some(status) = &mut *self.status.borrow_mut() {
            status.show(progress);
        }
    }

    /// Gives the terminal back, and prints the summary.
    pub(in crate::cli) fn conclude(&self, summary: &Summary) -> Result<Verdict, Error> {
        self.watch.iter().for_each(Watch::close);
        drop(self.status.take());
        if self.is_stress && summary.verdict == Verdict::Pass {
            warn_of_unused_cpus(summary);
        }
        let n = summary.topology.nodes;
        let threads = format!("{n} thread{}", if n == 1 { "" } else { "s" });
        self.conclusion.take().expect("a run is concluded once").write(summary, &threads)
    }
}

fn warn_of_unused_cpus(summary: &Summary) {
    let unused = summary.coverage.as_ref().map_or(&[][..], |coverage| &coverage.unchecked_cpus);
    if !unused.is_empty() {
        tracing::warn!(
            "no node moved on CPU{} {}: use more nodes, or `stress` with no topology, which tests \
             every CPU",
            if unused.len() == 1 { "" } else { "s" },
            cpu_list(unused)
        );
    }
}
