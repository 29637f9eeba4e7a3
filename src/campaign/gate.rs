//! `compare --fail-if`: conditions on a figure's ratio, judged by its interval.

use std::str::FromStr;

use super::row::named;
use crate::summary::{
    Verdict,
    comparison::{Comparison, Condition, Contrast, Figure, Gate, GateOutcome, Relation},
};

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || "write a figure, < or >, and a ratio, in quotes: 'moves_per_second<0.95'";
        let (name, limit) = text.split_once(['<', '>']).ok_or_else(form)?;
        let relation = if text.contains('<') { Relation::Below } else { Relation::Above };
        let is_ratio = |limit: &f64| limit.is_normal() && *limit > 0.0;
        let limit = limit.trim().parse().ok().filter(is_ratio);
        let name = name.trim().replace('-', "_");
        let figure = named(&name)
            .filter(|figure| Figure::OF_SCHEDULER.contains(figure))
            .ok_or_else(|| {
                let names = Figure::OF_SCHEDULER.map(|figure| figure.to_string());
                format!("there is no figure `{name}`; use one of {}", names.join(", "))
            })?;
        Ok(Self { figure, relation, limit: limit.ok_or_else(form)? })
    }
}

/// Holds each pair of series to each condition. One that is met makes the verdict a violation, and
/// one that is left open makes a pass inconclusive.
pub(crate) fn judge(comparison: &mut Comparison, conditions: &[Condition]) {
    if conditions.is_empty() {
        return;
    }
    let gate = |condition: &Condition, pair: &[Contrast]| {
        let series = pair[0].series;
        let is_always_zero = series
            .iter()
            .all(|&i| comparison.series[i].values(condition.figure).reduce(f64::max) == Some(0.0));
        let interval = match pair.iter().find(|contrast| contrast.figure == condition.figure) {
            Some(contrast) => interval(contrast),
            None => is_always_zero.then_some([1.0; 2]),
        };
        let is_met = |ratio: f64| match condition.relation {
            Relation::Below => ratio < condition.limit,
            Relation::Above => ratio > condition.limit,
        };
        let outcome = match interval.map(|ends| ends.map(is_met)) {
            Some([true, true]) => GateOutcome::Fail,
            Some([false, false]) => GateOutcome::Pass,
            Some(_) => GateOutcome::Undecided,
            None => GateOutcome::Unmeasured,
        };
        Gate { condition: *condition, series, outcome }
    };
    let gates = conditions
        .iter()
        .flat_map(|condition| comparison.by_pair().map(|pair| gate(condition, pair)));
    let gates: Vec<_> = gates.collect();
    let runs = comparison.verdict;
    comparison.verdict = match (gates.iter().map(|gate| gate.outcome).max(), runs) {
        (_, Verdict::Interrupted) | (Some(GateOutcome::Pass), _) => runs,
        (Some(GateOutcome::Fail), _) | (_, Verdict::Violation) => Verdict::Violation,
        _ => Verdict::Inconclusive,
    };
    (comparison.gates, comparison.runs_verdict) = (gates, Some(runs));
}

/// A figure that is 0 in most runs has no ratio, but it may still have come or gone.
fn interval(contrast: &Contrast) -> Option<[f64; 2]> {
    contrast.interval.or(match (contrast.medians, contrast.differs) {
        ([0.0, 0.0], false) => Some([1.0; 2]),
        ([0.0, 0.0], true) | (_, false) => Some([0.0, f64::INFINITY]),
        ([0.0, _], true) => Some([f64::INFINITY; 2]),
        (_, true) => Some([0.0; 2]),
    })
}
