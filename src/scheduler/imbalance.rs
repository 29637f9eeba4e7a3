//! Finds a CPU that idles while nodes queue for another, from the kernel's counters alone.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use super::evidence::{Window, and_others, time};
use crate::{
    machine::counters::CpuTime,
    summary::{Finding, FindingKind},
    units::counted,
};

/// Idle time comes in hundredths of a second, so the latest windows are judged together: each span
/// that ends now, back to about this long ago.
const LONGEST_SPAN: Duration = Duration::from_millis(70);
/// In a span, a CPU idles if it does so for this long and this share,
const LEAST_IDLE: Duration = Duration::from_millis(40);
const IDLE: f64 = 0.74;
/// and is busy if it is off for no more than this share.
const BUSY: f64 = 0.15;

#[derive(Default)]
pub(super) struct Imbalance {
    /// The latest first.
    recent: VecDeque<Window>,
    now: Duration,
    idling: BTreeMap<usize, Idling>,
}

/// The spans in which one CPU idled beside a queue.
#[derive(Default)]
struct Idling {
    length: Duration,
    queued: Duration,
    busy_cpu: usize,
    /// The end of the last, as spans overlap.
    until: Duration,
}

impl Imbalance {
    pub(super) fn add(&mut self, window: Window) {
        self.now += window.length;
        self.recent.push_front(window);
        let (mut length, mut queued) = (Duration::ZERO, Duration::ZERO);
        let mut times: BTreeMap<usize, CpuTime> = BTreeMap::new();
        let mut used = 0;
        while let Some(window) = self.recent.get(used).filter(|_| length < LONGEST_SPAN) {
            (length, queued) = (length + window.length, queued + window.queued.unwrap_or_default());
            for &(cpu, spent) in &window.cpus {
                times.entry(cpu).and_modify(|sum| *sum = sum.plus(spent)).or_insert(spent);
            }
            self.judge(length, queued, &times);
            used += 1;
        }
        self.recent.truncate(used);
    }

    fn judge(&mut self, length: Duration, queued: Duration, times: &BTreeMap<usize, CpuTime>) {
        let busiest = times.iter().map(|(&cpu, spent)| (spent.idle + spent.stolen, cpu)).min();
        let Some((_, busy_cpu)) = busiest.filter(|&(off, _)| off <= length.mul_f64(BUSY)) else {
            return;
        };
        let idling = length.mul_f64(IDLE).max(LEAST_IDLE)..=queued;
        for (&cpu, _) in times.iter().filter(|(_, spent)| idling.contains(&spent.idle)) {
            let idling = self.idling.entry(cpu).or_default();
            let new = length.min(self.now - idling.until);
            idling.length += new;
            idling.queued += queued.mul_f64(new.div_duration_f64(length));
            (idling.busy_cpu, idling.until) = (busy_cpu, self.now);
        }
    }

    /// One finding, for the CPU that idled longest.
    pub(super) fn finding(&self, pinned: bool) -> Option<Finding> {
        let (&cpu, idling) = self.idling.iter().rev().max_by_key(|(_, idling)| idling.length)?;
        let noun = if pinned { "pinned node" } else { "node" };
        let message = format!(
            "CPU {cpu}{} idled for most of {} while CPU {} was busy and {} queued on average.",
            and_others(self.idling.len()),
            time(idling.length),
            idling.busy_cpu,
            counted(idling.queued.div_duration_f64(idling.length).round() as u64, noun),
        );
        Some(Finding::new(FindingKind::IdleWhileWaiting, Some(cpu), message))
    }
}

#[test]
fn an_episode_of_50_ms_is_seen_nearly_wherever_it_falls_and_one_of_25_ms_never() {
    let is_seen = |seed, episode_ms: u64| {
        let (mut rng, mut imbalance) = (crate::model::Rng::new(seed), Imbalance::default());
        let (start, idle_before) = (200 + rng.below(100), rng.below(10));
        // As the kernel shows it: in whole ticks.
        let idle = |ms: u64| (idle_before + ms.saturating_sub(start).min(episode_ms)) / 10 * 10;
        let mut at = 0;
        while at < 500 {
            let next = at + 10 + rng.below(11);
            let [length, idle] = [next - at, idle(next) - idle(at)].map(Duration::from_millis);
            let cpus = vec![(0, CpuTime::default()), (1, CpuTime { idle, ..CpuTime::default() })];
            imbalance.add(Window { length, cpus, own: None, queued: Some(3 * length) });
            at = next;
        }
        imbalance.finding(false).is_some_and(|finding| finding.cpu == Some(1))
    };
    let [long, short] = [50, 25].map(|ms| (0..500).filter(|&seed| is_seen(seed, ms)).count());
    assert!(long >= 490 && short == 0, "{long} and {short} of 500");
}
