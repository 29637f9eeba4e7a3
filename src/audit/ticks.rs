//! The checks on a legitimate unison.
//!
//! A tick disables no one, and enables only nodes with no neighbour behind. That makes the cost of
//! a move its degree, where the general case pays the square.

use super::{
    Audit, Script,
    breach::{Breach, Checked},
    contract,
};
use crate::{
    model::{Algorithm, Move, Neighbors},
    summary::Check,
};

impl<A: Algorithm> Audit<'_, A> {
    /// Whether the move has been checked beforehand.
    #[inline]
    pub(super) fn foresees(&self, m: &Move<A::State>) -> bool {
        let (Some(script), Some(time)) = (&self.script, &self.time) else { return false };
        !time.waits(m.node) && script.foresees(time.of(m.node), m.rule, &m.state)
    }

    #[inline(always)]
    pub(super) fn follow_script(&mut self, moves: &[Move<A::State>]) -> Checked {
        let Self { network, algorithm, rounds, schedule, now, script, .. } = self;
        let Some(time) = &mut self.time else { return Ok(()) };
        for m in moves {
            for p in time.tick(m.node, network.neighbors(m.node)).iter().map(|&p| p as usize) {
                rounds.enable(p);
                schedule.enabled(p, *now);
            }
        }
        if let Some(short) = script.take_if(|script| !script.is_ahead_of(time)) {
            *script = short.extended(*algorithm, time);
        }
        self.check_progress()
    }

    pub(super) fn follow_ticks(&mut self, moves: &[Move<A::State>]) -> Checked {
        let Self { network, algorithm, states, rounds, schedule, now, touched, .. } = self;
        let Some(time) = &mut self.time else { return Ok(()) };
        let least = time.least();
        for m in moves {
            let was = time.of(m.node);
            time.tick(m.node, network.neighbors(m.node));
            if let Some(reference) = &mut self.reference {
                self.episode.repaired[m.node] |= reference.tick(network, m.node, was, &m.state)?;
            }
        }
        for m in moves {
            let own_time = time.of(m.node);
            for q in network.neighbors(m.node).iter().map(|&q| q as usize) {
                let lead = algorithm.lead(&m.state, &states[q]);
                if lead.map(i64::from) != Some(time.of(q) - own_time) {
                    let expected = format!("one increment at most from {}", network.name(q));
                    let [own, other] = [&m.state, &states[q]].map(|state| algorithm.show(state));
                    let found = format!("{own} beside {other}");
                    return Err(Breach::new(Check::Safety, Some(m.node), expected, found));
                } else if !time.waits(q) && !rounds.is_enabled(q) {
                    touched.push(q);
                }
            }
            touched.push(m.node);
        }
        for p in touched.drain(..).filter(|&p| !time.waits(p)) {
            let neighbors = Neighbors::of(network, states, p);
            if !rounds.is_enabled(p) && contract::is_enabled(*algorithm, p, &states[p], neighbors)?
            {
                rounds.enable(p);
                schedule.enabled(p, *now);
            }
        }
        // Trying costs a pass over the nodes, and each of them moves before the least time rises.
        if A::READS_A_SET
            && time.least() > least
            && let Some(tick) = self.theorems.tick
        {
            self.script = Script::new(*algorithm, tick, time, states);
        }
        self.check_progress()
    }

    #[inline]
    fn check_progress(&mut self) -> Checked {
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
