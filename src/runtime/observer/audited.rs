//! With the audit: the observer plays the journal on the audit's shadow configuration.

use std::{collections::VecDeque, time::Duration};

use super::{
    follower::{Follower, Standing},
    injector::Injector,
    reader::{Reader, introduce},
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Breach, Event, Sink, Sinks},
    machine::os,
    model::{Algorithm, Fault, Move},
    runtime::{
        entry::{Annex, Entry, Moves, Timing},
        locking::Board,
        shared::Shared,
    },
    summary::{Ending, Summary},
};

pub(in crate::runtime) struct Audited<'a, 's, A: Algorithm> {
    board: &'a Board<'a, A>,
    reader: Reader<'a>,
    annex: &'a Annex<A::State>,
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
    pub(in crate::runtime) fn start(
        shared: &'a Shared<'a>,
        board: &'a Board<'a, A>,
        (journal, annex): (&'a Moves, &'a Annex<A::State>),
        start: &[A::State],
        sinks: &'a mut Sinks<'s, A>,
    ) -> Result<Self, Error> {
        let settings =
            AuditSettings { seed: Some(shared.seed), ticks: shared.options.ticks, timed: true };
        let mut audit = Audit::new(shared.network, board.algorithm, start.to_vec(), settings);
        introduce(shared, &mut audit.ledger);
        sinks.start(&audit)?;
        let reader = Reader::start(shared, journal);
        Ok(Self { board, reader, annex, sinks, audit, faults: VecDeque::new() })
    }

    /// Audits the moves of tickets below `end`, up to an empty slot. A fault's stays empty.
    #[inline(never)]
    fn take_moves(&mut self, end: u64) -> Result<(), Error> {
        let Self { reader, annex, sinks, audit, .. } = self;
        while reader.ticket < end
            && let Some(words) = reader.journal.read(reader.ticket)
        {
            let Entry { node, rule, word, timing } = Entry::unpack(words);
            let made = Move { node, rule, state: annex.take(reader.ticket, word) };
            let stamp = reader.pass(&mut audit.ledger, timing, Some(node));
            audit.push_move(made, stamp, sinks)?;
        }
        Ok(())
    }
}

impl<A: Algorithm> Follower for Audited<'_, '_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        let end = self.reader.ticket + self.reader.journal.capacity();
        self.audit.expect_moves(self.reader.journal.backlog(self.reader.ticket));
        self.take_moves(end)?;
        while self.reader.ticket < end
            && let Some(fault) = self.faults.pop_front_if(|it| it.ticket == self.reader.ticket)
        {
            let timing = Timing { at: fault.at, ..Timing::default() };
            let stamp = self.reader.pass(&mut self.audit.ledger, timing, None);
            self.audit.push(Event::Fault(&fault.hits), Some(stamp), self.sinks)?;
            self.take_moves(end)?;
        }
        if self.reader.ticket < end && self.faults.is_empty() {
            self.reader.look_for_long_wait(&mut self.audit.ledger);
        }
        self.reader.release();
        self.sinks.idle(&self.audit);
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector) {
        let (mut at, mut ticket) = (0, 0);
        let mut order = || (at, ticket) = (os::monotonic_ns(), self.reader.journal.ticket());
        let hits = injector.inject(self.board, &mut order);
        self.faults.push_back(Injected { ticket, hits, at });
    }

    fn fail(&mut self, breach: Breach) {
        self.audit.ledger.fail(breach);
    }

    fn standing(&self) -> Standing {
        self.reader.standing(&self.audit.ledger, self.faults.len())
    }

    fn nodes_waited(&self) -> Duration {
        self.reader.nodes_waited
    }

    fn conclude(&mut self, ending: Ending) -> Summary {
        self.reader.conclude(&mut self.audit.ledger, ending)
    }
}
