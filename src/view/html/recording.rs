//! All that the report keeps of a run, and when a frame is taken.

use super::{excerpt::Excerpt, film::Film, latency::Latency, stage::Stage, workload::Workload};
use crate::view::scene::{Milestone, Scene, States, Step};

pub(super) struct Recording {
    pub(super) stage: Stage,
    pub(super) film: Film,
    pub(super) workload: Workload,
    pub(super) latency: Latency,
}

impl Recording {
    pub(super) fn new(scene: &Scene, states: &dyn States) -> Self {
        let (stage, film) = set_up(scene, scene.setting.winner.unwrap_or(0));
        let workload = Workload::new(scene.nodes().len());
        let mut recording = Self { stage, film, workload, latency: Latency::new() };
        recording.shoot(scene.milestones().collect(), scene, states);
        recording
    }

    pub(super) fn follow(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        self.workload.follow(step);
        self.latency.follow(step);
        self.stage.follow(step);
        self.film.count_step();

        let mut marks = Vec::new();
        if self.film.takes_marks(scene.now.faults) {
            marks.extend(scene.milestones());
        }
        if step.is_violation || !marks.is_empty() || self.film.is_due(scene.now.moves) {
            self.shoot(marks, scene, states);
        }
    }

    /// Makes sure that the last frame is the present configuration, with this node in it.
    pub(super) fn focus(&mut self, node: Option<usize>, scene: &Scene, states: &dyn States) {
        if let Some(p) = node.filter(|&p| self.stage.excerpt().place(p).is_none()) {
            (self.stage, self.film) = set_up(scene, p);
            self.shoot(Vec::new(), scene, states);
        } else if self.film.is_behind() {
            self.shoot(Vec::new(), scene, states);
        }
    }

    /// Ends a frame at the present configuration.
    fn shoot(&mut self, marks: Vec<Milestone>, scene: &Scene, states: &dyn States) {
        let (changes, work) = self.stage.take_changes(scene, states);
        self.film.push(scene, marks, changes, work);
    }
}

fn set_up(scene: &Scene, centre: usize) -> (Stage, Film) {
    // The nodes drawn, and the states in all samples together. Only a bare clock is sure to be short.
    let is_small = scene.setting.period.is_some() && scene.setting.ids.is_empty();
    let (nodes, sampled_states) = if is_small { (10_000, 600_000) } else { (2_500, 100_000) };
    let excerpt = Excerpt::new(&scene.setting.network, centre, nodes);
    (Stage::new(excerpt), Film::new(scene.nodes().len(), sampled_states))
}
