//! The checks made at every step.

use super::{
    Audit, Phase, Stamp,
    breach::{Breach, Checked},
};
use crate::{
    model::{Algorithm, Move, Neighbors, Rule, Value},
    summary::Check,
};

impl<A: Algorithm> Audit<'_, A> {
    pub(super) fn take_moves(&mut self, moves: &[Move<A::State>], stamp: Option<Stamp>) -> Checked {
        // Simultaneous moves all read the configuration before any of them.
        moves.iter().try_for_each(|m| self.check_atomicity(m))?;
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
            moves.iter().try_for_each(|m| check_only_ticks::<A>(m, tick))?;
        }
        if self.time.is_some() {
            self.follow_ticks(moves)?;
        } else {
            self.follow_moves(moves, before)?;
        }
        self.advance()
    }

    #[inline]
    fn check_atomicity(&self, m: &Move<A::State>) -> Checked {
        let expected = self.algorithm.step(&self.states[m.node], self.neighbors(m.node));
        match expected {
            Some((rule, ref state)) if rule == m.rule && *state == m.state => Ok(()),
            _ => {
                let expected = expected.map_or_else(
                    || "no move, as no rule is enabled".into(),
                    |(rule, state)| show_move::<A>(rule, &state),
                );
                let found = show_move::<A>(m.rule, &m.state);
                Err(Breach::new(Check::CompositeAtomicity, Some(m.node), expected, found))
            }
        }
    }

    #[inline]
    fn apply(&mut self, m: &Move<A::State>, moves_before: u64, stamp: Option<Stamp>) {
        let p = m.node;
        if let Some(tree) = &mut self.tree {
            let now = || self.episode.mark(self.now, self.settings.timed);
            tree.follow(&self.states[p], &m.state, now);
        }
        self.states[p].clone_from(&m.state);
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
            self.update_enabled(p, moves_before);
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
                let found = format!("{} beside {}", show(&m.state), show(&states[q]));
                return Err(Breach::new(Check::Safety, Some(m.node), expected, found));
            }
            touched.push(m.node);
        }
        for p in touched.drain(..).filter(|&p| !time.waits(p)) {
            let neighbors = Neighbors::of(network, states, p);
            if !rounds.is_enabled(p) && algorithm.step(&states[p], neighbors).is_some() {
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

    pub(super) fn update_enabled(&mut self, p: usize, moves_before: u64) {
        let enabled = self.algorithm.step(&self.states[p], self.neighbors(p)).is_some();
        if enabled && !self.rounds.is_enabled(p) {
            self.rounds.enable(p);
            self.schedule.enabled(p, self.now);
        } else if !enabled && self.rounds.is_enabled(p) {
            self.rounds.disable(p);
            self.schedule.waited(p, moves_before);
        }
    }

    /// Says whether `p` has just become a root.
    pub(super) fn update_root(&mut self, p: usize) -> bool {
        let is = self.algorithm.is_root(&self.states[p], self.neighbors(p));
        let was = std::mem::replace(&mut self.is_root[p], is);
        self.roots = self.roots + usize::from(is) - usize::from(was);
        is && !was
    }
}

fn check_only_ticks<A: Algorithm>(m: &Move<A::State>, tick: Rule) -> Checked {
    if m.rule == tick {
        return Ok(());
    }
    let expected = format!("only rule {} once legitimate", tick.label::<A>());
    Err(Breach::new(Check::Closure, Some(m.node), expected, show_move::<A>(m.rule, &m.state)))
}

#[cold]
fn show_move<A: Algorithm>(rule: Rule, state: &A::State) -> String {
    format!("rule {} to {}", rule.label::<A>(), show(state))
}

/// A state as a trace has it.
#[cold]
fn show(state: &impl Value) -> String {
    serde_json::to_string(state).unwrap_or_else(|_| format!("{state:?}"))
}
