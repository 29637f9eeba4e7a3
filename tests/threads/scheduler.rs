//! Planted delays must show in the figures. Only lower bounds are asserted: a slow machine can add
//! to a delay, but not shorten it.

use std::time::Duration;

use unison_rt::{
    Run,
    algorithms::Pair,
    runtime::{Protocol, Wait},
    summary::Check,
    trace::Trace,
};

use crate::{network, options, passes, unison};

#[test]
fn a_slowed_node_shows_in_the_hand_offs() {
    let network = network("path:2");
    let options = options(|o| (o.slow, o.slow_by) = (vec![1], Duration::from_millis(3)));
    let summary = passes(
        Run::new(&network, &unison(&network)).start(vec![Pair::correct(0); 2]).options(options),
    );
    // Half of the moves are the slow node's.
    let latency = summary.scheduler.unwrap().wake_latency_ns;
    assert_eq!(latency.samples, summary.moves);
    assert!(latency.p90 >= 2_970_000 && latency.max >= 3_000_000, "{latency:?}");
}

#[test]
fn busy_work_lengthens_every_move() {
    let network = network("complete:3");
    let options = options(|o| (o.work, o.wait) = (Duration::from_micros(500), Wait::Park));
    let summary = passes(Run::new(&network, &unison(&network)).options(options));
    // Neighbours never overlap, so the work adds up.
    assert!(summary.seconds.unwrap() >= summary.moves as f64 * 500e-6);
    assert!(summary.scheduler.unwrap().wake_latency_ns.p50 >= 495_000);
}

#[cfg(target_os = "linux")]
#[test]
fn being_preempted_is_no_work() {
    let network = network("ring:64");
    let unison = unison(&network);
    let cpu = passes(Run::new(&network, &unison)).machine.unwrap().cpus.unwrap()[0];
    let options = options(|o| {
        (o.work, o.wait) = (Duration::from_millis(10), Wait::Park);
        (o.duration, o.scheduling.cpus) = (Some(Duration::from_millis(400)), Some(vec![cpu]));
    });
    let run = Run::new(&network, &unison).start(vec![Pair::correct(0); 64]).options(options);
    let summary = run.run().unwrap().summary;
    assert!(summary.moves_per_second.unwrap() <= 100.0, "{summary}");
}

#[test]
fn a_pause_under_the_locks_shows_as_lock_wait() {
    let network = network("complete:6");
    let options = options(|o| o.jitter = Duration::from_millis(2));
    let summary = passes(Run::new(&network, &unison(&network)).options(options));
    assert!(summary.scheduler.unwrap().lock_wait_ns.max >= 500_000);
}

#[cfg(target_os = "linux")]
#[test]
fn moves_stay_on_the_chosen_cpu() {
    use unison_rt::runtime::{Pinning, Policy};

    let network = network("ring:8");
    let unison = unison(&network);
    let allowed = passes(Run::new(&network, &unison)).machine.unwrap().cpus.unwrap();
    let last = *allowed.last().unwrap();
    let confined = passes(Run::new(&network, &unison).options(options(|o| {
        (o.scheduling.cpus, o.scheduling.policy) = (Some(vec![last]), Some(Policy::Batch));
    })));
    let used = confined.scheduler.unwrap().moves_per_cpu.unwrap();
    assert_eq!(used, [(last as u32, confined.moves)].into());
    assert_eq!(confined.machine.unwrap().policy.as_deref(), Some("batch"));
    assert!(confined.kernel.unwrap().voluntary_switches.is_some());

    for pin in [Pinning::RoundRobin, Pinning::Blocks] {
        let pinned =
            passes(Run::new(&network, &unison).options(options(|o| o.scheduling.pin = pin)));
        let scheduler = pinned.scheduler.unwrap();
        assert_eq!(scheduler.migrations, Some(0));
        assert_eq!(scheduler.moves_per_cpu.unwrap().len(), allowed.len().min(8));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn only_a_thread_that_slept_gives_a_wake_up() {
    let network = network("path:2");
    let with = |wait| {
        let options = options(|o| (o.slow, o.wait, o.ticks) = (vec![1], wait, 50));
        passes(Run::new(&network, &unison(&network)).options(options))
    };
    assert_eq!(with(Wait::Yield).scheduler.unwrap().unpark_latency_ns, None);
    let parked = with(Wait::Park);
    let scheduler = parked.scheduler.unwrap();
    let wake_ups = scheduler.unpark_latency_ns.unwrap();
    assert!(wake_ups.samples <= parked.kernel.unwrap().voluntary_switches.unwrap());
    assert!(wake_ups.samples < parked.moves && wake_ups.max < scheduler.wake_latency_ns.max);
    let by_distance = scheduler.by_distance.values().flat_map(|it| &it.unpark_latency_ns);
    assert_eq!(by_distance.map(|it| it.samples).sum::<u64>(), wake_ups.samples);
}

#[test]
fn a_global_mutex_that_is_free_is_no_lock_wait() {
    let (network, options) = (network("path:1"), options(|o| o.protocol = Protocol::Global));
    let summary = passes(Run::new(&network, &unison(&network)).options(options));
    assert_eq!(summary.scheduler.unwrap().lock_wait_ns.max, 0);
}

#[test]
fn a_replay_gives_the_runs_figures() {
    let (network, folder) = (network("torus:3x3"), tempfile::tempdir().unwrap());
    let (unison, path) = (unison(&network), folder.path().join("t.jsonl"));
    let options = options(|o| (o.wait, o.ticks) = (Wait::Park, 200));
    let mut ran = passes(Run::new(&network, &unison).options(options).trace(&path));
    let replayed = Trace::open(&path).unwrap().replay(&unison).unwrap();
    // A trace has the moves, and not the kernel's counters.
    let figures = ran.scheduler.as_mut().unwrap();
    figures.by_cpu.retain(|_, cpu| cpu.moves > 0);
    for cpu in figures.by_cpu.values_mut() {
        (cpu.idle_ns, cpu.stolen_ns, cpu.own_ns, cpu.others_ns) = (None, None, None, None);
    }
    figures.taken_by_others = None;
    figures.worst_waits.iter_mut().for_each(|wait| wait.meanwhile.clear());
    assert_eq!((ran.scheduler, ran.findings), (replayed.scheduler, replayed.findings));
}

#[test]
fn a_wait_that_is_still_going_on_ends_the_run() {
    let network = network("path:3");
    let options = options(|o| {
        (o.slow, o.slow_by) = (vec![2], Duration::from_secs(3600));
        o.max_wait = Some(Duration::from_millis(500));
    });
    // Node 2 is enabled by node 1's move, and that by node 0's.
    let start = [0, 1, 2].map(Pair::correct).to_vec();
    let unison = unison(&network);
    let summary = Run::new(&network, &unison).start(start).options(options).run().unwrap().summary;
    let violation = &summary.violations[0];
    assert_eq!((violation.check, violation.node.as_deref()), (Check::MaxWait, Some("2")));
    let chain: Vec<_> = summary.waits.iter().map(|wait| (&*wait.node, wait.moved)).collect();
    assert_eq!(chain, [("0", true), ("1", true), ("2", false)]);
    assert!(summary.waits[2].waited_ns >= 500_000_000 && summary.stuck.is_empty());
}
