//! The events that are still to come in a run on threads, and in a watched one when each is due.

use std::{collections::VecDeque, time::Instant};

use super::Planner;
use crate::{
    model::events::Stage,
    units::counted,
    view::live::{Request, Watch},
};

/// A settled network stays on show for as long as this many moves take, before a planned event.
const HOLD_MOVES: u32 = 4;

pub(in crate::cli) struct EventQueue {
    planner: Planner,
    pending: VecDeque<Pending>,
    refusal: Option<String>,
    is_last_part: bool,
    recovered_at: Option<Instant>,
    /// Whether it was this that ended the execution, and not the user or the clock.
    has_moved_on: bool,
    has_quit: bool,
}

struct Pending {
    stage: Stage,
    /// As `--then` has it, for `@leader` is not to give the winner away. `None` if a key asked for it.
    planned_as: Option<String>,
}

impl EventQueue {
    /// `stages` are what the planner made of `events`.
    pub(in crate::cli) fn new(planner: Planner, stages: Vec<Stage>, events: &[String]) -> Self {
        let planned =
            |(stage, text): (_, &String)| Pending { stage, planned_as: Some(text.clone()) };
        Self {
            planner,
            pending: stages.into_iter().zip(events).map(planned).collect(),
            refusal: None,
            is_last_part: true,
            recovered_at: None,
            has_moved_on: false,
            has_quit: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    /// Called before each execution of a watched run.
    pub(super) fn begin(&mut self, watch: &Watch, is_last_part: bool) {
        (self.is_last_part, self.recovered_at, self.has_moved_on) = (is_last_part, None, false);
        if !self.has_quit {
            watch.steering.restart();
        }
    }

    /// Draws, and takes the keys. A watched execution would go on for ever, so this ends it once it
    /// has recovered, if anything is to follow.
    pub(super) fn attend(&mut self, watch: &Watch) {
        let mut is_asked = self.pending.front().is_some_and(|next| next.planned_as.is_none());
        for request in watch.refresh(&self.notice()) {
            self.refusal = None;
            match request {
                Request::Quit => self.has_quit = true,
                Request::GoOn => is_asked = true,
                Request::Refused(why) => self.refusal = Some(why.into()),
                Request::Event(event) => match self.planner.add(event) {
                    Ok(stage) => self.pending.push_back(Pending { stage, planned_as: None }),
                    Err(why) => self.refusal = Some(why.to_string()),
                },
            }
        }
        self.recovered_at =
            watch.is_recovered().then(|| self.recovered_at.unwrap_or_else(Instant::now));
        let Some(recovered_at) = self.recovered_at else { return };
        let steering = &watch.steering;
        let is_due =
            !steering.is_paused() && recovered_at.elapsed() >= HOLD_MOVES * steering.pace();
        if !self.is_last_part || (!self.is_empty() && (is_asked || is_due)) {
            self.has_moved_on = true;
            steering.finish();
        }
    }

    fn notice(&self) -> String {
        let next = |Pending { stage, planned_as }: &Pending| {
            let event = planned_as.clone().unwrap_or_else(|| self.planner.describe(stage));
            format!("next, once settled: {event}")
        };
        self.refusal.clone().or_else(|| self.pending.front().map(next)).unwrap_or_default()
    }

    pub(super) fn next_stage(&mut self, is_watched: bool) -> Option<Stage> {
        if is_watched && (self.has_quit || !self.has_moved_on) {
            if !self.is_empty() {
                let events = counted(self.pending.len() as u64, "event");
                tracing::warn!("the run was ended with {events} still to come");
            }
            return None;
        }
        self.pending.pop_front().map(|next| next.stage)
    }
}
