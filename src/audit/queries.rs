//! What executors and sinks may ask of the audit.

use super::{episode::Phase, history::History, ledger::Ledger};
use crate::{model::Theorems, scheduler::Schedule, summary::Violation, topology::Network};

impl<'a> Ledger<'a> {
    pub(crate) fn network(&self) -> &'a Network {
        self.network
    }

    pub(crate) fn theorems(&self) -> &Theorems {
        &self.theorems
    }

    pub(crate) fn seed(&self) -> Option<u64> {
        self.settings.seed
    }

    pub(crate) fn is_enabled(&self, p: usize) -> bool {
        self.rounds.is_enabled(p)
    }

    pub(crate) fn is_root(&self, p: usize) -> bool {
        self.is_root[p]
    }

    pub(crate) fn roots(&self) -> usize {
        self.roots
    }

    pub(crate) fn moves(&self) -> u64 {
        self.now.moves
    }

    /// The rounds begun since the last fault.
    pub(crate) fn episode_rounds(&self) -> u64 {
        self.now.rounds - self.episode.began.rounds
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    pub(crate) fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    pub(crate) fn schedule_mut(&mut self) -> &mut Schedule {
        &mut self.schedule
    }

    /// The node's time, once a unison is legitimate.
    pub(crate) fn time_of(&self, p: usize) -> Option<i64> {
        self.time.as_ref().map(|time| time.of(p))
    }

    pub(crate) fn phase(&self) -> Phase {
        self.episode.phase
    }

    /// Whether no node is enabled.
    pub(crate) fn is_terminal(&self) -> bool {
        self.rounds.none_enabled()
    }

    /// Whether the episode has recovered, and then made its ticks or fallen silent.
    pub(crate) fn is_done(&self) -> bool {
        self.phase() == Phase::Recovered && (self.owing == 0 || self.is_terminal())
    }

    pub(crate) fn violation(&self) -> Option<&Violation> {
        self.violation.as_ref()
    }
}
