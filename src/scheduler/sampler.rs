//! Reads the kernel's counters while a run goes, a few times a second.

use std::{collections::BTreeMap, time::Duration};

use super::evidence::{Evidence, Loss, Window};
use crate::machine::{
    cgroup,
    counters::{self, CpuTime, Throttling},
    os,
};

/// Long enough for times that come in hundredths of a second.
const WINDOW: Duration = Duration::from_millis(200);
/// Each costs a file, so so many nodes stand for all.
const SAMPLED_NODES: usize = 16;

pub(crate) struct Sampler {
    /// The nodes' CPUs.
    cpus: Vec<usize>,
    thread_ids: Vec<u32>,
    last: Reading,
    throttling_before: Vec<Throttling>,
    pub(crate) quota: Option<f64>,
    pub(crate) evidence: Evidence,
}

struct Reading {
    at: Duration,
    suspended: Duration,
    times: BTreeMap<usize, CpuTime>,
    /// The time that all nodes have spent on run queues, as the sample suggests it.
    queued: Option<Duration>,
}

impl Sampler {
    pub(crate) fn new(cpus: Option<&[usize]>, thread_ids: &[u32]) -> Self {
        Self {
            cpus: cpus.unwrap_or_default().to_vec(),
            thread_ids: thread_ids.to_vec(),
            last: Reading::first(),
            throttling_before: counters::throttling(),
            quota: cgroup::Limits::read().cpu_quota,
            evidence: Evidence::default(),
        }
    }

    /// The longest period of a quota that binds us.
    pub(crate) fn quota_period(&self) -> Duration {
        self.quota.and_then(|_| counters::quota_period()).unwrap_or_default()
    }

    pub(crate) fn sample(&mut self, at: Option<Duration>, suspended: Duration) {
        match at {
            None => self.last = Reading::first(),
            Some(at) if at < self.last.at + WINDOW => {}
            Some(at) => self.read(at, suspended, time_queued(&self.thread_ids)),
        }
    }

    /// When the nodes have been told to stop.
    pub(crate) fn finish(&mut self, at: Duration, suspended: Duration) {
        self.read(at, suspended, None);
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

    fn read(&mut self, at: Duration, suspended: Duration, queued: Option<Duration>) {
        let times = counters::cpu_times();
        let then = std::mem::replace(&mut self.last, Reading { at, suspended, times, queued });
        let allowed = os::allowed_cpus();
        let mut spent = Vec::new();
        for &cpu in &self.cpus {
            let Some(before) = then.times.get(&cpu) else { continue };
            let Some(now) = self.last.times.get(&cpu) else {
                self.evidence.lost.insert(cpu, (Loss::Offline, at));
                continue;
            };
            if allowed.as_ref().is_some_and(|allowed| allowed.binary_search(&cpu).is_err()) {
                self.evidence.lost.entry(cpu).or_insert((Loss::Forbidden, at));
            }
            let (idle, stolen) =
                (now.idle.saturating_sub(before.idle), now.stolen.saturating_sub(before.stolen));
            spent.push((cpu, CpuTime { idle, stolen }));
        }
        // What the CPUs did while the process stood still says nothing about the run.
        if suspended == then.suspended {
            let queued = queued.zip(then.queued).map(|(now, then)| now.saturating_sub(then));
            self.evidence.add(&Window { length: at - then.at, cpus: spent, queued });
        }
    }
}

impl Reading {
    fn first() -> Self {
        let (at, suspended) = (Duration::ZERO, Duration::ZERO);
        Self { at, suspended, times: counters::cpu_times(), queued: None }
    }
}

fn time_queued(ids: &[u32]) -> Option<Duration> {
    let n = ids.len().max(1);
    let sample = ids.iter().step_by(n.div_ceil(SAMPLED_NODES));
    let share = sample.len() as f64 / n as f64;
    let sum: Option<Duration> = sample.map(|&id| counters::time_queued(id)).sum();
    sum.filter(|_| share > 0.0).map(|sum| sum.div_f64(share))
}
