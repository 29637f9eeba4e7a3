//! What a comparison or a campaign found. A [`Comparison`] serializes to the JSON of `compare`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::verdict::Verdict;

/// Series of runs, and how they differ.
#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub(crate) schema: u32,
    /// Of the runs. A difference is no failure.
    pub(crate) verdict: Verdict,
    /// Whether the series' runs took turns, so that those with one index are pairs.
    pub(crate) paired: bool,
    /// Whether any figure does.
    pub(crate) differs: bool,
    pub(crate) series: Vec<Series>,
    /// By pair of series, and then by figure.
    pub(crate) comparisons: Vec<Contrast>,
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
    MovesPerSecond,
    UnparkLatencyP50Ns,
    UnparkLatencyP99Ns,
    WakeLatencyP50Ns,
    WakeLatencyP99Ns,
    VoluntarySwitchesPerMove,
    InvoluntarySwitchesPerMove,
    MigrationsPerMove,
    StabilizationRounds,
    StabilizationMoves,
}

/// One machine of a fleet, over all its tests.
#[derive(Debug)]
pub(crate) struct Host {
    pub(crate) name: String,
    pub(crate) kernel: String,
    pub(crate) verdict: String,
    /// Why it did not pass.
    pub(crate) cause: Option<String>,
    /// Those checked, and all.
    pub(crate) cpus: Option<(u64, u64)>,
    pub(crate) pairs: Option<(u64, u64)>,
    pub(crate) bytes_checked: Option<u64>,
}

impl Figure {
    pub(crate) const OF_SCHEDULER: [Self; 8] = [
        Self::MovesPerSecond,
        Self::UnparkLatencyP50Ns,
        Self::UnparkLatencyP99Ns,
        Self::WakeLatencyP50Ns,
        Self::WakeLatencyP99Ns,
        Self::VoluntarySwitchesPerMove,
        Self::InvoluntarySwitchesPerMove,
        Self::MigrationsPerMove,
    ];
    pub(crate) const OF_ALGORITHM: [Self; 2] =
        [Self::StabilizationRounds, Self::StabilizationMoves];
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
