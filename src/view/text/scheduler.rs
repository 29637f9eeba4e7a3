//! The lines on the CPUs, the daemon, the kernel and the machine.

use std::cmp::Reverse;

use super::{
    figures::{spread, time},
    page::{Page, list},
};
use crate::{
    machine::cpu_list,
    scheduler::losses::{self, percent},
    summary::{
        CpuFigures, Daemon, Distance, Distribution, Kernel, Latencies, Machine, Scheduler, Summary,
        WorstWait,
    },
    units::{self, count, counted},
};

/// A brief page lists no more CPUs than this.
const LISTED_CPUS: usize = 4;

pub(super) fn describe(page: &mut Page, summary: &Summary) {
    if page.is_full() {
        in_full(page, summary);
    } else if summary.violations.is_empty() {
        in_brief(page, summary);
    }
}

fn in_brief(page: &mut Page, summary: &Summary) {
    if let Some(scheduler) = &summary.scheduler {
        score(page, scheduler);
        let is_of_note =
            |wait: &&WorstWait| scheduler.tasks.is_some() || !wait.meanwhile.is_empty();
        if let Some(wait) =
            scheduler.worst_waits.first().filter(is_of_note).filter(|_| summary.tree.is_none())
        {
            page.row_if_room("Worst wait", losses::worst_wait_in_brief(wait));
        }
        let hand_offs = spread(&scheduler.wake_latency_ns);
        page.row_if_room("Hand-offs", format!("enabled to moving: {hand_offs}"));
        if let Some(wake_ups) = scheduler.unpark_latency_ns.as_ref().map(spread) {
            page.row_if_room("Wake-ups", format!("unparked to running: {wake_ups}"));
        }
    }
    observer(page, summary);
    // Whoever asked for a tree came for that.
    match (&summary.scheduler, &summary.kernel) {
        _ if summary.tree.is_some() => {}
        (Some(scheduler), _) => {
            if scheduler.by_cpu.len() > 1 {
                page.if_room(|page| cpus(page, scheduler));
            }
            if scheduler.by_distance.len() > 1 {
                page.if_room(|page| distances(page, scheduler));
            }
        }
        (None, Some(kernel)) => page.if_room(|page| switches(page, kernel)),
        (None, None) => {}
    }
}

fn in_full(page: &mut Page, summary: &Summary) {
    if let Some(scheduler) = &summary.scheduler {
        page.gap();
        score(page, scheduler);
        for (i, wait) in scheduler.worst_waits.iter().enumerate() {
            page.row(if i == 0 { "Worst waits" } else { "" }, losses::worst_wait(wait));
        }
        cpus(page, scheduler);
        distances(page, scheduler);
    }
    page.gap();
    if let Some(daemon) = &summary.daemon {
        fairness(page, daemon);
    }
    if let Some(migrations) = summary.scheduler.as_ref().and_then(|s| s.migrations) {
        page.row("Migrations", count(migrations));
    }
    if let Some(kernel) = &summary.kernel {
        switches(page, kernel);
    }
    if let Some(machine) = &summary.machine {
        page.row("Machine", identity(machine));
        let arguments = machine.command_line.get(1..).unwrap_or_default().join(" ");
        page.row("Command", format!("{arguments} (unison-rt {})", machine.version));
    }
    observer(page, summary);
}

fn score(page: &mut Page, scheduler: &Scheduler) {
    let Some(tasks) = &scheduler.tasks else { return };
    let text = match (scheduler.score, tasks.ideal_ns.zip(tasks.real_ns)) {
        (Some(score), Some((ideal, real))) => {
            let (ideal, real) = (time(ideal.min(real)), time(real));
            format!("{score:.2}: {ideal} for an ideal scheduler, and {real} for this one")
        }
        _ => "none, as it needs the ticks of a legitimate unison".into(),
    };
    page.row("Score", text);
    let parts = [
        (scheduler.idle_while_ready, "idle while ready"),
        (scheduler.taken_by_others, "taken by others"),
        (scheduler.share(CpuFigures::overhead_ns), "overhead"),
    ];
    let parts = parts.map(|(share, name)| Some(format!("{} {name}", percent(share?))));
    page.row("CPU time", list(parts));
    if let Some(cost) = scheduler.task_cost {
        let (all, mean) = (counted(tasks.count, "task"), time(tasks.cpu_ns / tasks.count));
        page.row_if_room(
            "Task cost",
            format!("{cost:.2} times that alone; {all} of {mean} on average"),
        );
    }
}

fn observer(page: &mut Page, summary: &Summary) {
    let waited = summary.machine.as_ref().map(|machine| machine.observer_wait_seconds);
    if let Some(waited) = waited.filter(|&seconds| seconds > 0.0).map(units::seconds) {
        page.row_if_room(
            "Observer",
            format!("kept nodes waiting for {waited}, which hand-offs include"),
        );
    }
}

/// A figure that may be unknown.
fn cell(value: Option<u64>, show: fn(u64) -> String) -> String {
    value.map_or("–".into(), show)
}

fn both(latencies: &Latencies, figure: fn(&Distribution) -> u64) -> [String; 2] {
    [&latencies.wake_latency_ns, &latencies.unpark_latency_ns]
        .map(|ns| cell(ns.as_ref().map(figure), time))
}

/// Each CPU, or on a brief page those where nodes waited longest.
fn cpus(page: &mut Page, scheduler: &Scheduler) {
    let mut cpus: Vec<_> = scheduler.by_cpu.iter().collect();
    let all = cpus.len();
    let mut title = String::new();
    if !page.is_full() && all > LISTED_CPUS {
        cpus.sort_by_key(|(_, cpu)| {
            Reverse(cpu.latencies.wake_latency_ns.as_ref().map(|ns| ns.p99))
        });
        cpus.truncate(LISTED_CPUS);
        title = format!("Slowest of {all}");
    }
    let heads = [&title, "moves", "hand-off p99", "wake-up p99", "idle", "others", "stolen"];
    let mut rows = vec![heads.map(String::from)];
    rows.extend(cpus.into_iter().map(|(number, cpu)| {
        let [hand_off, wake_up] = both(&cpu.latencies, |ns| ns.p99);
        let [idle, others, stolen] =
            [cpu.idle_ns, cpu.others_ns, cpu.stolen_ns].map(|ns| cell(ns, time));
        [format!("CPU {number}"), count(cpu.moves), hand_off, wake_up, idle, others, stolen]
    }));
    if all > 0 {
        page.gap();
        page.table(&rows);
    }
}

fn distances(page: &mut Page, scheduler: &Scheduler) {
    let heads = ["From the waker", "hand-off median", "p99", "wake-up median", "p99"];
    let mut rows = vec![heads.map(String::from)];
    rows.extend(scheduler.by_distance.iter().map(|(distance, latencies)| {
        let name = match distance {
            Distance::SameCpu => "same CPU",
            Distance::SameCore => "same core",
            Distance::SameCache => "same cache",
            Distance::SameNumaNode => "same NUMA node",
            Distance::Remote => "remote",
        };
        let (median, p99) = (both(latencies, |ns| ns.p50), both(latencies, |ns| ns.p99));
        [name, &median[0], &p99[0], &median[1], &p99[1]].map(String::from)
    }));
    if rows.len() > 1 {
        page.gap();
        page.table(&rows);
    }
}

fn fairness(page: &mut Page, daemon: &Daemon) {
    let (least, most) = (&daemon.least_active, &daemon.most_active);
    let (few, many) = (counted(least.moves, "move"), count(most.moves));
    let activity = format!("from {few} (node {}) to {many} (node {})", least.node, most.node);
    let per_round = daemon.moves_per_round.map(|moves| format!("{moves:.1} moves a round"));
    page.row("Fairness", list([per_round, Some(activity)]));
    let overtaken = daemon.longest_overtaken.as_ref().map(|longest| {
        format!("node {} stayed enabled for {}", longest.node, counted(longest.moves, "move"))
    });
    let spread = daemon.widest_time_spread.map(|ticks| format!("clocks up to {ticks} apart"));
    if overtaken.is_some() {
        page.row("", list([overtaken, spread]));
    }
}

fn switches(page: &mut Page, kernel: &Kernel) {
    if let Some((voluntary, other)) = kernel.voluntary_per_move.zip(kernel.involuntary_per_move) {
        let delay = kernel.run_queue_delay_ns_per_slice.map(units::nanoseconds);
        let delay = delay.map(|delay| format!("; run-queue delay {delay}")).unwrap_or_default();
        page.row("Switches", format!("a move: {voluntary:.2} voluntary, {other:.2} not{delay}"));
    }
}

fn identity(machine: &Machine) -> String {
    let pin = machine.settings.get("pin").filter(|_| machine.pinned_to.is_some());
    list([
        machine.kernel.clone(),
        machine.cpus.as_deref().map(|cpus| format!("CPUs {}", cpu_list(cpus))),
        pin.map(|pin| format!("pinned {pin}")),
        machine.cpu_quota.map(|cpus| format!("quota {cpus:.2} CPUs")),
        machine.policy.as_ref().map(|policy| format!("policy {policy}")),
        machine.sched_ext.as_ref().map(|name| format!("sched_ext {name}")),
        machine.governor.as_ref().map(|governor| format!("governor {governor}")),
        machine.futex_slots.map(|slots| format!("{slots} futex slots")),
    ])
}
