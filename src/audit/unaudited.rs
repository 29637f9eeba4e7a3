//! An episode's phases when no move is replayed, and an executor only looks now and then.

use std::{borrow::Cow, time::Duration};

use super::{
    Breach, History, Phase, Tree, breach::Checked, contract::check_output,
    reference::settled_after, schedule::activity,
};
use crate::{
    model::{Algorithm, Termination},
    summary::{Ending, Mark, Settled, Summary, Violation},
    topology::Network,
};

/// What an executor can tell of its nodes. Each is asked only when the answer matters.
pub(crate) trait Probe<S: Clone> {
    fn is_legitimate(&mut self) -> bool;

    /// The configuration at one instant.
    fn states(&self) -> Cow<'_, [S]>;

    /// Each node's moves so far.
    fn moves(&self) -> impl Iterator<Item = u64> + Clone;

    /// The time since the episode began.
    fn elapsed(&self) -> Duration;
}

/// An execution so far, checked only for deadlock and for its output.
pub(crate) struct Unaudited<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    termination: Termination,
    ticks: u64,
    phase: Phase,
    /// The count of moves that each node has to reach next.
    goals: Option<Vec<u64>>,
    history: History,
    tree: Option<Tree<'a, A::State>>,
    violation: Option<Violation>,
}

impl<'a, A: Algorithm> Unaudited<'a, A> {
    /// Each node must move `ticks` times after recovery until the episode [is done](Self::is_done).
    pub(crate) fn new(network: &'a Network, algorithm: &'a A, ticks: u64) -> Self {
        let theorems = algorithm.theorems(network.node_count() as u64, network.diameter().into());
        Self {
            network,
            algorithm,
            termination: theorems.termination,
            ticks,
            phase: Phase::Stabilizing,
            goals: None,
            history: History::default(),
            tree: Tree::new(network, algorithm),
            violation: None,
        }
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    pub(crate) fn episodes(&self) -> u64 {
        self.history.episodes
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.violation.is_some()
    }

    /// Whether the episode has recovered, and then made its ticks or fallen silent.
    pub(crate) fn is_done(&self, probe: &impl Probe<A::State>, silent: bool) -> bool {
        self.phase == Phase::Recovered && (silent || self.goals_are_met(probe))
    }

    /// Moves the episode on as far as the probe allows. `silent` says that no node is enabled.
    pub(crate) fn look(&mut self, probe: &mut impl Probe<A::State>, silent: bool) {
        if let Err(breach) = self.advance(probe, silent) {
            self.fail(breach);
        }
    }

    /// A fault begins the next episode.
    pub(crate) fn fault(&mut self) {
        (self.phase, self.goals) = (Phase::Stabilizing, None);
        self.history.faults += 1;
    }

    pub(crate) fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(None, self.network));
    }

    pub(crate) fn summary(self, probe: &impl Probe<A::State>, ending: Ending) -> Summary {
        let mut summary = Summary::new(self.network, self.algorithm);
        self.history.report(&mut summary);
        if let Some(tree) = &self.tree {
            tree.report(self.network, &mut summary);
        }
        summary.moves = probe.moves().sum();
        summary.daemon = activity(self.network, probe.moves());
        summary.violations.extend(self.violation);
        summary.conclude(ending, self.phase == Phase::Recovered);
        summary
    }

    fn advance(&mut self, probe: &mut impl Probe<A::State>, silent: bool) -> Checked {
        if self.phase == Phase::Stabilizing && probe.is_legitimate() {
            self.phase = Phase::Settling;
            self.history.stabilized(mark(probe));
        }
        if silent {
            if self.phase == Phase::Stabilizing || self.termination == Termination::Never {
                return Err(Breach::deadlock());
            }
            self.history.fell_silent(Settled { at: mark(probe), synchronous_steps: None });
        }
        if self.phase == Phase::Settling && (silent || self.has_settled(probe)) {
            self.recover(probe)?;
        } else if silent {
            check_output(self.algorithm, self.network, &probe.states())?;
        }
        Ok(())
    }

    fn has_settled(&mut self, probe: &impl Probe<A::State>) -> bool {
        if self.termination == Termination::Always {
            return false;
        } else if self.algorithm.simulated().is_none() {
            return true;
        }
        if self.goals.is_none()
            && let Some(ticks) = settled_after(self.network, self.algorithm, probe.states().into())
        {
            self.set_goals(probe, ticks);
        }
        self.goals_are_met(probe)
    }

    fn recover(&mut self, probe: &impl Probe<A::State>) -> Checked {
        let states = probe.states();
        if let Some(tree) = &mut self.tree {
            tree.check(&states)?;
        }
        check_output(self.algorithm, self.network, &states)?;
        if self.algorithm.simulated().is_some() {
            self.history.settled(Settled { at: mark(probe), synchronous_steps: None });
        }
        self.phase = Phase::Recovered;
        self.history.recovered(mark(probe));
        self.set_goals(probe, self.ticks);
        Ok(())
    }

    fn set_goals(&mut self, probe: &impl Probe<A::State>, ticks: u64) {
        self.goals = Some(probe.moves().map(|made| made.saturating_add(ticks)).collect());
    }

    fn goals_are_met(&self, probe: &impl Probe<A::State>) -> bool {
        let met = |goals: &Vec<u64>| probe.moves().zip(goals).all(|(made, &goal)| made >= goal);
        self.goals.as_ref().is_some_and(met)
    }
}

fn mark<S: Clone>(probe: &impl Probe<S>) -> Mark {
    Mark { seconds: Some(probe.elapsed().as_secs_f64()), ..Mark::default() }
}
