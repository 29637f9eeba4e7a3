//! An episode's phases when no move is replayed, and an executor only looks now and then.

use std::time::Duration;

use super::{
    breach::{Breach, Checked},
    episode::Phase,
    history::History,
    reference::settled_after,
    shadow::Configuration,
    tree::Tree,
};
use crate::{
    model::{Algorithm, Termination},
    scheduler::activity,
    summary::{Ending, Execution, Heading, Mark, NotChecked, Settled, Summary, Violation},
    topology::Network,
};

/// What an executor can tell of its nodes. Each is asked only when the answer matters.
pub(crate) trait Probe {
    fn is_legitimate(&mut self) -> bool;

    /// A copy of the configuration at one instant.
    fn states(&self) -> Box<dyn Configuration + '_>;

    /// The moves of `p` so far.
    fn moves(&self, p: usize) -> u64;

    /// The time since the episode began.
    fn elapsed(&self) -> Duration;
}

/// An execution so far, checked only for deadlock and for its output.
pub(crate) struct Unaudited<'a> {
    network: &'a Network,
    heading: Heading,
    termination: Termination,
    ticks: u64,
    phase: Phase,
    /// The count of moves that each node has to reach next. The last is dropped once it is met.
    goals: Option<Vec<u64>>,
    history: History,
    tree: Option<Tree<'a>>,
    violation: Option<Violation>,
}

impl<'a> Unaudited<'a> {
    /// Each node must move `ticks` times after recovery until the episode [is done](Self::is_done).
    pub(crate) fn of(network: &'a Network, algorithm: &'a impl Algorithm, ticks: u64) -> Self {
        let theorems = algorithm.theorems(network.node_count() as u64, network.diameter().into());
        Self {
            network,
            heading: Heading::of(network, algorithm),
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

    /// Whether, at the last look, the episode had recovered, and then made its ticks or fallen silent.
    pub(crate) fn is_done(&self, silent: bool) -> bool {
        self.phase == Phase::Recovered && (silent || self.goals.as_ref().is_some_and(Vec::is_empty))
    }

    /// Moves the episode on as far as the probe allows. `silent` says that no node is enabled.
    pub(crate) fn look(&mut self, probe: &mut dyn Probe, silent: bool) {
        if let Err(breach) = self.advance(probe, silent) {
            self.fail(breach);
        }
        self.drop_goals_met(probe);
    }

    /// A fault begins the next episode.
    pub(crate) fn fault(&mut self) {
        (self.phase, self.goals) = (Phase::Stabilizing, None);
        self.history.faults += 1;
    }

    pub(crate) fn fail(&mut self, breach: Breach) {
        self.violation.get_or_insert_with(|| breach.at(None, self.network));
    }

    pub(crate) fn summary(&self, probe: &dyn Probe, ending: Ending) -> Summary {
        let execution = Execution {
            moves: (0..self.network.node_count()).map(|p| probe.moves(p)).sum(),
            episodes: self.history.figures(),
            tree: self.tree.as_ref().map(|tree| tree.figures(self.network)).unwrap_or_default(),
            daemon: activity(self.network, |p| probe.moves(p)),
            counts: None,
            violation: self.violation.clone(),
            not_checked: [NotChecked::new("moves and bounds", "the audit was off")]
                .into_iter()
                .chain(self.history.not_checked())
                .collect(),
        };
        let mut summary = Summary::of(self.heading.clone(), execution);
        summary.conclude(ending, self.phase == Phase::Recovered);
        summary
    }

    fn advance(&mut self, probe: &mut dyn Probe, silent: bool) -> Checked {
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
            probe.states().check_output()?;
        }
        Ok(())
    }

    fn has_settled(&mut self, probe: &dyn Probe) -> bool {
        if self.termination == Termination::Always {
            return false;
        } else if self.heading.mode.is_none() {
            return true;
        }
        if self.goals.is_none()
            && let Some(ticks) = settled_after(&mut *probe.states())
        {
            self.set_goals(probe, ticks);
        }
        self.drop_goals_met(probe);
        self.goals.as_ref().is_some_and(Vec::is_empty)
    }

    fn recover(&mut self, probe: &dyn Probe) -> Checked {
        let states = probe.states();
        if let Some(tree) = &mut self.tree {
            tree.check(&*states)?;
        }
        states.check_output()?;
        if self.heading.mode.is_some() {
            self.history.settled(Settled { at: mark(probe), synchronous_steps: None });
        }
        self.phase = Phase::Recovered;
        self.history.recovered(mark(probe));
        self.set_goals(probe, self.ticks);
        Ok(())
    }

    fn set_goals(&mut self, probe: &dyn Probe, ticks: u64) {
        let nodes = 0..self.network.node_count();
        self.goals = Some(nodes.map(|p| probe.moves(p).saturating_add(ticks)).collect());
    }

    fn drop_goals_met(&mut self, probe: &dyn Probe) {
        while let Some(goals) = &mut self.goals
            && goals.last().is_some_and(|&goal| probe.moves(goals.len() - 1) >= goal)
        {
            goals.pop();
        }
    }
}

fn mark(probe: &dyn Probe) -> Mark {
    Mark { seconds: Some(probe.elapsed().as_secs_f64()), ..Mark::default() }
}
