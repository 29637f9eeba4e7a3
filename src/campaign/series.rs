//! Gathers rows into series, to be compared.

use std::collections::{BTreeMap, HashMap};

use super::{
    fleet,
    plan::Plan,
    row::{Row, Rows, Status},
    run::Run,
    settings::{ALGORITHM, EXECUTOR, Executor, SEED, Settings, TOPOLOGY},
    statistics,
};
use crate::summary::comparison::{Comparison, Figure, Series};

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
    let samples = samples.filter(|(_, values)| values.iter().any(Option::is_some)).collect();
    let runs = passed().flatten().count();
    let left_out = rows.iter().flatten().count() - runs;
    Series { name, conditions: BTreeMap::new(), runs, left_out, findings, samples }
}

/// A campaign's series, if it has two that can be compared. A series is the runs whose settings
/// differ only in topology and seed; those that have the same topologies and seeds are each
/// compared with the first of them, run by run.
pub(super) fn compare(plan: &Plan, rows: &Rows) -> Option<Comparison> {
    let tested = Vec::from_iter(fleet::by_host(rows).into_keys());
    let (mut all, mut pairs) = (Vec::new(), Vec::new());
    for group in groups(plan) {
        let first = all.len();
        let differs =
            |key: &&String| group.iter().any(|(other, _)| other.text(key) != group[0].0.text(key));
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
    let mut series = HashMap::<_, Vec<_>>::new();
    for (number, run) in plan.runs().filter(|(_, run)| run.settings.executor != Executor::Machine) {
        let mut rest = Settings { topology: None, size: None, ..run.settings.clone() };
        rest.flags.remove(SEED);
        let block = (run.settings.value(SEED), &run.settings.size, &run.settings.topology);
        series.entry(rest).or_default().push((block, number));
    }
    let mut groups = HashMap::<_, Vec<_>>::new();
    for (settings, mut runs) in series {
        runs.sort();
        let (blocks, numbers): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        groups.entry(blocks).or_default().push((settings, numbers));
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.iter_mut().for_each(|group| group.sort_by_key(|(_, numbers)| numbers[0]));
    groups.sort_by_key(|group| group[0].1[0]);
    groups
}

/// Timings say nothing of a simulation, and a run for a set time is made for its timings.
fn figures(run: &Run) -> Vec<Figure> {
    let is_timed = run.is_threaded() && run.settings.flags.contains_key("duration");
    let of_scheduler = Figure::OF_SCHEDULER.into_iter().filter(|_| run.is_threaded());
    let applies =
        |&figure: &Figure| !is_timed && (run.stabilizes() || figure == Figure::SilenceMoves);
    of_scheduler.chain(Figure::OF_ALGORITHM.into_iter().filter(applies)).collect()
}

/// The values of `keys`, as in `leader wait=park`.
pub(super) fn name(settings: &Settings, keys: &[&String]) -> String {
    let parts = keys.iter().filter_map(|&key| match (key.as_str(), settings.text(key)?) {
        (TOPOLOGY | ALGORITHM | EXECUTOR, value) => Some(value),
        (_, value) => Some(format!("{key}={value}")),
    });
    let name = Vec::from_iter(parts).join(" ");
    if name.is_empty() { "default".into() } else { name }
}
