//! Without the audit: moves are only counted, and now and then the whole configuration is looked at.

use std::time::Duration;

use super::{
    execution::{Follower, Progress},
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::{Configuration, Phase, Probe, Shadow, Unaudited},
    model::{Algorithm, Move},
    summary::{Ending, Summary},
};

pub(super) struct Sampler<'a> {
    unaudited: Unaudited<'a>,
    counters: Counters<'a>,
    done: bool,
    /// The count of moves at which to look next.
    next_look: u64,
}

/// The moves and the time so far.
struct Counters<'a> {
    stop: Stop<'a>,
    moves: u64,
    /// The steps in which every node moved, and each node's moves in the other steps.
    full_steps: u64,
    other_moves: Vec<u64>,
}

/// The system at one look.
struct Sample<'s, 'a, A: Algorithm> {
    system: &'s System<'a, A>,
    counters: &'s Counters<'s>,
}

impl<'a> Sampler<'a> {
    pub(super) fn new<A: Algorithm>(system: &System<'a, A>, ticks: u64, stop: Stop<'a>) -> Self {
        let other_moves = vec![0; system.states.len()];
        let mut sampler = Self {
            unaudited: Unaudited::of(system.network, system.algorithm, ticks),
            counters: Counters { stop, moves: 0, full_steps: 0, other_moves },
            done: false,
            next_look: 0,
        };
        sampler.look(system);
        sampler
    }

    pub(super) fn summary<A: Algorithm>(&mut self, system: &System<A>, ending: Ending) -> Summary {
        if !self.done && !self.unaudited.has_failed() {
            self.look(system);
        }
        self.unaudited.summary(&Sample { system, counters: &self.counters }, ending)
    }

    fn look<A: Algorithm>(&mut self, system: &System<A>) {
        let (mut sample, silent) =
            (Sample { system, counters: &self.counters }, system.is_terminal());
        self.unaudited.look(&mut sample, silent);
        self.done = self.unaudited.is_done(silent);
        // A look costs a pass over the nodes, or one for each tick between the earliest node and the
        // latest while an output settles. Spaced like this, looks add a constant to each move.
        let is_settling = self.unaudited.phase() == Phase::Settling;
        let settling = if is_settling { self.counters.moves / 16 } else { 0 };
        self.next_look = self.counters.moves + settling.max(system.states.len() as u64);
    }
}

impl<A: Algorithm> Probe for Sample<'_, '_, A> {
    fn is_legitimate(&mut self) -> bool {
        self.system.is_legitimate()
    }

    fn states(&self) -> Box<dyn Configuration + '_> {
        let System { network, algorithm, ref states, .. } = *self.system;
        Box::new(Shadow::new(network, algorithm, states.clone()))
    }

    fn moves(&self, p: usize) -> u64 {
        self.counters.other_moves[p] + self.counters.full_steps
    }

    fn elapsed(&self) -> Duration {
        self.counters.stop.elapsed()
    }
}

impl<A: Algorithm> Follower<A> for Sampler<'_> {
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error> {
        self.counters.moves += step.len() as u64;
        if step.len() == system.states.len() {
            self.counters.full_steps += 1;
        } else {
            step.iter().for_each(|m| self.counters.other_moves[m.node] += 1);
        }
        if self.counters.moves >= self.next_look || system.is_terminal() {
            self.look(system);
        }
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.unaudited.has_failed()
    }

    fn is_done(&self) -> bool {
        self.done
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        Progress::Running {
            elapsed,
            moves: self.counters.moves,
            phase: self.unaudited.phase(),
            roots: None,
        }
    }
}
