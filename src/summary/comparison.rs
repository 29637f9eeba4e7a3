//! What a comparison or a campaign found. A [`Comparison`] serializes to the JSON of `compare`.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use super::verdict::Verdict;

/// Series of runs, and how they differ.
#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub(crate) schema: u32,
    /// Of the runs and the `gates`. A difference alone is no failure.
    pub(crate) verdict: Verdict,
    /// Of the runs alone, if `--fail-if` has a say in `verdict`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) runs_verdict: Option<Verdict>,
    /// Whether the series' runs took turns, so that those with one index are pairs.
    pub(crate) paired: bool,
    /// Whether any figure does.
    pub(crate) differs: bool,
    pub(crate) series: Vec<Series>,
    /// By pair of series, and then by figure.
    pub(crate) comparisons: Vec<Contrast>,
    /// By condition, and then by pair of series.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) gates: Vec<Gate>,
    /// Whether the cases of one score stand in for runs.
    #[serde(skip)]
    pub(crate) by_case: bool,
}

/// The runs of one setting.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Series {
    pub(crate) name: String,
    /// The command, kernel, governor and so on.
    pub(crate) conditions: BTreeMap<String, String>,
    /// How many runs passed.
    pub(crate) runs: usize,
    /// How many did not.
    pub(crate) left_out: usize,
    /// For each kind, the runs that had it.
    pub(crate) findings: BTreeMap<String, usize>,
    /// Run by run; `None` if that run was left out or has no such figure.
    pub(crate) samples: BTreeMap<Figure, Vec<Option<f64>>>,
}

/// One figure of one series against that of another.
#[derive(Debug, Serialize)]
pub(crate) struct Contrast {
    pub(crate) figure: Figure,
    /// The indexes of the baseline and of the other.
    pub(crate) series: [usize; 2],
    pub(crate) medians: [f64; 2],
    /// The other over the baseline; `None` if a median is 0.
    pub(crate) ratio: Option<f64>,
    /// All the intervals of a comparison hold together, 19 times in 20.
    pub(crate) interval: Option<[f64; 2]>,
    pub(crate) differs: bool,
    /// If not, the greatest change, up or down, that the interval allows: 0.1 is a factor of 1.1.
    pub(crate) could_have_missed: Option<f64>,
}

/// What is compared, by its name in a campaign's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Figure {
    Score,
    MovesPerSecond,
    IdleWhileReady,
    TaskCost,
    UnparkLatencyP50Ns,
    UnparkLatencyP99Ns,
    UnparkLatencyP999Ns,
    UnparkLatencyMaxNs,
    WakeLatencyP50Ns,
    WakeLatencyP99Ns,
    WakeLatencyP999Ns,
    WakeLatencyMaxNs,
    VoluntarySwitchesPerMove,
    InvoluntarySwitchesPerMove,
    MigrationsPerMove,
    TakenByOthers,
    WorstWaitNs,
    StabilizationRounds,
    StabilizationMoves,
    SilenceMoves,
}

/// A `--fail-if`, on the ratio of a figure.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Condition {
    pub(crate) figure: Figure,
    pub(crate) relation: Relation,
    pub(crate) limit: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) enum Relation {
    #[serde(rename = "<")]
    Below,
    #[serde(rename = ">")]
    Above,
}

/// A condition, held against one pair of series.
#[derive(Debug, Serialize)]
pub(crate) struct Gate {
    #[serde(flatten)]
    pub(crate) condition: Condition,
    pub(crate) series: [usize; 2],
    pub(crate) outcome: GateOutcome,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum GateOutcome {
    /// None of the interval meets the condition.
    Pass,
    /// Some of it does.
    Undecided,
    /// The runs lack the figure.
    Unmeasured,
    /// All of it does.
    Fail,
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.figure.fmt(f)?;
        self.relation.serialize(&mut *f)?;
        self.limit.fmt(f)
    }
}

impl Figure {
    pub(crate) const OF_SCHEDULER: [Self; 17] = [
        Self::MovesPerSecond,
        Self::UnparkLatencyP50Ns,
        Self::UnparkLatencyP99Ns,
        Self::WakeLatencyP50Ns,
        Self::WakeLatencyP99Ns,
        Self::VoluntarySwitchesPerMove,
        Self::InvoluntarySwitchesPerMove,
        Self::MigrationsPerMove,
        Self::UnparkLatencyP999Ns,
        Self::UnparkLatencyMaxNs,
        Self::WakeLatencyP999Ns,
        Self::WakeLatencyMaxNs,
        Self::Score,
        Self::IdleWhileReady,
        Self::TakenByOthers,
        Self::TaskCost,
        Self::WorstWaitNs,
    ];
    pub(crate) const OF_SCORE: [Self; 3] = [Self::Score, Self::IdleWhileReady, Self::TakenByOthers];
    pub(crate) const OF_ALGORITHM: [Self; 3] =
        [Self::StabilizationRounds, Self::StabilizationMoves, Self::SilenceMoves];
}

/// The middle value, or the mean of the two; `None` of none.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let above = *values.get(values.len() / 2)?;
    Some(values[(values.len() - 1) / 2].midpoint(above))
}

impl Series {
    /// The samples that there are of `figure`.
    pub(crate) fn values(&self, figure: Figure) -> impl Iterator<Item = f64> {
        self.samples.get(&figure).into_iter().flatten().flatten().copied()
    }
}

impl Comparison {
    /// The contrasts of each pair of series.
    pub(crate) fn by_pair(&self) -> impl Iterator<Item = &[Contrast]> {
        self.comparisons.chunk_by(|a, b| a.series == b.series)
    }
}
