//! Replays an execution on a shadow configuration and checks it against the theorems.
//!
//! The audit knows no particular algorithm and no particular executor. Its memory depends on the
//! network, not on the length of the run. It stops at the first violation.
//!
//! `checks` takes each step, with `ticks` for a legitimate unison;
//! `phases` acts when an episode begins, stabilizes and recovers;
//! `contract` holds the algorithm's code to its promises. The other files each keep one kind of
//! record. `unaudited` stands in for all of it under `--no-audit`.

mod breach;
mod checks;
mod contract;
mod episode;
mod history;
mod phases;
mod queries;
mod reference;
mod rounds;
mod samples;
pub(crate) mod schedule;
mod script;
mod step;
#[cfg(test)]
mod tests;
mod ticks;
mod time;
mod tree;
mod unaudited;

pub(crate) use breach::Breach;
pub(crate) use contract::{check_enabled, check_output};
pub(crate) use episode::Phase;
use episode::{Episode, Moment};
pub(crate) use history::History;
pub(crate) use phases::lazy_rounds;
use reference::Reference;
use rounds::Rounds;
use samples::Samples;
use schedule::Schedule;
pub(crate) use schedule::stamp::Stamp;
use script::Script;
pub(crate) use step::{Event, Sink, Sinks, Step};
use time::Time;
pub(crate) use time::birth_times;
use tree::Tree;
pub(crate) use unaudited::{Probe, Unaudited};

use crate::{
    Error,
    model::{Algorithm, Rule, Theorems},
    summary::{Ending, Summary, Violation},
    topology::Network,
};

/// An execution so far, checked.
pub(crate) struct Audit<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    theorems: Theorems,
    settings: AuditSettings,
    /// Whether the executor cannot overlap moves.
    atomic: bool,

    states: Vec<A::State>,
    is_root: Vec<bool>,
    roots: usize,
    rounds: Rounds,
    step: u64,
    now: Moment,
    moves_by_rule: Vec<u64>,
    most_bits: Option<u32>,

    episode: Episode<A>,
    /// Once a unison is legitimate.
    time: Option<Time>,
    /// While its nodes all go through the same states.
    script: Option<Script<A::State>>,
    /// The least time when this round began, if it has to raise it.
    least_time_at_round: Option<i64>,
    /// Once a synchronizer is legitimate.
    reference: Option<Reference<'a, A::State>>,
    tree: Option<Tree<'a, A::State>>,
    /// Once recovered, the ticks that each node has yet to make, and how many nodes have any.
    owed: Vec<u64>,
    owing: usize,

    history: History,
    schedule: Schedule,
    violation: Option<Violation>,

    /// Scratch: the nodes that a step may have changed, and a mark on each.
    touched: Vec<usize>,
    is_touched: Vec<bool>,
}

/// What an executor tells the audit before the first step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AuditSettings {
    /// For the record only.
    pub(crate) seed: Option<u64>,
    /// How often each node must move after recovery until the episode [is done](Audit::is_done).
    pub(crate) ticks: u64,
    /// Whether steps will carry stamps.
    pub(crate) timed: bool,
}

/// Checks that a start fits the network and lies in the state space.
pub(crate) fn validate_start<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    start: Option<&[A::State]>,
) -> Result<(), Error> {
    let n = network.node_count();
    let ids = algorithm.simulated().map(|simulated| ("ids", simulated.ids().len()));
    let mut counts = ids.into_iter().chain(start.map(|start| ("start states", start.len())));
    if let Some((what, count)) = counts.find(|&(_, count)| count != n) {
        return Err(Error::Input(format!("{count} {what} for {n} nodes; give one for each node")));
    }
    start.unwrap_or_default().iter().enumerate().try_for_each(|(p, state)| {
        let place = |why| Error::Input(format!("the start of node {}: {why}", network.name(p)));
        algorithm.validate(state).map_err(place)
    })
}

impl<'a, A: Algorithm> Audit<'a, A> {
    /// The audit at a [valid](validate_start) start. That may already be a violation: a deadlock.
    pub(crate) fn new(
        network: &'a Network,
        algorithm: &'a A,
        start: Vec<A::State>,
        settings: AuditSettings,
    ) -> Self {
        let n = network.node_count();
        let mut audit = Self {
            network,
            algorithm,
            theorems: algorithm.theorems(n as u64, network.diameter().into()),
            settings,
            atomic: false,
            states: start,
            is_root: vec![false; n],
            roots: 0,
            rounds: Rounds::new(n),
            step: 0,
            now: Moment::default(),
            moves_by_rule: vec![0; A::RULES.len()],
            most_bits: None,
            episode: Episode::new(0, Moment::default(), Vec::new()),
            time: None,
            script: None,
            least_time_at_round: None,
            reference: None,
            tree: Tree::new(network, algorithm),
            owed: vec![0; n],
            owing: 0,
            history: History::default(),
            schedule: Schedule::new(n),
            violation: None,
            touched: Vec::new(),
            is_touched: vec![false; n],
        };
        if let Err(breach) = audit.take_start() {
            audit.fail_check(breach, None);
        }
        audit
    }

    /// For an executor that cannot overlap moves: a wrong move is then the algorithm's doing.
    pub(crate) fn atomic(self) -> Self {
        Self { atomic: true, ..self }
    }

    /// Takes the next step and hands it on to `sink`. After a violation, does nothing.
    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        event: Event<A::State>,
        stamp: Option<Stamp>,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        self.take(&Step { number: self.step + 1, event, stamp }, sink)
    }

    /// [`push`](Self::push), for a step that has its number already.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        step: &Step<A::State>,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        if self.violation.is_some() {
            return Ok(());
        }
        self.step = step.last_number();
        self.now.ns = step.stamp.as_ref().map_or(self.now.ns, |stamp| stamp.ns);
        let checked = match step.event {
            Event::Moves(moves) => self.take_moves(moves, step.stamp.as_ref()),
            Event::Fault(hits) => self.take_fault(hits),
        };
        if let Err(breach) = checked {
            return self.reject(step, breach, sink);
        }
        sink.step(step, self)
    }

    #[cold]
    fn reject(
        &mut self,
        step: &Step<A::State>,
        breach: Breach,
        sink: &mut impl Sink<A>,
    ) -> Result<(), Error> {
        self.fail_check(breach, step.stamp);
        // No file or view has a name for a rule outside `RULES`.
        let is_named = |rule: Rule| rule.index() < A::RULES.len();
        match step.writes().all(|(_, rule, _)| rule.is_none_or(is_named)) {
            true => sink.step(step, self),
            false => Ok(()),
        }
    }

    fn fail_check(&mut self, breach: Breach, stamp: Option<Stamp>) {
        let cause = contract::diagnose(self.algorithm, self.network, &self.states, breach);
        self.fail(cause.on(stamp.and_then(|stamp| stamp.cpu), None));
    }

    /// Records a violation that the moves alone do not show, unless there is one already.
    pub(crate) fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(Some(self.step), self.network));
    }

    /// The summary, with `seconds` up to the last stamp.
    pub(crate) fn summary(&self, ending: Ending) -> Summary {
        let mut summary = Summary::new(self.network, self.algorithm);
        self.history.report(&mut summary);
        if self.phase() == Phase::Stabilizing {
            let unfinished = self.episode.measures(&self.theorems, self.now);
            history::keep_closest(&mut summary.bounds, unfinished);
        }
        if let Some(tree) = &self.tree {
            tree.report(self.network, &mut summary);
        }
        summary.audited = true;
        summary.bits_per_node = self.most_bits.or(summary.bits_per_node);
        summary.seed = self.settings.seed;
        summary.moves = self.now.moves;
        summary.rounds = Some(self.now.rounds);
        summary.moves_by_rule =
            Some(A::RULES.iter().copied().zip(self.moves_by_rule.iter().copied()).collect());
        if self.settings.timed {
            summary.set_seconds(self.now.ns as f64 / 1e9);
        }
        let enabled = (0..self.states.len()).filter(|&p| self.is_enabled(p));
        summary.daemon = self.schedule.daemon(self.network, self.now, enabled);
        summary.scheduler = self.schedule.scheduler();
        summary.violations.extend(self.violation.clone());
        summary.conclude(ending, self.phase() == Phase::Recovered);
        summary
    }
}
