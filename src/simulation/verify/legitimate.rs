//! The claims about legitimate configurations: ticks, the output, and the synchronizer's run.
//!
//! A synchronizer's ticks commute, which is checked. So all executions from one legitimate
//! configuration make the same moves in some order, and the audit of one speaks for them all, but
//! for their rounds.

use rayon::prelude::*;

use super::{
    claims::{Claim, Claims},
    pass::{Halt, Monitor, Pass, Stage, chunks},
    space::{Config, Path, Set, Space, View, members},
    subject::{Continuation, Subject},
};
use crate::{
    audit::Timeless,
    model::Termination,
    summary::{Check, Violation},
};

/// What holds in every legitimate configuration.
#[derive(Default)]
pub(super) struct Survey {
    /// Why some have no times, so that ticks cannot be judged there.
    pub(super) timeless: Option<Timeless>,
    /// Under the synchronizer, each with its `T`, in order.
    pub(super) synchronous_steps: Vec<(Config, u32)>,
    /// What ended the survey early.
    pub(super) end: Option<End>,
}

pub(super) enum End {
    Refuted(Claim, String, Path),
    /// A synchronous algorithm that claims no bound goes on for ever, so it has no output to check.
    NeverSettles,
}

pub(super) struct LegitimateChecks<'a> {
    pub(super) subject: &'a dyn Subject,
    pub(super) space: &'a Space,
    pub(super) claims: &'a Claims,
}

impl LegitimateChecks<'_> {
    /// For a space that is closed.
    pub(super) fn survey(&self, monitor: Monitor) -> Result<Survey, Halt> {
        let pass = Pass::new(monitor, Stage::Legitimate, self.space.size.into());
        let part = |chunk: std::ops::Range<Config>| {
            let mut survey = Survey::default();
            let views = chunk.clone().map(|config| self.space.view(config));
            let views: Vec<_> = views.filter(|view| view.legitimate).collect();
            survey.end = self.check(&views, &mut survey).err();
            pass.advance(chunk.len()).map(|()| survey)
        };
        // In batches, to stop soon after the first that fails, and at the same one on any machine.
        let (mut survey, all) = (Survey::default(), chunks(self.space.size).collect::<Vec<_>>());
        for batch in all.chunks(4 * rayon::current_num_threads()) {
            for part in batch.par_iter().cloned().map(part).collect::<Result<Vec<_>, _>>()? {
                survey.timeless = survey.timeless.or(part.timeless);
                survey.synchronous_steps.extend(part.synchronous_steps);
                if part.end.is_some() {
                    return Ok(Survey { end: part.end, ..survey });
                }
            }
        }
        Ok(survey)
    }

    fn check(&self, views: &[View], survey: &mut Survey) -> Result<(), End> {
        if self.claims.theorems.tick.is_some() {
            for view in views {
                survey.timeless = survey.timeless.or(self.check_ticks(view)?);
            }
        }
        if self.claims.mode.is_some() {
            return self.follow(views, &mut survey.synchronous_steps);
        }
        let is_silent = self.claims.theorems.termination == Termination::Always;
        for view in views.iter().filter(|view| !is_silent || view.enabled == 0) {
            if let Some(wrong) = self.subject.wrong_output(&self.space.digits(view.config)) {
                let path = Path { start: view.config, steps: Vec::new() };
                return Err(End::Refuted(Claim::Output, wrong.to_string(), path));
            }
        }
        Ok(())
    }

    /// Says why it cannot tell, if the nodes have no times.
    fn check_ticks(&self, view: &View) -> Result<Option<Timeless>, End> {
        let (network, theorems) = (self.subject.network(), &self.claims.theorems);
        let times = |view: &View| self.subject.times(&self.space.digits(view.config));
        let refute = |movers, p, what: &str| {
            let path = self.under_the_daemon(view.config, vec![movers]);
            Err(End::Refuted(Claim::Ticks, format!("node {} {what}", network.name(p)), path))
        };
        let Some(before) = times(view) else {
            let path = Path { start: view.config, steps: Vec::new() };
            let timeless = self.subject.why_timeless(&self.space.digits(view.config));
            return timeless
                .map(Some)
                .map_err(|apart| End::Refuted(Claim::Ticks, apart.to_string(), path));
        };
        for p in members(view.enabled) {
            let (next, mut others) = (view.after(p), members(view.enabled & !(1 << p)));
            // Times count from the latest node, so only their differences matter.
            let gain = |after: &[i64], q: usize| after[q] - before[q] - i64::from(q == p);
            let is_tick =
                |after: Vec<_>| (0..after.len()).all(|q| gain(&after, q) == gain(&after, p));
            if !times(&next).is_some_and(is_tick) {
                return refute(1 << p, p, "ticks by other than one, or leaves a neighbour behind");
            } else if view.enabled & !next.enabled & !(1 << p) != 0 {
                return refute(1 << p, p, "disables a neighbour by its tick");
            } else if self.claims.mode.is_some() && others.any(|q| view.shift(q) != next.shift(q)) {
                return refute(1 << p, p, "changes by its tick what a neighbour's tick computes");
            }
        }
        let least = before.iter().min();
        let idles = |&p: &usize| Some(&before[p]) == least && view.enabled >> p & 1 == 0;
        match (0..before.len()).find(idles) {
            Some(p) if theorems.termination == Termination::Never && !theorems.has_aux => {
                refute(view.enabled, p, "has the least time and is not enabled, as it must be")
            }
            _ => Ok(None),
        }
    }

    fn follow(&self, views: &[View], settled: &mut Vec<(Config, u32)>) -> Result<(), End> {
        let configs: Vec<_> = views.iter().map(|view| self.space.digits(view.config)).collect();
        // The daemon has no choice, so after this many steps it is going round a cycle.
        let continuations = self.subject.continuations(&configs, self.space.size);
        views.iter().zip(continuations).try_for_each(|(view, continuation)| match continuation {
            Continuation::Settles(steps) => {
                settled.push((view.config, steps));
                Ok(())
            }
            Continuation::NeverSettles => Err(End::NeverSettles),
            Continuation::Fails(violation, steps) => {
                let claim = match violation.check {
                    Check::SynchronousSteps => Claim::SynchronousSteps,
                    Check::Lazy => Claim::Lazy,
                    Check::Output | Check::Tree => Claim::Output,
                    _ => Claim::Simulation,
                };
                // Its step is counted over all that the audit has seen.
                let found = Violation { step: None, ..violation }.to_string();
                Err(End::Refuted(claim, found, self.under_the_daemon(view.config, steps)))
            }
        })
    }

    /// As ticks commute, the central daemon can make a step's moves one by one.
    fn under_the_daemon(&self, start: Config, mut steps: Vec<Set>) -> Path {
        if self.space.central {
            steps = steps.into_iter().flat_map(members).map(|p| 1 << p).collect();
        }
        Path { start, steps }
    }
}
