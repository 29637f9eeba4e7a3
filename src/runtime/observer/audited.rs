//! With the audit: the observer plays the journal on the audit's shadow configuration.

use std::{collections::VecDeque, time::Duration};

use super::{
    injector::Injector,
    max_wait::MaxWait,
    stamper::Stamper,
    tracker::{Status, Tracker},
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Breach, Event, Sink, Sinks},
    machine::{Layout, os},
    model::{Algorithm, Fault, Move},
    runtime::{
        Progress,
        protocol::{Entry, MoveJournal, Timing},
        shared::Shared,
    },
    scheduler::{Scorer, Stamp, Threads},
    summary::{Ending, Summary},
};

pub(super) struct Audited<'a, 's, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    journal: &'a MoveJournal,
    /// The next ticket to audit.
    ticket: u64,
    stamper: Stamper<'a>,
    max_wait: MaxWait,
    /// If the nodes have tasks.
    scorer: Option<Scorer<'a>>,
    nodes_waited: Duration,
    sinks: &'a mut Sinks<'s, A>,
    audit: Audit<'a, A>,
    /// Our own faults keep their tickets here: waiting for room in the journal would be waiting
    /// for ourselves.
    faults: VecDeque<Injected<A::State>>,
}

struct Injected<S> {
    ticket: u64,
    hits: Vec<Fault<S>>,
    at: u64,
}

impl<'a, 's, A: Algorithm> Audited<'a, 's, A> {
    /// Starts the sinks, and opens the gate.
    pub(super) fn start(
        shared: &'a Shared<'a, A>,
        journal: &'a MoveJournal,
        sinks: &'a mut Sinks<'s, A>,
    ) -> Result<Self, Error> {
        let Shared { network, options, seed, start, .. } = *shared;
        let settings = AuditSettings { seed: Some(seed), ticks: options.ticks, timed: true };
        let mut audit = Audit::new(network, shared.cells.algorithm, start.to_vec(), settings);
        let schedule = audit.ledger.schedule_mut();
        schedule.set_threads(Threads {
            ids: shared.threads.nodes.iter().map(|node| node.id()).collect(),
            layout: Layout::here().clone(),
            slowed: shared.is_slowed(),
            start_ns: 0,
        });
        schedule.count_on_thread(shared.placement.cpus.clone());
        if options.max_wait.is_some() {
            schedule.keep_chains();
        }
        let scorer =
            shared.tasks.as_ref().zip(shared.placement.cpus.as_ref()).map(|(tasks, cpus)| {
                let mut scorer = Scorer::new(network, cpus, tasks.plan.ns_per_operation_alone);
                scorer.follow_times(0, |p| audit.ledger.time_of(p));
                scorer
            });
        sinks.start(&audit)?;
        journal.become_reader();
        Ok(Self {
            shared,
            journal,
            ticket: 0,
            stamper: Stamper::new(&shared.clock, shared.clock.open_gate()),
            max_wait: MaxWait::new(options.max_wait),
            scorer,
            nodes_waited: Duration::ZERO,
            sinks,
            audit,
            faults: VecDeque::new(),
        })
    }

    /// Audits the moves of tickets below `end`, up to an empty slot. A fault's stays empty.
    fn take_moves(&mut self, end: u64) -> Result<(), Error> {
        while self.ticket < end
            && let Some(words) = self.journal.read(self.ticket)
        {
            let Entry { node, rule, word, timing } = Entry::unpack(words);
            let made = Move { node, rule, state: self.shared.large_states.take(self.ticket, word) };
            let stamp = self.advance(timing, Some(node));
            self.audit.push_move(made, stamp, self.sinks)?;
            self.score(Some(node), &stamp);
        }
        Ok(())
    }

    /// After a step has been audited.
    fn score(&mut self, mover: Option<usize>, stamp: &Stamp) {
        let ledger = &self.audit.ledger;
        if let Some(scorer) = self.scorer.as_mut().filter(|_| ledger.violation().is_none()) {
            if let Some(p) = mover {
                scorer.moved(p, stamp.ns - ledger.schedule().last_hand_off_ns(), stamp);
            }
            scorer.follow_times(stamp.ns, |p| ledger.time_of(p));
        }
    }

    /// Goes past the next step, and gives its stamp. A wait that was too long by then comes before
    /// that step.
    fn advance(&mut self, timing: Timing, mover: Option<usize>) -> Stamp {
        let task = self.shared.tasks.as_ref().and_then(|tasks| tasks.records.take(self.ticket));
        let stamp = self.stamper.stamp(timing, task);
        self.ticket += 1;
        if self.max_wait.is_due(stamp.ns) {
            let mover = mover.map(|p| (p, stamp.cpu));
            self.max_wait.look(&mut self.audit.ledger, stamp.ns, mover, &[]);
        }
        stamp
    }

    /// For waits that are still going on, when there is no step to take.
    fn look_for_long_wait(&mut self) {
        let ns = self.stamper.peek(os::monotonic_ns());
        // Nodes that have been told to stop make no move, however long they are enabled.
        if self.max_wait.is_due(ns) && !self.shared.cells.is_stopped() {
            // Moves may be waiting behind a ticket whose holder has lost its CPU.
            let ahead = self.journal.ahead(self.ticket);
            let mut moved: Vec<_> = ahead.map(|words| Entry::unpack(words).node).collect();
            moved.sort_unstable();
            self.max_wait.look(&mut self.audit.ledger, ns, None, &moved);
        }
    }
}

impl<A: Algorithm> Tracker<A> for Audited<'_, '_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        let end = self.ticket + self.journal.capacity();
        self.audit.expect_moves(self.journal.backlog(self.ticket));
        self.take_moves(end)?;
        while self.ticket < end
            && let Some(fault) = self.faults.pop_front_if(|it| it.ticket == self.ticket)
        {
            let stamp = self.advance(Timing { at: fault.at, ..Timing::default() }, None);
            self.audit.push(Event::Fault(&fault.hits), Some(stamp), self.sinks)?;
            self.score(None, &stamp);
            self.take_moves(end)?;
        }
        if self.ticket < end && self.faults.is_empty() && self.max_wait.is_set() {
            self.look_for_long_wait();
        }
        if let Some(scorer) = &mut self.scorer {
            let ledger = &self.audit.ledger;
            let enabled = (0..self.shared.network.node_count()).filter(|&p| ledger.is_enabled(p));
            scorer.settle(enabled.map(|p| ledger.schedule().enabled_at_ns(p)).min().unwrap_or(0));
        }
        self.nodes_waited += self.journal.release(self.ticket);
        self.sinks.idle(&self.audit);
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector<A>) {
        let (mut at, mut ticket) = (0, 0);
        let hits = injector.inject(|| (at, ticket) = (os::monotonic_ns(), self.journal.ticket()));
        self.faults.push_back(Injected { ticket, hits, at });
    }

    fn fail(&mut self, breach: Breach) {
        self.audit.ledger.fail(breach);
    }

    fn status(&self) -> Status {
        let ledger = &self.audit.ledger;
        Status {
            progress: Progress {
                elapsed: self.shared.elapsed(),
                moves: ledger.moves(),
                episodes: ledger.history().episodes,
                phase: ledger.phase(),
                roots: Some(ledger.roots()),
            },
            done: ledger.is_done() && self.faults.is_empty(),
            silent: ledger.is_terminal() && self.faults.is_empty(),
            failed: ledger.violation().is_some(),
            faults_pending: self.faults.len(),
        }
    }

    fn nodes_waited(&self) -> Duration {
        self.nodes_waited
    }

    fn summary(&self, ending: Ending) -> Summary {
        self.audit.ledger.summary(ending)
    }

    fn conclude(&mut self, ending: Ending) -> Summary {
        let ledger = &mut self.audit.ledger;
        ledger.schedule_mut().gather();
        let mut summary = ledger.summary(ending);
        summary.findings = ledger.schedule().findings(summary.scheduler.as_ref());
        summary.waits = std::mem::take(&mut self.max_wait.waits);
        if let Some(scheduler) = &mut summary.scheduler
            && let Some((mut scorer, tasks)) = self.scorer.take().zip(self.shared.tasks.as_ref())
        {
            for (p, end, task) in tasks.unfinished.lock().drain(..) {
                let stamp = self.stamper.stamp(end, Some(task));
                scorer.moved(p, ledger.schedule().enabled_at_ns(p), &stamp);
            }
            scorer.report(scheduler);
        }
        summary
    }
}
