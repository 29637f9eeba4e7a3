//! Finds a CPU that idles while nodes queue for another, from the kernel's counters alone.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use super::evidence::{Window, and_others, time};
use crate::{
    machine::counters::CpuTime,
    summary::{Finding, FindingKind},
};

/// Idle time comes in hundredths of a second, so the latest windows are judged together, from this long.
const SPAN: Duration = Duration::from_millis(40);
/// In a span, a CPU idles if it does so for this share, and is busy if it is off for no more than that.
const IDLE: f64 = 0.6;
const BUSY: f64 = 0.15;

#[derive(Default)]
pub(super) struct Imbalance {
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
        self.recent.push_back(window);
        let mut length: Duration = self.recent.iter().map(|window| window.length).sum();
        while let Some(old) = self.recent.pop_front_if(|old| length - old.length >= SPAN) {
            length -= old.length;
        }
        let queued: Option<Duration> = self.recent.iter().map(|window| window.queued).sum();
        let Some(queued) = queued.filter(|_| length >= SPAN) else { return };
        let mut times: BTreeMap<usize, CpuTime> = BTreeMap::new();
        for &(cpu, spent) in self.recent.iter().flat_map(|window| &window.cpus) {
            times.entry(cpu).and_modify(|sum| *sum = sum.plus(spent)).or_insert(spent);
        }
        let busiest = times.iter().map(|(&cpu, spent)| (spent.idle + spent.stolen, cpu)).min();
        let Some((_, busy_cpu)) = busiest.filter(|&(off, _)| off <= length.mul_f64(BUSY)) else {
            return;
        };
        let idled = |spent: &CpuTime| (length.mul_f64(IDLE)..=queued).contains(&spent.idle);
        for (&cpu, _) in times.iter().filter(|(_, spent)| idled(spent)) {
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
        let message = format!(
            "CPU {cpu}{} idled for most of {} while CPU {} was busy and {:.0} {}nodes queued on average.",
            and_others(self.idling.len()),
            time(idling.length),
            idling.busy_cpu,
            idling.queued.div_duration_f64(idling.length),
            if pinned { "pinned " } else { "" },
        );
        Some(Finding::new(FindingKind::IdleWhileWaiting, Some(cpu), message))
    }
}

#[test]
fn an_episode_of_50_ms_is_seen_wherever_it_falls_and_one_of_10_ms_never() {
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
    assert!((0..500).all(|seed| is_seen(seed, 50) && !is_seen(seed, 10)));
}
