//! The table of series, and what follows from it.

use std::collections::BTreeSet;

use super::words::{change, digits};
use crate::{
    summary::{
        Verdict,
        comparison::{Comparison, Contrast, Figure, Series, median},
    },
    units::{count, counted},
    view::text::page::{Page, list, shorten},
};

/// One setting, with nothing to compare it with yet.
pub(super) fn alone(page: &mut Page, series: &Series) {
    let rows = series.samples.keys().filter_map(|&figure| {
        let values = || series.values(figure);
        let cells = [median(values())?, values().reduce(f64::min)?, values().reduce(f64::max)?];
        let [median, least, greatest] = cells.map(|value| figure.show(value));
        Some([figure.label().into(), median, least, greatest])
    });
    let header = ["", "median", "least", "greatest"].map(String::from);
    page.table(&Vec::from_iter([header].into_iter().chain(rows)));
}

/// At most so many figures: each pair's first, then each pair's second and so on, where a pair's
/// differences come first.
pub(super) fn table(page: &mut Page, comparison: &Comparison, most: usize) {
    let mut ranked = Vec::new();
    for (pair, contrasts) in comparison.by_pair().enumerate() {
        let mut order = Vec::from_iter(0..contrasts.len());
        order.sort_by_key(|&i| !contrasts[i].differs);
        let is_dull = !contrasts.iter().any(|contrast| contrast.differs);
        ranked.extend(order.into_iter().enumerate().map(|(rank, i)| (rank, is_dull, pair, i)));
    }
    ranked.sort_unstable();
    let shown = BTreeSet::from_iter(ranked.iter().take(most).map(|&(.., pair, i)| (pair, i)));
    let row = |page: &mut Page, [label, a, b, ratio, interval, verdict]: [&str; 6]| {
        page.line(format!("{label:<18}{a:>8}{b:>8}{ratio:>7} {interval:^13} {verdict}"));
    };
    if !shown.is_empty() {
        row(page, ["Medians", "A", "B", "ratio", "95% interval", ""]);
    }
    for (pair, contrasts) in comparison.by_pair().enumerate() {
        let is_shown = |&i: &usize| shown.contains(&(pair, i));
        let shown = Vec::from_iter((0..contrasts.len()).filter(is_shown).map(|i| &contrasts[i]));
        if let Some(first) = shown.first() {
            let [a, b] = first.series.map(|i| &comparison.series[i].name);
            page.line(format!("A = {a}, B = {b}"));
        }
        for contrast @ &Contrast { figure, medians, ratio, interval, .. } in shown {
            let [a, b] = medians.map(|median| figure.show(median));
            let ratio = ratio.map(digits).unwrap_or_default();
            let interval = interval.map(|ends| ends.map(digits).join("–")).unwrap_or_default();
            row(page, [figure.label(), &a, &b, &ratio, &interval, &contrast.verdict()]);
        }
    }
    if ranked.len() > shown.len() {
        let others = count((ranked.len() - shown.len()) as u64);
        page.line(format!("and {others} more, with --details"));
    }
}

/// What may have shaped the figures.
pub(super) fn remarks(page: &mut Page, comparison: &Comparison) {
    let (mut findings, mut left_out) = (Vec::new(), Vec::new());
    for series in &comparison.series {
        let of = if comparison.series.len() > 1 {
            format!(" of {}", series.name)
        } else {
            String::new()
        };
        let runs = |runs| format!("{}{of}", counted(runs as u64, "run"));
        findings.extend(series.findings.iter().map(|(kind, &n)| format!("{kind} in {}", runs(n))));
        left_out.extend((series.left_out > 0).then(|| runs(series.left_out)));
    }
    for (label, parts) in [("Findings", findings), ("Did not pass", left_out)] {
        if !parts.is_empty() {
            page.row(label, parts.join(", "));
        }
    }
}

pub(super) fn conclusion(page: &mut Page, comparison: &Comparison) {
    let pairs = Vec::from_iter(comparison.by_pair());
    let names = |pair: &[Contrast]| pair[0].series.map(|i| shorten(&comparison.series[i].name, 40));
    let differing = pairs.iter().filter(|pair| pair.iter().any(|contrast| contrast.differs));
    let differing = Vec::from_iter(differing);
    match (&differing[..], &pairs[..]) {
        (_, []) if comparison.series.len() > 1 => page.line("Too few runs passed to compare them."),
        (_, []) => {}
        ([], _) => {
            let missed = |figure| {
                let contrasts = comparison.comparisons.iter().filter(|c| c.figure == figure);
                let intervals = contrasts.filter_map(|contrast| contrast.interval);
                let [low, high] = intervals.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])?;
                Some(match high / low {
                    ..1e4 => format!("{} {} or {}", figure.words(), change(low), change(high)),
                    _ => format!("any in {}", figure.words()),
                })
            };
            let figures = [
                Figure::Score,
                Figure::MovesPerSecond,
                Figure::UnparkLatencyP99Ns,
                Figure::WakeLatencyP99Ns,
                Figure::StabilizationRounds,
                Figure::StabilizationMoves,
            ];
            let missed =
                Vec::from_iter(figures.into_iter().filter_map(missed).take(2)).join(", and ");
            page.line(match missed.as_str() {
                "" => "No difference seen.".into(),
                _ => format!(
                    "No difference seen. A change of up to this could have been missed: {missed}. \
                     More runs narrow that."
                ),
            });
        }
        ([pair], [_]) => {
            let [a, b] = names(pair);
            page.line(format!("{b} differs from {a}: {}.", changes(pair, 3)));
        }
        ([pair, ..], _) => {
            let ([a, b], verb) = (names(pair), if differing.len() == 1 { "s" } else { "" });
            let (some, all, change) = (differing.len(), pairs.len(), changes(pair, 1));
            page.line(format!("{some} of {all} differ{verb}. {b} against {a}: {change}."));
        }
    }
    match comparison.runs_verdict.unwrap_or(comparison.verdict) {
        Verdict::Violation => page.line("A run broke a check, which ended the runs early."),
        Verdict::Interrupted => page.line("Interrupted: these are the runs so far."),
        _ => {}
    }
}

/// The first few differences in words, those that matter most first.
fn changes(pair: &[Contrast], most: usize) -> String {
    let mut differing = Vec::from_iter(pair.iter().filter(|contrast| contrast.differs));
    differing.sort_by_key(|contrast| contrast.figure.is_secondary());
    list(differing.iter().take(most).map(|c| Some(format!("{} {}", c.figure.words(), c.change()))))
}
