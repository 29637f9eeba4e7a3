//! Where a [`Summary`] is put together, from what each part of a run knows, and gets its verdict.

use std::collections::BTreeMap;

use super::{
    Daemon, Ending, Finding, FindingKind, Kernel, Leader, Machine, MadeUpLeaders, Mark, Measure,
    NotChecked, Recovery, Scheduler, Settled, Stuck, Summary, Topology, TreeNode, Verdict,
    Violation,
};
use crate::{
    model::{Algorithm, Mode, Theorems},
    topology::Network,
};

/// What runs, and on what.
#[derive(Clone)]
pub(crate) struct Heading {
    algorithm: &'static str,
    rule_notes: Vec<(&'static str, &'static str)>,
    synchronizer: Option<bool>,
    pub(crate) mode: Option<Mode>,
    period: Option<u64>,
    topology: Topology,
}

/// What following an execution has shown, with the audit or without.
#[derive(Default)]
pub(crate) struct Execution {
    pub(crate) moves: u64,
    pub(crate) episodes: Episodes,
    pub(crate) tree: TreeFigures,
    pub(crate) daemon: Option<Daemon>,
    /// `None` without the audit.
    pub(crate) counts: Option<Counts>,
    pub(crate) violation: Option<Violation>,
    pub(crate) not_checked: Vec<NotChecked>,
}

/// The worst of each figure over the episodes.
#[derive(Default)]
pub(crate) struct Episodes {
    pub(crate) stabilized: u64,
    pub(crate) faults: u64,
    pub(crate) stabilization: Option<Mark>,
    pub(crate) silence: Option<Settled>,
    pub(crate) settled: Option<Settled>,
    pub(crate) bounds: Vec<Measure>,
    pub(crate) recovery: Option<Recovery>,
}

/// The output of an algorithm that builds a tree.
#[derive(Default)]
pub(crate) struct TreeFigures {
    pub(crate) leader: Option<Leader>,
    pub(crate) made_up_leaders: Option<MadeUpLeaders>,
    pub(crate) nodes: Option<Vec<TreeNode>>,
}

/// What only the audit knows.
#[derive(Default)]
pub(crate) struct Counts {
    pub(crate) seed: Option<u64>,
    pub(crate) rounds: u64,
    pub(crate) moves_by_rule: BTreeMap<&'static str, u64>,
    pub(crate) bits_per_node: Option<u32>,
    pub(crate) scheduler: Option<Scheduler>,
    pub(crate) unproved: Option<String>,
}

/// What a run on threads knows beyond its moves.
pub(crate) struct ThreadFigures {
    pub(crate) seconds: f64,
    pub(crate) suspended_seconds: f64,
    pub(crate) stuck: Vec<Stuck>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) kernel: Kernel,
    pub(crate) machine: Machine,
}

impl Heading {
    pub(crate) fn of<A: Algorithm>(network: &Network, algorithm: &A) -> Self {
        Self {
            algorithm: A::NAME,
            rule_notes: A::RULES.iter().copied().zip(A::RULE_NOTES.iter().copied()).collect(),
            synchronizer: algorithm.synchronous().map(|_| algorithm.simulated().is_some()),
            mode: algorithm.simulated().map(|simulated| simulated.mode()),
            period: algorithm.period(),
            topology: Topology::of(network),
        }
    }

    /// What one might expect to be checked, and the algorithm does not claim.
    pub(crate) fn unclaimed(&self, theorems: &Theorems) -> impl Iterator<Item = NotChecked> {
        let why = match self.synchronizer {
            Some(false) => "the paper's do not apply without the synchronizer",
            _ => "the algorithm claims none",
        };
        let bounds = (theorems.rounds.is_none() && theorems.moves.is_empty())
            .then(|| NotChecked::new("bounds on rounds and moves", why));
        let ticks = (self.period.is_some() && theorems.tick.is_none())
            .then(|| NotChecked::new("ticks", "the algorithm claims none with this period"));
        bounds.into_iter().chain(ticks)
    }
}

impl Summary {
    /// A summary of nothing yet, to be filled in and then [concluded](Self::conclude).
    pub(crate) fn new<A: Algorithm>(network: &Network, algorithm: &A) -> Self {
        Self::of(Heading::of(network, algorithm), Execution::default())
    }

    /// The summary of an execution, yet to be [concluded](Self::conclude).
    pub(crate) fn of(heading: Heading, execution: Execution) -> Self {
        let Execution { moves, episodes, tree, daemon, counts, violation, not_checked } = execution;
        let (audited, counts) = (counts.is_some(), counts.unwrap_or_default());
        Self {
            schema: 1,
            verdict: Verdict::Inconclusive,
            ending: Ending::CutShort,
            algorithm: heading.algorithm,
            synchronizer: heading.synchronizer,
            mode: heading.mode,
            seed: counts.seed,
            period: heading.period,
            states_per_node: None,
            bits_per_node: counts.bits_per_node,
            topology: heading.topology,
            audited,
            stabilization: episodes.stabilization,
            silence: episodes.silence,
            settled: episodes.settled,
            leader: tree.leader,
            made_up_leaders: tree.made_up_leaders,
            tree: tree.nodes,
            events: Vec::new(),
            episodes: episodes.stabilized,
            faults: episodes.faults,
            moves,
            moves_by_rule: audited.then_some(counts.moves_by_rule),
            rounds: audited.then_some(counts.rounds),
            seconds: None,
            suspended_seconds: None,
            moves_per_second: None,
            bounds: episodes.bounds,
            recovery: episodes.recovery,
            daemon,
            scheduler: counts.scheduler,
            kernel: None,
            machine: None,
            overlaps: None,
            coverage: None,
            machine_test: None,
            suspects: Vec::new(),
            violations: violation.into_iter().collect(),
            waits: Vec::new(),
            stuck: Vec::new(),
            findings: Vec::new(),
            not_checked,
            unproved: counts.unproved,
            worst_case: None,
            rule_notes: heading.rule_notes,
        }
    }

    /// Adds what the threads, the kernel and the caller know.
    pub(crate) fn add_threads(&mut self, threads: ThreadFigures) {
        self.set_seconds(threads.seconds.max(self.seconds.unwrap_or(0.0)));
        self.suspended_seconds = Some(threads.suspended_seconds);
        self.set_stuck(threads.stuck);
        self.add_findings(threads.findings);
        (self.kernel, self.machine) = (Some(threads.kernel), Some(threads.machine));
    }

    /// Gives the verdict. `recovered` says whether the last episode got to its end; with faults,
    /// it is enough that some episode stabilized.
    pub(crate) fn conclude(&mut self, ending: Ending, recovered: bool) {
        let shown = recovered || (self.faults > 0 && self.episodes > 0);
        let ending = match ending {
            Ending::Completed if !shown => Ending::Unfinished,
            _ => ending,
        };
        (self.verdict, self.ending) = ending.judged(!self.violations.is_empty());
    }

    /// A run with a stuck thread has stalled, whatever ended it, unless a check failed.
    pub(crate) fn set_stuck(&mut self, stuck: Vec<Stuck>) {
        if !stuck.is_empty() {
            self.conclude(Ending::Stalled, false);
        }
        self.stuck = stuck;
    }

    /// Adds the kernel's evidence to what the moves showed. Throttling holds some CPU up more than
    /// the others, by chance, and a lost CPU leaves its nodes to others. So then none is called slow;
    /// nor is one that another process took.
    pub(crate) fn add_findings(&mut self, findings: Vec<Finding>) {
        let explains = |slow: &Finding, new: &Finding| match new.kind {
            FindingKind::Throttled | FindingKind::CpuLost => true,
            FindingKind::OtherProcess => new.cpu == slow.cpu,
            _ => false,
        };
        self.findings.retain(|old| {
            old.kind != FindingKind::SlowCpu || !findings.iter().any(|new| explains(old, new))
        });
        self.findings.extend(findings);
    }

    /// Sets the duration, and the rate that follows from it.
    pub(crate) fn set_seconds(&mut self, seconds: f64) {
        self.seconds = Some(seconds);
        self.moves_per_second = (seconds > 0.0).then(|| self.moves as f64 / seconds);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithms::{Period, Unison};

    #[test]
    fn no_cpu_is_called_slow_where_something_else_explains_its_waits() {
        let is_still_slow = |kind, cpu| {
            let mut summary =
                Summary::new(&"path:2".parse().unwrap(), &Unison::new(Period::least(1)));
            summary.findings.push(Finding::new(FindingKind::SlowCpu, Some(0), String::new()));
            summary.add_findings(vec![Finding::new(kind, Some(cpu), String::new())]);
            summary.findings[0].kind == FindingKind::SlowCpu
        };
        assert!(
            !is_still_slow(FindingKind::CpuLost, 1) && !is_still_slow(FindingKind::Throttled, 1)
        );
        assert!(!is_still_slow(FindingKind::OtherProcess, 0));
        assert!(is_still_slow(FindingKind::OtherProcess, 1));
    }
}
