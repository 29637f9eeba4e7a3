//! With the audit: the observer plays the journal on the audit's shadow configuration.

use std::{collections::VecDeque, slice, time::Duration};

use super::{Follower, Injector, Standing};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Breach, Event, Sink, Sinks, Stamp},
    model::{Algorithm, Fault, Move},
    runtime::{Progress, locking::Journal, shared::Shared},
    summary::{Ending, Summary},
};

pub(super) struct Audited<'a, 's, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    journal: &'a Journal<(Move<A::State>, Stamp)>,
    sinks: &'a mut Sinks<'s, A>,
    audit: Audit<'a, A>,
    /// The next ticket to audit.
    ticket: u64,
    /// Our own faults keep their tickets here: waiting for room in the journal would be waiting
    /// for ourselves.
    faults: VecDeque<Injected<A::State>>,
    nodes_waited: Duration,
}

struct Injected<S> {
    ticket: u64,
    hits: Vec<Fault<S>>,
    stamp: Stamp,
}

impl<'a, 's, A: Algorithm> Audited<'a, 's, A> {
    pub(super) fn new(
        shared: &'a Shared<'a, A>,
        journal: &'a Journal<(Move<A::State>, Stamp)>,
        start: Vec<A::State>,
        sinks: &'a mut Sinks<'s, A>,
    ) -> Result<Self, Error> {
        let settings =
            AuditSettings { seed: Some(shared.seed), ticks: shared.options.ticks, timed: true };
        let audit = Audit::new(shared.network, shared.algorithm, start, settings);
        sinks.start(&audit)?;
        journal.become_reader();
        let (faults, nodes_waited) = (VecDeque::new(), Duration::ZERO);
        Ok(Self { shared, journal, sinks, audit, ticket: 0, faults, nodes_waited })
    }
}

impl<A: Algorithm> Follower<A> for Audited<'_, '_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        let end = self.ticket + self.journal.capacity();
        while self.ticket < end {
            if let Some(fault) = self.faults.pop_front_if(|fault| fault.ticket == self.ticket) {
                self.audit.push(Event::Fault(&fault.hits), Some(fault.stamp), self.sinks)?;
            } else if let Some((made, stamp)) = self.journal.read(self.ticket) {
                self.audit.push(Event::Moves(slice::from_ref(&made)), Some(stamp), self.sinks)?;
            } else {
                break;
            }
            self.ticket += 1;
        }
        self.nodes_waited += self.journal.release(self.ticket);
        self.sinks.idle(&self.audit);
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector<A>) {
        let (hits, (ns, ticket)) =
            injector.inject(|| (self.shared.elapsed().as_nanos() as u64, self.journal.ticket()));
        self.faults.push_back(Injected { ticket, hits, stamp: Stamp { ns, ..Stamp::default() } });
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

    fn conclude(self, ending: Ending) -> Summary {
        self.audit.summary(ending)
    }
}
