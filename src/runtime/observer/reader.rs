//! The observer's place in the journal, and what it makes of the times there.

use std::time::Duration;

use super::{follower::Standing, max_wait::MaxWait, splice::Splice};
use crate::{
    audit::{Ledger, Stamp, schedule::stamp::Threads},
    machine::{Layout, os},
    runtime::{
        Progress,
        entry::{Entry, Moves, Timing},
        shared::Shared,
    },
    summary::{Ending, Summary},
};

pub(super) struct Reader<'a> {
    shared: &'a Shared<'a>,
    pub(super) journal: &'a Moves,
    /// The next ticket to audit.
    pub(super) ticket: u64,
    splice: Splice<'a>,
    max_wait: MaxWait,
    pub(super) nodes_waited: Duration,
}

/// Tells the ledger of the threads, before any sink is started.
pub(super) fn introduce(shared: &Shared, ledger: &mut Ledger) {
    let schedule = ledger.schedule_mut();
    schedule.set_threads(Threads {
        ids: shared.roster.nodes.iter().map(|node| node.id()).collect(),
        layout: Layout::here().clone(),
        slowed: shared.is_slowed(),
        start_ns: 0,
    });
    schedule.count_aside();
    if shared.options.max_wait.is_some() {
        schedule.keep_chains();
    }
}

impl<'a> Reader<'a> {
    /// Opens the gate.
    pub(super) fn start(shared: &'a Shared<'a>, journal: &'a Moves) -> Self {
        journal.become_reader();
        Self {
            shared,
            journal,
            ticket: 0,
            splice: Splice::new(&shared.clock, shared.clock.open_gate()),
            max_wait: MaxWait::new(shared.options.max_wait),
            nodes_waited: Duration::ZERO,
        }
    }

    /// Goes past the next step, and gives its stamp. A wait that was too long by then comes before
    /// that step.
    pub(super) fn pass(
        &mut self,
        ledger: &mut Ledger,
        timing: Timing,
        mover: Option<usize>,
    ) -> Stamp {
        self.ticket += 1;
        let stamp = self.splice.stamp(timing);
        if self.max_wait.is_due(stamp.ns) {
            self.max_wait.look(ledger, stamp.ns, mover.map(|p| (p, stamp.cpu)), &[]);
        }
        stamp
    }

    /// For waits that are still going on, when there is no step to take.
    pub(super) fn look_for_long_wait(&mut self, ledger: &mut Ledger) {
        if !self.max_wait.is_set() {
            return;
        }
        let ns = self.splice.peek(os::monotonic_ns());
        // Nodes that have been told to stop make no move, however long they are enabled.
        if self.max_wait.is_due(ns) && !self.shared.board.is_stopped() {
            // Moves may be waiting behind a ticket whose holder has lost its CPU.
            let ahead = self.journal.ahead(self.ticket);
            let mut moved: Vec<_> = ahead.map(|words| Entry::unpack(words).node).collect();
            moved.sort_unstable();
            self.max_wait.look(ledger, ns, None, &moved);
        }
    }

    /// Frees the slots that have been read.
    pub(super) fn release(&mut self) {
        self.nodes_waited += self.journal.release(self.ticket);
    }

    pub(super) fn standing(&self, ledger: &Ledger, faults_pending: usize) -> Standing {
        Standing {
            progress: Progress {
                elapsed: self.shared.elapsed(),
                moves: ledger.moves(),
                episodes: ledger.history().episodes,
                phase: ledger.phase(),
                roots: Some(ledger.roots()),
            },
            done: ledger.is_done() && faults_pending == 0,
            silent: ledger.is_terminal() && faults_pending == 0,
            failed: ledger.violation().is_some(),
            faults_pending,
        }
    }

    pub(super) fn conclude(&mut self, ledger: &mut Ledger, ending: Ending) -> Summary {
        ledger.schedule_mut().gather();
        let mut summary = ledger.summary(ending);
        summary.findings = ledger.schedule().findings(summary.scheduler.as_ref());
        Summary { waits: std::mem::take(&mut self.max_wait.waits), ..summary }
    }
}
