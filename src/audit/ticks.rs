//! The checks on a legitimate unison.
//!
//! A tick disables no one, and enables only nodes with no neighbour behind. That makes the cost of
//! a move its degree, where the general case pays the square.

use super::{
    breach::{Breach, Checked},
    ledger::Ledger,
    shadow::Configuration,
};
use crate::{model::Rule, summary::Check};

impl Ledger<'_> {
    /// A tick that the [table](super::tick_table) has checked beforehand, with all that it enables.
    #[inline(always)]
    pub(super) fn follow_table(&mut self, p: usize) {
        let Self { network, rounds, schedule, now, time: Some(time), .. } = self else { return };
        for &q in time.tick(p, network.neighbors(p)) {
            rounds.enable(q as usize);
            schedule.enabled(q as usize, *now);
        }
    }

    pub(super) fn follow_ticks(
        &mut self,
        states: &mut dyn Configuration,
        moves: &[(usize, Rule)],
    ) -> Checked {
        let Self { network, rounds, schedule, now, touched, lazy, .. } = self;
        let Some(time) = &mut self.time else { return Ok(()) };
        if let Some(lazy) = lazy {
            if lazy.rounds.is_over() {
                lazy.rounds.begin();
            }
            moves.iter().for_each(|&(p, _)| lazy.rounds.disable(p));
        }
        for &(p, _) in moves {
            let was = time.of(p);
            time.tick(p, network.neighbors(p));
            if let Some(reference) = &mut self.reference {
                self.episode.repaired[p] |= reference.tick(states, network, p, was)?;
            }
        }
        for &(p, _) in moves {
            states.check_safety(p, time)?;
            for q in network.neighbors(p).iter().map(|&q| q as usize) {
                if !time.waits(q) && !rounds.is_enabled(q) {
                    touched.push(q);
                }
            }
            touched.push(p);
        }
        for p in touched.drain(..) {
            if !time.waits(p) && !rounds.is_enabled(p) && states.enabled_rule(p)?.is_some() {
                rounds.enable(p);
                schedule.enabled(p, *now);
                lazy.iter_mut().for_each(|lazy| lazy.rounds.enable(p));
            }
        }
        if let Some(lazy) = lazy {
            lazy.end_step(time.least(), network.diameter().into())?;
        }
        self.check_progress()
    }

    #[inline(always)]
    pub(super) fn check_progress(&mut self) -> Checked {
        let Some(time) = &self.time else { return Ok(()) };
        self.schedule.widest_spread = self.schedule.widest_spread.max(Some(time.spread()));
        match self.least_time_at_round {
            Some(least) if self.rounds.is_over() && time.least() <= least => {
                Err(stood_still(self.now.rounds, least))
            }
            _ => Ok(()),
        }
    }
}

#[cold]
fn stood_still(round: u64, least: i64) -> Breach {
    let expected = format!("round {round} to raise the least time");
    Breach::new(Check::Greedy, None, expected, format!("it still at {least}"))
}
