//! Without the audit: moves are only counted, and now and then the whole configuration is looked at.

use std::time::Duration;

use super::{
    Daemon,
    daemon::Chooser,
    execution::{Follower, Progress},
    lane::Lane,
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::{Brief, Configuration, Phase, Probe, Shadow, Unaudited},
    model::{Algorithm, Move},
    summary::{Ending, Summary},
};

pub(super) struct Glance<'a> {
    unaudited: Unaudited<'a>,
    tally: Tally<'a>,
    done: bool,
    /// The count of moves at which to look next.
    next_look: u64,
    /// Whether a lane has yet to be tried.
    may_leap: bool,
    lane: Option<Lane>,
}

/// The moves and the time so far.
struct Tally<'a> {
    stop: Stop<'a>,
    moves: u64,
    /// The steps in which every node moved, and each node's moves in the other steps.
    full_steps: u64,
    other_moves: Vec<u64>,
}

/// The system at one look.
struct Sight<'s, 'a, A: Algorithm> {
    system: &'s System<'a, A>,
    tally: &'s Tally<'s>,
}

impl<'a> Glance<'a> {
    pub(super) fn new<A: Algorithm>(system: &System<'a, A>, ticks: u64, stop: Stop<'a>) -> Self {
        let other_moves = vec![0; system.states.len()];
        let mut glance = Self {
            unaudited: Unaudited::new(Brief::of(system.network, system.algorithm), ticks),
            tally: Tally { stop, moves: 0, full_steps: 0, other_moves },
            done: false,
            next_look: 0,
            may_leap: true,
            lane: None,
        };
        glance.look(system);
        glance
    }

    pub(super) fn summary<A: Algorithm>(&mut self, system: &System<A>, ending: Ending) -> Summary {
        if !self.done && !self.unaudited.has_failed() {
            self.look(system);
        }
        self.unaudited.summary(&Sight { system, tally: &self.tally }, ending)
    }

    fn look<A: Algorithm>(&mut self, system: &System<A>) {
        let (mut sight, silent) = (Sight { system, tally: &self.tally }, system.is_terminal());
        self.unaudited.look(&mut sight, silent);
        self.done = self.unaudited.is_done(silent);
        // A look costs a pass over the nodes, or one for each tick between the earliest node and the
        // latest while an output settles. Spaced like this, looks add a constant to each move.
        let is_settling = self.unaudited.phase() == Phase::Settling;
        let settling = if is_settling { self.tally.moves / 16 } else { 0 };
        self.next_look = self.tally.moves + settling.max(system.states.len() as u64);
    }
}

impl<A: Algorithm> Probe for Sight<'_, '_, A> {
    fn is_legitimate(&mut self) -> bool {
        self.system.is_legitimate()
    }

    fn states(&self) -> Box<dyn Configuration + '_> {
        let System { network, algorithm, ref states, .. } = *self.system;
        Box::new(Shadow::new(network, algorithm, states.clone()))
    }

    fn moves(&self, p: usize) -> u64 {
        self.tally.other_moves[p] + self.tally.full_steps
    }

    fn elapsed(&self) -> Duration {
        self.tally.stop.elapsed()
    }
}

impl<A: Algorithm> Follower<A> for Glance<'_> {
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error> {
        self.tally.moves += step.len() as u64;
        if step.len() == system.states.len() {
            self.tally.full_steps += 1;
        } else {
            step.iter().for_each(|m| self.tally.other_moves[m.node] += 1);
        }
        if self.tally.moves >= self.next_look || system.is_terminal() {
            self.look(system);
        }
        Ok(())
    }

    fn leap(&mut self, system: &mut System<A>, chooser: &mut Chooser, most: u64) -> u64 {
        if self.may_leap && self.unaudited.phase() != Phase::Stabilizing {
            self.may_leap = false;
            self.lane = (chooser.daemon == Daemon::Central).then(|| Lane::enter(system)).flatten();
        }
        let Some(lane) = &mut self.lane else { return 0 };
        let wanted = most.min(self.next_look - self.tally.moves);
        let made = lane.run(system, &mut chooser.rng, wanted, &mut self.tally.other_moves);
        self.tally.moves += made;
        if made < wanted {
            self.lane = None;
            system.ask_everyone();
        }
        if self.tally.moves >= self.next_look || system.is_terminal() {
            self.look(system);
        }
        // Even with no move made, the caller has to look at the system again.
        made.max(u64::from(system.is_terminal()))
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
            moves: self.tally.moves,
            phase: self.unaudited.phase(),
            roots: None,
        }
    }
}
