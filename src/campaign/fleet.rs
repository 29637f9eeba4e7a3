//! A table's hosts: how each fared, and what a merge still lacks.

use super::{
    cpus,
    plan::Plan,
    row::{Row, Rows, Status, plain},
};
use crate::{
    order::{distinct, grouped, sort_by_key},
    summary::comparison::Host,
    units::counted,
};

/// The rows of the runs that test their host, by host.
pub(super) fn by_host(rows: &Rows) -> Vec<(&str, Vec<&Row>)> {
    grouped(rows.iter().filter_map(|((_, host), row)| Some((host.as_deref()?, row))))
}

/// Each host, the worst first.
pub(super) fn hosts(rows: &Rows) -> Vec<Host> {
    let hosts = by_host(rows).into_iter().map(|(name, rows)| {
        let verdict = rows.iter().map(|row| row.verdict).max().unwrap_or_default();
        let worst = rows.iter().filter(|row| row.verdict == verdict);
        let worst = worst.max_by_key(|row| row.suspects.len()).expect("a host has a row");
        let cause = if worst.suspects.is_empty() { &worst.note } else { &worst.suspects };
        let best = |of: fn(&Row) -> Option<(u64, u64)>| rows.iter().filter_map(|row| of(row)).max();
        let bytes = rows.iter().filter_map(|row| row.bytes_checked);
        let host = Host {
            name: name.into(),
            kernel: worst.kernel.clone(),
            verdict: verdict.to_string(),
            cause: (verdict != Status::Pass).then(|| plain(cause).into()),
            cpus: best(|row| row.cpus_checked.zip(row.cpus_to_check)),
            pairs: best(|row| row.pairs_checked.zip(row.pairs)),
            bytes_checked: bytes.reduce(u64::saturating_add),
        };
        (verdict, host)
    });
    let mut hosts: Vec<_> = hosts.collect();
    sort_by_key(&mut hosts, |&(verdict, _)| std::cmp::Reverse(verdict));
    hosts.into_iter().map(|(_, host)| host).collect()
}

/// A sentence on each kind of row that a merged table lacks. `begun` are hosts that have a table
/// with no row, as one has that died in its first test.
pub(super) fn gaps(
    plan: &Plan,
    rows: &Rows,
    begun: &[&str],
    expected: Option<usize>,
) -> Vec<String> {
    // What could be run depends on the machines that made the rows, not on this one.
    let lacking = |host: Option<&str>, made: &[&Row]| {
        let cpus = made.iter().filter_map(|row| row.cpus_available).max().unwrap_or(usize::MAX);
        let absent = plan.runs().filter(|&(number, run)| {
            run.is_per_host() == host.is_some()
                && cpus::fits(run, cpus)
                && !rows.contains_key(&plan.key(number, host.unwrap_or_default()))
        });
        Some(absent.count() as u64).filter(|&runs| runs > 0).map(|runs| counted(runs, "run"))
    };
    let mend = "finish their shards and merge again, or drop --merge to make them here";
    let shared = lacking(None, &Vec::from_iter(rows.values()));
    let mut gaps = Vec::from_iter(shared.map(|runs| format!("the table lacks {runs}; {mend}")));

    let tested = by_host(rows);
    let hosts = distinct(tested.iter().map(|&(host, _)| host).chain(begun.iter().copied()));
    let found = hosts.len();
    for host in hosts {
        let place = tested.binary_search_by_key(&host, |&(host, _)| host);
        let made = place.map_or(&[][..], |place| &tested[place].1);
        let runs = lacking(Some(host), made);
        gaps.extend(runs.map(|runs| format!("{host} lacks {runs}: it is still at work, or died")));
    }
    let expected = expected.unwrap_or(plan.runs().any(|(_, run)| run.is_per_host()).into());
    if found == 0 && expected > 0 {
        gaps.push("no host has reported".into());
    } else if found < expected {
        gaps.push(format!(
            "only {found} of {} reported; the others are down, or share a name",
            counted(expected as u64, "host")
        ));
    }
    gaps
}
