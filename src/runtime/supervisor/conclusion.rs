//! Adds to the observer's summary what the nodes, the kernel and the calling thread know.

use std::{sync::Arc, time::Duration};

use super::Supervised;
use crate::{
    machine::{
        counters,
        os::{self, Usage},
    },
    model::Algorithm,
    runtime::{flag_value, observer::Observed, shared::Shared},
    scheduler::{self, Sampler},
    summary::{Finding, Kernel, Machine, NotChecked, Summary, ThreadFigures},
    units,
};

/// `began` is when the first thread was started, by [`os::monotonic_ns`].
pub(in crate::runtime) fn summarize<A: Algorithm>(
    shared: &Shared<A>,
    Supervised { observed, stuck, .. }: Supervised,
    sampler: &Sampler,
    began: u64,
) -> Summary {
    let Shared { options, placement, clock, .. } = shared;
    let moves = shared.cells.total_moves();
    let Observed { mut summary, nodes_waited, cpu_time } =
        observed.unwrap_or_else(|| without_observer(shared, moves));
    let (stopped_at, parked_at_end) = shared.stopped.get().copied().unwrap_or((Duration::ZERO, 0));
    let seconds = stopped_at.as_secs_f64();
    summary.scheduler.iter_mut().for_each(|scheduler| sampler.evidence.report(scheduler));
    let mut findings =
        sampler.evidence.findings(placement.pins().is_some(), shared.tasks.is_some());
    findings.extend(real_time_throttling(shared, &summary, seconds));
    findings.extend(scheduler::suspended(clock.suspended(), clock.brief_stops()));
    shared.exclusion.report(&mut summary);
    let startup = clock.origin().unwrap_or_else(os::monotonic_ns) - began;
    let machine = Machine {
        version: env!("CARGO_PKG_VERSION"),
        command_line: std::env::args_os().map(|arg| arg.to_string_lossy().into()).collect(),
        host: os::host(),
        kernel: os::kernel(),
        cpus: placement.cpus.clone(),
        observer_cpu: options.scheduling.observer_cpu,
        settings: options.describe(),
        policy: placement.policy().map(|(policy, _)| flag_value(policy)),
        sched_ext: counters::sched_ext(),
        governor: placement.cpus.as_deref().and_then(counters::governors),
        cpu_quota: sampler.quota,
        pinned_to: placement.pins().map(<[usize]>::to_vec),
        clock_origin_ns: clock.origin(),
        futex_slots: os::futex_slots(),
        startup_seconds: startup as f64 / 1e9,
        peak_resident_bytes: os::peak_resident_bytes(),
        observer_wait_seconds: nodes_waited.as_secs_f64(),
        observer_cpu_seconds: cpu_time.map(|time| time.as_secs_f64()),
        parked_at_end,
    };
    // After a violation the audit has stopped counting, but the kernel has not.
    let kernel = kernel(shared.threads.usage(), moves);
    let suspended_seconds = clock.suspended().as_secs_f64();
    summary.add_threads(ThreadFigures {
        seconds,
        suspended_seconds,
        stuck,
        findings,
        kernel,
        machine,
    });
    summary
}

/// What a stuck observer had last made known.
fn without_observer<A: Algorithm>(shared: &Shared<A>, moves: u64) -> Observed {
    let progress = shared.progress.load_full();
    let (followed, episodes) = progress.map_or((0, 0), |it| (it.moves, it.episodes));
    let unchecked = format!("the moves after the first {}", units::count(followed));
    let known = shared.interim.load_full().map(Arc::unwrap_or_clone);
    let known = known.unwrap_or_else(|| Summary::new(shared.network, shared.cells.algorithm));
    // These counts would be of fewer moves.
    let (moves_by_rule, rounds, daemon) = Default::default();
    let (seed, episodes) = (Some(shared.seed), episodes.max(known.episodes));
    let mut summary = Summary { seed, moves, episodes, moves_by_rule, rounds, daemon, ..known };
    summary.not_checked.push(NotChecked::new(unchecked, "the observer was stuck"));
    Observed { summary, nodes_waited: Duration::ZERO, cpu_time: None }
}

fn real_time_throttling<A: Algorithm>(
    shared: &Shared<A>,
    summary: &Summary,
    seconds: f64,
) -> Option<Finding> {
    shared.placement.policy().filter(|(policy, _)| policy.is_real_time())?;
    let limit = counters::real_time_limit()?;
    // Nodes that sleep leave their CPUs time enough, and make long hand-offs themselves.
    let sleeps = shared.is_slowed() || shared.options.jitter >= limit.kept / 4;
    let long_enough = seconds >= (limit.period - limit.kept).as_secs_f64();
    let hand_offs = &summary.scheduler.as_ref().filter(|_| long_enough && !sleeps)?.wake_latency_ns;
    scheduler::real_time_throttling(&limit, hand_offs)
}

fn kernel(Usage { switches, queued }: Usage, moves: u64) -> Kernel {
    let ratio = |count: u64, of: u64| (of > 0).then(|| count as f64 / of as f64);
    Kernel {
        voluntary_switches: switches.map(|[voluntary, _]| voluntary),
        involuntary_switches: switches.map(|[_, involuntary]| involuntary),
        voluntary_per_move: switches.and_then(|[voluntary, _]| ratio(voluntary, moves)),
        involuntary_per_move: switches.and_then(|[_, involuntary]| ratio(involuntary, moves)),
        run_queue_delay_seconds: queued.map(|[ns, _]| ns as f64 / 1e9),
        run_queue_delay_ns_per_slice: queued.and_then(|[ns, slices]| ratio(ns, slices)),
    }
}
