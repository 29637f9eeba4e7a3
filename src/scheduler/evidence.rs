//! From the kernel's counters to conclusions, each a sentence with its evidence.

use std::{collections::BTreeMap, time::Duration};

use crate::{
    machine::counters::{CpuTime, RealTimeLimit, Throttling},
    summary::{Distribution, Finding, FindingKind, Scheduler},
    units,
};

/// In a window, a CPU idles if it does so for this share, and is busy if it does for no more than that.
const IDLE: f64 = 0.7;
const BUSY: f64 = 0.15;
/// Idling beside a queue counts from this long, which no load balancer needs.
const LEAST_IDLING: Duration = Duration::from_millis(400);
/// Stolen time counts from this share of the run, and from this long.
const LEAST_STEAL_SHARE: f64 = 0.05;
const LEAST_STEAL: Duration = Duration::from_millis(100);

/// What the nodes' CPUs did between two readings.
pub(super) struct Window {
    pub(super) length: Duration,
    pub(super) cpus: Vec<(usize, CpuTime)>,
    /// The time on run queues, summed over the nodes.
    pub(super) queued: Option<Duration>,
}

/// The windows of a run, summed up.
#[derive(Default)]
pub(crate) struct Evidence {
    length: Duration,
    times: BTreeMap<usize, CpuTime>,
    idling: BTreeMap<usize, Idling>,
    /// How each CPU was lost, and by when.
    pub(super) lost: BTreeMap<usize, (Loss, Duration)>,
    /// During the run.
    pub(super) throttling: Vec<Throttling>,
}

/// The windows in which one CPU idled beside a queue.
#[derive(Default)]
struct Idling {
    length: Duration,
    queued: Duration,
    busy_cpu: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Loss {
    Offline,
    Forbidden,
}

fn time(time: Duration) -> String {
    units::seconds(time.as_secs_f64())
}

impl Evidence {
    pub(super) fn add(&mut self, window: &Window) {
        self.length += window.length;
        for (cpu, spent) in &window.cpus {
            let sum = self.times.entry(*cpu).or_default();
            (sum.idle, sum.stolen) = (sum.idle + spent.idle, sum.stolen + spent.stolen);
        }
        let idle = |spent: &CpuTime| spent.idle.div_duration_f64(window.length);
        let busiest = window.cpus.iter().min_by_key(|(_, spent)| spent.idle);
        if let Some(queued) = window.queued.filter(|&queued| queued >= window.length)
            && let Some(&(busy_cpu, _)) = busiest.filter(|(_, spent)| idle(spent) <= BUSY)
        {
            for (cpu, _) in window.cpus.iter().filter(|(_, spent)| idle(spent) >= IDLE) {
                let Idling { length, queued: before, .. } =
                    self.idling.remove(cpu).unwrap_or_default();
                let (length, queued) = (length + window.length, before + queued);
                self.idling.insert(*cpu, Idling { length, queued, busy_cpu });
            }
        }
    }

    /// Gives each of the nodes' CPUs its idle and stolen time, whether or not a node moved on it.
    pub(crate) fn report(&self, scheduler: &mut Scheduler) {
        for (&cpu, spent) in &self.times {
            let figures = scheduler.by_cpu.entry(cpu as u32).or_default();
            figures.idle_ns = Some(spent.idle.as_nanos() as u64);
            figures.stolen_ns = Some(spent.stolen.as_nanos() as u64);
        }
    }

    pub(crate) fn findings(&self, pinned: bool) -> Vec<Finding> {
        let others = [self.throttled(), self.idle_while_waiting(pinned), self.steal()];
        self.cpus_lost().chain(others.into_iter().flatten()).collect()
    }

    fn cpus_lost(&self) -> impl Iterator<Item = Finding> {
        self.lost.iter().map(|(&cpu, &(loss, by))| {
            let how = match loss {
                Loss::Offline => "went offline",
                Loss::Forbidden => "was taken out of this process's affinity mask",
            };
            let message = format!("CPU {cpu} {how}, some {} into the run.", time(by));
            Finding::new(FindingKind::CpuLost, Some(cpu), message)
        })
    }

    fn throttled(&self) -> Option<Finding> {
        let worst = self.throttling.iter().max_by_key(|group| group.throttled_periods)?;
        let Throttling { group, periods, throttled_periods } = worst;
        let message = format!(
            "The cgroup {} was throttled: its CPU quota ran out in {throttled_periods} of {}.",
            group.display(),
            units::counted(*periods, "period")
        );
        (*throttled_periods > 0).then(|| Finding::new(FindingKind::Throttled, None, message))
    }

    /// One finding, for the CPU that idled longest.
    fn idle_while_waiting(&self, pinned: bool) -> Option<Finding> {
        let least = LEAST_IDLING.max(self.length / 20);
        let idlers: Vec<_> = self.idling.iter().filter(|(_, it)| it.length >= least).collect();
        let (&cpu, idling) = *idlers.iter().rev().max_by_key(|(_, idling)| idling.length)?;
        let message = format!(
            "CPU {cpu}{} idled for most of {} while CPU {} was busy and {:.0} {}nodes queued on average.",
            and_others(idlers.len()),
            time(idling.length),
            idling.busy_cpu,
            idling.queued.div_duration_f64(idling.length),
            if pinned { "pinned " } else { "" },
        );
        Some(Finding::new(FindingKind::IdleWhileWaiting, Some(cpu), message))
    }

    /// One finding, for the CPU that lost most.
    fn steal(&self) -> Option<Finding> {
        let least = self.length.mul_f64(LEAST_STEAL_SHARE).max(LEAST_STEAL);
        let robbed: Vec<_> = self.times.iter().filter(|(_, spent)| spent.stolen >= least).collect();
        let (&cpu, spent) = *robbed.iter().max_by_key(|(_, spent)| spent.stolen)?;
        let message = format!(
            "The hypervisor stole time from CPU {cpu}{}: {} of {}.",
            and_others(robbed.len()),
            time(spent.stolen),
            time(self.length),
        );
        Some(Finding::new(FindingKind::Steal, Some(cpu), message))
    }
}

fn and_others(all: usize) -> String {
    if all > 1 { format!(" (and {} more)", all - 1) } else { String::new() }
}

/// The kernel keeps no count of this, so the evidence is a rare hand-off as long as its pause.
pub(crate) fn real_time_throttling(
    limit: &RealTimeLimit,
    hand_offs: &Distribution,
) -> Option<Finding> {
    let (usual, longest) =
        (Duration::from_nanos(hand_offs.p90), Duration::from_nanos(hand_offs.max));
    let message = format!(
        "Real-time nodes were throttled: {} keeps {} of every {} from them, and a hand-off took {}.",
        limit.setting.display(),
        time(limit.kept),
        time(limit.period),
        time(longest),
    );
    (longest >= limit.kept.mul_f64(0.8) && usual <= limit.kept / 4)
        .then(|| Finding::new(FindingKind::Throttled, None, message))
}

pub(crate) fn suspended(length: Duration) -> Option<Finding> {
    let message = format!(
        "The process was suspended for {}, which no time or latency here includes.",
        time(length)
    );
    (!length.is_zero()).then(|| Finding::new(FindingKind::Suspended, None, message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Rng;

    /// Ten seconds on four CPUs that are by turns all busy beside a queue, or unevenly idle with
    /// none; with a little steal, and one moment of imbalance. `plant` changes each window.
    fn found(seed: u64, plant: impl Fn(&mut Window)) -> Vec<(FindingKind, Option<u32>)> {
        let (mut rng, mut evidence) = (Rng::new(seed), Evidence::default());
        let mut up_to = |ms: u64| Duration::from_millis(rng.below(ms + 1));
        for i in 0..50 {
            let (idle, queued) = if i % 2 == 0 { (40, 6000) } else { (200, 150) };
            let spent = |cpu| (cpu, CpuTime { idle: up_to(idle), stolen: up_to(10) });
            let cpus = (0..4).map(spent).collect();
            let length = Duration::from_millis(200);
            let mut window = Window { length, cpus, queued: Some(up_to(queued)) };
            if i == 10 {
                window.cpus[3].1.idle = length;
            }
            plant(&mut window);
            evidence.add(&window);
        }
        evidence.throttling.push(Throttling {
            group: "g".into(),
            periods: 99,
            throttled_periods: 0,
        });
        evidence.findings(false).iter().map(|finding| (finding.kind, finding.cpu)).collect()
    }

    #[test]
    fn quiet_counters_give_no_finding_and_planted_ones_give_theirs() {
        for seed in 0..50 {
            assert_eq!(found(seed, |_| {}), []);
            let idle = found(seed, |window| window.cpus[2].1.idle = window.length);
            assert_eq!(idle, [(FindingKind::IdleWhileWaiting, Some(2))]);
            let stolen = found(seed, |window| window.cpus[1].1.stolen = window.length / 5);
            assert_eq!(stolen, [(FindingKind::Steal, Some(1))]);
        }
        assert_eq!(suspended(Duration::ZERO), None);
    }

    #[test]
    fn real_time_throttling_is_a_rare_wait_of_the_kernels_length() {
        let (kept, period) = (Duration::from_millis(50), Duration::from_secs(1));
        let limit = RealTimeLimit { kept, period, setting: "sched_rt_runtime_us".into() };
        let is_found = |(p90, max): (u64, u64)| {
            let ms =
                Distribution { p90: p90 * 1_000_000, max: max * 1_000_000, ..Default::default() };
            real_time_throttling(&limit, &ms).is_some()
        };
        assert_eq!([(1, 50), (1, 10), (40, 60)].map(is_found), [true, false, false]);
    }
}
