//! The states that a legitimate unison goes through, worked out once for all its nodes.

use super::time::{RingBuffer, Time};
use crate::model::{Algorithm, Neighbors, Rule, State};

/// The one state that every node has at each time.
///
/// A node with no neighbour behind sees its own state, the next, or both. If the rules
/// [read only a set](Algorithm::READS_A_SET), putting those few cases to every check covers all the
/// ticks of that time, whatever the degrees. Whatever does not go by the table is checked in full.
pub(super) struct TickTable<S> {
    states: RingBuffer<S>,
    tick: Rule,
    /// The last time that has its state. The ticks of every earlier time have been checked.
    end: i64,
}

impl<S: State> TickTable<S> {
    /// `None` unless the nodes do follow one table.
    pub(super) fn new<A: Algorithm<State = S>>(
        algorithm: &A,
        tick: Rule,
        time: &Time,
        states: &[S],
    ) -> Option<Self> {
        let nodes = 0..states.len();
        let first = nodes.clone().find(|&p| time.of(p) == time.least())?;
        let tick_table =
            Self { states: time.ring_buffer(states[first].clone()), tick, end: time.least() };
        let tick_table = tick_table.extended(algorithm, time)?;
        nodes.into_iter().all(|p| states[p] == tick_table.states[time.of(p)]).then_some(tick_table)
    }

    /// Whether this is the move of a node that leaves `time` with no neighbour behind.
    pub(super) fn has_checked(&self, time: i64, rule: Rule, state: &S) -> bool {
        rule == self.tick && *state == self.states[time + 1]
    }

    /// Whether it covers the next tick of every node, and tells if the node is enabled after that.
    pub(super) fn is_ahead_of(&self, time: &Time) -> bool {
        self.end >= time.latest() + 2
    }

    /// Goes on until it [is ahead](Self::is_ahead_of), unless a check fails on the way.
    #[cold]
    pub(super) fn extended<A: Algorithm<State = S>>(
        mut self,
        algorithm: &A,
        time: &Time,
    ) -> Option<Self> {
        while !self.is_ahead_of(time) {
            self.states[self.end + 1] = self.successor(algorithm, &self.states[self.end])?;
            self.end += 1;
        }
        Some(self)
    }

    fn successor<A: Algorithm<State = S>>(&self, algorithm: &A, own: &S) -> Option<S> {
        let (_, next) = algorithm.step(own, Neighbors::new(&[], &[]))?;
        let both = [own.clone(), next.clone()];
        let ticks = |members: &[u32]| {
            let neighbors = Neighbors::new(&both, members);
            algorithm.step(own, neighbors) == Some((self.tick, next.clone()))
                && algorithm.may_move(own.word(), neighbors.iter().map(State::word))
        };
        let is_sound = [&[][..], &[0], &[1], &[0, 1]].into_iter().all(ticks)
            && algorithm.validate(&next).is_ok()
            && both.each_ref().map(|q| algorithm.lead(&next, q)) == [Some(-1), Some(0)];
        is_sound.then_some(next)
    }
}
