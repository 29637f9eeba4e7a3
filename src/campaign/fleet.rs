//! A table's hosts: how each fared beside its peers, and what a merge still lacks.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, HashMap},
    mem::discriminant,
    time::Duration,
};

use super::{
    cpus,
    hosts::Expected,
    plan::Plan,
    row::{Row, Rows, Status, plain},
};
use crate::{
    units::counted,
    view::text::campaign::{Host, Remark},
};

/// A host or CPU with less than this share of its peers' speed is slow.
const SLOW: f64 = 0.8;
/// Kernels and firmware keep different amounts of memory, but less than one module of 32.
const LESS_MEMORY: f64 = 0.98;

/// The rows of the runs that test their host, each with its run's number, by host.
pub(super) fn by_host(rows: &Rows) -> BTreeMap<&str, Vec<(usize, &Row)>> {
    let mut hosts = BTreeMap::<_, Vec<_>>::new();
    for ((number, host), row) in rows {
        if let Some(host) = host {
            hosts.entry(host.as_str()).or_default().push((*number, row));
        }
    }
    hosts
}

/// How long ago the first of these tests began.
pub(super) fn age<'a>(rows: impl Iterator<Item = &'a Row>) -> Option<Duration> {
    Some(rows.filter_map(Row::started).min()?.elapsed().unwrap_or_default())
}

/// Each host, the worst first.
pub(super) fn hosts(rows: &Rows) -> Vec<Host> {
    let tested = by_host(rows);
    let mut peers = HashMap::<_, Vec<_>>::new();
    for &(number, row) in tested.values().flatten() {
        peers.entry((number, &row.cpu_model)).or_default().push(row);
    }
    let usual: HashMap<_, _> =
        peers.into_iter().map(|(key, rows)| (key, Usual::of(&rows))).collect();

    let hosts = tested.into_iter().map(|(name, tests)| {
        let rows = || tests.iter().map(|&(_, row)| row);
        let worst =
            rows().max_by_key(|row| (row.verdict, row.suspects.len())).expect("a host has a row");
        let cause = if worst.suspects.is_empty() { &worst.note } else { &worst.suspects };
        let best = |of: fn(&Row) -> Option<(u64, u64)>| rows().filter_map(of).max();

        let mut remarks: Vec<Remark> = Vec::new();
        let errors = rows().filter_map(|row| row.hardware_errors).fold(0, u64::saturating_add);
        remarks.extend((errors > 0).then_some(Remark::HardwareErrors(errors)));
        for remark in
            tests.iter().flat_map(|&(number, row)| usual[&(number, &row.cpu_model)].remarks(row))
        {
            if remarks.iter().all(|earlier| discriminant(earlier) != discriminant(&remark)) {
                remarks.push(remark);
            }
        }
        let findings = rows().flat_map(|row| row.findings.split_whitespace()).map(String::from);
        let findings: BTreeSet<_> = findings.collect();
        remarks.extend((!findings.is_empty()).then_some(Remark::Findings(findings)));

        let host = Host {
            name: plain(name).into(),
            kernel: worst.kernel.clone(),
            verdict: worst.verdict.to_string(),
            cause: (worst.verdict != Status::Pass).then(|| plain(cause).into()),
            remarks,
            cpus: best(|row| row.cpus_checked.zip(row.cpus_online.max(row.cpus_to_check))),
            pairs: best(|row| row.pairs_checked.zip(row.pairs)),
            bytes_checked: rows().filter_map(|row| row.bytes_checked).reduce(u64::saturating_add),
            age: age(rows()),
        };
        (worst.verdict, host)
    });
    let mut hosts: Vec<_> = hosts.collect();
    hosts.sort_by_key(|(verdict, host)| Reverse((*verdict, host.remarks.len())));
    hosts.into_iter().map(|(_, host)| host).collect()
}

/// The medians of hosts with one model of CPU in one run. Of two hosts, the better sets them.
struct Usual {
    rate: Option<f64>,
    /// Hybrid models have slow cores by design, so the slowest CPU is held against the slowest.
    slowest_rate: Option<f64>,
    cpus_online: Option<u64>,
    cpus_tested: Option<u64>,
    memory_bytes: Option<u64>,
}

impl Usual {
    fn of(rows: &[&Row]) -> Self {
        let median = |figure: &dyn Fn(&Row) -> Option<f64>| {
            let mut values = Vec::from_iter(rows.iter().filter_map(|row| figure(row)));
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let count =
            |of: fn(&Row) -> Option<u64>| Some(median(&|row| Some(of(row)? as f64))? as u64);
        Self {
            rate: median(&|row| row.compute_rate),
            slowest_rate: median(&|row| row.slowest_compute_rate),
            cpus_online: count(|row| row.cpus_online),
            cpus_tested: count(|row| row.cpus_to_check),
            memory_bytes: count(|row| row.memory_bytes),
        }
    }

    fn remarks(&self, row: &Row) -> impl Iterator<Item = Remark> {
        let slow = |own: Option<f64>, usual: Option<f64>| {
            Some(own? / usual?).filter(|&share| share < SLOW)
        };
        let less = |own: Option<u64>, usual: Option<u64>, share: f64| {
            own.zip(usual).filter(|&(own, usual)| (own as f64) < share * usual as f64)
        };
        let host = slow(row.compute_rate, self.rate).map(|share| Remark::Slow { share });
        let cpu = row.slowest_cpu.zip(slow(row.slowest_compute_rate, self.slowest_rate));
        let online = less(row.cpus_online, self.cpus_online, 1.0);
        let tested = less(row.cpus_to_check, self.cpus_tested, 1.0);
        let memory = less(row.memory_bytes, self.memory_bytes, LESS_MEMORY);
        let remarks = [
            host.or(cpu.map(|(cpu, share)| Remark::SlowCpu { cpu, share })),
            (online.map(|(own, usual)| Remark::FewerCpus { own, usual }))
                .or(tested.map(|(own, usual)| Remark::FewerCpusTested { own, usual })),
            memory.map(|(own, usual)| Remark::LessMemory { own, usual }),
        ];
        remarks.into_iter().flatten()
    }
}

/// What a table lacks.
#[derive(Default)]
pub(super) struct Gaps {
    /// One on each kind of row.
    pub(super) sentences: Vec<String>,
    /// The hosts that are known by name and have no row.
    pub(super) absent: Vec<String>,
}

/// `rowless` are hosts that have a table with no row, as one has that died in its first test.
pub(super) fn gaps(
    plan: &Plan,
    rows: &Rows,
    rowless: &[&str],
    expected: Option<&Expected>,
) -> Gaps {
    let (per_host, shared): (Vec<_>, Vec<_>) = plan.runs().partition(|(_, run)| run.is_per_host());
    // What could be run depends on the machines that made the rows, not on this one.
    let lacking = |host: Option<&str>, cpus: Option<usize>| {
        let runs = if host.is_some() { &per_host } else { &shared };
        let absent = runs.iter().filter(|&&(number, run)| {
            cpus::fits(run, cpus.unwrap_or(usize::MAX))
                && !rows.contains_key(&plan.key(number, host.unwrap_or_default()))
        });
        Some(absent.count() as u64).filter(|&runs| runs > 0).map(|runs| counted(runs, "run"))
    };
    let mend = "finish their shards and merge again, or drop --merge to make them here";
    let runs = lacking(None, rows.values().filter_map(|row| row.cpus_available).max());
    let mut sentences = Vec::from_iter(runs.map(|runs| format!("the table lacks {runs}; {mend}")));

    let tested = by_host(rows);
    let reported: BTreeSet<_> = tested.keys().chain(rowless).copied().collect();
    for &host in &reported {
        let cpus = tested.get(host).into_iter().flatten().filter_map(|(_, row)| row.cpus_available);
        let runs = lacking(Some(host), cpus.max());
        sentences
            .extend(runs.map(|runs| format!("{host} lacks {runs}: it is still at work, or died")));
    }
    let mut absent = expected.map(|expected| expected.absent(&reported)).unwrap_or_default();
    match (expected, reported.len()) {
        _ if !absent.is_empty() => sentences.push(format!(
            "no row from {}: down, or under another name (see --host=NAME)",
            absent.join(", ")
        )),
        (Some(Expected::Count(1..)), 0) => sentences.push("no host has reported".into()),
        (None, 0) if !per_host.is_empty() => sentences.push("no host has reported".into()),
        (Some(&Expected::Count(hosts)), found) if found < hosts => sentences.push(format!(
            "only {found} of {} reported; the others are down, or share a name",
            counted(hosts as u64, "host")
        )),
        _ => {}
    }
    absent.extend(
        reported.iter().filter(|&host| !tested.contains_key(host)).map(|&host| host.into()),
    );
    Gaps { sentences, absent }
}
