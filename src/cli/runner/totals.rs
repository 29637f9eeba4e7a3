//! One summary from those of the start and of each part after each event.

use crate::{
    audit::keep_closest,
    model::events::{Part, Stage},
    summary::{EventOutcome, Mark, PartLeader, Summary, TreeNode, Verdict},
    topology::Graph,
};

#[derive(Clone)]
pub(super) struct Totals {
    summary: Summary,
    /// Of the stage under way: the parts yet to recover, the most rounds that one ran for, and the
    /// trees so far, by each node's index in the whole.
    parts_left: usize,
    rounds: u64,
    forest: Vec<(usize, TreeNode)>,
}

impl Totals {
    pub(super) fn new(start: Summary) -> Self {
        Self { summary: start, parts_left: 0, rounds: 0, forest: Vec::new() }
    }

    pub(super) fn has_passed(&self) -> bool {
        self.summary.verdict == Verdict::Pass
    }

    pub(super) fn begin(&mut self, stage: &Stage, whole: &Graph) {
        let summary = &mut self.summary;
        let diameters = stage.parts.iter().map(|part| part.network.diameter());
        summary.events.push(EventOutcome {
            event: stage.event.describe(whole),
            recovered: false,
            rounds: Some(0),
            moves: Some(0),
            parts: stage.parts.len(),
            diameter: diameters.max().unwrap_or(0),
            leaders: Vec::new(),
        });
        (summary.leader, summary.tree) = (None, None);
        (self.parts_left, self.rounds, self.forest) = (stage.parts.len(), 0, Vec::new());
    }

    /// Adds the execution of one part, which came after `steps` steps.
    pub(super) fn add(&mut self, part: &Part, mut later: Summary, steps: u64) {
        self.add_counts(&later);
        let summary = &mut self.summary;
        let event = summary.events.last_mut().expect("a stage has begun");
        let settled = later.silence.or(later.settled).map(|settled| settled.at);
        let recovery = settled.or(later.stabilization).filter(|_| later.verdict == Verdict::Pass);
        let Mark { rounds, moves, .. } = recovery.unwrap_or_default();
        event.rounds = event.rounds.zip(rounds).map(|(a, b)| a.max(b));
        event.moves = event.moves.zip(moves).map(|(a, b)| a + b);
        self.parts_left -= usize::from(recovery.is_some());
        event.recovered = self.parts_left == 0;

        let nodes = part.nodes.len();
        event.leaders.extend(later.leader.clone().map(|it| PartLeader {
            node: it.node,
            id: it.id,
            nodes,
        }));
        summary.leader = later.leader.filter(|_| event.parts == 1);
        self.forest.extend(part.nodes.iter().copied().zip(later.tree.unwrap_or_default()));
        if event.recovered && !self.forest.is_empty() {
            self.forest.sort_by_key(|&(p, _)| p);
            summary.tree = Some(self.forest.drain(..).map(|(_, node)| node).collect());
        }

        for step in later.violations.iter_mut().filter_map(|violation| violation.step.as_mut()) {
            *step = step.saturating_add(steps);
        }
        later.not_checked.retain(|new| !summary.not_checked.contains(new));
        summary.not_checked.extend(later.not_checked);
        later.findings.retain(|new| summary.findings.iter().all(|old| old.kind != new.kind));
        summary.findings.extend(later.findings);
        (summary.verdict, summary.ending) = (later.verdict, later.ending);
        (summary.violations, summary.waits) = (later.violations, later.waits);
        summary.stuck = later.stuck;
    }

    fn add_counts(&mut self, later: &Summary) {
        let summary = &mut self.summary;
        summary.moves += later.moves;
        summary.faults += later.faults;
        // However many parts there are, an event begins one episode.
        summary.episodes += later.episodes.saturating_sub(u64::from(self.parts_left > 1));
        let more_rounds = later.rounds.unwrap_or(0).saturating_sub(self.rounds);
        self.rounds += more_rounds;
        summary.rounds = summary.rounds.map(|rounds| rounds + more_rounds);
        summary.overlaps = summary.overlaps.map(|overlaps| overlaps + later.overlaps.unwrap_or(0));
        if let (Some(all), Some(more)) = (&mut summary.moves_by_rule, &later.moves_by_rule) {
            more.iter().for_each(|(rule, moves)| *all.entry(rule).or_default() += moves);
        }
        if let Some(seconds) = later.seconds {
            summary.set_seconds(summary.seconds.unwrap_or(0.0) + seconds);
        }
        summary.unproved = summary.unproved.take().or(later.unproved.clone());
        summary.period = summary.period.max(later.period);
        summary.bits_per_node = summary.bits_per_node.max(later.bits_per_node);
        keep_closest(&mut summary.bounds, later.bounds.iter().cloned());
    }

    pub(super) fn into_summary(self) -> Summary {
        self.summary
    }
}
