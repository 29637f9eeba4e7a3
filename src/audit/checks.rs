//! The checks of the theorems that are made at every step.

use super::{
    breach::{Breach, Checked},
    episode::Phase,
    ledger::Ledger,
    shadow::Configuration,
    time::Timeless,
};
use crate::{model::Rule, scheduler::Stamp, summary::Check};

impl Ledger<'_> {
    /// Takes a step whose moves follow the rules, and have been made in `states`.
    pub(super) fn take_moves(
        &mut self,
        states: &mut dyn Configuration,
        moves: &[(usize, Rule)],
        stamp: Option<&Stamp>,
    ) -> Checked {
        let before = self.begin_step(moves.len());
        for &(p, rule) in moves {
            if let Some(tree) = &mut self.tree {
                tree.follow(states, p, || self.episode.mark(self.now, self.settings.timed));
            }
            self.count(p, rule, before, stamp);
        }
        if self.phase() == Phase::Stabilizing {
            self.episode.check_rounds(&self.theorems, self.now)?;
        }
        for &(p, rule) in moves {
            match self.theorems.tick {
                _ if self.phase() == Phase::Stabilizing => {
                    self.episode.check_move(&self.theorems, p, rule)?;
                }
                Some(tick) if rule != tick => {
                    let expected =
                        format!("only rule {} once legitimate", tick.label_in(self.rules));
                    let found = format!("rule {} to {}", rule.label_in(self.rules), states.show(p));
                    return Err(Breach::new(Check::Closure, Some(p), expected, found));
                }
                _ => {}
            }
        }
        match self.time {
            Some(_) => self.follow_ticks(states, moves),
            None => self.follow_moves(states, moves, before),
        }
    }

    /// Gives the count of moves before the step.
    #[inline(always)]
    pub(super) fn begin_step(&mut self, moves: usize) -> u64 {
        if self.rounds.is_over() {
            self.rounds.begin();
            self.now.rounds = self.rounds.begun();
            self.least_time_at_round = self.least_time_to_raise();
        }
        let before = self.now.moves;
        self.now.moves += moves as u64;
        before
    }

    #[inline(always)]
    pub(super) fn count(&mut self, p: usize, rule: Rule, moves_before: u64, stamp: Option<&Stamp>) {
        self.moves_by_rule[rule.index()] += 1;
        self.rounds.disable(p);
        self.schedule.waited(p, moves_before);
        self.schedule.moved(p, stamp);
        match self.episode.phase {
            Phase::Recovered if self.owing > 0 && self.owed[p] > 0 => {
                self.owed[p] -= 1;
                self.owing -= usize::from(self.owed[p] == 0);
            }
            Phase::Recovered => {}
            phase => {
                self.episode.repaired[p] |= Some(rule) != self.theorems.tick;
                if phase == Phase::Stabilizing {
                    self.episode.count(p, rule);
                }
            }
        }
    }

    /// The general case: asks the algorithm again about every mover and each of its neighbours.
    fn follow_moves(
        &mut self,
        states: &dyn Configuration,
        moves: &[(usize, Rule)],
        moves_before: u64,
    ) -> Checked {
        let mut touched = std::mem::take(&mut self.touched);
        let mut touch = |p: usize| {
            if !std::mem::replace(&mut self.is_touched[p], true) {
                touched.push(p);
            }
        };
        for &(p, _) in moves {
            self.network.neighbors(p).iter().for_each(|&q| touch(q as usize));
            touch(p);
        }
        for p in touched.drain(..) {
            self.is_touched[p] = false;
            if self.update_root(states, p) {
                if self.phase() != Phase::Stabilizing {
                    let expected = "no root once legitimate";
                    return Err(Breach::new(Check::Closure, Some(p), expected, "a root"));
                } else if self.theorems.no_new_roots {
                    let expected = "only nodes that were roots to be roots";
                    return Err(Breach::new(Check::NoNewRoots, Some(p), expected, "a new root"));
                }
            }
            self.update_enabled(states, p, moves_before)?;
        }
        self.touched = touched;
        if self.phase() != Phase::Stabilizing && self.timeless == Some(Timeless::Winding) {
            moves.iter().try_for_each(|&(p, _)| states.check_close(p))?;
        }
        Ok(())
    }

    pub(super) fn update_enabled(
        &mut self,
        states: &dyn Configuration,
        p: usize,
        moves_before: u64,
    ) -> Checked {
        let rule = states.enabled_rule(p)?;
        let enabled = rule.is_some();
        if enabled && !self.rounds.is_enabled(p) {
            self.rounds.enable(p);
            self.schedule.enabled(p, self.now);
        } else if !enabled && self.rounds.is_enabled(p) {
            self.rounds.disable(p);
            self.schedule.waited(p, moves_before);
        }
        if self.phase() != Phase::Stabilizing {
            return Ok(());
        }
        self.episode.almost_clean.update(p, rule.is_some_and(|it| self.theorems.is_error_rule(it)))
    }

    /// Says whether `p` has just become a root.
    pub(super) fn update_root(&mut self, states: &dyn Configuration, p: usize) -> bool {
        let is = states.is_root(p);
        let was = std::mem::replace(&mut self.is_root[p], is);
        self.roots = self.roots + usize::from(is) - usize::from(was);
        if is != was {
            self.episode.segments.begin();
        }
        is && !was
    }
}
