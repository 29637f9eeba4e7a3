//! The report: one page with the run's data, its script and its style inside.
//!
//! `excerpt` chooses the nodes that are drawn, `changes` follows them, `frames` keeps pictures of
//! them, and `page` puts the `recording` into the files of `web`. Whatever the page says about a rule was
//! asked of the algorithm.

mod changes;
mod excerpt;
mod frames;
mod latency;
mod layout;
mod page;
#[cfg(feature = "cli")]
pub(super) mod plain;
mod recording;
mod workload;

use std::{io::Write, sync::Arc};

use parking_lot::Mutex;
use recording::Recording;

use super::scene::{Milestone, Scene, States, Step, View};
use crate::{Error, output::Output, summary::Summary};
#[cfg(feature = "cli")]
use crate::{
    simulation::{Findings, Shown},
    view::text,
};

/// Frames are dropped until the page is no larger.
const MAX_BYTES: usize = 10_000_000;

/// The report's file, until a page is written to it. The caller keeps a share, as the report itself
/// is out of reach if the observer is stuck.
#[derive(Clone, Default)]
pub(crate) struct ReportFile(Arc<Mutex<Option<Output>>>);

impl ReportFile {
    pub(super) fn new(output: Option<Output>) -> Self {
        Self(Arc::new(output.into()))
    }

    fn write(&self, page: impl FnOnce() -> String) -> Result<(), Error> {
        let Some(mut output) = self.0.lock().take() else { return Ok(()) };
        output.write(|file| file.write_all(page().as_bytes()))?;
        output.flush()
    }

    /// Writes the full summary as a page, unless the report has been written.
    #[cfg(feature = "cli")]
    pub(crate) fn fall_back_on(&self, summary: &Summary) -> Result<(), Error> {
        self.write(|| {
            plain::of_text(&format!("{summary:#}"), summary.verdict, &text::conclusion(summary))
        })
    }

    /// The same for a verification that has no execution to show, so that no older page speaks for it.
    #[cfg(feature = "cli")]
    pub(crate) fn fall_back_on_findings(
        &self,
        findings: &Findings<Shown>,
        full_text: &str,
    ) -> Result<(), Error> {
        let conclusion = text::verify::conclusion(findings);
        self.write(|| plain::of_text(full_text, findings.verdict, &conclusion))
    }
}

/// Writes the report of a run.
pub(super) struct Report {
    file: ReportFile,
    recording: Option<Recording>,
}

impl Report {
    pub(super) fn new(file: ReportFile) -> Self {
        Self { file, recording: None }
    }
}

impl View for Report {
    fn start(&mut self, scene: &Scene, states: &dyn States) {
        self.recording = Some(Recording::new(scene, states));
    }

    fn resume(&mut self, scene: &Scene, _: &dyn States) {
        self.recording.iter_mut().for_each(|recording| recording.note_bound(scene));
    }

    fn before_violation(&mut self, culprit: Option<usize>, scene: &Scene, states: &dyn States) {
        if let Some(recording) = &mut self.recording {
            recording.focus(culprit, scene, states);
        }
    }

    fn step(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        if let Some(recording) = &mut self.recording {
            recording.follow(step, scene, states);
        }
    }

    fn finish(
        &mut self,
        summary: &Summary,
        scene: &Scene,
        states: &dyn States,
    ) -> Result<(), Error> {
        let Some(mut recording) = self.recording.take() else { return Ok(()) };
        let culprit = summary.violations.first().and_then(|violation| violation.node.as_ref());
        let culprit = culprit.and_then(|name| scene.setting.network.find(name).ok());
        recording.focus(culprit, scene, states);
        if !summary.violations.is_empty() {
            recording.frames.mark_last(Milestone::Violation);
        }

        let layout = layout::arrange(recording.tracker.excerpt());
        loop {
            let html = page::render(&recording, &layout, scene, summary, culprit);
            if html.len() <= MAX_BYTES || !recording.frames.thin() {
                return self.file.write(|| html);
            }
        }
    }
}
