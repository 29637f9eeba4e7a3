//! The synchronous run that the synchronizer must reproduce.

use std::collections::VecDeque;

use super::{
    breach::{Breach, Checked, within},
    time::{Time, birth_times},
};
use crate::{
    model::{Algorithm, Bound, Mode, Neighbors, Simulated},
    summary::Check,
    topology::{Graph, Network},
};

/// The synchronous algorithm, run by the audit on its own states from time 0 on.
///
/// A node's step `t` is computed when the real node takes it. By then its neighbours' states at
/// time `t` are known and none is past `t + 1`, so two states per node suffice, found by time and
/// not by the synchronizer's `old` and `curr`.
pub(super) struct Reference<'a, S> {
    simulated: &'a dyn Simulated<S>,
    /// The states at even and at odd times.
    rows: [Vec<S>; 2],
    /// How many synchronous steps every node has taken.
    complete: u64,
    /// For each later step: how many nodes have taken it, and whether any wanted it.
    partial: VecDeque<(usize, bool)>,
    /// `T`, once a step has gone by that no node wanted.
    settled: Option<u64>,
    bound: Option<Bound>,
}

impl<'a, S: Clone> Reference<'a, S> {
    pub(super) fn new(simulated: &'a dyn Simulated<S>, states: &[S], diameter: u32) -> Self {
        Self {
            simulated,
            rows: [states.to_vec(), states.to_vec()],
            complete: 0,
            partial: VecDeque::new(),
            settled: None,
            bound: simulated.step_bound(diameter.into()),
        }
    }

    pub(super) fn settled(&self) -> Option<u64> {
        self.settled
    }

    pub(super) fn bound(&self) -> Option<Bound> {
        self.bound
    }

    /// Checks the state in which `p` leaves `time`, and says whether it wanted that step.
    pub(super) fn tick(&mut self, graph: &Graph, p: usize, time: i64, state: &S) -> Checked<bool> {
        let Ok(time) = u64::try_from(time) else {
            // Whatever a node holds on reaching time 0 is its part of η⁰.
            self.rows[0][p] = state.clone();
            return Ok(false);
        };
        let (expected, wanted) = self.step(graph, p, time);
        if !self.simulated.same_curr(&expected, state) {
            let step = format!("synchronous step {}", time + 1);
            let expected = format!("{} as in {step}", self.simulated.show_curr(&expected));
            let found = self.simulated.show_curr(state);
            return Err(Breach::new(Check::Simulation, Some(p), expected, found));
        }
        self.rows[(time as usize + 1) % 2][p] = expected;
        self.count(p, time, wanted)?;
        Ok(wanted)
    }

    fn step(&self, graph: &Graph, p: usize, time: u64) -> (S, bool) {
        let row = &self.rows[time as usize % 2];
        self.simulated.synchronous_step(&row[p], Neighbors::of(graph, row, p))
    }

    fn count(&mut self, p: usize, time: u64, wanted: bool) -> Checked {
        let level = (time - self.complete) as usize;
        if level == self.partial.len() {
            self.partial.push_back((0, false));
        }
        let (taken, any_wanted) = &mut self.partial[level];
        *taken += 1;
        *any_wanted |= wanted;
        let any_wanted = *any_wanted;
        if *taken < self.rows[0].len() {
            return Ok(());
        }

        self.partial.pop_front();
        self.complete += 1;
        if self.settled.is_some() {
            Ok(())
        } else if any_wanted {
            let check = |bound| within(Check::SynchronousSteps, None, "steps", time + 1, bound);
            self.bound.map_or(Ok(()), check)
        } else if self.simulated.mode() == Mode::Lazy {
            let found = format!("every node at time {}", time + 1);
            Err(Breach::new(Check::Lazy, Some(p), format!("no time past T = {time}"), found))
        } else {
            self.settled = Some(time);
            Ok(())
        }
    }

    /// At silence, checks that every node is at time `T`, and gives `T`.
    pub(super) fn silence(&self, graph: &Graph, time: &Time) -> Checked<u64> {
        let expected = "silence with every node at time T";
        if time.spread() > 0 {
            let found = format!("times that differ by {}", time.spread());
            return Err(Breach::new(Check::Lazy, None, expected, found));
        }
        match (0..graph.node_count()).find(|&p| self.step(graph, p, self.complete).1) {
            None => Ok(self.complete),
            Some(p) => {
                let found = format!("a step still wanted at time {}", self.complete);
                Err(Breach::new(Check::Lazy, Some(p), expected, found))
            }
        }
    }
}

/// For a run without the audit: whether, in this legitimate configuration of a synchronizer, no node
/// wants a step once all have caught up with the latest. If so, gives the most ticks that
/// catching up takes.
pub(super) fn settled_after<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    mut states: Vec<A::State>,
) -> Option<u64> {
    let simulated = algorithm.simulated()?;
    let times = birth_times(network, algorithm, &states)?;
    let least = times.iter().copied().min()?;
    let nodes = 0..states.len();
    for time in least..0 {
        for p in nodes.clone().filter(|&p| times[p] <= time) {
            let neighbors = Neighbors::of(network, &states, p);
            states[p] = algorithm.step(&states[p], neighbors)?.1;
        }
    }
    let wants =
        |p: usize| simulated.synchronous_step(&states[p], Neighbors::of(network, &states, p)).1;
    (!nodes.clone().any(wants)).then_some(least.unsigned_abs())
}
