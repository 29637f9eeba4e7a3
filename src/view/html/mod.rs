//! The report: one page with the run's data, its script and its style inside.
//!
//! `excerpt` chooses the nodes that are drawn, `stage` follows them, `film` keeps frames of them,
//! and `page` puts those into the files of `web`. Whatever the page says about a rule was asked of
//! the algorithm here.

mod excerpt;
mod film;
mod layout;
mod page;
mod stage;
mod workload;

use std::io::Write;

use film::Film;
use stage::Stage;
use workload::Workload;

use super::gauges::{Gauges, Milestone};
use crate::{
    Error,
    audit::{Audit, Sink, Step},
    model::Algorithm,
    output::Output,
    summary::Summary,
};

/// Frames are dropped until the page is no larger.
const MAX_BYTES: usize = 10_000_000;

/// Writes the report of a run.
pub(crate) struct Report<'a, A: Algorithm> {
    algorithm: &'a A,
    output: Output,
    recording: Option<Recording<A::State>>,
}

struct Recording<S> {
    gauges: Gauges,
    stage: Stage<S>,
    film: Film<S>,
    workload: Workload,
    round_bound: Option<u64>,
}

impl<'a, A: Algorithm> Report<'a, A> {
    pub(crate) fn new(algorithm: &'a A, output: Output) -> Self {
        Self { algorithm, output, recording: None }
    }
}

impl<S: Clone> Recording<S> {
    /// Ends a frame at the present configuration.
    fn shoot<A: Algorithm<State = S>>(&mut self, algorithm: &A, marks: Vec<Milestone>) {
        let work = self.stage.consult(algorithm);
        self.film.push(self.gauges.now(), marks, self.stage.take_changes(), work);
    }

    /// Makes sure that the step about to come has a frame of its own, with the node at fault in it.
    fn prepare_for_violation<A: Algorithm<State = S>>(&mut self, audit: &Audit<A>) {
        let culprit = audit.violation().and_then(|violation| violation.node.as_deref());
        let culprit = culprit.and_then(|name| audit.network().find(name).ok());
        if let Some(p) = culprit.filter(|&p| self.stage.excerpt().place(p).is_none()) {
            self.stage = Stage::new(audit, self.stage.states().to_vec(), p);
            self.film = Film::new(audit);
            self.shoot(audit.algorithm(), Vec::new());
        } else if self.film.is_behind() {
            self.shoot(audit.algorithm(), Vec::new());
        }
    }
}

impl<A: Algorithm> Sink<A> for Report<'_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        let centre = audit.algorithm().simulated().and_then(|simulated| simulated.root());
        let recording = self.recording.insert(Recording {
            gauges: Gauges::new(audit),
            stage: Stage::new(audit, audit.states().to_vec(), centre.unwrap_or(0)),
            film: Film::new(audit),
            workload: Workload::new(audit.states().len()),
            round_bound: audit.theorems().rounds.map(|bound| bound.limit),
        });
        recording.shoot(audit.algorithm(), recording.gauges.milestones().collect());
        Ok(())
    }

    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        let Some(recording) = &mut self.recording else { return Ok(()) };
        let (algorithm, violated) = (audit.algorithm(), audit.violation().is_some());
        if violated {
            recording.prepare_for_violation(audit);
        }
        recording.gauges.follow(step, audit);
        recording.workload.follow(step);
        recording.stage.follow(step, algorithm);
        recording.film.count_step();

        let mut marks = Vec::new();
        if recording.film.takes_marks(recording.gauges.now().faults) {
            marks.extend(recording.gauges.milestones());
        }
        if violated || !marks.is_empty() || recording.film.is_due(audit.moves()) {
            recording.shoot(algorithm, marks);
        }
        Ok(())
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let Some(mut recording) = self.recording.take() else { return Ok(()) };
        if recording.film.is_behind() {
            recording.shoot(self.algorithm, Vec::new());
        }
        if !summary.violations.is_empty() {
            recording.film.mark_last(Milestone::Violation);
        }

        let layout = layout::arrange(recording.stage.excerpt());
        let mut html = page::render::<A>(&recording, &layout, summary);
        while html.len() > MAX_BYTES && recording.film.thin() {
            html = page::render::<A>(&recording, &layout, summary);
        }
        self.output.write(|file| file.write_all(html.as_bytes()))?;
        self.output.flush()
    }
}
