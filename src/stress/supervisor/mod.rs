//! The parent process. It does almost nothing, so that a bad CPU seldom meets it: it sends each turn
//! to a worker, replaces a worker that crashes or hangs, and keeps the clock and the evidence.

mod child;
mod clock;
mod stall;
mod tally;

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use self::{
    child::{Child, Heard},
    clock::Clock,
    stall::Patience,
    tally::Tally,
};
use super::{
    Progress, findings,
    log::Log,
    plan::{Plan, Settings},
    policy::{Purpose, Turn},
    protocol::{Event, Flaw, Report},
    session::Session,
    suspects,
};
use crate::{
    Error,
    machine::os,
    summary::{Ending, Failure, Stuck, StuckReason, Summary, Symptom},
};

/// How long a turn gets to end once it is told to.
const GRACE: Duration = Duration::from_secs(1);
/// After so many turns in a row that the system refused, the test gives up.
const MOST_REFUSALS: usize = 3;
const MOST_STUCK: usize = 8;

struct Supervisor<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    interrupt: &'a AtomicBool,
    log: Option<&'a mut Log>,
    show: &'a mut dyn FnMut(&Progress),
    session: Session<'a>,
    tally: Tally<'a>,
    clock: Clock,
    child: Option<Child>,
    refusals: usize,
    /// When the log last got the record.
    logged_at: Duration,
}

/// How a turn ended.
enum Outcome {
    Done(Box<Report>),
    Refused(String),
    /// The worker is gone, and its failure has been noted.
    Crashed,
    Stuck(Stuck),
    /// The worker is gone, and so the test is over.
    Ended(Ending),
}

/// Tests the machine. Once a turn has begun there is a summary, whatever becomes of the worker.
pub(crate) fn run(
    settings: &Settings,
    interrupt: &AtomicBool,
    mut log: Option<&mut Log>,
    show: &mut dyn FnMut(&Progress),
) -> Result<Summary, Error> {
    let plan = &Plan::new(settings)?;
    let (session, tally) = (Session::new(settings, plan), Tally::new(settings, plan));
    log.iter_mut().for_each(|log| log.begin(&tally.record));
    let (clock, child, refusals, logged_at) = (Clock::new(), None, 0, Duration::ZERO);
    let mut supervisor = Supervisor {
        settings,
        plan,
        interrupt,
        log,
        show,
        session,
        tally,
        clock,
        child,
        refusals,
        logged_at,
    };
    let ending = supervisor.test();
    supervisor.end_child();
    let _ = os::set_cpus(&plan.allowed);
    let (ending, Supervisor { mut tally, log, clock, .. }) = (ending?, supervisor);
    tally.ask_hardware();
    let record = tally.update(&clock, true);
    let summary = record.clone().into_summary(ending);
    log.into_iter().for_each(|log| log.end(record, ending, &summary));
    Ok(summary)
}

impl Supervisor<'_> {
    fn test(&mut self) -> Result<Ending, Error> {
        loop {
            let ending = loop {
                if let Some(ending) = self.told_to_end() {
                    break ending;
                }
                let Some(turn) = self.session.next(self.clock.tested, self.tally.lacking()) else {
                    break Ending::Completed;
                };
                if let Some(ending) = self.play(&turn)? {
                    return Ok(ending);
                }
            };
            // No byte is freed unchecked, and a first failure there is followed up like any other.
            let had_failed = self.tally.has_failed();
            for shape in &self.plan.shapes {
                let is_held =
                    self.child.as_ref().is_some_and(|child| child.loads.contains(&shape.load));
                if is_held
                    && !self.session.policy.cpus.is_empty()
                    && let Some(ending) = self.play(&self.session.policy.last_check(shape.load))?
                {
                    return Ok(ending);
                }
            }
            if had_failed == self.tally.has_failed() || ending != Ending::Completed {
                return Ok(ending);
            }
        }
    }

    fn told_to_end(&self) -> Option<Ending> {
        let is_late = self.settings.timeout.is_some_and(|timeout| self.clock.elapsed >= timeout);
        self.interrupt
            .load(Relaxed)
            .then_some(Ending::Interrupted)
            .or(is_late.then_some(Ending::TimedOut))
    }

    /// Runs a turn and takes in what it showed. It gives an ending if the test cannot go on.
    fn play(&mut self, turn: &Turn) -> Result<Option<Ending>, Error> {
        self.log.iter_mut().for_each(|log| log.turn(turn, self.clock.tested.as_secs_f64()));
        let (began, mut failures) = (self.clock.tested, Vec::new());
        let outcome = self.follow(turn, &mut failures);
        let (took, had_failed) = (self.clock.tested - began, self.tally.has_failed());
        let (refusals, mut ending) = (std::mem::take(&mut self.refusals), None);
        if !matches!(outcome, Outcome::Done(_)) {
            self.end_child();
        }
        match outcome {
            Outcome::Done(report) => self.tally.add(turn, took, *report),
            Outcome::Crashed => self.tally.add(turn, took, Report::default()),
            Outcome::Ended(end) => ending = Some(end),
            // A CPU may have gone offline just then.
            Outcome::Refused(_) if refusals + 1 < MOST_REFUSALS => self.refusals = refusals + 1,
            Outcome::Refused(cause) if self.tally.record.moves == 0 && !had_failed => {
                return Err(Error::Machine(cause));
            }
            Outcome::Refused(cause) => {
                tracing::warn!("the test ends early: {cause}");
                ending = Some(Ending::Unfinished);
            }
            Outcome::Stuck(stuck) => {
                // A bad CPU may be behind these, and a new worker may show which.
                let may_be_cpu =
                    matches!(stuck.reason, StuckReason::Spinning | StuckReason::Waiting);
                if may_be_cpu || stuck.reason == StuckReason::Starved {
                    let cpus = [stuck.cpu.map(|cpu| cpu as usize), None];
                    failures.push(self.failure(turn, &Flaw::new(Symptom::Hang, cpus, "", "")));
                }
                ending = (!may_be_cpu && !had_failed).then_some(Ending::Stalled);
                let known = &mut self.tally.record.stuck;
                known.extend((known.len() < MOST_STUCK).then_some(stuck));
            }
        }
        self.session.add(turn, took, failures, self.clock.tested);
        self.note_suspects();
        Ok(ending)
    }

    fn note_suspects(&mut self) {
        let (blames, now) = (self.session.blames(), self.clock.tested);
        let suspects =
            Vec::from_iter(blames.iter().map(|blame| suspects::describe(blame, &self.plan.cpus)));
        let named = |suspects: &[crate::summary::Suspect]| {
            Vec::from_iter(suspects.iter().map(|it| (it.part, it.confirmed)))
        };
        let mut has_news = named(&suspects) != named(&self.tally.record.suspects);
        if has_news {
            // The evidence is safer away from the likeliest suspect.
            let is_suspect = |cpu| {
                blames
                    .iter()
                    .enumerate()
                    .any(|(at, it)| (at == 0 || it.is_confirmed) && it.part.holds(cpu))
            };
            let is_safe = |cpu: &usize| !self.plan.find(*cpu).is_some_and(is_suspect);
            let _ =
                os::set_cpus(&Vec::from_iter(self.plan.allowed.iter().copied().filter(is_safe)));
        }
        self.tally.record.suspects = suspects;
        has_news |= self.tally.ask_hardware_now_and_then(now);
        // Without news, ever more rarely, so that a long test's log stays small.
        if let Some(log) =
            self.log.as_mut().filter(|_| has_news || now >= self.logged_at.mul_f64(1.25))
        {
            log.record(self.tally.update(&self.clock, false));
            self.logged_at = now;
        }
    }

    /// Sends the turn to a worker, and listens until it ends.
    fn follow(&mut self, turn: &Turn, failures: &mut Vec<Failure>) -> Outcome {
        let mut child = match self.child_for(turn) {
            Ok(child) => child,
            Err(cause) => {
                return Outcome::Refused(format!("the system refused a process: {cause}"));
            }
        };
        child.begin(turn);
        let mut told_at = None;
        let outcome = loop {
            let heard = child.listen();
            self.clock.advance(child.is_running());
            match heard {
                Heard::Event(Event::Failed(flaw)) => failures.push(self.note(turn, *flaw)),
                Heard::Event(Event::Done(report)) => break Outcome::Done(report),
                Heard::Event(Event::Refused(cause)) => break Outcome::Refused(cause),
                Heard::Death(_) if failures.iter().any(|it| it.symptom == Symptom::Crash) => {
                    break Outcome::Crashed;
                }
                Heard::Death(flaw) => {
                    failures.push(self.note(turn, *flaw));
                    break Outcome::Crashed;
                }
                Heard::Killed { for_memory } => {
                    self.tally.notes.push(findings::killed(for_memory));
                    break Outcome::Ended(self.told_to_end().unwrap_or(Ending::Unfinished));
                }
                Heard::Nothing => {}
            }
            (self.show)(&self.tally.progress(turn.load, self.clock.tested));
            self.note_conditions(&mut child);
            if let Some(ending) = self.told_to_end() {
                child.stop();
                let last_check =
                    if turn.purpose == Purpose::LastCheck { turn.length } else { Duration::ZERO };
                if self.clock.elapsed
                    >= *told_at.get_or_insert(self.clock.elapsed) + GRACE + last_check
                {
                    let held_up = child.holding_up(self.plan, turn);
                    let held_up = held_up.filter(|_| !self.tally.excuses_delays());
                    self.tally.notes.extend(held_up.map(|(cpu, time)| findings::still(cpu, time)));
                    break Outcome::Ended(ending);
                }
            }
            let patience = Patience {
                asked: self.settings.stall_after,
                has_failed: self.tally.has_failed(),
                is_excused: self.tally.excuses_delays(),
            };
            if let Some(stuck) = child.stuck(self.plan, turn, patience) {
                break Outcome::Stuck(stuck);
            }
        };
        self.note_conditions(&mut child);
        self.child = Some(child);
        outcome
    }

    /// The worker at hand, unless a bad CPU has run in it that the test now goes on without.
    fn child_for(&mut self, turn: &Turn) -> std::io::Result<Child> {
        let (cpus, lost) = (self.session.policy.cpus.len(), self.tally.lost.len());
        let is_spoiled = self.child.as_ref().is_some_and(|child| child.cpus_and_lost > cpus + lost);
        if is_spoiled && turn.purpose != Purpose::LastCheck {
            self.end_child();
        }
        self.child.take().map_or_else(
            || Child::start(self.settings, self.plan, &self.session.policy.cpus, lost),
            Ok,
        )
    }

    fn note_conditions(&mut self, child: &mut Child) {
        self.tally.swapped_bytes = self.tally.swapped_bytes.max(child.swapped_bytes());
        let is_lost = |cpu: &mut usize| child.has_lost(self.plan.place(*cpu));
        for cpu in self.session.policy.cpus.extract_if(.., is_lost) {
            self.tally.lost.push(cpu);
            self.tally.notes.push(findings::lost(cpu, self.clock.tested));
        }
    }

    fn failure(&self, turn: &Turn, flaw: &Flaw) -> Failure {
        let Flaw { symptom, ref violation, points_to_cpus, word, page } = *flaw;
        let [cpu, writer_cpu] =
            [violation.cpu, violation.writer_cpu].map(|cpu| cpu.filter(|_| points_to_cpus));
        let (load, turn, seconds) = (turn.load, turn.number, self.clock.tested.as_secs_f64());
        Failure { symptom, load, turn, seconds, cpu, writer_cpu, word, page, unit: violation.unit }
    }

    fn note(&mut self, turn: &Turn, flaw: Flaw) -> Failure {
        let failure = self.failure(turn, &flaw);
        if self.tally.record.add_failure(&failure, &flaw.violation)
            && let Some(log) = &mut self.log
        {
            log.failure(failure.clone(), flaw.violation);
        }
        failure
    }

    fn end_child(&mut self) {
        if let Some(child) = self.child.take() {
            self.tally.add_worker(child.end(self.plan));
            self.clock.skip();
        }
    }
}
