//! The scheduler's figures, on made-up stamps.

use super::*;
use crate::{
    Network,
    machine::{Distance, Layout},
    model::Rng,
    summary::{Finding, FindingKind},
};

/// A token that goes round a ring: each move enables the next node.
struct Relay {
    schedule: Schedule,
    now: Moment,
}

impl Relay {
    const NODES: usize = 4;

    /// Two packages of two cores of two CPUs.
    fn new() -> Self {
        let mut schedule = Schedule::new(Self::NODES);
        let layout = Layout::made_up(8, |cpu| (cpu / 4, cpu / 2));
        schedule.set_threads(Threads { layout, ..Threads::default() });
        schedule.keep_chains();
        Self { schedule, now: Moment::default() }
    }

    fn pass(&mut self, cpu: u16, after: u64, unpark: Option<Unpark>) {
        let p = self.now.moves as usize % Self::NODES;
        (self.now.moves, self.now.ns) = (self.now.moves + 1, self.now.ns + after);
        self.schedule.moved(p, Some(&Stamp { unpark, ..Stamp::new(self.now.ns, Some(cpu), 0) }));
        self.schedule.enabled((p + 1) % Self::NODES, self.now);
    }

    fn findings(&self) -> Vec<Finding> {
        self.schedule.findings(self.schedule.latencies().as_ref())
    }
}

#[test]
fn a_sample_counts_for_its_cpu_its_distance_and_its_pair() {
    let mut relay = Relay::new();
    for (cpu, after) in [(0, 5), (0, 10), (1, 20), (2, 30), (4, 40), (2, 50), (4, 60)] {
        relay.pass(cpu, after, None);
    }
    relay.pass(4, 70, Some(Unpark { ns: 7, from: Some(5) }));
    relay.schedule.faulted();
    relay.schedule.enabled(0, relay.now);
    relay.pass(4, 200, None);

    let figures = relay.schedule.latencies().unwrap();
    let longest = |distance| figures.by_distance[&distance].wake_latency_ns.as_ref().unwrap().max;
    let distances = [Distance::SameCpu, Distance::SameCore, Distance::SameCache, Distance::Remote];
    assert_eq!(distances.map(longest), [70, 20, 30, 60]);
    assert_eq!(figures.by_distance[&Distance::SameCore].unpark_latency_ns.as_ref().unwrap().max, 7);
    assert_eq!((figures.wake_latency_ns.samples, figures.wake_latency_ns.max), (9, 200));
    assert_eq!((figures.by_cpu[&4].moves, figures.unpark_latency_ns.unwrap().samples), (4, 1));
    let pair = figures.by_pair.iter().find(|pair| (pair.from, pair.to) == (2, 4)).unwrap();
    assert_eq!((pair.samples, pair.mean_ns, pair.max_ns), (2, 50, 60));
    assert_eq!(figures.by_pair.iter().map(|pair| pair.samples).sum::<u64>(), 7);
}

#[test]
fn counting_on_another_thread_changes_no_figure() {
    let (mut here, mut aside) = (Relay::new(), Relay::new());
    aside.schedule.count_on_thread(None);
    for relay in [&mut here, &mut aside] {
        (0..10_000).for_each(|i| relay.pass(i % 7, i.into(), None));
        relay.schedule.gather();
    }
    assert_eq!(aside.schedule.latencies().unwrap(), here.schedule.latencies().unwrap());
}

#[test]
fn the_chain_of_waits_follows_who_enabled_whom() {
    let (mut relay, ring) = (Relay::new(), "ring:4".parse::<Network>().unwrap());
    (1..=10).for_each(|i| relay.pass(i % 2, i.into(), None));
    let waits = relay.schedule.waits(&ring, 2, 1055, None);
    let nodes: String = waits.iter().map(|wait| &*wait.node).collect();
    assert_eq!(nodes, "30123012");
    assert!(waits.windows(2).all(|w| w[0].enabled_ns + w[0].waited_ns == w[1].enabled_ns));
    assert_eq!((waits[7].waited_ns, waits[7].cpu, waits[6].cpu), (1000, Some(1), Some(0)));
}

#[test]
fn the_worst_waits_are_the_longest_five_that_do_not_overlap_less_their_tasks() {
    let (mut relay, ring) = (Relay::new(), "ring:4".parse::<Network>().unwrap());
    [3, 90, 1, 70, 50, 2, 60, 40, 4].into_iter().for_each(|after| relay.pass(0, after, None));
    let worst = |relay: &Relay| {
        let waits = relay.schedule.figures(&ring).unwrap().worst_waits;
        Vec::from_iter(waits.iter().map(|wait| wait.waited_ns))
    };
    assert_eq!(worst(&relay), [90, 70, 60, 50, 40]);
    // Nodes 1 and 2 are held up together, and node 1 has spent 25 of that time on its task.
    relay.schedule.enabled(2, relay.now);
    let task = Some(TaskRecord { began_ns: relay.now.ns, cpu_ns: 25, operations: 1 });
    relay.schedule.moved(2, Some(&Stamp::new(relay.now.ns + 75, None, 0)));
    relay.schedule.moved(1, Some(&Stamp { task, ..Stamp::new(relay.now.ns + 105, None, 0) }));
    assert_eq!(worst(&relay), [90, 80, 70, 60, 50]);
}

/// Hand-offs of some microseconds with a long tail, and a rare time slice lost on any CPU.
fn noisy(seed: u64, crowded: Option<u16>) -> Relay {
    let (mut relay, mut rng) = (Relay::new(), Rng::new(seed));
    for _ in 0..16_000 {
        let cpu = rng.below(8) as u16;
        let lost = rng.below(if Some(cpu) == crowded { 20 } else { 500 }) == 0;
        let after = if lost { 4_000_000 } else { 2_000_000 / (1 + rng.below(1000)) };
        relay.pass(cpu, after, None);
    }
    relay
}

#[test]
fn only_a_crowded_cpu_is_slow() {
    for seed in 0..20 {
        assert_eq!(noisy(seed, None).findings(), []);
        let mut crowded = noisy(seed, Some(5));
        let found: Vec<_> = crowded.findings().iter().map(|it| (it.kind, it.cpu)).collect();
        assert_eq!(found, [(FindingKind::SlowCpu, Some(5))]);
        crowded.schedule.threads.slowed = true;
        assert_eq!(crowded.findings(), []);
    }
}
