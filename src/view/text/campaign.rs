//! What a campaign or a comparison found.

use std::{collections::BTreeSet, path::PathBuf};

use super::page::{Detail, Page, list, shorten};
use crate::{
    summary::{
        Verdict,
        comparison::{Comparison, Contrast, Figure, Host, Series, digits, median},
    },
    text::printable,
    units::{self, count, counted},
};

const LINES: usize = 23;

/// The text of `compare`.
pub(crate) fn compare(comparison: &Comparison, detail: Detail) -> String {
    fitted(detail, 0, |page, rows| {
        conditions(page, comparison);
        page.gap();
        match &comparison.series[..] {
            [only] => alone(page, only),
            _ => table(page, comparison, rows),
        }
        page.gap();
        remarks(page, comparison);
        if !comparison.paired {
            page.line(
                "These runs did not take turns, so whatever else changed between them counts too.",
            );
        }
        conclusion(page, comparison);
    })
}

/// The text of `sweep`: what was written, the hosts that were tested, and its series.
pub(crate) fn sweep(
    heading: &str,
    files: &[PathBuf],
    hosts: &[Host],
    comparison: Option<&Comparison>,
    detail: Detail,
) -> String {
    // Paths stay whole, so that they can be copied.
    let paths = files.iter().map(|file| format!("  {}\n", printable(&file.to_string_lossy())));
    let rest = fitted(detail, 1 + files.len(), |page, rows| {
        page.gap();
        fleet(page, hosts, rows);
        page.gap();
        if let Some(comparison) = comparison {
            page.line("Series, each over all its topologies and seeds:");
            table(page, comparison, rows);
            page.gap();
            remarks(page, comparison);
            conclusion(page, comparison);
        }
    });
    format!("{heading}\n{}{rest}", paths.collect::<String>())
}

/// The page that `write` makes with the most rows of tables that fit below `taken` lines.
fn fitted(detail: Detail, taken: usize, write: impl Fn(&mut Page, usize)) -> String {
    let with = |rows| {
        let mut page = Page::new(detail);
        write(&mut page, rows);
        page.finish()
    };
    if detail == Detail::Full {
        return with(usize::MAX);
    }
    let fits = |text: &String| taken + text.lines().count() <= LINES;
    (1..LINES).rev().map(with).find(fits).unwrap_or_else(|| with(0))
}

/// What was run and where, and between saved files what changed.
fn conditions(page: &mut Page, Comparison { series, paired, comparisons, .. }: &Comparison) {
    let shared = |key: &str| {
        let first = series[0].conditions.get(key)?;
        series.iter().all(|other| other.conditions.get(key) == Some(first)).then(|| first.clone())
    };
    let words = |series: &Series| {
        let command = series.conditions.get("command").into_iter();
        Vec::from_iter(command.flat_map(|line| line.split(' ').skip(2)).map(String::from))
    };
    let mut flags = words(&series[0]);
    series.iter().map(words).for_each(|other| flags.retain(|word| other.contains(word)));
    let runs = Vec::from_iter(BTreeSet::from_iter(series.iter().map(|series| series.runs as u64)));
    let runs = match runs[..] {
        [least, .., most] => format!("{least} to {most} runs"),
        _ => counted(runs[0], "run"),
    };
    let each = match (series.len(), paired) {
        (1, _) => "",
        (_, true) => " each, taking turns",
        (_, false) => " each",
    };
    page.line(list([Some(flags.join(" ")).filter(|flags| !flags.is_empty()), Some(runs + each)]));
    let named = |key, name: &str| shared(key).map(|value| format!("{name} {value}"));
    let machine = list([
        shared("kernel"),
        named("cpus", "CPUs"),
        named("sched_ext", "sched_ext"),
        named("governor", "governor"),
        shared("cpu_quota").map(|cpus| format!("a quota of {cpus} CPUs")),
    ]);
    if !machine.is_empty() {
        page.line(format!("on {machine}"));
    }

    if let (false, Some(contrast)) = (paired, comparisons.first()) {
        let [a, b] = contrast.series.map(|i| &series[i]);
        let keys = BTreeSet::from_iter(a.conditions.keys().chain(b.conditions.keys()));
        let changes =
            keys.into_iter().filter(|&key| a.conditions.get(key) != b.conditions.get(key));
        let changes = changes.map(|key| {
            let [from, to] = [(a, b), (b, a)].map(|(own, other)| match key.as_str() {
                "command" => {
                    let (mut own, other) = (words(own), words(other));
                    own.retain(|word| !other.contains(word));
                    own.join(" ")
                }
                _ => own.conditions.get(key).cloned().unwrap_or_default(),
            });
            let [from, to] =
                [from, to].map(|text| if text.is_empty() { "none".into() } else { text });
            Some(format!("{key} {from} → {to}"))
        });
        let changes = list(changes);
        page.row("Changed", if changes.is_empty() { "nothing that is recorded" } else { &changes });
    }
}

/// One setting, with nothing to compare it with yet.
fn alone(page: &mut Page, series: &Series) {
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
fn table(page: &mut Page, comparison: &Comparison, most: usize) {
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
        row(page, ["Medians", "A", "B", "ratio", "95% interval", "(± could be missed)"]);
    }
    for (pair, contrasts) in comparison.by_pair().enumerate() {
        let shown =
            Vec::from_iter(shown.range((pair, 0)..(pair + 1, 0)).map(|&(_, i)| &contrasts[i]));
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
        page.line(format!(
            "and {} more, with --details",
            count((ranked.len() - shown.len()) as u64)
        ));
    }
}

/// What may have shaped the figures.
fn remarks(page: &mut Page, comparison: &Comparison) {
    let (mut findings, mut left_out) = (Vec::new(), Vec::new());
    for series in &comparison.series {
        let of = if comparison.series.len() > 1 {
            format!(" of {}", series.name)
        } else {
            String::new()
        };
        let runs = |runs| format!("{}{of}", counted(runs as u64, "run"));
        findings.extend(
            series.findings.iter().map(|(kind, &n)| Some(format!("{kind} in {}", runs(n)))),
        );
        left_out.extend((series.left_out > 0).then(|| Some(runs(series.left_out))));
    }
    for (label, parts) in [("Findings", findings), ("Did not pass", left_out)] {
        if !parts.is_empty() {
            page.row(label, list(parts));
        }
    }
}

fn conclusion(page: &mut Page, comparison: &Comparison) {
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
                let most = contrasts.filter_map(|c| c.could_have_missed).reduce(f64::max)?;
                Some(format!("{} in {}", Contrast::size(1.0 + most), figure.words()))
            };
            let figures = [
                Figure::MovesPerSecond,
                Figure::UnparkLatencyP99Ns,
                Figure::WakeLatencyP99Ns,
                Figure::StabilizationRounds,
                Figure::StabilizationMoves,
            ];
            let missed =
                Vec::from_iter(figures.into_iter().filter_map(missed).take(2)).join(", or ");
            page.line(match missed.as_str() {
                "" => "No difference seen.".into(),
                _ => format!("No difference seen. A change of up to {missed}, could have been missed; more runs narrow that."),
            });
        }
        ([pair], [_]) => {
            let [a, b] = names(pair);
            page.line(format!("{b} differs from {a}: {}.", changes(pair, 3)));
        }
        ([pair, ..], _) => {
            let ([a, b], verb) = (names(pair), if differing.len() == 1 { "s" } else { "" });
            let (some, all) = (differing.len(), pairs.len());
            page.line(format!(
                "{some} of {all} differ{verb}. {b} against {a}: {}.",
                changes(pair, 1)
            ));
        }
    }
    match comparison.verdict {
        Verdict::Violation => page.line("A run broke a check, which ended the runs early."),
        Verdict::Interrupted => page.line("Interrupted: these are the runs so far."),
        _ => {}
    }
}

/// The first few differences in words, those that matter most first.
fn changes(pair: &[Contrast], most: usize) -> String {
    let mut differing = Vec::from_iter(pair.iter().filter(|contrast| contrast.differs));
    differing
        .sort_by_key(|c| matches!(c.figure, Figure::UnparkLatencyP50Ns | Figure::WakeLatencyP50Ns));
    list(differing.iter().take(most).map(|c| Some(format!("{} {}", c.figure.words(), c.change()))))
}

/// At most so many hosts, and why those failed that did.
fn fleet(page: &mut Page, hosts: &[Host], most: usize) {
    if hosts.is_empty() {
        return;
    }
    let shown = &hosts[..hosts.len().min(most)];
    let share =
        |share: Option<(u64, u64)>| share.map_or("-".into(), |(some, all)| format!("{some}/{all}"));
    let cut =
        |text: &str, columns| if page.is_full() { text.into() } else { shorten(text, columns) };
    let rows = shown.iter().map(|host| {
        let kernel = cut(host.kernel.trim_start_matches("Linux "), 16);
        let checked = host.bytes_checked.map_or("-".into(), units::bytes);
        [
            cut(&host.name, 16),
            kernel,
            share(host.cpus),
            share(host.pairs),
            checked,
            host.verdict.clone(),
        ]
    });
    let header = ["Host", "kernel", "CPUs", "pairs", "checked", "verdict"].map(String::from);
    let rows = Vec::from_iter([header].into_iter().chain(rows));
    page.table(&rows);
    if shown.len() < hosts.len() {
        page.line(format!("and {} more, with --details", hosts.len() - shown.len()));
    }
    page.gap();
    for Host { name, cause, .. } in shown {
        cause.iter().for_each(|cause| page.line(format!("{name}: {cause}")));
    }
    let passed = hosts.iter().filter(|host| host.cause.is_none()).count();
    page.line(format!("{passed} of {} passed.", counted(hosts.len() as u64, "host")));
}
