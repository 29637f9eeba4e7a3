//! Audits a trace again: its start, and each part after each of its events.

use std::{
    fmt::Display,
    sync::atomic::{AtomicBool, Ordering},
};

use super::{
    Trace,
    format::End,
    steps::{Line, Place, Steps},
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Ledger, Phase, Sink, Sinks, validate_start},
    model::{
        Algorithm, Fault,
        events::{Damage, Stage},
    },
    scheduler::Threads,
    summary::{Ending, Outcome, Summary, Verdict},
    topology::Network,
};

/// A trace, read as far as some step.
pub(crate) struct Replay<'a, A: Algorithm> {
    /// On the whole network.
    network: Network,
    algorithm: &'a A,
    steps: Steps<A::State>,
    seed: Option<u64>,
    threads: Threads,
    is_timed: bool,
    interrupt: Option<&'a AtomicBool>,
    period: Option<u64>,
    damage: Damage,
    events: usize,
    /// The states that the last event wrote.
    pub(crate) written: Vec<Fault<A::State>>,
}

impl Trace {
    /// Audits every step again. `algorithm` must be the recorded one, with the same parameters.
    ///
    /// # Errors
    /// If a line is malformed, the trace has events, or the algorithm panics.
    /// A wrong move is a violation, and a missing end is inconclusive.
    pub fn replay<A: Algorithm>(self, algorithm: &A) -> Result<Summary, Error> {
        let network = self.network.clone();
        let (mut replay, start) = self.begin(algorithm, None, None)?;
        let summary = replay.audit(&network, algorithm, start, Sinks::new(), (None, 0))?.summary;
        if summary.verdict == Verdict::Pass && matches!(replay.steps.next, Line::Event(_)) {
            let cause = "after an event the algorithm must be made anew; use the `replay` command";
            return Err(replay.error(cause));
        }
        Ok(summary)
    }

    /// The replay and its start. `period` is the recipe's. Once `interrupt` is set, the replay ends
    /// after the step that it is at.
    pub(crate) fn begin<'a, A: Algorithm>(
        self,
        algorithm: &'a A,
        period: Option<u64>,
        interrupt: Option<&'a AtomicBool>,
    ) -> Result<(Replay<'a, A>, Vec<A::State>), Error> {
        let start = Error::catch(|| "the replay".into(), || self.start(algorithm))?;
        let replay = Replay {
            network: self.network,
            algorithm,
            steps: Steps::new(self.lines, A::RULES, start.len())?,
            seed: self.header.seed,
            threads: self.header.into_threads(),
            is_timed: false,
            interrupt,
            period,
            damage: Damage::default(),
            events: 0,
            written: Vec::new(),
        };
        Ok((replay, start))
    }
}

impl<A: Algorithm> Replay<'_, A> {
    fn error(&self, cause: impl Display) -> Error {
        self.steps.lines.error(cause)
    }

    /// Audits the steps of one execution.
    pub(crate) fn audit(
        &mut self,
        network: &Network,
        algorithm: &A,
        start: Vec<A::State>,
        mut sinks: Sinks<A>,
        place: Place,
    ) -> Result<Outcome<A::State>, Error> {
        let audit = || {
            validate_start(network, algorithm, Some(&start)).map_err(|why| self.error(why))?;
            self.is_timed |=
                matches!(&self.steps.next, Line::Write(write) if write.stamp.is_some());
            let settings = AuditSettings { seed: self.seed, ticks: 0, timed: self.is_timed };
            let mut audit = Audit::new(network, algorithm, start, settings);
            // Each execution has threads of its own, and the header names only the first one's.
            let later = Threads { ids: Vec::new(), start_ns: 0, ..self.threads.clone() };
            audit.ledger.schedule_mut().set_threads(std::mem::replace(&mut self.threads, later));
            sinks.start(&audit)?;
            while audit.ledger.violation().is_none()
                && !self.is_interrupted()
                && let Some(step) = self.steps.gather(algorithm, place)?
            {
                audit.take(&step, &mut sinks)?;
            }
            let summary = self.summarize(&audit.ledger, place)?;
            sinks.finish(&summary)?;
            Ok(Outcome { summary, states: audit.states().to_vec() })
        };
        Error::catch(|| "the replay".into(), audit)
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn summarize(
        &mut self,
        ledger: &Ledger,
        (part, steps_before): Place,
    ) -> Result<Summary, Error> {
        // A part that is silent from the start has no line, so the end may be a later part's.
        let goes_on = match self.steps.next {
            Line::Write(_) | Line::Event(_) => true,
            Line::End(_) | Line::Cut => {
                part.is_some_and(|(stage, index)| index + 1 < stage.parts.len())
                    && ledger.phase() == Phase::Recovered
            }
        };
        let end =
            if !goes_on && ledger.violation().is_none() { self.steps.take_end()? } else { None };
        let mut summary = ledger.summary(match &end {
            Some(end) => ending(end),
            None if self.is_interrupted() => Ending::Interrupted,
            None if goes_on => Ending::Completed,
            None => Ending::CutShort,
        });
        summary.findings = ledger.schedule().findings(summary.scheduler.as_ref());
        if let Some(mut end) = end {
            for step in end.violations.iter_mut().filter_map(|violation| violation.step.as_mut()) {
                *step = step.saturating_sub(steps_before);
            }
            add_recorded(&mut summary, end);
        }
        Ok(summary)
    }

    /// The stage that the next line begins, unless the trace is over.
    pub(crate) fn read_event(&mut self) -> Result<Option<Stage>, Error> {
        let Line::Event(line) = std::mem::replace(&mut self.steps.next, Line::Cut) else {
            return Ok(None);
        };
        self.events += 1;
        let mut stage = Stage::check_count(self.events)
            .and_then(|()| Stage::after(line.event, &self.damage, &self.network))
            .map_err(|why| self.error(why))?;
        self.period = self.period.map(|period| line.period.unwrap_or(period));
        (stage.period, self.damage) = (self.period, stage.damage.clone());
        for (node, mut state) in line.states {
            if stage.part_of.get(node).is_none_or(Option::is_none) {
                return Err(self.error(format!("`states` has node {node}, which is not up")));
            }
            if let Some(inner) = self.algorithm.synchronous() {
                inner.bind(node, &mut state);
            }
            self.written.push(Fault { node, state });
        }
        self.steps.advance()?;
        Ok(Some(stage))
    }
}

/// How a whole trace ends, if the audit finds nothing in it.
fn ending(end: &End) -> Ending {
    match end.end {
        Verdict::Pass | Verdict::Interrupted => Ending::Completed,
        Verdict::Inconclusive | Verdict::Violation => Ending::Unfinished,
    }
}

/// Adds what the run found and its moves cannot show.
fn add_recorded(summary: &mut Summary, end: End) {
    if end.end == Verdict::Violation && !end.violations.is_empty() {
        // Such as a lost wake-up or a wait that was cut short; nor is a window the whole episode.
        tracing::warn!("these moves pass; the violation is the one that the run itself recorded");
        (summary.violations, summary.waits) = (end.violations, end.waits);
        summary.conclude(Ending::Violation, false);
    }
    summary.suspended_seconds = end.suspended_seconds;
    summary.set_stuck(end.stuck);
    summary.add_findings(end.findings);
}
