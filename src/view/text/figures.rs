//! The tables of a full summary: rules, bounds and distributions.

use super::page::{Page, list};
use crate::{
    summary::{Distribution, Recovery, Summary},
    units::{self, count},
};

/// The letters of the bounds' formulas.
const SYMBOLS: [(char, &str); 4] = [
    ('n', "the number of nodes"),
    ('D', "the diameter"),
    ('B', "the period"),
    ('T', "the synchronous steps"),
];

pub(super) fn tabulate(page: &mut Page, summary: &Summary) {
    rules(page, summary);
    page.gap();
    bounds(page, summary);
    page.gap();
    distributions(page, summary);
}

/// On a brief page, the one bound that stands for all.
pub(super) fn first_bound(page: &mut Page, summary: &Summary) {
    let has_held = summary.violations.is_empty() && summary.stabilization.is_some();
    let Some(first) = summary.bounds.first().filter(|_| has_held && !page.is_full()) else {
        return;
    };
    let [measured, bound] = [first.measured, first.bound].map(count);
    let rest = match (&summary.unproved, summary.bounds.len() - 1) {
        (Some(why), _) => format!("; no bound is proved, as {why}"),
        (None, 0) => format!(", proved at most {bound}"),
        (None, others) => format!(", proved at most {bound}; {others} more held"),
    };
    let at_worst = if has_episodes(summary) { " at worst" } else { "" };
    page.row_if_room("Bounds", format!("{}: {measured}{at_worst}{rest}", first.figure));
}

/// Whether each bound's figure is that of the episode that came closest to it.
fn has_episodes(summary: &Summary) -> bool {
    summary.faults > 0 || !summary.events.is_empty()
}

pub(super) fn time(ns: u64) -> String {
    units::nanoseconds(ns as f64)
}

/// A distribution of nanoseconds in a few words.
pub(super) fn spread(ns: &Distribution) -> String {
    // Among fewer samples, the 99th percentile is the greatest.
    let p99 = (ns.samples >= 100).then(|| format!("p99 {}", time(ns.p99)));
    list([Some(format!("median {}", time(ns.p50))), p99, Some(format!("max {}", time(ns.max)))])
}

fn rules(page: &mut Page, summary: &Summary) {
    let by_rule = summary.moves_by_rule.iter().flatten();
    let width = by_rule.clone().map(|(_, &moves)| count(moves).len()).max().unwrap_or(0);
    for (rule, &moves) in by_rule {
        let note = summary.rule_notes.iter().find(|(label, _)| label == rule);
        let note = note.map(|(_, note)| format!("  a node {note}")).unwrap_or_default();
        page.row(&format!("  rule {rule}"), format!("{:>width$}{note}", count(moves)));
    }
}

fn bounds(page: &mut Page, summary: &Summary) {
    if summary.bounds.is_empty() {
        return;
    }
    let measured = match summary.stabilization {
        None => "so far",
        Some(_) if has_episodes(summary) => "worst",
        Some(_) => "measured",
    };
    let mut rows = vec![["", measured, "bound", "formula"].map(String::from)];
    rows.extend(summary.bounds.iter().map(|measure| {
        let [measured, bound] = [measure.measured, measure.bound].map(count);
        [measure.figure.clone(), measured, bound, measure.formula.clone()]
    }));
    page.table(&rows);
    if let Some(why) = &summary.unproved {
        page.line(format!("None of these bounds is proved, as {why}."));
    }

    let is_used = |symbol| summary.bounds.iter().any(|measure| measure.formula.contains(symbol));
    let symbols = SYMBOLS.map(|(symbol, is)| is_used(symbol).then(|| format!("{symbol} is {is}")));
    if symbols.iter().any(Option::is_some) {
        page.line(list(symbols) + ".");
    }
    page.line("A round ends once each node that could move has moved, or no longer can.");
}

fn distributions(page: &mut Page, summary: &Summary) {
    let mut rows = vec![["", "median", "p90", "p99", "p99.9", "max", "samples"].map(String::from)];
    let mut row = |label: &str, values: Option<&Distribution>, show: fn(u64) -> String| {
        if let Some(&Distribution { samples, p50, p90, p99, p999, max, .. }) = values {
            let [p50, p90, p99, p999, max] = [p50, p90, p99, p999, max].map(show);
            rows.push([label.into(), p50, p90, p99, p999, max, count(samples)]);
        }
    };
    if let Some(Recovery { time_ns, moves, rounds, spread_hops, spread_nodes, .. }) =
        &summary.recovery
    {
        row("recovery time", time_ns.as_ref(), time);
        row("recovery moves", moves.as_ref(), count);
        row("recovery rounds", rounds.as_ref(), count);
        row("spread in hops", spread_hops.as_ref(), count);
        row("spread in nodes", spread_nodes.as_ref(), count);
    }
    if let Some(scheduler) = &summary.scheduler {
        row("hand-off", Some(&scheduler.wake_latency_ns), time);
        row("wake-up", scheduler.unpark_latency_ns.as_ref(), time);
        row("lock wait", Some(&scheduler.lock_wait_ns), time);
    }
    if rows.len() > 1 {
        page.table(&rows);
    }
    if summary.scheduler.is_some() {
        page.line("A hand-off runs from the move that enabled a node to its own move.");
        page.line("A wake-up runs from the unpark of a sleeping thread until it runs.");
    }
}
