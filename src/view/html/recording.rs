//! All that the report keeps of a run, and when a frame is taken.

use super::{
    changes::ChangeTracker, excerpt::Excerpt, frames::Frames, latency::Latency, workload::Workload,
};
use crate::view::scene::{Milestone, Scene, States, Step};

pub(super) struct Recording {
    pub(super) tracker: ChangeTracker,
    pub(super) frames: Frames,
    pub(super) workload: Workload,
    pub(super) latency: Latency,
}

impl Recording {
    pub(super) fn new(scene: &Scene, states: &dyn States) -> Self {
        let (tracker, frames) = set_up(scene, scene.setting.winner.unwrap_or(0));
        let workload = Workload::new(scene.nodes().len());
        let mut recording = Self { tracker, frames, workload, latency: Latency::new() };
        recording.take_frame(scene.milestones().collect(), scene, states);
        recording
    }

    pub(super) fn follow(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        self.workload.follow(step);
        self.latency.follow(step);
        self.tracker.follow(step);
        self.frames.count_step();

        let mut marks = Vec::new();
        if self.frames.takes_marks(scene.now.faults) {
            marks.extend(scene.milestones());
        }
        if step.is_violation || !marks.is_empty() || self.frames.is_due(scene.now.moves) {
            self.take_frame(marks, scene, states);
        }
    }

    /// Makes sure that the last frame is the present configuration, with this node in it.
    pub(super) fn focus(&mut self, node: Option<usize>, scene: &Scene, states: &dyn States) {
        if let Some(p) = node.filter(|&p| self.tracker.excerpt().place(p).is_none()) {
            (self.tracker, self.frames) = set_up(scene, p);
            self.take_frame(Vec::new(), scene, states);
        } else if self.frames.is_behind() {
            self.take_frame(Vec::new(), scene, states);
        }
    }

    /// Ends a frame at the present configuration.
    fn take_frame(&mut self, marks: Vec<Milestone>, scene: &Scene, states: &dyn States) {
        let (changes, work) = self.tracker.take_changes(scene, states);
        self.frames.push(scene, marks, changes, work);
    }
}

fn set_up(scene: &Scene, centre: usize) -> (ChangeTracker, Frames) {
    // The nodes drawn, and the states in all samples together. Only a bare clock is sure to be short.
    let is_small = scene.setting.period.is_some() && scene.setting.ids.is_empty();
    let (nodes, sampled_states) = if is_small { (10_000, 600_000) } else { (2_500, 100_000) };
    let excerpt = Excerpt::new(&scene.setting.network, centre, nodes);
    (ChangeTracker::new(excerpt), Frames::new(scene.nodes().len(), sampled_states))
}
