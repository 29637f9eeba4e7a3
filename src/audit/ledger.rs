//! All that the audit keeps but the states.

use super::{
    breach::Breach,
    episode::{Episode, Phase},
    history::{History, keep_closest},
    lazy::LazyPhases,
    reference::Reference,
    rounds::Rounds,
    time::{Time, Timeless},
    tree::Tree,
};
use crate::{
    machine::os,
    model::{Algorithm, Bound, Theorems},
    scheduler::{Moment, Schedule},
    summary::{Counts, Ending, Execution, Heading, NotChecked, Summary, Violation},
    topology::Network,
};

pub(crate) struct Ledger<'a> {
    pub(super) network: &'a Network,
    pub(super) rules: &'static [&'static str],
    pub(super) theorems: Theorems,
    /// Of the algorithm inside a synchronizer.
    pub(super) step_bound: Option<Bound>,
    pub(super) heading: Heading,
    pub(super) settings: AuditSettings,

    pub(super) is_root: Vec<bool>,
    pub(super) roots: usize,
    pub(super) rounds: Rounds,
    pub(super) step: u64,
    pub(super) now: Moment,
    pub(super) moves_by_rule: Vec<u64>,
    pub(super) most_bits: Option<u32>,

    pub(super) episode: Episode,
    /// Once a unison is legitimate.
    pub(super) time: Option<Time>,
    /// Or why it has none.
    pub(super) timeless: Option<Timeless>,
    /// The least time when this round began, if it has to raise it.
    pub(super) least_time_at_round: Option<i64>,
    /// Once a synchronizer is legitimate.
    pub(super) reference: Option<Reference>,
    pub(super) lazy: Option<LazyPhases>,
    pub(super) tree: Option<Tree<'a>>,
    /// Once recovered, the ticks that each node has yet to make, and how many nodes have any.
    pub(super) owed: Vec<u64>,
    pub(super) owing: usize,

    pub(super) history: History,
    pub(super) schedule: Schedule,
    pub(super) violation: Option<Violation>,

    /// Scratch: the nodes that a step may have changed, and a mark on each.
    pub(super) touched: Vec<usize>,
    pub(super) is_touched: Vec<bool>,
}

/// What an executor tells the audit before the first step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AuditSettings {
    /// For the record only.
    pub(crate) seed: Option<u64>,
    /// How often each node must move after recovery until the episode [is done](Ledger::is_done).
    pub(crate) ticks: u64,
    /// Whether steps will carry stamps.
    pub(crate) timed: bool,
}

impl<'a> Ledger<'a> {
    pub(super) fn new<A: Algorithm>(
        network: &'a Network,
        algorithm: &'a A,
        settings: AuditSettings,
    ) -> Self {
        let (n, diameter) = (network.node_count(), network.diameter().into());
        Self {
            network,
            rules: A::RULES,
            theorems: algorithm.theorems(n as u64, diameter),
            step_bound: algorithm.simulated().and_then(|simulated| simulated.step_bound(diameter)),
            heading: Heading::of(network, algorithm),
            settings,
            is_root: vec![false; n],
            roots: 0,
            rounds: Rounds::new(n),
            step: 0,
            now: Moment::default(),
            moves_by_rule: vec![0; A::RULES.len()],
            most_bits: None,
            episode: Episode::new(0, A::RULES, Moment::default(), Vec::new()),
            time: None,
            timeless: None,
            least_time_at_round: None,
            reference: None,
            lazy: None,
            tree: Tree::new(network, algorithm),
            owed: vec![0; n],
            owing: 0,
            history: History::default(),
            schedule: Schedule::new(n),
            violation: None,
            touched: Vec::new(),
            is_touched: vec![false; n],
        }
    }

    /// Fetches what every move needs of its node.
    pub(super) fn prefetch(&self) {
        self.rounds.prefetch();
        self.schedule.prefetch();
        self.time.iter().for_each(Time::prefetch);
        os::prefetch(self.network.all_neighbors());
    }

    /// Records a violation, unless there is one already.
    pub(crate) fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(Some(self.step), self.network));
    }

    /// A failed check stops the audit, which says all.
    fn not_checked(&self) -> Vec<NotChecked> {
        if self.violation.is_some() {
            return Vec::new();
        }
        self.heading.unclaimed(&self.theorems).chain(self.history.not_checked()).collect()
    }

    /// The summary, with `seconds` up to the last stamp.
    pub(crate) fn summary(&self, ending: Ending) -> Summary {
        let mut episodes = self.history.figures();
        if self.phase() == Phase::Stabilizing {
            keep_closest(&mut episodes.bounds, self.episode.measures(&self.theorems, self.now));
        }
        let counts = Counts {
            seed: self.settings.seed,
            rounds: self.now.rounds,
            moves_by_rule: self.rules.iter().copied().zip(self.moves_by_rule.clone()).collect(),
            bits_per_node: self.most_bits,
            scheduler: self.schedule.figures(self.network),
            unproved: self.theorems.unproved.clone(),
        };
        let enabled = (0..self.network.node_count()).filter(|&p| self.is_enabled(p));
        let execution = Execution {
            moves: self.now.moves,
            episodes,
            tree: self.tree.as_ref().map(|tree| tree.figures(self.network)).unwrap_or_default(),
            daemon: self.schedule.daemon(self.network, self.now, enabled),
            counts: Some(counts),
            violation: self.violation.clone(),
            not_checked: self.not_checked(),
        };
        let mut summary = Summary::of(self.heading.clone(), execution);
        if self.settings.timed {
            summary.set_seconds(self.now.ns as f64 / 1e9);
        }
        summary.conclude(ending, self.phase() == Phase::Recovered);
        summary
    }
}
