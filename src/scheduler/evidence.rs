//! From the kernel's counters to conclusions, each a sentence with its evidence.

use std::{collections::BTreeMap, time::Duration};

use super::{imbalance::Imbalance, others::Others};
use crate::{
    machine::counters::{CpuTime, Keeper, RealTimeLimit, TICK, Throttling},
    summary::{CpuFigures, Distribution, Finding, FindingKind, Scheduler},
    units,
};

/// A shorter run shows mostly how its threads left the gate.
pub(super) const LEAST_RUN: Duration = Duration::from_millis(250);
/// Stolen time counts from this share of the run, and from this long.
const LEAST_STEAL_SHARE: f64 = 0.05;
const LEAST_STEAL: Duration = Duration::from_millis(100);

/// What the nodes' CPUs did between two readings.
pub(super) struct Window {
    pub(super) length: Duration,
    pub(super) cpus: Vec<(usize, CpuTime)>,
    /// This process's CPU time.
    pub(super) own: Option<Duration>,
    /// The time on run queues, summed over the nodes.
    pub(super) queued: Option<Duration>,
}

/// The windows of a run, summed up.
#[derive(Default)]
pub(crate) struct Evidence {
    length: Duration,
    own: Option<Duration>,
    /// How long each CPU was online, and where that time went.
    times: BTreeMap<usize, (Duration, CpuTime)>,
    imbalance: Imbalance,
    pub(super) others: Others,
    /// How each CPU was lost, and by when.
    lost: BTreeMap<usize, (Loss, Duration)>,
    /// During the run.
    pub(super) throttling: Vec<Throttling>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Loss {
    /// A CPU that is offline is out of the mask too, so this comes first.
    Offline,
    Forbidden,
}

pub(super) fn time(time: Duration) -> String {
    units::seconds(time.as_secs_f64())
}

fn ns(time: Duration) -> u64 {
    time.as_nanos() as u64
}

impl Evidence {
    pub(super) fn add(&mut self, window: Window) {
        self.length += window.length;
        self.own = window.own.map(|own| own + self.own.unwrap_or_default());
        for &(cpu, spent) in &window.cpus {
            let (online, sum) = self.times.entry(cpu).or_default();
            (*online, *sum) = (*online + window.length, sum.plus(spent));
        }
        self.imbalance.add(window);
    }

    pub(super) fn lose(&mut self, cpu: usize, loss: Loss, at: Duration) {
        let (worst, _) = self.lost.entry(cpu).or_insert((loss, at));
        *worst = loss.min(*worst);
    }

    /// Says where the time of each of the nodes' CPUs went, whether or not a node moved on it.
    pub(crate) fn report(&self, scheduler: &mut Scheduler) {
        let named = |cpu: &usize| self.others.by_cpu.get(cpu).copied().unwrap_or_default();
        // On each CPU, the time that neither the tasks nor a named process accounts for.
        let mut unexplained = Vec::new();
        for (cpu, &(online, CpuTime { idle, stolen })) in &self.times {
            let figures = scheduler.by_cpu.entry(*cpu as u32).or_default();
            let (tasks, busy) =
                (figures.task_ns.unwrap_or(0), online.saturating_sub(idle + stolen));
            let not_tasks = ns(busy).saturating_sub(tasks);
            let others = ns(named(cpu)).min(not_tasks + ns(TICK));
            (figures.idle_ns, figures.stolen_ns) = (Some(ns(idle)), Some(ns(stolen)));
            figures.idle_while_ready_ns = figures.idle_while_ready_ns.map(|it| it.min(ns(idle)));
            figures.others_ns = Some(others);
            unexplained.push((*cpu as u32, not_tasks.saturating_sub(others)));
        }
        // What our own CPU time does not cover went to processes that we cannot see, or to
        // interrupts. Each CPU's idle time may be a tick short, which is no proof of those.
        let tasks = scheduler.tasks.as_ref().map_or(0, |tasks| tasks.cpu_ns);
        let all: u64 = unexplained.iter().map(|(_, ns)| ns).sum();
        let slack = ns(TICK) * unexplained.len() as u64;
        let unseen =
            self.own.map_or(0, |own| all.saturating_sub(ns(own).saturating_sub(tasks) + slack));
        for (cpu, rest) in unexplained {
            let figures = scheduler.by_cpu.entry(cpu).or_default();
            let part = (rest as f64 * unseen as f64 / all.max(1) as f64) as u64;
            figures.others_ns = figures.others_ns.map(|named| named + part);
            figures.own_ns = Some(figures.task_ns.unwrap_or(0) + rest.saturating_sub(part));
        }

        let taken = |cpu: &CpuFigures| Some(cpu.others_ns? + cpu.stolen_ns?);
        scheduler.taken_by_others = scheduler.share(taken);
        scheduler.idle_while_ready = scheduler.share(|cpu| cpu.idle_while_ready_ns);
        for wait in &mut scheduler.worst_waits {
            wait.meanwhile = self.others.during(wait);
        }
    }

    /// A score is to be explained, however short its run.
    pub(crate) fn findings(&self, pinned: bool, scored: bool) -> Vec<Finding> {
        let mut findings: Vec<_> = self.cpus_lost().chain(self.throttled()).collect();
        if scored || self.length >= LEAST_RUN {
            findings.extend(self.others.findings(self.length));
            findings.extend(self.imbalance.finding(pinned));
        }
        findings.extend(self.steal());
        findings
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

    /// One finding, for the CPU that lost most.
    fn steal(&self) -> Option<Finding> {
        let least = self.length.mul_f64(LEAST_STEAL_SHARE).max(LEAST_STEAL);
        let stolen = self.times.iter().map(|(&cpu, (_, spent))| (spent.stolen, cpu));
        let robbed: Vec<_> = stolen.filter(|&(stolen, _)| stolen >= least).collect();
        let &(stolen, cpu) = robbed.iter().max()?;
        let message = format!(
            "The hypervisor stole time from CPU {cpu}{}: {} of {}.",
            and_others(robbed.len()),
            time(stolen),
            time(self.length),
        );
        Some(Finding::new(FindingKind::Steal, Some(cpu), message))
    }
}

pub(super) fn and_others(all: usize) -> String {
    if all > 1 { format!(" (and {} more)", all - 1) } else { String::new() }
}

/// The kernel keeps no count of this, so the evidence is a rare hand-off as long as its pause.
pub(crate) fn real_time_throttling(
    limit: &RealTimeLimit,
    hand_offs: &Distribution,
) -> Option<Finding> {
    let [usual, longest] = [hand_offs.p90, hand_offs.max].map(Duration::from_nanos);
    let (kept, period) = (time(limit.kept), time(limit.period));
    let cause = match &limit.keeper {
        Keeper::Setting(file) => {
            format!("{} keeps {kept} of every {period} from them", file.display())
        }
        Keeper::FairServer => {
            format!("the fair server gives ordinary threads up to {kept} of every {period}")
        }
    };
    let message =
        format!("Real-time nodes were throttled: {cause}, and a hand-off took {}.", time(longest));
    (longest >= limit.kept.mul_f64(0.8) && usual <= limit.kept / 4)
        .then(|| Finding::new(FindingKind::Throttled, None, message))
}

/// `cut` was taken off the run's clock, and `brief` stops were too short for that.
pub(crate) fn suspended(cut: Duration, brief: Duration) -> Option<Finding> {
    let parts = [
        (cut, "for", "which no time or latency here includes"),
        (brief, "briefly, for about", "which the times here include"),
    ];
    let parts = parts.into_iter().filter(|(length, ..)| !length.is_zero());
    let parts: Vec<_> =
        parts.map(|(length, how, note)| format!("{how} {}, {note}", time(length))).collect();
    let message = format!("The process was suspended {}.", parts.join("; and "));
    (!parts.is_empty()).then(|| Finding::new(FindingKind::Suspended, None, message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Rng;

    /// Ten seconds on four CPUs that are by turns all busy beside a queue, or unevenly idle with
    /// none; with a little steal. `plant` changes each window.
    fn found(seed: u64, plant: impl Fn(&mut Window)) -> Vec<(FindingKind, Option<u32>)> {
        let (mut rng, mut evidence) = (Rng::new(seed), Evidence::default());
        let mut up_to = |ms: u64| Duration::from_millis(rng.below(ms + 1));
        for i in 0..50 {
            let (idle, queued) = if i % 2 == 0 { (40, 6000) } else { (200, 100) };
            let spent = |cpu| (cpu, CpuTime { idle: up_to(idle), stolen: up_to(10) });
            let cpus = (0..4).map(spent).collect();
            let length = Duration::from_millis(200);
            let mut window = Window { length, cpus, own: None, queued: Some(up_to(queued)) };
            plant(&mut window);
            evidence.add(window);
        }
        evidence.throttling.push(Throttling {
            group: "g".into(),
            periods: 99,
            throttled_periods: 0,
        });
        evidence.findings(false, false).iter().map(|finding| (finding.kind, finding.cpu)).collect()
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
        assert_eq!(suspended(Duration::ZERO, Duration::ZERO), None);
    }

    #[test]
    fn time_that_is_neither_idle_nor_ours_was_taken_even_if_nobody_is_seen() {
        let taken = |own| {
            let (mut evidence, mut scheduler) = (Evidence::default(), Scheduler::default());
            let idle =
                |seconds| CpuTime { idle: Duration::from_secs(seconds), ..CpuTime::default() };
            let (length, own) = (Duration::from_secs(10), Some(Duration::from_secs(own)));
            evidence.add(Window {
                length,
                cpus: vec![(0, idle(4)), (1, idle(0))],
                own,
                queued: None,
            });
            evidence.report(&mut scheduler);
            format!("{:.2}", scheduler.taken_by_others.unwrap())
        };
        assert_eq!([16, 11].map(taken), ["0.00", "0.25"]);
    }

    #[test]
    fn real_time_throttling_is_a_rare_wait_of_the_kernels_length() {
        let (kept, period) = (Duration::from_millis(50), Duration::from_secs(1));
        let limit = RealTimeLimit { kept, period, keeper: Keeper::FairServer };
        let is_found = |(p90, max): (u64, u64)| {
            let ms =
                Distribution { p90: p90 * 1_000_000, max: max * 1_000_000, ..Default::default() };
            real_time_throttling(&limit, &ms).is_some_and(|it| it.message.contains("fair server"))
        };
        assert_eq!([(1, 50), (1, 10), (40, 60)].map(is_found), [true, false, false]);
    }
}
