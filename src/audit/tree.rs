//! The output of the election and of the BFS.

use std::collections::HashSet;

use super::breach::{Breach, Checked};
use crate::{
    model::{Algorithm, Branch, Id, Simulated, show},
    summary::{Check, Leader, MadeUpLeaders, Mark, Summary, TreeNode},
    topology::Graph,
};

/// The tree that a plain BFS finds, and the made-up leaders that stand in its way.
pub(super) struct Tree<'a, S> {
    simulated: &'a dyn Simulated<S>,
    root: usize,
    expected: Vec<Branch>,
    real: HashSet<Id>,
    /// What the nodes held when they were last found to have the right tree.
    built: Option<Vec<Branch>>,
    believers: usize,
    story: Option<MadeUpLeaders>,
}

impl<'a, S> Tree<'a, S> {
    /// `None` unless the algorithm builds a tree.
    pub(super) fn new<A: Algorithm<State = S>>(graph: &Graph, algorithm: &'a A) -> Option<Self> {
        let simulated = algorithm.simulated()?;
        let (root, ids) = (simulated.root()?, simulated.ids());
        let dist = graph.distances([root]);
        let branch = |p: usize| {
            let closer = graph.neighbors(p).iter().filter(|&&q| dist[q as usize] < dist[p]);
            let parent = closer.map(|&q| ids[q as usize]).min();
            Branch { leader: ids[root], dist: dist[p], parent }
        };
        Some(Self {
            simulated,
            root,
            expected: (0..ids.len()).map(branch).collect(),
            real: ids.iter().copied().collect(),
            built: None,
            believers: 0,
            story: None,
        })
    }

    fn leader(&self, state: &S) -> Option<Id> {
        self.simulated.branch(state).map(|branch| branch.leader)
    }

    fn is_made_up(&self, leader: Option<Id>) -> bool {
        leader.is_some_and(|id| !self.real.contains(&id))
    }

    pub(super) fn begin_episode(&mut self, states: &[S]) {
        self.believers = states.iter().filter(|s| self.is_made_up(self.leader(s))).count();
        self.story = Some(MadeUpLeaders { believers_at_start: self.believers, vanished: None });
    }

    /// Follows a move. A made-up leader can come back out of an `old`, so the last exit counts.
    pub(super) fn follow(&mut self, before: &S, after: &S, now: impl FnOnce() -> Mark) {
        let (before, after) = (self.leader(before), self.leader(after));
        if before == after {
            return;
        }
        let (was, is) = (self.is_made_up(before), self.is_made_up(after));
        self.believers = self.believers + usize::from(is) - usize::from(was);
        if let (Some(story), true) = (&mut self.story, was != is) {
            story.vanished = (self.believers == 0).then(now);
        }
    }

    /// Checks the settled output.
    pub(super) fn check(&mut self, states: &[S]) -> Checked {
        let built: Vec<_> = states.iter().filter_map(|s| self.simulated.branch(s)).collect();
        if let Some(p) = (0..states.len()).find(|&p| built.get(p) != Some(&self.expected[p])) {
            let (expected, found) = (&self.expected[p], self.simulated.show_curr(&states[p]));
            return Err(Breach::new(Check::Tree, Some(p), show(expected), found));
        }
        self.built = Some(built);
        Ok(())
    }

    pub(super) fn report(&self, graph: &Graph, summary: &mut Summary) {
        summary.made_up_leaders = self.story;
        let Some(built) = &self.built else { return };
        let ids = self.simulated.ids();
        summary.leader = Some(Leader { node: graph.name(self.root).into(), id: ids[self.root] });
        let node = |(p, &branch)| TreeNode { node: graph.name(p).into(), id: ids[p], branch };
        summary.tree = Some(built.iter().enumerate().map(node).collect());
    }
}
