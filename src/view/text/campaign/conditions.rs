//! What a comparison ran, and where.

use std::collections::BTreeSet;

use crate::{
    summary::comparison::{Comparison, Series},
    units::counted,
    view::text::page::{Page, list},
};

/// What all series have in common, and between saved files what changed.
pub(super) fn conditions(
    page: &mut Page,
    Comparison { series, paired, comparisons, by_case, .. }: &Comparison,
) {
    let mut common = flags(&series[0]);
    series.iter().map(flags).for_each(|other| common.retain(|flag| other.contains(flag)));
    let counts = BTreeSet::from_iter(series.iter().map(|series| series.runs));
    let runs = match Vec::from_iter(counts)[..] {
        [cases] if *by_case => format!("one score of {}", counted(cases as u64, "case")),
        [least, .., most] => format!("{least} to {most} runs"),
        _ => counted(series[0].runs as u64, "run"),
    };
    let each = match (series.len(), paired) {
        (1, _) => "",
        (_, true) => " each, taking turns",
        (_, false) => " each",
    };
    page.line(list([(!common.is_empty()).then(|| common.join(" ")), Some(runs + each)]));

    let shared = |key: &str| {
        let first = series[0].conditions.get(key)?;
        series.iter().all(|other| other.conditions.get(key) == Some(first)).then(|| first.clone())
    };
    let machine = list([
        shared("kernel"),
        shared("cpus").map(|cpus| format!("CPUs {cpus}")),
        shared("sched_ext").map(|name| format!("sched_ext {name}")),
        shared("governor").map(|name| format!("governor {name}")),
        shared("cpu_quota").map(|cpus| format!("a quota of {cpus} CPUs")),
    ]);
    if !machine.is_empty() {
        page.line(format!("on {machine}"));
    }

    if !paired && series.len() > 1 {
        let pairs = comparisons.iter().map(|contrast| contrast.series.map(|i| &series[i]));
        let changes = Vec::from_iter(pairs.flat_map(changes).collect::<BTreeSet<_>>()).join(", ");
        page.row("Changed", if changes.is_empty() { "nothing that is recorded" } else { &changes });
    }
}

/// The topology and flags of a series' command.
fn flags(series: &Series) -> Vec<&str> {
    let words = series.conditions.get("command").into_iter().flat_map(|line| line.split(' '));
    words.skip(1).skip_while(|&command| command == "run").collect()
}

/// Each as `kernel Linux 6.1 → Linux 6.6`.
fn changes([a, b]: [&Series; 2]) -> impl Iterator<Item = String> {
    let keys = BTreeSet::from_iter(a.conditions.keys().chain(b.conditions.keys()));
    keys.into_iter().filter_map(move |key| {
        let [from, to] = [(a, b), (b, a)].map(|(own, other)| {
            let text = if key == "command" {
                let (mut own, other) = (flags(own), flags(other));
                own.retain(|flag| !other.contains(flag));
                Some(own.join(" "))
            } else {
                own.conditions.get(key).cloned()
            };
            text.filter(|text| !text.is_empty()).unwrap_or("none".into())
        });
        (from != to).then(|| format!("{key} {from} → {to}"))
    })
}
