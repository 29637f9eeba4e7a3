//! What other processes took from the nodes' CPUs, and when.
//!
//! The kernel tells only where a thread last ran, so a process is a suspect and no more.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range, time::Duration};

use super::evidence::{and_others, time};
use crate::{
    machine::counters::Use,
    summary::{Finding, FindingKind, OtherProcess, WorstWait},
};

/// A process is named if it ran for this long,
const LEAST: Duration = Duration::from_millis(20);
/// and for this share of the run;
const LARGE_SHARE: f64 = 0.2;
/// or for the first of these while it wanted a CPU for the second, as a hog does among many nodes.
const SMALL_SHARE: f64 = 0.01;
const HUNGRY_SHARE: f64 = 0.8;
/// In a run, and beside one wait.
const MOST_NAMED: usize = 32;
const MOST_IN_A_WAIT: usize = 3;
/// Past so many records of either kind, the lesser half is forgotten.
const MOST_RECORDS: usize = 4096;

#[derive(Default)]
pub(super) struct Others {
    pub(super) by_cpu: BTreeMap<usize, Duration>,
    /// By name and CPU, so that a build's many compilers add up.
    totals: BTreeMap<(String, usize), Total>,
    streaks: Vec<Streak>,
}

#[derive(Default)]
struct Total {
    pid: u32,
    has_other_pids: bool,
    ran: Duration,
    queued: Duration,
}

/// Successive scans between which a process ran about as much.
struct Streak {
    used: Use,
    span: Range<Duration>,
    scans: u32,
}

impl Others {
    /// What was used between two scans.
    pub(super) fn add(&mut self, span: Range<Duration>, uses: impl Iterator<Item = Use>) {
        for used in uses {
            *self.by_cpu.entry(used.cpu).or_default() += used.ran;
            let new = Total { pid: used.pid, ..Total::default() };
            let total = self.totals.entry((used.name.clone(), used.cpu)).or_insert(new);
            total.has_other_pids |= total.pid != used.pid;
            (total.ran, total.queued) = (total.ran + used.ran, total.queued + used.queued);

            let next = Streak { used, span: span.clone(), scans: 1 };
            match self.streaks.iter_mut().rfind(|streak| streak.goes_on_as(&next)) {
                Some(streak) => {
                    streak.used.ran += next.used.ran;
                    (streak.span.end, streak.scans) = (span.end, streak.scans + 1);
                }
                None => self.streaks.push(next),
            }
        }
        if self.streaks.len() > MOST_RECORDS {
            self.streaks.sort_by_key(|streak| Reverse(streak.used.ran));
            self.streaks.truncate(MOST_RECORDS / 2);
        }
        if self.totals.len() > MOST_RECORDS {
            let mut totals = Vec::from_iter(std::mem::take(&mut self.totals));
            totals.sort_by_key(|(_, total)| Reverse(total.ran));
            self.totals.extend(totals.into_iter().take(MOST_RECORDS / 2));
        }
    }

    /// Those that may have run for a tenth of this wait or more: on its CPU first, then by length.
    pub(super) fn during(&self, wait: &WorstWait) -> Vec<OtherProcess> {
        let span = Duration::from_nanos(wait.ready_ns)..Duration::from_nanos(wait.moved_ns);
        let mut times: BTreeMap<_, Duration> = BTreeMap::new();
        for streak in &self.streaks {
            let Use { pid, ref name, cpu, .. } = streak.used;
            *times.entry((pid, name, cpu as u32)).or_default() += streak.most_in(&span);
        }
        let mut found = Vec::new();
        for ((pid, name, cpu), ran) in times {
            let ran_ns = wait.waited_ns.min(ran.as_nanos() as u64);
            if ran_ns > wait.waited_ns / 10 {
                found.push(OtherProcess { pid, name: name.clone(), cpu, ran_ns });
            }
        }
        found.sort_by_key(|it| (Some(it.cpu) != wait.cpu, Reverse(it.ran_ns)));
        found.truncate(MOST_IN_A_WAIT);
        found
    }

    /// The greediest first, in a run of this length.
    pub(super) fn findings(&self, length: Duration) -> Vec<Finding> {
        let share = |time: Duration| time.div_duration_f64(length);
        let stands_out = |&Total { ran, queued, .. }: &Total| {
            let is_hungry = share(ran) >= SMALL_SHARE && share(ran + queued) >= HUNGRY_SHARE;
            ran >= LEAST && (share(ran) >= LARGE_SHARE || is_hungry)
        };
        let mut totals: Vec<_> =
            self.totals.iter().filter(|(_, total)| stands_out(total)).collect();
        totals.sort_by_key(|(_, total)| Reverse(total.ran));
        let mut findings = Vec::new();
        while let Some(&((name, cpu), first)) = totals.first()
            && findings.len() < MOST_NAMED
        {
            // A process that is not pinned is named once, with the CPU that it had most.
            let same = totals.extract_if(.., |(_, total)| total.pid == first.pid);
            let times: Vec<_> = same.map(|(_, total)| total.ran).collect();
            let message = format!(
                "Another process, \"{name}\" (pid {}{}), was seen on CPU {cpu}{}, and used {} of CPU time in {}.",
                first.pid,
                if first.has_other_pids { " and others" } else { "" },
                and_others(times.len()),
                time(times.iter().sum()),
                time(length),
            );
            let finding = Finding::new(FindingKind::OtherProcess, Some(*cpu), message);
            findings.push(Finding { pid: Some(first.pid), name: Some(name.clone()), ..finding });
        }
        findings
    }
}

impl Streak {
    fn length(&self) -> Duration {
        self.span.end.saturating_sub(self.span.start)
    }

    fn goes_on_as(&self, next: &Self) -> bool {
        let rate = |it: &Self| it.used.ran.div_duration_f64(it.length());
        (self.span.end, self.used.pid, self.used.cpu)
            == (next.span.start, next.used.pid, next.used.cpu)
            && (0.5..2.0).contains(&(rate(self) / rate(next)))
    }

    /// The most that it can have run within `span`: all of its time in each scan that this touches.
    fn most_in(&self, span: &Range<Duration>) -> Duration {
        let common = self.span.end.min(span.end).saturating_sub(self.span.start.max(span.start));
        let touched = common + 2 * self.length() / self.scans;
        common.min(self.used.ran.mul_f64(touched.div_duration_f64(self.length()).min(1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scans every 40 ms, in which `uses` gives each process's name, pid, and milliseconds.
    fn scanned(scans: u64, uses: impl Fn(u64) -> Vec<(String, u32, [u64; 2])>) -> Others {
        let mut others = Others::default();
        for i in 0..scans {
            let uses = uses(i).into_iter().map(|(name, pid, times)| {
                let [ran, queued] = times.map(Duration::from_millis);
                Use { pid, name, cpu: 1, ran, queued }
            });
            others.add(Duration::from_millis(40 * i)..Duration::from_millis(40 * i + 40), uses);
        }
        others
    }

    #[test]
    fn a_hog_is_named_even_if_it_gets_little_and_a_bystander_is_not() {
        let named = |times| {
            let others = scanned(50, |_| vec![("backup".into(), 7, times)]);
            let findings = others.findings(Duration::from_secs(2));
            findings.into_iter().map(|it| (it.name.unwrap(), it.pid, it.cpu)).collect::<Vec<_>>()
        };
        assert_eq!(named([20, 0]), [("backup".into(), Some(7), Some(1))]);
        assert_eq!(named([1, 39]), named([20, 0]));
        assert_eq!(named([1, 5]), []);
    }

    #[test]
    fn a_burst_is_remembered_among_many_lesser_processes_in_bounded_memory() {
        let others = scanned(10_000, |i| {
            let burst = if i == 100 { 30 } else { 1 };
            vec![("burst".into(), 1, [burst, 0]), (format!("job {i}"), 2 + i as u32, [1, 0])]
        });
        assert!(others.streaks.len().max(others.totals.len()) <= MOST_RECORDS);
        let during = |ms: u64| {
            let [ready_ns, moved_ns, waited_ns] = [ms, ms + 31, 31].map(|ms| ms * 1_000_000);
            let wait = WorstWait { ready_ns, moved_ns, waited_ns, ..WorstWait::default() };
            others.during(&wait).into_iter().map(|it| (it.name, it.ran_ns)).collect::<Vec<_>>()
        };
        assert_eq!(during(4005), [("burst".into(), 30_000_000)]);
        assert_eq!(during(8005), []);
    }
}
