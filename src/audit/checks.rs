//! The checks made at every step.

use super::{
    Audit, Phase, Stamp,
    breach::{Breach, Checked},
    contract::{self, Source},
};
use crate::{
    model::{Algorithm, Move, Rule},
    summary::Check,
};

impl<A: Algorithm> Audit<'_, A> {
    #[inline(always)]
    pub(super) fn take_moves(
        &mut self,
        moves: &[Move<A::State>],
        stamp: Option<&Stamp>,
    ) -> Checked {
        if A::READS_A_SET && moves.iter().all(|m| self.foresees(m)) {
            self.apply_step(moves, stamp);
            self.follow_script(moves)?;
        } else {
            self.check_in_full(moves, stamp)?;
        }
        self.advance()
    }

    #[inline(never)]
    fn check_in_full(&mut self, moves: &[Move<A::State>], stamp: Option<&Stamp>) -> Checked {
        self.script = None;
        // Simultaneous moves all read the configuration before any of them.
        moves.iter().try_for_each(|m| self.check_move(m, stamp.is_some()))?;
        let before = self.now.moves;
        self.apply_step(moves, stamp);

        if self.phase() == Phase::Stabilizing {
            for m in moves {
                self.episode.check(&self.theorems, m.node, m.rule, self.now)?;
            }
        } else if let Some(tick) = self.theorems.tick {
            moves.iter().try_for_each(|m| check_only_ticks(self.algorithm, m, tick))?;
        }
        match self.time {
            Some(_) => self.follow_ticks(moves),
            None => self.follow_moves(moves, before),
        }
    }

    #[inline]
    fn check_move(&self, m: &Move<A::State>, on_thread: bool) -> Checked {
        let (p, own, neighbors) = (m.node, &self.states[m.node], self.neighbors(m.node));
        match self.algorithm.step(own, neighbors) {
            Some((rule, ref state)) if rule == m.rule && *state == m.state => {}
            expected => return Err(self.wrong_move(m, &expected)),
        }
        if self.time.is_none() && !self.rounds.is_enabled(p) {
            return Err(contract::impure(self.algorithm, p, &None, &m.answer()));
        }
        contract::check_rule::<A>(p, m.rule)?;
        // A thread that moved has asked already.
        if !on_thread {
            contract::check_may_move(self.algorithm, p, own, neighbors)?;
        }
        contract::check_state(self.algorithm, p, &m.state, Source::Rule(m.rule))
    }

    #[cold]
    fn wrong_move(&self, m: &Move<A::State>, expected: &Option<(Rule, A::State)>) -> Breach {
        if self.atomic {
            return contract::impure(self.algorithm, m.node, &m.answer(), expected);
        }
        let [expected, found] = contract::contrast(self.algorithm, [expected, &m.answer()]);
        Breach::new(Check::CompositeAtomicity, Some(m.node), expected, found)
    }

    #[inline(always)]
    fn apply_step(&mut self, moves: &[Move<A::State>], stamp: Option<&Stamp>) {
        if self.rounds.is_over() {
            self.rounds.begin();
            self.now.rounds = self.rounds.begun();
            self.least_time_at_round = self.least_time_to_raise();
        }
        let before = self.now.moves;
        self.now.moves += moves.len() as u64;
        for m in moves {
            self.apply(m, before, stamp);
        }
    }

    #[inline(always)]
    fn apply(&mut self, m: &Move<A::State>, moves_before: u64, stamp: Option<&Stamp>) {
        let p = m.node;
        if let Some(tree) = &mut self.tree {
            let now = || self.episode.mark(self.now, self.settings.timed);
            tree.follow(&self.states[p], &m.state, now);
        }
        self.states[p].clone_from(&m.state);
        self.most_bits = self.most_bits.max(self.algorithm.bits(&m.state));
        self.moves_by_rule[m.rule.index()] += 1;
        self.rounds.disable(p);
        self.schedule.waited(p, moves_before);
        self.schedule.moved(p, stamp.copied());
        match self.episode.phase {
            Phase::Recovered if self.owing > 0 && self.owed[p] > 0 => {
                self.owed[p] -= 1;
                self.owing -= usize::from(self.owed[p] == 0);
            }
            Phase::Recovered => {}
            phase => {
                self.episode.repaired[p] |= Some(m.rule) != self.theorems.tick;
                if phase == Phase::Stabilizing {
                    self.episode.count(p, m.rule);
                }
            }
        }
    }

    /// The general case: asks the algorithm again about every mover and each of its neighbours.
    fn follow_moves(&mut self, moves: &[Move<A::State>], moves_before: u64) -> Checked {
        let mut touched = std::mem::take(&mut self.touched);
        for m in moves {
            let neighbors = self.network.neighbors(m.node).iter().map(|&q| q as usize);
            let unseen = |&p: &usize| !std::mem::replace(&mut self.is_touched[p], true);
            touched.extend(neighbors.chain([m.node]).filter(unseen));
        }
        for p in touched.drain(..) {
            self.is_touched[p] = false;
            self.update_enabled(p, moves_before)?;
            if self.update_root(p) {
                if self.phase() != Phase::Stabilizing {
                    let expected = "no root once legitimate";
                    return Err(Breach::new(Check::Closure, Some(p), expected, "a root"));
                } else if self.theorems.no_new_roots {
                    let expected = "only nodes that were roots to be roots";
                    return Err(Breach::new(Check::NoNewRoots, Some(p), expected, "a new root"));
                }
            }
        }
        self.touched = touched;
        Ok(())
    }

    pub(super) fn update_enabled(&mut self, p: usize, moves_before: u64) -> Checked {
        let enabled = contract::is_enabled(self.algorithm, p, &self.states[p], self.neighbors(p))?;
        if enabled && !self.rounds.is_enabled(p) {
            self.rounds.enable(p);
            self.schedule.enabled(p, self.now);
        } else if !enabled && self.rounds.is_enabled(p) {
            self.rounds.disable(p);
            self.schedule.waited(p, moves_before);
        }
        Ok(())
    }

    /// Says whether `p` has just become a root.
    pub(super) fn update_root(&mut self, p: usize) -> bool {
        let is = self.algorithm.is_root(&self.states[p], self.neighbors(p));
        let was = std::mem::replace(&mut self.is_root[p], is);
        self.roots = self.roots + usize::from(is) - usize::from(was);
        is && !was
    }
}

fn check_only_ticks<A: Algorithm>(algorithm: &A, m: &Move<A::State>, tick: Rule) -> Checked {
    if m.rule == tick {
        return Ok(());
    }
    let expected = format!("only rule {} once legitimate", tick.label::<A>());
    let found = format!("rule {} to {}", m.rule.label::<A>(), algorithm.show(&m.state));
    Err(Breach::new(Check::Closure, Some(m.node), expected, found))
}
