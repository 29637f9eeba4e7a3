//! Reads the kernel's counters while a run goes, a few times a second.

use std::{collections::BTreeMap, time::Duration};

use super::{
    clock::Clock,
    findings::{Evidence, Loss, Window},
    roster::Roster,
};
use crate::machine::{
    cgroup,
    counters::{self, CpuTime, Throttling},
    os,
};

/// Long enough for times that come in hundredths of a second.
const WINDOW: Duration = Duration::from_millis(200);
/// Each costs a file, so so many nodes stand for all.
const SAMPLED_NODES: usize = 16;

pub(super) struct Monitor {
    /// The nodes' CPUs.
    cpus: Vec<usize>,
    last: Reading,
    throttling_before: Vec<Throttling>,
    pub(super) quota: Option<f64>,
    pub(super) evidence: Evidence,
}

struct Reading {
    at: Duration,
    suspended: Duration,
    times: BTreeMap<usize, CpuTime>,
    /// The time that all nodes have spent on run queues, as the sample suggests it.
    queued: Option<Duration>,
}

impl Monitor {
    pub(super) fn new(cpus: Option<&[usize]>) -> Self {
        Self {
            cpus: cpus.unwrap_or_default().to_vec(),
            last: Reading::first(),
            throttling_before: counters::throttling(),
            quota: cgroup::Limits::read().cpu_quota,
            evidence: Evidence::default(),
        }
    }

    /// The longest period of a quota that binds us.
    pub(super) fn quota_period(&self) -> Duration {
        self.quota.and_then(|_| counters::quota_period()).unwrap_or_default()
    }

    pub(super) fn sample(&mut self, clock: &Clock, roster: &Roster) {
        if clock.origin().is_none() {
            self.last = Reading::first();
        } else if clock.elapsed() >= self.last.at + WINDOW {
            self.read(clock, time_queued(roster));
        }
    }

    /// When the nodes have been told to stop.
    pub(super) fn finish(&mut self, clock: &Clock) {
        self.read(clock, None);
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

    fn read(&mut self, clock: &Clock, queued: Option<Duration>) {
        let (at, suspended, times) = (clock.elapsed(), clock.suspended(), counters::cpu_times());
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

fn time_queued(roster: &Roster) -> Option<Duration> {
    let n = roster.nodes.len();
    let sample = roster.nodes.iter().step_by(n.div_ceil(SAMPLED_NODES));
    let share = sample.len() as f64 / n as f64;
    let sum: Option<Duration> = sample.map(|node| counters::time_queued(node.id()?)).sum();
    Some(sum?.div_f64(share))
}
