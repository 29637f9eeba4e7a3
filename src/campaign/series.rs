//! Gathers rows into series, to be compared.

use std::collections::BTreeMap;

use super::{
    fleet,
    plan::Plan,
    row::{Row, Rows, Status},
    run::Run,
    settings::{ALGORITHM, EXECUTOR, Executor, SEED, SIZE, Settings, TOPOLOGY},
    statistics,
};
use crate::{
    order::{grouped, ordered, sort_by, sort_by_key},
    summary::comparison::{Comparison, Figure, Series},
};

/// A series with an entry for each of `rows`; `None` is a run that was not made.
pub(super) fn gather(name: String, rows: &[Option<&Row>], figures: &[Figure]) -> Series {
    let passed = || rows.iter().map(|row| row.filter(|row| row.verdict == Status::Pass));
    let mut findings = BTreeMap::new();
    for kind in passed().flatten().flat_map(|row| row.findings.split_whitespace()) {
        *findings.entry(kind.into()).or_default() += 1;
    }
    let samples = figures
        .iter()
        .map(|&figure| (figure, Vec::from_iter(passed().map(|row| row?.figure(figure)))));
    let samples = ordered(samples.filter(|(_, values)| values.iter().any(Option::is_some)));
    let runs = passed().flatten().count();
    let left_out = rows.iter().flatten().count() - runs;
    Series { name, conditions: BTreeMap::new(), runs, left_out, findings, samples }
}

/// A campaign's series, if it has two that can be compared. A series is the runs whose settings
/// differ only in topology and seed; those that have the same topologies and seeds are each
/// compared with the first of them, run by run.
pub(super) fn compare(plan: &Plan, rows: &Rows) -> Option<Comparison> {
    let tested = Vec::from_iter(fleet::by_host(rows).into_iter().map(|(host, _)| host));
    let (mut all, mut pairs) = (Vec::new(), Vec::new());
    for group in groups(plan) {
        let first = all.len();
        let differs =
            |key: &&String| group.iter().any(|(other, _)| other.get(*key) != group[0].0.get(*key));
        let keys: Vec<_> = plan.keys.iter().filter(differs).collect();
        for (settings, numbers) in &group {
            let run = plan.run(numbers[0]);
            let hosts = if run.is_per_host() { &tested[..] } else { &[""] };
            let rows_of = |host| numbers.iter().map(move |&n| rows.get(&plan.key(n, host)));
            let rows: Vec<_> = hosts.iter().copied().flat_map(rows_of).collect();
            let series = gather(name(settings, &keys), &rows, &figures(run));
            if series.runs > 1 {
                pairs.extend((all.len() > first).then_some([first, all.len()]));
                all.push(series);
            }
        }
        if all.len() == first + 1 {
            all.pop();
        }
    }
    Some(statistics::compare(all, &pairs, true)).filter(|found| !found.comparisons.is_empty())
}

/// The settings of each series and the numbers of its runs, by topology and seed. Series that have
/// the same of those are in one group. All is in the order of the campaign.
fn groups(plan: &Plan) -> Vec<Vec<(Settings, Vec<usize>)>> {
    let runs = plan.runs().filter(|(_, run)| run.executor != Executor::Machine);
    let series = grouped(runs.map(|(number, run)| {
        let is_block = |(key, _): &(String, String)| [TOPOLOGY, SIZE, SEED].contains(&key.as_str());
        let (block, settings): (Settings, _) = run.settings.clone().into_iter().partition(is_block);
        (settings, (block, number))
    }));
    let groups = grouped(series.into_iter().map(|(settings, mut runs)| {
        sort_by(&mut runs, Ord::cmp);
        let (blocks, numbers): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        (blocks, (settings, numbers))
    }));
    let mut groups = Vec::from_iter(groups.into_iter().map(|(_, group)| group));
    groups.iter_mut().for_each(|group| sort_by_key(group, |(_, numbers)| numbers[0]));
    sort_by_key(&mut groups, |group| group[0].1[0]);
    groups
}

/// Timings say nothing of a simulation, and a run for a set time is made for its timings.
fn figures(run: &Run) -> Vec<Figure> {
    let is_timed = run.is_threaded() && run.settings.contains_key("duration");
    let of_scheduler = Figure::OF_SCHEDULER.into_iter().filter(|_| run.is_threaded());
    of_scheduler.chain(Figure::OF_ALGORITHM.into_iter().filter(|_| !is_timed)).collect()
}

/// The values of `keys`, as in `leader wait=park`.
pub(super) fn name(settings: &Settings, keys: &[&String]) -> String {
    let parts = keys.iter().filter_map(|&key| match (key.as_str(), settings.get(key)?) {
        (TOPOLOGY | ALGORITHM | EXECUTOR, value) => Some(value.clone()),
        (_, value) => Some(format!("{key}={value}")),
    });
    Some(Vec::from_iter(parts).join(" "))
        .filter(|name| !name.is_empty())
        .unwrap_or("default".into())
}
