//! Moves within a *segment*: a stretch of an execution in which the roots stay the same.

use crate::model::Rule;

/// Each node's moves by each rule in the present segment. A new one begins in constant time.
pub(super) struct Segments {
    present: u64,
    /// By node and then rule.
    counts: Vec<Count>,
    /// The greatest count so far, by rule.
    most: Vec<u64>,
}

#[derive(Clone, Copy, Default)]
struct Count {
    segment: u64,
    moves: u64,
}

impl Segments {
    pub(super) fn new(nodes: usize, rules: usize) -> Self {
        Self { present: 0, counts: vec![Count::default(); nodes * rules], most: vec![0; rules] }
    }

    pub(super) fn begin(&mut self) {
        self.present += 1;
    }

    pub(super) fn count(&mut self, p: usize, rule: Rule) {
        let moves = self.moves(p, rule) + 1;
        self.counts[p * self.most.len() + rule.index()] = Count { segment: self.present, moves };
        self.most[rule.index()] = self.most[rule.index()].max(moves);
    }

    pub(super) fn moves(&self, p: usize, rule: Rule) -> u64 {
        let count = self.counts[p * self.most.len() + rule.index()];
        if count.segment == self.present { count.moves } else { 0 }
    }

    pub(super) fn most(&self, rule: Rule) -> u64 {
        self.most[rule.index()]
    }
}
