//! The checks made at every step.

use super::{
    Audit, Phase, Stamp,
    breach::{Breach, Checked},
    contract::{self, Source},
};
use crate::{
    model::{Algorithm, Move, Neighbors, Rule},
    summary::Check,
};

impl<A: Algorithm> Audit<'_, A> {
    pub(super) fn take_moves(&mut self, moves: &[Move<A::State>], stamp: Option<Stamp>) -> Checked {
        // Simultaneous moves all read the configuration before any of them.
        moves.iter().try_for_each(|m| self.check_move(m, stamp.is_some()))?;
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

        if self.phase() == Phase::Stabilizing {
            for m in moves {
                self.episode.check(&self.theorems, m.node, m.rule, self.now)?;
            }
        } else if let Some(tick) = self.theorems.tick {
            moves.iter().try_for_each(|m| check_only_ticks(self.algorithm, m, tick))?;
        }
        if self.time.is_some() {
            self.follow_ticks(moves)?;
        } else {
            self.follow_moves(moves, before)?;
        }
        self.advance()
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

    #[inline]
    fn apply(&mut self, m: &Move<A::State>, moves_before: u64, stamp: Option<Stamp>) {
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
        self.schedule.moved(p, stamp);
        match self.episode.phase {
            Phase::Recovered if self.owed[p] > 0 => {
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

    /// A legitimate unison: a tick disables no one, and enables only nodes that waited for it.
    /// That makes the cost of a move its degree, where the general case pays the square.
    fn follow_ticks(&mut self, moves: &[Move<A::State>]) -> Checked {
        let Self { network, algorithm, states, rounds, schedule, now, touched, .. } = self;
        let Some(time) = &mut self.time else { return Ok(()) };
        for m in moves {
            let was = time.of(m.node);
            time.tick(m.node, network.neighbors(m.node), |q| {
                if !rounds.is_enabled(q) {
                    touched.push(q);
                }
            });
            if let Some(reference) = &mut self.reference {
                self.episode.repaired[m.node] |= reference.tick(network, m.node, was, &m.state)?;
            }
        }
        for m in moves {
            let (neighbors, own_time) = (network.neighbors(m.node), time.of(m.node));
            let is_off = |&q: &usize| {
                algorithm.lead(&m.state, &states[q]).map(i64::from) != Some(time.of(q) - own_time)
            };
            if let Some(q) = neighbors.iter().map(|&q| q as usize).find(is_off) {
                let expected = format!("one increment at most from {}", network.name(q));
                let [own, other] = [&m.state, &states[q]].map(|state| algorithm.show(state));
                let found = format!("{own} beside {other}");
                return Err(Breach::new(Check::Safety, Some(m.node), expected, found));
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
        schedule.widest_spread = schedule.widest_spread.max(Some(time.spread()));

        match self.least_time_at_round {
            Some(least) if rounds.is_over() && time.least() <= least => {
                let expected = format!("round {} to raise the least time", now.rounds);
                Err(Breach::new(Check::Greedy, None, expected, format!("it still at {least}")))
            }
            _ => Ok(()),
        }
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
