//! Makes each step again on the shadow, holding it to the rules, and hands it on.

use super::{
    breach::{Breach, Checked},
    contract::{self, Source},
    ledger::{AuditSettings, Ledger},
    shadow::{Configuration, Shadow},
    step::{Event, Step},
    tick_table::TickTable,
    time::Time,
};
use crate::{
    Error,
    machine::os,
    model::{Algorithm, Fault, Move, Rule},
    scheduler::Stamp,
    summary::{Check, Summary},
    topology::Network,
};

/// An execution so far, checked.
pub(crate) struct Audit<'a, A: Algorithm> {
    pub(crate) ledger: Ledger<'a>,
    pub(super) shadow: Shadow<'a, A>,
    /// While the nodes of a legitimate unison all go through the same states.
    pub(super) tick_table: Option<TickTable<A::State>>,
    /// Whether the executor cannot overlap moves.
    atomic: bool,
    /// Scratch: a step, as the ledger takes it.
    moves: Vec<(usize, Rule)>,
}

impl<'a, A: Algorithm> Audit<'a, A> {
    /// The audit at a [valid](contract::validate_start) start. That may already be a violation: a
    /// deadlock.
    pub(crate) fn new(
        network: &'a Network,
        algorithm: &'a A,
        start: Vec<A::State>,
        settings: AuditSettings,
    ) -> Self {
        let mut audit = Self {
            ledger: Ledger::new(network, algorithm, settings),
            shadow: Shadow::new(network, algorithm, start),
            tick_table: None,
            atomic: false,
            moves: Vec::new(),
        };
        if let Err(breach) = audit.take_start() {
            audit.fail_check(breach, None);
        }
        audit
    }

    /// For an executor that cannot overlap moves: a wrong move is then the algorithm's doing.
    pub(crate) fn set_atomic(&mut self) {
        self.atomic = true;
    }

    pub(crate) fn algorithm(&self) -> &'a A {
        self.shadow.algorithm
    }

    pub(crate) fn states(&self) -> &[A::State] {
        &self.shadow.states
    }

    /// An observer that shares its CPU with the nodes finds the caches cold each time that it wakes.
    /// If the moves to come will touch most records, it is cheaper to fetch them all, in order.
    pub(crate) fn expect_moves(&self, moves: u64) {
        if 4 * moves >= self.states().len() as u64 {
            os::prefetch(self.states());
            self.ledger.prefetch();
        }
    }

    /// Takes the next step and hands it on to `sink`. After a violation, does nothing.
    pub(crate) fn push(
        &mut self,
        event: Event<A::State>,
        stamp: Option<Stamp>,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        self.take(&Step { number: self.ledger.step + 1, event, stamp }, sink)
    }

    /// [`push`](Self::push), for one move of a thread. This is what caps a run on many cores, so
    /// where it can it builds no [`Step`].
    pub(crate) fn push_move(
        &mut self,
        made: Move<A::State>,
        stamp: Stamp,
        sinks: &mut Sinks<A>,
    ) -> Result<(), Error> {
        let is_unwatched = sinks.is_empty() && self.ledger.violation.is_none();
        if !(A::READS_A_SET && is_unwatched && self.has_checked(&made)) {
            return self.push(Event::Moves(&[made]), Some(stamp), sinks);
        }
        (self.ledger.step, self.ledger.now.ns) = (self.ledger.step + 1, stamp.ns);
        if let Err(breach) = self.follow_table(&[made], Some(&stamp)) {
            self.fail_check(breach, stamp.cpu);
        }
        Ok(())
    }

    /// [`push`](Self::push), for a step that has its number already.
    #[inline(never)]
    pub(crate) fn take(
        &mut self,
        step: &Step<A::State>,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        if self.ledger.violation.is_some() {
            return Ok(());
        }
        let stamp = step.stamp.as_ref();
        self.ledger.step = step.last_number();
        self.ledger.now.ns = stamp.map_or(self.ledger.now.ns, |stamp| stamp.ns);
        let checked = match step.event {
            Event::Moves(moves) if A::READS_A_SET && moves.iter().all(|m| self.has_checked(m)) => {
                self.follow_table(moves, stamp)
            }
            Event::Moves(moves) => self.check_in_full(moves, stamp),
            Event::Fault(hits) => self.take_fault(hits),
        };
        if let Err(breach) = checked {
            return self.reject(step, breach, sink);
        }
        sink.step(step, self)
    }

    fn take_start(&mut self) -> Checked {
        for (p, state) in self.shadow.states.iter().enumerate() {
            contract::check_state(self.algorithm(), p, state, Source::Start)?;
        }
        self.begin_episode(Vec::new())
    }

    #[cold]
    fn take_fault(&mut self, hits: &[Fault<A::State>]) -> Checked {
        self.ledger.end_episode();
        let mut hit = Vec::with_capacity(hits.len());
        for &Fault { node, ref state } in hits {
            self.shadow.states[node].clone_from(state);
            contract::check_state(self.algorithm(), node, state, Source::Fault)?;
            hit.push(node);
        }
        self.begin_episode(hit)
    }

    fn begin_episode(&mut self, hit: Vec<usize>) -> Checked {
        self.tick_table = None;
        for state in &self.shadow.states {
            self.ledger.most_bits = self.ledger.most_bits.max(self.algorithm().bits(state));
        }
        self.ledger.begin_episode(&mut self.shadow, hit)
    }

    /// Whether the move has been checked beforehand.
    fn has_checked(&self, m: &Move<A::State>) -> bool {
        let (Some(tick_table), Some(time)) = (&self.tick_table, &self.ledger.time) else {
            return false;
        };
        !time.waits(m.node) && tick_table.has_checked(time.of(m.node), m.rule, &m.state)
    }

    fn follow_table(&mut self, moves: &[Move<A::State>], stamp: Option<&Stamp>) -> Checked {
        let before = self.ledger.begin_step(moves.len());
        for m in moves {
            self.write(m);
            self.ledger.count(m.node, m.rule, before, stamp);
        }
        for m in moves {
            self.ledger.follow_table(m.node);
        }
        if let Some(time) = &self.ledger.time
            && let Some(short) = self.tick_table.take_if(|tick_table| !tick_table.is_ahead_of(time))
        {
            self.tick_table = short.extended(self.shadow.algorithm, time);
        }
        self.ledger.check_progress()?;
        self.advance()
    }

    #[inline(never)]
    fn check_in_full(&mut self, moves: &[Move<A::State>], stamp: Option<&Stamp>) -> Checked {
        self.tick_table = None;
        self.moves.clear();
        // Simultaneous moves all read the configuration before any of them.
        for m in moves {
            self.check_move(m, stamp.is_some())?;
            self.moves.push((m.node, m.rule));
        }
        for m in moves {
            self.write(m);
        }
        let least = self.ledger.time.as_ref().map(Time::least);
        self.ledger.take_moves(&mut self.shadow, &self.moves, stamp)?;
        // Trying costs a pass over the nodes, and each of them moves before the least time rises.
        if A::READS_A_SET
            && let (Some(time), Some(tick)) = (&self.ledger.time, self.ledger.theorems().tick)
            && Some(time.least()) > least
        {
            self.tick_table = TickTable::new(self.algorithm(), tick, time, self.states());
        }
        self.advance()
    }

    fn write(&mut self, m: &Move<A::State>) {
        self.shadow.states[m.node].clone_from(&m.state);
        self.ledger.most_bits = self.ledger.most_bits.max(self.algorithm().bits(&m.state));
    }

    /// Most algorithms have neither a condition nor an output, so in a steady run this is nothing.
    fn advance(&mut self) -> Checked {
        let Self { ledger, shadow, .. } = self;
        match ledger.is_steady() && shadow.meets_condition() {
            true => ledger.check_output(shadow),
            false => ledger.advance(shadow),
        }
    }

    fn check_move(&self, m: &Move<A::State>, on_thread: bool) -> Checked {
        let (algorithm, p) = (self.algorithm(), m.node);
        let (own, neighbors) = (&self.shadow.states[p], self.shadow.neighbors(p));
        match algorithm.step(own, neighbors) {
            Some((rule, ref state)) if rule == m.rule && *state == m.state => {}
            expected => return Err(self.wrong_move(m, &expected)),
        }
        if self.ledger.time.is_none() && !self.ledger.is_enabled(p) {
            return Err(contract::impure(algorithm, p, &None, &m.answer()));
        }
        contract::check_rule::<A>(p, m.rule)?;
        // A thread that moved has asked already.
        if !on_thread {
            contract::check_may_move(algorithm, p, own, neighbors)?;
        }
        contract::check_state(algorithm, p, &m.state, Source::Rule(m.rule))
    }

    #[cold]
    fn wrong_move(&self, m: &Move<A::State>, expected: &Option<(Rule, A::State)>) -> Breach {
        if self.atomic {
            return contract::impure(self.algorithm(), m.node, &m.answer(), expected);
        }
        let [expected, found] = contract::contrast(self.algorithm(), [expected, &m.answer()]);
        Breach::new(Check::CompositeAtomicity, Some(m.node), expected, found)
    }

    #[cold]
    fn reject(
        &mut self,
        step: &Step<A::State>,
        breach: Breach,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        self.fail_check(breach, step.stamp.and_then(|stamp| stamp.cpu));
        // No file or view has a name for a rule outside `RULES`.
        match step.event {
            Event::Moves(moves) if moves.iter().any(|m| m.rule.index() >= A::RULES.len()) => Ok(()),
            _ => sink.step(step, self),
        }
    }

    fn fail_check(&mut self, breach: Breach, cpu: Option<u16>) {
        let Shadow { network, algorithm, ref states, .. } = self.shadow;
        self.ledger.fail(contract::diagnose(algorithm, network, states, breach).on(cpu, None));
    }
}

/// A consumer of an audited execution: a trace, a report, a view.
pub(crate) trait Sink<A: Algorithm>: Send {
    /// Called once, with the audit at the start configuration.
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error>;

    /// Called after the audit has taken the step. If that broke a check, this is the last step,
    /// and the audit's states may or may not include it.
    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error>;

    /// Called by the observer of a threaded run between batches of steps, and while there are none.
    fn idle(&mut self, _audit: &Audit<A>) {}

    /// Whether a person looks at it. A view gives the verdict of the command, and a trace that of
    /// its own moves; under `verify` these can differ.
    fn is_view(&self) -> bool {
        false
    }

    /// Called once, whatever the verdict.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error>;
}

/// Any number of sinks, as one.
pub(crate) type Sinks<'a, A> = Vec<Box<dyn Sink<A> + 'a>>;

impl<A: Algorithm> Sink<A> for Sinks<'_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.iter_mut().try_for_each(|sink| sink.start(audit))
    }

    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        self.iter_mut().try_for_each(|sink| sink.step(step, audit))
    }

    fn idle(&mut self, audit: &Audit<A>) {
        self.iter_mut().for_each(|sink| sink.idle(audit));
    }

    /// One failure does not cost the other files.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let mut result = Ok(());
        for sink in self {
            result = result.and(sink.finish(summary));
        }
        result
    }
}
