//! The findings on each graph of a list.

use serde::Serialize;

use super::findings::{Findings, Shown};
use crate::{
    simulation::Figure,
    summary::{Ending, Topology, Verdict},
};

/// What is kept of each graph.
#[derive(Serialize)]
pub(crate) struct Outline {
    pub(crate) line: usize,
    pub(crate) graph6: String,
    pub(crate) verdict: Verdict,
    pub(crate) topology: Topology,
    pub(crate) configurations: u64,
    pub(crate) worst_moves: Option<u64>,
    pub(crate) worst_rounds: Option<u64>,
    pub(crate) worst_steps: Option<u64>,
}

/// Serializes as the findings on the worst graph, with the verdict and the time of the whole list.
#[derive(Serialize)]
pub(crate) struct ListFindings {
    /// Of the first graph that fails, or else the first with the greatest figure.
    #[serde(flatten)]
    pub(crate) worst: Findings<Shown>,
    pub(crate) line: usize,
    pub(crate) graph6: String,
    pub(crate) graphs: Vec<Outline>,
    /// Those that were passed over, and those that it did not get to.
    pub(crate) disconnected: usize,
    pub(crate) unreached: usize,
}

impl Outline {
    pub(crate) fn new(line: usize, graph6: String, findings: &Findings<Shown>) -> Self {
        let Findings { verdict, topology, configurations, .. } = *findings;
        let Findings { worst_moves, worst_rounds, worst_steps, .. } = *findings;
        Self {
            line,
            graph6,
            verdict,
            topology,
            configurations,
            worst_moves,
            worst_rounds,
            worst_steps,
        }
    }
}

impl Findings<Shown> {
    /// Whether these say more than the `earlier` findings on another graph.
    pub(crate) fn is_worse_than(&self, earlier: &Self, figure: Figure) -> bool {
        let rank = |findings: &Self| match figure {
            Figure::Moves => (findings.worst_moves, findings.worst_rounds),
            Figure::Rounds | Figure::Silence => (findings.worst_rounds, findings.worst_moves),
        };
        let is_over = self.ending == Ending::Completed;
        earlier.violations.is_empty()
            && (!self.violations.is_empty() || is_over && rank(self) > rank(earlier))
    }
}
