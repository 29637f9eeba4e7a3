//! The audit's copy of the states, and every question that it puts to the algorithm about them.

use super::{
    breach::{Breach, Checked},
    contract,
    time::{Time, Timeless, birth_times},
};
use crate::{
    model::{Algorithm, Branch, Neighbors, Rule},
    summary::Check,
    topology::Network,
};

/// A configuration of any algorithm.
pub(crate) trait Configuration {
    fn enabled_rule(&self, p: usize) -> Checked<Option<Rule>>;

    fn is_root(&self, p: usize) -> bool;

    /// Whether the algorithm's global condition of legitimacy holds, or there is none.
    fn meets_condition(&self) -> bool;

    fn check_output(&self) -> Checked;

    /// See [`birth_times`].
    fn birth_times(&self) -> Option<Vec<i64>>;

    /// Why a legitimate unison has no birth times. It is a breach if two neighbours are apart.
    fn why_timeless(&self) -> Checked<Timeless>;

    /// Checks that the clocks around `p` are within one of its own.
    fn check_close(&self, p: usize) -> Checked;

    /// Checks that the clocks around `p` differ as the times do.
    fn check_safety(&self, p: usize, time: &Time) -> Checked;

    fn show(&self, p: usize) -> String;

    /// Under the synchronizer, the simulated algorithm's state.
    fn show_curr(&self, p: usize) -> String;

    fn branch(&self, p: usize) -> Option<Branch>;

    /// Starts the [synchronous run](super::reference) from these states.
    fn begin_reference(&mut self);

    /// Checks the state in which `p` has left `time` against that run, and says whether it wanted
    /// the step.
    fn follow_reference(&mut self, p: usize, time: i64) -> Checked<bool>;

    /// Whether `p` wants a step at this time of that run.
    fn wants_step(&self, p: usize, time: u64) -> bool;

    /// Advances `p` if it is enabled, and says whether it was.
    fn advance(&mut self, p: usize) -> bool;
}

pub(crate) struct Shadow<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) states: Vec<A::State>,
    /// The synchronous run at even and at odd times. When a node takes step `t`, its neighbours'
    /// states at time `t` are known and none is past `t + 1`, so two rows suffice. They are found by
    /// time, and not by the synchronizer's `old` and `curr`.
    rows: [Vec<A::State>; 2],
}

impl<'a, A: Algorithm> Shadow<'a, A> {
    pub(crate) fn new(network: &'a Network, algorithm: &'a A, states: Vec<A::State>) -> Self {
        Self { network, algorithm, states, rows: [Vec::new(), Vec::new()] }
    }

    pub(super) fn neighbors(&self, p: usize) -> Neighbors<'_, A::State> {
        Neighbors::of(self.network, &self.states, p)
    }

    #[cold]
    fn apart(&self, p: usize, q: usize) -> Breach {
        let expected = format!("one increment at most from {}", self.network.name(q));
        let found = format!("{} beside {}", self.show(p), self.show(q));
        Breach::new(Check::Safety, Some(p), expected, found)
    }

    fn synchronous_step(&self, p: usize, time: u64) -> Option<(A::State, bool)> {
        let (simulated, row) = (self.algorithm.simulated()?, &self.rows[time as usize % 2]);
        Some(simulated.synchronous_step(&row[p], Neighbors::of(self.network, row, p)))
    }
}

impl<A: Algorithm> Configuration for Shadow<'_, A> {
    fn enabled_rule(&self, p: usize) -> Checked<Option<Rule>> {
        contract::enabled_rule(self.algorithm, p, &self.states[p], self.neighbors(p))
    }

    fn is_root(&self, p: usize) -> bool {
        self.algorithm.is_root(&self.states[p], self.neighbors(p))
    }

    fn meets_condition(&self) -> bool {
        self.algorithm.is_legitimate(self.network, &self.states) != Some(false)
    }

    fn check_output(&self) -> Checked {
        contract::check_output(self.algorithm, self.network, &self.states)
    }

    fn birth_times(&self) -> Option<Vec<i64>> {
        birth_times(self.network, self.algorithm, &self.states)
    }

    fn why_timeless(&self) -> Checked<Timeless> {
        let gives_lead = |p: usize| {
            let (own, mut around) = (&self.states[p], self.neighbors(p).iter());
            self.algorithm.lead(own, own).is_some()
                || around.any(|q| self.algorithm.lead(own, q).is_some())
        };
        let mut nodes = 0..self.states.len();
        if !nodes.clone().any(gives_lead) {
            return Ok(Timeless::NoLead);
        }
        nodes.try_for_each(|p| self.check_close(p)).map(|()| Timeless::Winding)
    }

    fn check_close(&self, p: usize) -> Checked {
        let is_far = |(_, q): &(usize, &A::State)| {
            !matches!(self.algorithm.lead(&self.states[p], q), Some(-1..=1))
        };
        self.neighbors(p).indexed().find(is_far).map_or(Ok(()), |(q, _)| Err(self.apart(p, q)))
    }

    fn check_safety(&self, p: usize, time: &Time) -> Checked {
        let (own, own_time) = (&self.states[p], time.of(p));
        for q in self.network.neighbors(p).iter().map(|&q| q as usize) {
            let lead = self.algorithm.lead(own, &self.states[q]);
            if lead.map(i64::from) != Some(time.of(q) - own_time) {
                return Err(self.apart(p, q));
            }
        }
        Ok(())
    }

    fn show(&self, p: usize) -> String {
        self.algorithm.show(&self.states[p])
    }

    fn show_curr(&self, p: usize) -> String {
        contract::show_output(self.algorithm, &self.states[p])
    }

    fn branch(&self, p: usize) -> Option<Branch> {
        self.algorithm.synchronous()?.branch(&self.states[p])
    }

    fn begin_reference(&mut self) {
        self.rows = [self.states.clone(), self.states.clone()];
    }

    fn follow_reference(&mut self, p: usize, time: i64) -> Checked<bool> {
        let Some(simulated) = self.algorithm.simulated() else { return Ok(false) };
        let step = u64::try_from(time).ok().and_then(|time| self.synchronous_step(p, time));
        let Some((expected, wanted)) = step else {
            // Whatever a node holds on reaching time 0 is its part of η⁰.
            self.rows[0][p].clone_from(&self.states[p]);
            return Ok(false);
        };
        if !simulated.same_curr(&expected, &self.states[p]) {
            let expected = simulated.show_curr(&expected);
            let expected = format_args!("{expected} as in synchronous step {}", time + 1);
            return Err(Breach::new(Check::Simulation, Some(p), expected, self.show_curr(p)));
        }
        self.rows[(time as usize + 1) % 2][p] = expected;
        Ok(wanted)
    }

    fn wants_step(&self, p: usize, time: u64) -> bool {
        self.synchronous_step(p, time).is_some_and(|(_, wanted)| wanted)
    }

    fn advance(&mut self, p: usize) -> bool {
        let step = self.algorithm.step(&self.states[p], self.neighbors(p));
        step.map(|(_, state)| self.states[p] = state).is_some()
    }
}
