//! The fixed cases of `score`, and their results as one.

use std::time::Duration;

use serde::Serialize;

use crate::summary::{CpuFigures, Finding, Machine, Scheduler, Summary, Verdict};

/// A ring of threads with tasks. Few threads and short tasks tell schedulers apart; many show faults.
pub(crate) struct Case {
    name: &'static str,
    threads_per_cpu: usize,
    pub(crate) task: Duration,
    pub(crate) footprint: u64,
    pub(crate) uneven: bool,
}

const LONG_TASKS: Case = Case {
    name: "long-tasks",
    threads_per_cpu: 2,
    task: Duration::from_micros(200),
    footprint: 4 << 10,
    uneven: false,
};
const SHORT_TASKS: Case =
    Case { name: "short-tasks", task: Duration::from_micros(20), ..LONG_TASKS };

pub(crate) const CASES: [Case; 5] = [
    SHORT_TASKS,
    LONG_TASKS,
    Case { name: "uneven", uneven: true, ..LONG_TASKS },
    Case { name: "crowded", threads_per_cpu: 32, ..SHORT_TASKS },
    Case { name: "large-footprint", footprint: 1 << 20, ..LONG_TASKS },
];

impl Case {
    pub(crate) fn threads(&self, cpus: usize) -> usize {
        (self.threads_per_cpu * cpus).max(3)
    }
}

/// What `score --json` prints. A figure of all the cases is `None` unless each has it.
#[derive(Serialize)]
pub(crate) struct Scorecard {
    schema: u32,
    /// That of the last case that was run.
    pub(crate) verdict: Verdict,
    /// The geometric mean.
    pub(crate) score: Option<f64>,
    /// The means.
    pub(crate) idle_while_ready: Option<f64>,
    pub(crate) taken_by_others: Option<f64>,
    pub(crate) overhead: Option<f64>,
    pub(crate) cases: Vec<CaseResult>,
    /// Each once, from the first case that had it.
    pub(crate) findings: Vec<Finding>,
    pub(crate) machine: Option<Machine>,
}

#[derive(Serialize)]
pub(crate) struct CaseResult {
    pub(crate) name: &'static str,
    pub(crate) threads: usize,
    pub(crate) task_ns: u64,
    seconds: Option<f64>,
    moves_per_second: Option<f64>,
    /// The share of the CPUs' time that this process spent outside its tasks.
    pub(crate) overhead: Option<f64>,
    #[serde(flatten)]
    pub(crate) scheduler: Scheduler,
}

impl Scorecard {
    /// From the summaries of the first few [`CASES`].
    pub(crate) fn new(summaries: &[Summary]) -> Self {
        let cases: Vec<_> = CASES.iter().zip(summaries).map(CaseResult::new).collect();
        let verdict = summaries.last().map_or(Verdict::Inconclusive, |last| last.verdict);
        let mean = |figure: fn(&CaseResult) -> Option<f64>| {
            let sum: Option<f64> = cases.iter().map(figure).sum();
            sum.filter(|_| verdict == Verdict::Pass).map(|sum| sum / cases.len() as f64)
        };
        let score = mean(|case| case.scheduler.score.map(f64::ln)).map(f64::exp);
        let mut findings: Vec<Finding> = Vec::new();
        for new in summaries.iter().flat_map(|summary| &summary.findings) {
            if findings.iter().all(|it| !is_same(it, new)) {
                findings.push(new.clone());
            }
        }
        let mut machine = summaries.first().and_then(|first| first.machine.clone());
        if let Some(machine) = &mut machine {
            machine.settings.retain(|&flag, _| !matches!(flag, "task" | "footprint" | "uneven"));
        }
        Self {
            schema: 1,
            verdict: if verdict == Verdict::Pass && score.is_none() {
                Verdict::Inconclusive
            } else {
                verdict
            },
            score,
            idle_while_ready: mean(|case| case.scheduler.idle_while_ready),
            taken_by_others: mean(|case| case.scheduler.taken_by_others),
            overhead: mean(|case| case.overhead),
            cases,
            findings,
            machine,
        }
    }
}

fn is_same(a: &Finding, b: &Finding) -> bool {
    a.kind == b.kind && if a.name.is_some() { a.name == b.name } else { a.cpu == b.cpu }
}

impl CaseResult {
    fn new((case, summary): (&Case, &Summary)) -> Self {
        let scheduler = summary.scheduler.clone().unwrap_or_default();
        Self {
            name: case.name,
            threads: summary.topology.nodes,
            task_ns: case.task.as_nanos() as u64,
            seconds: summary.seconds,
            moves_per_second: summary.moves_per_second,
            overhead: scheduler.share(CpuFigures::overhead_ns),
            scheduler,
        }
    }
}
