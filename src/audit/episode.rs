//! One episode, from a start or a fault to the next fault, and the bounds on its stabilization.

use super::{
    almost_clean::{self, AlmostClean},
    breach::{Checked, within},
    segments::Segments,
};
use crate::{
    model::{Bound, MoveBound, Rule, Theorems},
    scheduler::Moment,
    summary::{Check, Mark, Measure},
};

/// How far an episode has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// There are roots.
    Stabilizing,
    /// Legitimate, but the output is still changing.
    Settling,
    /// Legitimate, and settled or silent if the algorithm is to be.
    Recovered,
}

pub(super) struct Episode {
    pub(super) phase: Phase,
    pub(super) began: Moment,
    /// When the last root went.
    pub(super) stabilized: Moment,
    /// The nodes that the fault hit.
    pub(super) hit: Vec<usize>,
    /// The nodes that took part in the repair.
    pub(super) repaired: Vec<bool>,
    /// Moves until legitimate, by node and then rule.
    counts: Vec<u64>,
    by_rule: Vec<u64>,
    pub(super) segments: Segments,
    pub(super) almost_clean: AlmostClean,
    rules: &'static [&'static str],
}

impl Episode {
    pub(super) fn new(
        nodes: usize,
        rules: &'static [&'static str],
        began: Moment,
        hit: Vec<usize>,
    ) -> Self {
        Self {
            phase: Phase::Stabilizing,
            began,
            stabilized: began,
            hit,
            repaired: vec![false; nodes],
            counts: vec![0; nodes * rules.len()],
            by_rule: vec![0; rules.len()],
            segments: Segments::new(nodes, rules.len()),
            almost_clean: AlmostClean::new(nodes),
            rules,
        }
    }

    /// `now`, counted from the start of this episode. Only threads give a time.
    pub(super) fn mark(&self, now: Moment, timed: bool) -> Mark {
        Mark {
            moves: Some(now.moves - self.began.moves),
            rounds: Some(now.rounds - self.began.rounds),
            seconds: timed.then(|| now.ns.saturating_sub(self.began.ns) as f64 / 1e9),
        }
    }

    /// Counts a move made while there are roots.
    pub(super) fn count(&mut self, p: usize, rule: Rule) {
        self.counts[p * self.rules.len() + rule.index()] += 1;
        self.by_rule[rule.index()] += 1;
        self.segments.count(p, rule);
    }

    /// Checks the bounds on rounds, at a step made while there are roots. No one node is to blame.
    pub(super) fn check_rounds(&mut self, theorems: &Theorems, now: Moment) -> Checked {
        let rounds = now.rounds - self.began.rounds;
        if let Some(bound) = theorems.rounds {
            within(Check::Rounds, None, "rounds until no root is left", rounds, bound)?;
        }
        match theorems.almost_clean {
            Some((_, bound)) => self.almost_clean.begin_step(rounds, bound),
            None => Ok(()),
        }
    }

    /// Checks the bounds that a counted move may have broken.
    pub(super) fn check_move(&self, theorems: &Theorems, p: usize, rule: Rule) -> Checked {
        theorems.moves.iter().try_for_each(|&bound| match bound {
            MoveBound::PerNode(limited, bound) if limited == rule => {
                let what = format_args!("{} moves by one node", rule.label_in(self.rules));
                let count = self.counts[p * self.rules.len() + rule.index()];
                within(Check::Moves, Some(p), what, count, bound)
            }
            MoveBound::Beyond(limited, other, bound) if limited == rule => {
                let what = format_args!(
                    "more {} than {}",
                    rule.label_in(self.rules),
                    other.label_in(self.rules)
                );
                let excess = self.by_rule[rule.index()].saturating_sub(self.by_rule[other.index()]);
                within(Check::Moves, Some(p), what, excess, bound)
            }
            MoveBound::PerSegment(limited, bound) if limited == rule => {
                let what = format_args!("{} moves in a segment", rule.label_in(self.rules));
                within(Check::Moves, Some(p), what, self.segments.moves(p, rule), bound)
            }
            _ => Ok(()),
        })
    }

    /// Each bounded figure of the stabilization so far.
    pub(super) fn measures(&self, theorems: &Theorems, now: Moment) -> Vec<Measure> {
        let rounds = (theorems.rounds)
            .map(|bound| measure("rounds to stabilize", now.rounds - self.began.rounds, bound));
        let moves = theorems.moves.iter().map(|&bound| match bound {
            MoveBound::PerNode(rule, bound) => {
                let counts = self.counts.iter().skip(rule.index()).step_by(self.rules.len());
                let figure = format!("{} moves by one node", rule.label_in(self.rules));
                measure(&figure, counts.copied().max().unwrap_or(0), bound)
            }
            MoveBound::Beyond(rule, other, bound) => Measure {
                figure: format!("{} moves in all", rule.label_in(self.rules)),
                measured: self.by_rule[rule.index()],
                bound: self.by_rule[other.index()] + bound.limit,
                formula: format!("{} moves + {}", other.label_in(self.rules), bound.formula),
            },
            MoveBound::PerSegment(rule, bound) => {
                let figure = format!("{} moves in a segment", rule.label_in(self.rules));
                measure(&figure, self.segments.most(rule), bound)
            }
        });
        let almost_clean = (theorems.almost_clean.as_ref())
            .map(|&(_, bound)| measure(almost_clean::FIGURE, self.almost_clean.rounds, bound));
        rounds.into_iter().chain(moves).chain(almost_clean).collect()
    }
}

pub(super) fn measure(figure: &str, measured: u64, bound: Bound) -> Measure {
    Measure { figure: figure.into(), measured, bound: bound.limit, formula: bound.formula.into() }
}
