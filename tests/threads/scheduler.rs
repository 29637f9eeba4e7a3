//! Planted delays must show in the figures. Only lower bounds are asserted: a slow machine can add
//! to a delay, but not shorten it.

use std::time::Duration;

use unison_rt::{Run, algorithms::Pair, runtime::Wait};

use crate::{network, options, passes, unison};

#[test]
fn a_slowed_node_shows_in_the_wake_up_latency() {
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
