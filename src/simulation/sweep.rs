//! Without the audit: moves are only counted, and now and then the whole configuration is looked at.

use std::time::Duration;

use super::{
    execution::{Follower, Progress},
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::{Breach, History, Phase, Tree, activity, settled_after},
    model::{Algorithm, Move, Termination},
    summary::{Ending, Mark, Settled, Summary, Violation},
};

pub(super) struct Sweep<'a, A: Algorithm> {
    termination: Termination,
    ticks: u64,
    stop: Stop<'a>,
    phase: Phase,
    done: bool,
    moves: u64,
    /// The steps in which every node moved, and each node's moves in the other steps.
    full_steps: u64,
    other_moves: Vec<u64>,
    /// The count of moves at which to look next.
    next_look: u64,
    /// The count of moves that each node has to reach next.
    goals: Option<Vec<u64>>,
    history: History,
    tree: Option<Tree<'a, A::State>>,
    violation: Option<Violation>,
}

impl<'a, A: Algorithm> Sweep<'a, A> {
    pub(super) fn new(system: &System<'a, A>, ticks: u64, stop: Stop<'a>) -> Self {
        let System { network, algorithm, .. } = *system;
        let n = network.node_count();
        let mut sweep = Self {
            termination: algorithm.theorems(n as u64, network.diameter().into()).termination,
            ticks,
            stop,
            phase: Phase::Stabilizing,
            done: false,
            moves: 0,
            full_steps: 0,
            other_moves: vec![0; n],
            next_look: 0,
            goals: None,
            history: History::default(),
            tree: Tree::new(network, algorithm),
            violation: None,
        };
        sweep.look(system);
        sweep
    }

    pub(super) fn summary(mut self, system: &System<A>, ending: Ending) -> Summary {
        if !self.done && self.violation.is_none() {
            self.look(system);
        }
        let mut summary = Summary::new(system.network, system.algorithm);
        self.history.report(&mut summary);
        if let Some(tree) = &self.tree {
            tree.report(system.network, &mut summary);
        }
        summary.moves = self.moves;
        summary.daemon = activity(system.network, self.moves_by_node());
        summary.violations.extend(self.violation);
        summary.conclude(ending, self.phase == Phase::Recovered);
        summary
    }

    fn look(&mut self, system: &System<A>) {
        if let Err(breach) = self.advance(system) {
            self.violation = Some(breach.at(None, system.network));
        }
        // A look costs a pass over the nodes, or one for each tick between the earliest node and the
        // latest while an output settles. Spaced like this, looks add a constant to each move.
        let settling = if self.phase == Phase::Settling { self.moves / 16 } else { 0 };
        self.next_look = self.moves + settling.max(system.states.len() as u64);
    }

    fn advance(&mut self, system: &System<A>) -> Result<(), Breach> {
        let silent = system.is_terminal();
        if self.phase == Phase::Stabilizing && !(0..system.states.len()).any(|p| system.is_root(p))
        {
            self.phase = Phase::Settling;
            self.history.stabilized(self.mark());
        }
        if silent {
            if self.phase == Phase::Stabilizing || self.termination == Termination::Never {
                return Err(Breach::deadlock());
            }
            self.history.fell_silent(Settled { at: self.mark(), synchronous_steps: None });
        }
        if self.phase == Phase::Settling && (silent || self.has_settled(system)) {
            self.recover(system)?;
        }
        self.done = self.phase == Phase::Recovered && (silent || self.goals_are_met());
        Ok(())
    }

    fn has_settled(&mut self, system: &System<A>) -> bool {
        if self.termination == Termination::Always {
            return false;
        } else if system.algorithm.simulated().is_none() {
            return true;
        }
        if self.goals.is_none() {
            let ticks = settled_after(system.network, system.algorithm, system.states.clone());
            self.goals = ticks.map(|ticks| self.moves_after(ticks));
        }
        self.goals_are_met()
    }

    fn recover(&mut self, system: &System<A>) -> Result<(), Breach> {
        self.tree.as_mut().map_or(Ok(()), |tree| tree.check(&system.states))?;
        if system.algorithm.simulated().is_some() {
            self.history.settled(Settled { at: self.mark(), synchronous_steps: None });
        }
        self.phase = Phase::Recovered;
        self.goals = Some(self.moves_after(self.ticks));
        Ok(())
    }

    fn moves_by_node(&self) -> impl Iterator<Item = u64> + Clone {
        self.other_moves.iter().map(|moves| moves + self.full_steps)
    }

    fn moves_after(&self, ticks: u64) -> Vec<u64> {
        self.moves_by_node().map(|made| made.saturating_add(ticks)).collect()
    }

    fn goals_are_met(&self) -> bool {
        let met = |goals: &Vec<u64>| self.moves_by_node().zip(goals).all(|(a, &b)| a >= b);
        self.goals.as_ref().is_some_and(met)
    }

    fn mark(&self) -> Mark {
        Mark { seconds: Some(self.stop.elapsed().as_secs_f64()), ..Mark::default() }
    }
}

impl<A: Algorithm> Follower<A> for Sweep<'_, A> {
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error> {
        self.moves += step.len() as u64;
        if step.len() == system.states.len() {
            self.full_steps += 1;
        } else {
            step.iter().for_each(|m| self.other_moves[m.node] += 1);
        }
        if self.moves >= self.next_look || system.is_terminal() {
            self.look(system);
        }
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.violation.is_some()
    }

    fn phase(&self) -> Phase {
        self.phase
    }

    fn is_done(&self) -> bool {
        self.done
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        Progress::Running { elapsed, moves: self.moves, phase: self.phase, roots: None }
    }
}
