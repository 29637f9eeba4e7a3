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
mod recording;
mod workload;

use std::io::Write;

use recording::Recording;

use super::scene::{Milestone, Scene, States, Step, View};
use crate::{Error, output::Output, summary::Summary};

/// Frames are dropped until the page is no larger.
const MAX_BYTES: usize = 10_000_000;

/// Writes the report of a run.
pub(super) struct Report {
    output: Output,
    recording: Option<Recording>,
}

impl Report {
    pub(super) fn new(output: Output) -> Self {
        Self { output, recording: None }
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
                self.output.write(|file| file.write_all(html.as_bytes()))?;
                return self.output.flush();
            }
        }
    }
}
