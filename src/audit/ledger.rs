//! All that the audit keeps but the states. It knows no algorithm's type, so it is compiled once.

use super::{
    breach::Breach,
    brief::Brief,
    episode::{Episode, Moment, Phase},
    history::{History, keep_closest},
    reference::Reference,
    rounds::Rounds,
    schedule::Schedule,
    time::Time,
    tree::Tree,
};
use crate::{
    machine::os,
    order::ordered,
    summary::{Ending, Summary, Violation},
};

pub(crate) struct Ledger<'a> {
    pub(super) brief: Brief<'a>,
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
    /// The least time when this round began, if it has to raise it.
    pub(super) least_time_at_round: Option<i64>,
    /// Once a synchronizer is legitimate.
    pub(super) reference: Option<Reference>,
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
    pub(super) fn new(brief: Brief<'a>, settings: AuditSettings) -> Self {
        let n = brief.network.node_count();
        Self {
            settings,
            is_root: vec![false; n],
            roots: 0,
            rounds: Rounds::new(n),
            step: 0,
            now: Moment::default(),
            moves_by_rule: vec![0; brief.rules.len()],
            most_bits: None,
            episode: Episode::new(0, brief.rules, Moment::default(), Vec::new()),
            time: None,
            least_time_at_round: None,
            reference: None,
            tree: Tree::new(&brief),
            owed: vec![0; n],
            owing: 0,
            history: History::default(),
            schedule: Schedule::new(n),
            violation: None,
            touched: Vec::new(),
            is_touched: vec![false; n],
            brief,
        }
    }

    /// Fetches what every move needs of its node.
    pub(super) fn prefetch(&self) {
        self.rounds.prefetch();
        self.schedule.prefetch();
        self.time.iter().for_each(Time::prefetch);
        os::prefetch(self.brief.network.all_neighbors());
    }

    /// Records a violation, unless there is one already.
    pub(crate) fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(Some(self.step), self.brief.network));
    }

    /// The summary, with `seconds` up to the last stamp.
    pub(crate) fn summary(&self, ending: Ending) -> Summary {
        let Brief { network, rules, ref theorems, ref blank, .. } = self.brief;
        let mut summary = blank.clone();
        self.history.report(&mut summary);
        if self.phase() == Phase::Stabilizing {
            keep_closest(&mut summary.bounds, self.episode.measures(theorems, self.now));
        }
        if let Some(tree) = &self.tree {
            tree.report(network, &mut summary);
        }
        summary.audited = true;
        summary.bits_per_node = self.most_bits.or(summary.bits_per_node);
        summary.seed = self.settings.seed;
        summary.moves = self.now.moves;
        summary.rounds = Some(self.now.rounds);
        let by_rule = rules.iter().copied().zip(self.moves_by_rule.iter().copied());
        summary.moves_by_rule = Some(ordered(by_rule));
        if self.settings.timed {
            summary.set_seconds(self.now.ns as f64 / 1e9);
        }
        let enabled = (0..network.node_count()).filter(|&p| self.is_enabled(p));
        summary.daemon = self.schedule.daemon(network, self.now, enabled);
        summary.scheduler = self.schedule.scheduler();
        summary.violations.extend(self.violation.clone());
        summary.conclude(ending, self.phase() == Phase::Recovered);
        summary
    }
}
