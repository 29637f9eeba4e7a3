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
    /// The start, and then one for each event.
    pub(super) stages: Vec<StageNote>,
    /// How many nodes followed a made-up id before the last step.
    misled: u64,
}

/// What the page says of the network from one event to the next.
#[derive(Default)]
pub(super) struct StageNote {
    pub(super) cut: Vec<[usize; 2]>,
    /// The greatest of any part.
    pub(super) round_bound: Option<u64>,
}

impl Recording {
    pub(super) fn new(scene: &Scene, states: &dyn States) -> Self {
        let (tracker, frames) = set_up(scene, scene.winners.first().copied().unwrap_or(0));
        let workload = Workload::new(scene.nodes().len());
        let stages = vec![StageNote::default()];
        let (latency, misled) = (Latency::new(), scene.counts.misled);
        let mut recording = Self { tracker, frames, workload, latency, stages, misled };
        recording.note_bound(scene);
        recording.take_frame(scene.milestones().collect(), scene, states);
        recording
    }

    pub(super) fn follow(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        self.workload.follow(step);
        self.latency.follow(step);
        self.tracker.follow(step, scene);
        if let Some(stage) = scene.stage.as_ref().filter(|_| scene.is_at_event()) {
            let cut = stage.damage.cut.iter().copied().collect();
            self.stages.push(StageNote { cut, round_bound: None });
        }
        self.frames.count_step();

        let mut marks = Vec::new();
        let was_misled = std::mem::replace(&mut self.misled, scene.counts.misled) > 0;
        if self.frames.takes_marks(scene.now) {
            if was_misled && self.misled == 0 {
                marks.push(Milestone::MadeUpGone);
            }
            marks.extend(scene.milestones());
        }
        if step.is_violation || !marks.is_empty() || self.frames.is_due(scene.now.moves) {
            self.take_frame(marks, scene, states);
        }
    }

    pub(super) fn note_bound(&mut self, scene: &Scene) {
        if let Some(stage) = self.stages.last_mut() {
            stage.round_bound = stage.round_bound.max(scene.round_bound.map(|bound| bound.limit));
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
