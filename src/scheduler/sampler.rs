//! Reads the kernel's counters while a run goes.

use std::{collections::BTreeMap, time::Duration};

use super::evidence::{Evidence, Loss, Window};
use crate::{
    machine::{
        cgroup,
        counters::{self, CpuTime, Processes, RunQueueDelay, Throttling},
        os,
    },
    model::Rng,
};

/// The pause between readings. It is drawn anew each time, or it would alias with a periodic load.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);
/// After a reading or a scan, the next waits this many times its cost, so a large machine has fewer.
const READING_REST: u32 = 100;
const SCAN_REST: u32 = 300;
/// A new process may be gone soon. For this long after one, scans may run so far ahead of their turns.
const AFTER_FORK_NS: u64 = 60_000_000;
const MOST_AHEAD_NS: u64 = 400_000_000;
/// Each costs a file, so so many nodes stand for all.
const SAMPLED_NODES: usize = 16;

/// Where a run's clock stands.
#[derive(Clone, Copy, Default)]
pub(crate) struct RunTime {
    pub(crate) elapsed: Duration,
    pub(crate) suspended: Duration,
}

pub(crate) struct Sampler {
    /// The nodes' CPUs.
    cpus: Vec<usize>,
    rng: Rng,
    delays: Vec<RunQueueDelay>,
    nodes: usize,
    last: Reading,
    processes: Processes,
    scanned: RunTime,
    /// By [`os::monotonic_ns`].
    next_reading: u64,
    next_scan: u64,
    forked: u64,
    throttling_before: Vec<Throttling>,
    pub(crate) quota: Option<f64>,
    pub(crate) evidence: Evidence,
}

#[derive(Default)]
struct Reading {
    ns: u64,
    suspended: Duration,
    times: BTreeMap<usize, CpuTime>,
    /// This process's CPU time.
    own: Option<Duration>,
    /// The time that all nodes have spent on run queues, as the sample suggests it.
    queued: Option<Duration>,
}

impl Sampler {
    /// With no `cpus` to watch, it only finds the quota.
    pub(crate) fn new(cpus: Option<&[usize]>, thread_ids: &[u32], seed: u64) -> Self {
        let mut sampler = Self {
            cpus: cpus.unwrap_or_default().to_vec(),
            rng: Rng::new(seed),
            delays: Vec::new(),
            nodes: thread_ids.len(),
            last: Reading::default(),
            processes: Processes::default(),
            scanned: RunTime::default(),
            next_reading: 0,
            next_scan: 0,
            forked: 0,
            throttling_before: Vec::new(),
            quota: cgroup::Limits::read().cpu_quota,
            evidence: Evidence::default(),
        };
        if cpus.is_some() {
            sampler.start(thread_ids);
        }
        sampler
    }

    fn start(&mut self, thread_ids: &[u32]) {
        // Every k-th node would be those of one CPU, under round-robin pinning.
        let sampled = self.rng.distinct(self.nodes.min(SAMPLED_NODES), self.nodes).into_iter();
        self.delays = sampled.filter_map(|p| RunQueueDelay::open(thread_ids[p])).collect();
        (self.processes, self.throttling_before) = (Processes::new(), counters::throttling());
        self.last = self.reading(Duration::ZERO);
    }

    /// The longest period of a quota that binds us.
    pub(crate) fn quota_period(&self) -> Duration {
        self.quota.and_then(|_| counters::quota_period()).unwrap_or_default()
    }

    /// How long to wait before the next [`sample`](Self::sample).
    pub(crate) fn pause(&mut self) -> Duration {
        let spread = (LONGEST_PAUSE - SHORTEST_PAUSE).as_nanos() as u64;
        SHORTEST_PAUSE + Duration::from_nanos(self.rng.below(spread))
    }

    /// `now` is `None` until the nodes start.
    pub(crate) fn sample(&mut self, now: Option<RunTime>) {
        if self.cpus.is_empty() {
            return;
        }
        let ns = os::monotonic_ns();
        if ns >= self.next_reading {
            self.next_reading = ns + rest_after(READING_REST, || self.read(now));
        }
        if self.processes.has_newcomers() {
            self.forked = ns;
        }
        let ahead = if ns < self.forked + AFTER_FORK_NS { MOST_AHEAD_NS } else { 0 };
        if ns + ahead >= self.next_scan {
            self.next_scan = self.next_scan.max(ns) + rest_after(SCAN_REST, || self.scan(now));
        }
    }

    /// When the nodes have been told to stop.
    pub(crate) fn finish(&mut self, now: RunTime) {
        if self.cpus.is_empty() {
            return;
        }
        self.delays.clear();
        self.read(Some(now));
        self.scan(Some(now));
        let since = |now: Throttling| {
            let then = self.throttling_before.iter().find(|then| then.group == now.group)?;
            Some(Throttling {
                periods: now.periods.saturating_sub(then.periods),
                throttled_periods: now.throttled_periods.saturating_sub(then.throttled_periods),
                group: now.group,
            })
        };
        self.evidence.throttling = counters::throttling().into_iter().filter_map(since).collect();
    }

    fn reading(&self, suspended: Duration) -> Reading {
        let (ns, times) = (os::monotonic_ns(), counters::cpu_times());
        let queued: Option<Duration> = self.delays.iter().map(RunQueueDelay::read).sum();
        let queued = queued.and_then(|sum| sum.checked_div(self.delays.len() as u32));
        let own = os::process_cpu_time(std::process::id());
        Reading { ns, suspended, times, own, queued: queued.map(|mean| mean * self.nodes as u32) }
    }

    fn read(&mut self, now: Option<RunTime>) {
        let reading = self.reading(now.unwrap_or_default().suspended);
        let then = std::mem::replace(&mut self.last, reading);
        tracing::trace!("read the counters");
        let (Some(now), last) = (now, &self.last) else { return };
        let allowed = os::allowed_cpus();
        let mut cpus = Vec::new();
        for &cpu in &self.cpus {
            let Some(after) = last.times.get(&cpu) else {
                self.evidence.lose(cpu, Loss::Offline, now.elapsed);
                continue;
            };
            if allowed.as_ref().is_some_and(|allowed| allowed.binary_search(&cpu).is_err()) {
                self.evidence.lose(cpu, Loss::Forbidden, now.elapsed);
            }
            cpus.extend(then.times.get(&cpu).map(|&before| (cpu, after.since(before))));
        }
        // What the CPUs did while the process stood still says nothing about the run.
        if last.suspended == then.suspended {
            let since = |now: Option<Duration>, then: Option<_>| Some(now?.saturating_sub(then?));
            self.evidence.add(Window {
                length: Duration::from_nanos(last.ns - then.ns),
                cpus,
                own: since(last.own, then.own),
                queued: since(last.queued, then.queued),
            });
        }
    }

    fn scan(&mut self, now: Option<RunTime>) {
        let uses = self.processes.scan().into_iter();
        let Some(now) = now else { return };
        let then = std::mem::replace(&mut self.scanned, now);
        if now.suspended == then.suspended {
            let on_ours = uses.filter(|used| self.cpus.binary_search(&used.cpu).is_ok());
            self.evidence.others.add(then.elapsed..now.elapsed, on_ours);
        }
    }
}

/// Does `work`, and gives `factor` times the nanoseconds of CPU time that it took.
fn rest_after(factor: u32, work: impl FnOnce()) -> u64 {
    let before = os::cpu_time();
    work();
    let cost = os::cpu_time().zip(before).map_or(Duration::ZERO, |(now, then)| now - then);
    (cost * factor).as_nanos() as u64
}

#[test]
fn a_cpu_that_is_gone_before_the_first_reading_is_lost_too() {
    let mut sampler = Sampler::new(Some(&[60_000]), &[], 1);
    sampler.finish(RunTime::default());
    assert!(
        sampler.evidence.findings(false, false)[0].message.starts_with("CPU 60000 went offline")
    );
}

#[test]
fn readings_fall_evenly_over_the_cycle_of_any_periodic_load() {
    for period in [4, 10, 15, 20, 200] {
        let (mut sampler, mut at, mut quarters) = (Sampler::new(None, &[], 1), 0, [0; 4]);
        for _ in 0..4000 {
            at += sampler.pause().as_micros() as usize;
            quarters[at / (250 * period) % 4] += 1;
        }
        assert!(quarters.iter().all(|count| (900..1100).contains(count)), "{period}: {quarters:?}");
    }
}
