//! The output of the election and of the BFS.

use std::collections::HashSet;

use super::{
    breach::{Breach, Checked},
    shadow::Configuration,
};
use crate::{
    model::{Algorithm, Branch, Id, show},
    summary::{Check, Leader, MadeUpLeaders, Mark, TreeFigures, TreeNode},
    topology::Graph,
};

/// The tree that a plain BFS finds, and the made-up leaders that stand in its way.
pub(super) struct Tree<'a> {
    ids: &'a [Id],
    root: usize,
    expected: Vec<Branch>,
    real: HashSet<Id>,
    /// Whether the nodes have been found to have that tree.
    is_built: bool,
    /// In whom each node believes.
    leaders: Vec<Option<Id>>,
    believers: usize,
    made_up: Option<MadeUpLeaders>,
}

impl<'a> Tree<'a> {
    /// `None` unless the algorithm builds a tree.
    pub(super) fn new(graph: &Graph, algorithm: &'a impl Algorithm) -> Option<Self> {
        let simulated = algorithm.synchronous()?;
        let (root, ids) = (simulated.root()?, simulated.ids());
        let dist = graph.distances([root]);
        let branch = |p: usize| {
            let closer = graph.neighbors(p).iter().filter(|&&q| dist[q as usize] < dist[p]);
            let parent = closer.map(|&q| ids[q as usize]).min();
            Branch { leader: ids[root], dist: dist[p], parent }
        };
        Some(Self {
            ids,
            root,
            expected: (0..ids.len()).map(branch).collect(),
            real: ids.iter().copied().collect(),
            is_built: false,
            leaders: Vec::new(),
            believers: 0,
            made_up: None,
        })
    }

    fn is_made_up(&self, leader: Option<Id>) -> bool {
        leader.is_some_and(|id| !self.real.contains(&id))
    }

    pub(super) fn begin_episode(&mut self, states: &dyn Configuration) {
        self.leaders = (0..self.ids.len()).map(|p| leader(states, p)).collect();
        self.believers = self.leaders.iter().filter(|&&leader| self.is_made_up(leader)).count();
        self.made_up = Some(MadeUpLeaders { believers_at_start: self.believers, vanished: None });
    }

    /// Follows a move. A made-up leader can come back out of an `old`, so the last exit counts.
    pub(super) fn follow(
        &mut self,
        states: &dyn Configuration,
        p: usize,
        now: impl FnOnce() -> Mark,
    ) {
        let after = leader(states, p);
        let before = std::mem::replace(&mut self.leaders[p], after);
        if before == after {
            return;
        }
        let (was, is) = (self.is_made_up(before), self.is_made_up(after));
        self.believers = self.believers + usize::from(is) - usize::from(was);
        if let (Some(made_up), true) = (&mut self.made_up, was != is) {
            made_up.vanished = (self.believers == 0).then(now);
        }
    }

    /// Checks the settled output.
    pub(super) fn check(&mut self, states: &dyn Configuration) -> Checked {
        for (p, expected) in self.expected.iter().enumerate() {
            if states.branch(p) != Some(*expected) {
                return Err(Breach::new(Check::Tree, Some(p), show(expected), states.show_curr(p)));
            }
        }
        self.is_built = true;
        Ok(())
    }

    pub(super) fn figures(&self, graph: &Graph) -> TreeFigures {
        let Self { ids, root, is_built, .. } = *self;
        let node = |(p, &branch)| TreeNode { node: graph.name(p).into(), id: ids[p], branch };
        TreeFigures {
            leader: is_built.then(|| Leader { node: graph.name(root).into(), id: ids[root] }),
            made_up_leaders: self.made_up,
            nodes: is_built.then(|| self.expected.iter().enumerate().map(node).collect()),
        }
    }
}

fn leader(states: &dyn Configuration, p: usize) -> Option<Id> {
    states.branch(p).map(|branch| branch.leader)
}
