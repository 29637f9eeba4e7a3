//! With the audit: the observer plays the journal on the audit's shadow configuration.

use std::{collections::VecDeque, slice, time::Duration};

use super::{
    follower::{Follower, Standing},
    injector::Injector,
    max_wait::MaxWait,
    splice::Splice,
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Breach, Event, Sink, Sinks, Stamp, schedule::stamp::Threads},
    machine::{Layout, os},
    model::{Algorithm, Fault, Move},
    runtime::{
        Progress,
        shared::{Moves, Shared, Timing},
    },
    summary::{Ending, Summary},
};

/// Reading a slot is a barrier, so reading many before auditing any lets cache misses overlap.
const BATCH: u64 = 64;

pub(super) struct Audited<'a, 's, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    journal: &'a Moves<A::State>,
    sinks: &'a mut Sinks<'s, A>,
    audit: Audit<'a, A>,
    splice: Splice<'a>,
    max_wait: MaxWait,
    /// The next ticket to audit.
    ticket: u64,
    batch: Vec<(Move<A::State>, Timing)>,
    /// Our own faults keep their tickets here: waiting for room in the journal would be waiting
    /// for ourselves.
    faults: VecDeque<Injected<A::State>>,
    nodes_waited: Duration,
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
        journal: &'a Moves<A::State>,
        start: Vec<A::State>,
        sinks: &'a mut Sinks<'s, A>,
    ) -> Result<Self, Error> {
        let settings =
            AuditSettings { seed: Some(shared.seed), ticks: shared.options.ticks, timed: true };
        let mut audit = Audit::new(shared.network, shared.algorithm, start, settings);
        audit.schedule_mut().set_threads(Threads {
            ids: shared.roster.nodes.iter().map(|node| node.id()).collect(),
            layout: Layout::here().clone(),
            slowed: shared.is_slowed(),
            start_ns: 0,
        });
        audit.schedule_mut().count_aside();
        let max_wait = MaxWait::new(shared.options.max_wait);
        if max_wait.is_set() {
            audit.schedule_mut().keep_chains();
        }
        sinks.start(&audit)?;
        journal.become_reader();
        let splice = Splice::new(&shared.clock, shared.clock.open_gate());
        let (faults, nodes_waited) = (VecDeque::new(), Duration::ZERO);
        Ok(Self {
            shared,
            journal,
            sinks,
            audit,
            splice,
            max_wait,
            ticket: 0,
            batch: Vec::new(),
            faults,
            nodes_waited,
        })
    }

    /// Audits a fault or a batch of moves, of tickets below `end`. `false` if none is there.
    fn take_next(&mut self, end: u64) -> Result<bool, Error> {
        let first = self.ticket;
        if let Some(fault) = self.faults.pop_front_if(|fault| fault.ticket == first) {
            let stamp = self.stamp(Timing { at: fault.at, ..Timing::default() }, None);
            self.ticket += 1;
            return self
                .audit
                .push(Event::Fault(&fault.hits), Some(stamp), self.sinks)
                .map(|()| true);
        }
        // A fault's slot stays empty, so a batch ends before it.
        let mut batch = std::mem::take(&mut self.batch);
        batch.extend((first..end.min(first + BATCH)).map_while(|ticket| self.journal.read(ticket)));
        self.ticket += batch.len() as u64;
        for (made, timing) in batch.drain(..) {
            let stamp = self.stamp(timing, Some(made.node));
            self.audit.push(Event::Moves(slice::from_ref(&made)), Some(stamp), self.sinks)?;
        }
        self.batch = batch;
        Ok(self.ticket > first)
    }

    /// The next step's stamp. A wait that was too long by then comes before that step.
    #[inline]
    fn stamp(&mut self, timing: Timing, mover: Option<usize>) -> Stamp {
        let stamp = self.splice.stamp(timing);
        if self.max_wait.is_due(stamp.ns) {
            self.max_wait.look(&mut self.audit, stamp.ns, mover.map(|p| (p, stamp.cpu)), &[]);
        }
        stamp
    }

    /// For waits that are still going on, when there is no step to take.
    fn look_for_long_wait(&mut self) {
        let now = os::monotonic_ns();
        let ns = self.splice.peek(now);
        // Nodes that have been told to stop make no move, however long they are enabled.
        if self.max_wait.is_due(ns) && self.faults.is_empty() && !self.shared.board.is_stopped() {
            // Moves may be waiting behind a ticket whose holder has lost its CPU.
            let mut moved = self.journal.peek(self.ticket, |(made, _)| made.node);
            moved.sort_unstable();
            self.max_wait.look(&mut self.audit, ns, None, &moved);
        }
    }
}

impl<A: Algorithm> Follower<A> for Audited<'_, '_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        let end = self.ticket + self.journal.capacity();
        while self.ticket < end && self.take_next(end)? {}
        if self.ticket < end && self.max_wait.is_set() {
            self.look_for_long_wait();
        }
        self.nodes_waited += self.journal.release(self.ticket);
        self.sinks.idle(&self.audit);
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector<A>) {
        let (hits, (at, ticket)) = injector.inject(|| (os::monotonic_ns(), self.journal.ticket()));
        self.faults.push_back(Injected { ticket, hits, at });
    }

    fn fail(&mut self, breach: Breach) {
        self.audit.fail(breach);
    }

    fn standing(&self) -> Standing {
        Standing {
            progress: Progress {
                elapsed: self.shared.elapsed(),
                moves: self.audit.moves(),
                episodes: self.audit.history().episodes,
                phase: self.audit.phase(),
                roots: Some(self.audit.roots()),
            },
            done: self.audit.is_done() && self.faults.is_empty(),
            silent: self.audit.is_terminal() && self.faults.is_empty(),
            failed: self.audit.violation().is_some(),
            faults_pending: self.faults.len(),
        }
    }

    fn nodes_waited(&self) -> Duration {
        self.nodes_waited
    }

    fn conclude(mut self, ending: Ending) -> Summary {
        self.audit.schedule_mut().gather();
        let mut summary = self.audit.summary(ending);
        summary.findings = self.audit.schedule().findings(summary.scheduler.as_ref());
        Summary { waits: self.max_wait.waits, ..summary }
    }
}
