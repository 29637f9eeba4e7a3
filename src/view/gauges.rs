//! The figures of the whole network that all the views follow, in constant time for each move.

use std::{collections::HashSet, fmt};

use serde::Serialize;

use crate::{
    audit::{Audit, Phase, Step},
    model::{Algorithm, Id},
};

/// The figures at one configuration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub(super) step: u64,
    pub(super) moves: u64,
    /// Counted from the last fault.
    pub(super) round: u64,
    /// The latest stamp so far. Those of distant nodes may come out of order.
    pub(super) ns: u64,
    pub(super) faults: u64,
    pub(crate) roots: usize,
    pub(crate) errors: usize,
    /// The nodes whose leader is made up.
    pub(crate) believers: usize,
    pub(super) progress: Progress,
}

/// How far the episode has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Progress {
    #[default]
    Stabilizing,
    Legitimate,
    /// The simulated algorithm has its output.
    Settled,
    Silent,
}

/// A moment that the views mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Milestone {
    Fault,
    Stabilized,
    Settled,
    Silent,
    Violation,
}

impl fmt::Display for Milestone {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Gauges {
    now: Reading,
    before: Reading,
    in_error: Vec<bool>,
    believes: Vec<bool>,
    real_ids: HashSet<Id>,
}

impl Gauges {
    pub(crate) fn new<A: Algorithm>(audit: &Audit<A>) -> Self {
        let (algorithm, n) = (audit.algorithm(), audit.states().len());
        let ids = algorithm.simulated().map_or(&[][..], |simulated| simulated.ids());
        let mut gauges = Self {
            in_error: vec![false; n],
            believes: vec![false; n],
            real_ids: ids.iter().copied().collect(),
            ..Self::default()
        };
        for (p, state) in audit.states().iter().enumerate() {
            gauges.count(algorithm, p, state);
        }
        gauges.read(audit);
        gauges
    }

    pub(crate) fn follow<A: Algorithm>(&mut self, step: &Step<A::State>, audit: &Audit<A>) {
        self.before = self.now;
        for (p, _, state) in step.writes() {
            self.count(audit.algorithm(), p, state);
        }
        self.now.step = step.number;
        self.now.ns = self.now.ns.max(step.stamp.map_or(0, |stamp| stamp.ns));
        self.read(audit);
    }

    pub(crate) fn now(&self) -> Reading {
        self.now
    }

    pub(crate) fn is_real(&self, id: Id) -> bool {
        self.real_ids.contains(&id)
    }

    /// What the last step brought about. A violation may come without a step, so it is left to the
    /// summary.
    pub(super) fn milestones(&self) -> impl Iterator<Item = Milestone> + use<> {
        let fault = self.now.faults > self.before.faults;
        let was = if fault { Progress::Stabilizing } else { self.before.progress };
        let is = self.now.progress;
        let reached = [
            (fault, Milestone::Fault),
            (was == Progress::Stabilizing && is > was, Milestone::Stabilized),
            (is == Progress::Settled && is > was, Milestone::Settled),
            (is == Progress::Silent && is > was, Milestone::Silent),
        ];
        reached.into_iter().filter_map(|(reached, milestone)| reached.then_some(milestone))
    }

    fn count<A: Algorithm>(&mut self, algorithm: &A, p: usize, state: &A::State) {
        let branch = algorithm.simulated().and_then(|simulated| simulated.branch(state));
        let believes = branch.is_some_and(|branch| !self.is_real(branch.leader));
        recount(&mut self.now.believers, &mut self.believes[p], believes);
        recount(&mut self.now.errors, &mut self.in_error[p], algorithm.depict(state).in_error);
    }

    fn read<A: Algorithm>(&mut self, audit: &Audit<A>) {
        self.now.moves = audit.moves();
        self.now.round = audit.episode_rounds();
        self.now.faults = audit.history().faults;
        self.now.roots = audit.roots();
        self.now.progress = match audit.phase() {
            Phase::Stabilizing => Progress::Stabilizing,
            Phase::Recovered if audit.is_terminal() && audit.violation().is_none() => {
                Progress::Silent
            }
            Phase::Recovered if audit.algorithm().simulated().is_some() => Progress::Settled,
            Phase::Settling | Phase::Recovered => Progress::Legitimate,
        };
    }
}

fn recount(total: &mut usize, flag: &mut bool, is: bool) {
    *total = *total + usize::from(is) - usize::from(std::mem::replace(flag, is));
}
