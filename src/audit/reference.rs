//! The synchronous run that the synchronizer must reproduce.

use std::collections::VecDeque;

use super::{
    breach::{Breach, Checked, within},
    shadow::Configuration,
    time::Time,
};
use crate::{
    model::{Bound, Mode},
    summary::Check,
    topology::Graph,
};

/// How far the synchronous algorithm has come, which the audit runs on states of its own from time 0
/// on. A node's step is computed when the real node takes it.
pub(super) struct Reference {
    nodes: usize,
    mode: Mode,
    /// How many synchronous steps every node has taken.
    complete: u64,
    /// For each later step: how many nodes have taken it, and whether any wanted it.
    partial: VecDeque<(usize, bool)>,
    /// `T`, once a step has gone by that no node wanted.
    settled: Option<u64>,
    bound: Option<Bound>,
    /// For each node, at even and at odd steps, whether a *starting sequence* ends there: wanted
    /// steps from the first on, each at the node of the one before or beside it. The paper's
    /// algorithms always have one, but `wants` can let a change go by that wakes a node much later.
    in_sequence: Vec<[bool; 2]>,
    longest_sequence: u64,
}

impl Reference {
    pub(super) fn new(nodes: usize, mode: Mode, bound: Option<Bound>) -> Self {
        Self {
            nodes,
            mode,
            complete: 0,
            partial: VecDeque::new(),
            settled: None,
            bound,
            in_sequence: vec![[false; 2]; nodes],
            longest_sequence: 0,
        }
    }

    pub(super) fn settled(&self) -> Option<u64> {
        self.settled
    }

    /// Checks the state in which `p` has left `time`, and says whether it wanted that step.
    pub(super) fn tick(
        &mut self,
        states: &mut dyn Configuration,
        graph: &Graph,
        p: usize,
        time: i64,
    ) -> Checked<bool> {
        let wanted = states.follow_reference(p, time)?;
        if let Ok(time) = u64::try_from(time) {
            if self.mode == Mode::Lazy {
                self.extend_sequences(graph, p, time, wanted);
            }
            self.count(p, time, wanted)?;
        }
        Ok(wanted)
    }

    fn extend_sequences(&mut self, graph: &Graph, p: usize, time: u64, wanted: bool) {
        let parity = time as usize % 2;
        let mut around = graph.neighbors(p).iter().map(|&q| q as usize).chain([p]);
        let extends = wanted && (time == 0 || around.any(|q| self.in_sequence[q][1 - parity]));
        self.in_sequence[p][parity] = extends;
        if extends {
            self.longest_sequence = self.longest_sequence.max(time + 1);
        }
    }

    /// Whether a starting sequence runs through all the steps that are complete.
    pub(super) fn has_starting_sequence(&self) -> bool {
        self.longest_sequence >= self.complete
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
        if *taken < self.nodes {
            return Ok(());
        }

        self.partial.pop_front();
        self.complete += 1;
        if self.settled.is_some() {
            Ok(())
        } else if any_wanted {
            let check = |bound| within(Check::SynchronousSteps, None, "steps", time + 1, bound);
            self.bound.map_or(Ok(()), check)
        } else if self.mode == Mode::Lazy {
            let found = format!("every node at time {}", time + 1);
            Err(Breach::new(Check::Lazy, Some(p), format!("no time past T = {time}"), found))
        } else {
            self.settled = Some(time);
            Ok(())
        }
    }

    /// At silence, checks that every node is at time `T`, and gives `T`.
    pub(super) fn silence(&self, states: &dyn Configuration, time: &Time) -> Checked<u64> {
        let expected = "silence with every node at time T";
        if time.spread() > 0 {
            let found = format!("times that differ by {}", time.spread());
            return Err(Breach::new(Check::Lazy, None, expected, found));
        }
        match (0..self.nodes).find(|&p| states.wants_step(p, self.complete)) {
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
pub(super) fn settled_after(states: &mut dyn Configuration) -> Option<u64> {
    let times = states.birth_times()?;
    let least = times.iter().copied().min()?;
    let nodes = 0..times.len();
    for time in least..0 {
        if !nodes.clone().filter(|&p| times[p] <= time).all(|p| states.advance(p)) {
            return None;
        }
    }
    states.begin_reference();
    (!nodes.clone().any(|p| states.wants_step(p, 0))).then_some(least.unsigned_abs())
}
