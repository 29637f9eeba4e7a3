//! Without the audit: the observer looks at the nodes themselves, and moves tell it nothing.

use std::time::Duration;

use super::{Follower, Injector, Standing};
use crate::{
    Error,
    audit::{Breach, History, Phase, Tree, activity, settled_after},
    model::{Algorithm, Neighbors, Termination, Theorems},
    runtime::{Progress, locking::Seat, shared::Shared},
    summary::{Ending, Mark, Settled, Summary, Violation},
};

pub(super) struct Sweep<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    seat: Seat<'a, A>,
    theorems: Theorems,
    phase: Phase,
    silent: bool,
    began: Duration,
    /// The nodes below this have each been seen to be no root in this episode.
    cleared: usize,
    /// The count of moves that each node has to reach next.
    goals: Option<Vec<u64>>,
    moves: u64,
    history: History,
    tree: Option<Tree<'a, A::State>>,
    violation: Option<Violation>,
}

impl<'a, A: Algorithm> Sweep<'a, A> {
    pub(super) fn new(shared: &'a Shared<'a, A>) -> Self {
        let Shared { network, algorithm, .. } = shared;
        Self {
            shared,
            seat: Seat::new(&shared.board),
            theorems: algorithm.theorems(network.node_count() as u64, network.diameter().into()),
            phase: Phase::Stabilizing,
            silent: false,
            began: Duration::ZERO,
            cleared: 0,
            goals: None,
            moves: 0,
            history: History::default(),
            tree: Tree::new(network, *algorithm),
            violation: None,
        }
    }

    fn look(&mut self) -> Result<(), Breach> {
        let moves_before = std::mem::replace(&mut self.moves, self.shared.board.moves().sum());
        if self.silent {
            return Ok(());
        }
        self.silent = self.moves == moves_before && self.is_terminal();
        if self.phase == Phase::Stabilizing && self.is_legitimate() {
            self.phase = Phase::Settling;
            self.history.stabilized(self.mark());
        }
        if self.silent {
            if self.phase == Phase::Stabilizing || self.theorems.termination == Termination::Never {
                return Err(Breach::deadlock());
            }
            self.history.fell_silent(Settled { at: self.mark(), synchronous_steps: None });
        }
        if self.phase == Phase::Settling && self.has_settled() {
            self.recover()?;
        }
        Ok(())
    }

    /// Every node was seen disabled, and no node moved meanwhile.
    fn is_terminal(&mut self) -> bool {
        !(0..self.shared.network.node_count()).any(|p| self.seat.is_enabled(p))
            && self.shared.board.moves().sum::<u64>() == self.moves
    }

    /// Where roots are never created, a node seen once to be none stays none, so one pass proves it,
    /// however slow. Otherwise the pass is only a hint, and a snapshot decides.
    fn is_legitimate(&mut self) -> bool {
        let Shared { network, algorithm, board, .. } = self.shared;
        while self.cleared < network.node_count() {
            if self.seat.look(self.cleared, |own, neighbors| algorithm.is_root(own, neighbors)) {
                return false;
            }
            self.cleared += 1;
        }
        self.cleared = 0;
        self.theorems.no_new_roots || {
            let states = board.snapshot();
            let neighbors = |p| Neighbors::new(&states, network.neighbors(p));
            !(0..states.len()).any(|p| algorithm.is_root(&states[p], neighbors(p)))
        }
    }

    fn has_settled(&mut self) -> bool {
        let Shared { network, algorithm, board, .. } = self.shared;
        if self.silent || self.theorems.termination == Termination::Always {
            return self.silent;
        } else if algorithm.simulated().is_none() {
            return true;
        }
        if self.goals.is_none()
            && let Some(ticks) = settled_after(network, *algorithm, board.snapshot())
        {
            self.set_goals(ticks);
        }
        self.goals_are_met()
    }

    fn recover(&mut self) -> Result<(), Breach> {
        if let Some(tree) = &mut self.tree {
            tree.check(&self.shared.board.snapshot())?;
        }
        if self.shared.algorithm.simulated().is_some() {
            self.history.settled(Settled { at: self.mark(), synchronous_steps: None });
        }
        self.phase = Phase::Recovered;
        self.history.recovered(self.mark());
        self.set_goals(self.shared.options.ticks);
        Ok(())
    }

    fn set_goals(&mut self, ticks: u64) {
        self.goals =
            Some(self.shared.board.moves().map(|made| made.saturating_add(ticks)).collect());
    }

    fn goals_are_met(&self) -> bool {
        let met = |goals: &Vec<u64>| self.shared.board.moves().zip(goals).all(|(a, &b)| a >= b);
        self.goals.as_ref().is_some_and(met)
    }

    fn mark(&self) -> Mark {
        let seconds = self.shared.elapsed().saturating_sub(self.began).as_secs_f64();
        Mark { seconds: Some(seconds), ..Mark::default() }
    }
}

impl<A: Algorithm> Follower<A> for Sweep<'_, A> {
    fn catch_up(&mut self) -> Result<(), Error> {
        if self.violation.is_none()
            && let Err(breach) = self.look()
        {
            self.fail(breach);
        }
        Ok(())
    }

    fn inject(&mut self, injector: &mut Injector<A>) {
        (_, self.began) = injector.inject(|| self.shared.elapsed());
        (self.phase, self.silent, self.cleared, self.goals) = (Phase::Stabilizing, false, 0, None);
        self.history.faults += 1;
    }

    fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(None, self.shared.network));
    }

    fn standing(&self) -> Standing {
        Standing {
            progress: Progress {
                elapsed: self.shared.elapsed(),
                moves: self.moves,
                episodes: self.history.episodes,
                phase: self.phase,
                roots: None,
            },
            done: self.phase == Phase::Recovered && (self.silent || self.goals_are_met()),
            silent: self.silent,
            failed: self.violation.is_some(),
            faults_pending: 0,
        }
    }

    fn nodes_waited(&self) -> Duration {
        Duration::ZERO
    }

    fn conclude(self, ending: Ending) -> Summary {
        let Shared { network, algorithm, board, seed, .. } = self.shared;
        let mut summary = Summary::new(network, *algorithm);
        self.history.report(&mut summary);
        if let Some(tree) = &self.tree {
            tree.report(network, &mut summary);
        }
        summary.seed = Some(*seed);
        summary.moves = board.moves().sum();
        summary.daemon = activity(network, board.moves());
        summary.violations.extend(self.violation);
        summary.conclude(ending, self.phase == Phase::Recovered);
        summary
    }
}
