//! The lines on the daemon, the kernel and the machine.

use super::{Page, list};
use crate::{
    machine::cpu_list,
    summary::{Daemon, Kernel, Machine, Scheduler, Summary},
    units::{self, count, counted},
};

/// With more CPUs than this, only the least and the most used are named.
const LISTED_CPUS: usize = 4;

pub(super) fn describe(page: &mut Page, summary: &Summary) {
    if let Some(daemon) = &summary.daemon {
        fairness(page, daemon);
    }
    if let Some(scheduler) = &summary.scheduler {
        page.row("CPUs", cpus(scheduler, summary.moves).as_deref().unwrap_or("unavailable"));
    }
    if let Some(kernel) = summary.kernel.as_ref().filter(|_| summary.moves > 0) {
        page.row("Switches", switches(kernel).as_deref().unwrap_or("unavailable"));
    }
    if let Some(machine) = &summary.machine {
        page.row("Machine", identity(machine));
        let arguments = machine.command_line.get(1..).unwrap_or_default().join(" ");
        page.row("Command", format!("{arguments} (unison-rt {})", machine.version));
        if machine.observer_wait_seconds > 0.0 {
            let waited = units::seconds(machine.observer_wait_seconds);
            page.row(
                "Observer",
                format!("kept nodes waiting for {waited}, which latencies include"),
            );
        }
    }
}

fn fairness(page: &mut Page, daemon: &Daemon) {
    let (least, most) = (&daemon.least_active, &daemon.most_active);
    let (few, many) = (count(least.moves), count(most.moves));
    let activity = format!("from {few} moves (node {}) to {many} (node {})", least.node, most.node);
    let per_round = daemon.moves_per_round.map(|moves| format!("{moves:.1} moves a round"));
    page.row("Daemon", list([per_round, Some(activity)]));
    let overtaken = daemon.longest_overtaken.as_ref().map(|longest| {
        format!("node {} stayed enabled for {}", longest.node, counted(longest.moves, "move"))
    });
    let spread = daemon.widest_time_spread.map(|ticks| format!("times up to {ticks} apart"));
    if overtaken.is_some() {
        page.row("", list([overtaken, spread]));
    }
}

fn cpus(scheduler: &Scheduler, moves: u64) -> Option<String> {
    let per_cpu = scheduler.moves_per_cpu.as_ref()?;
    let share =
        |(cpu, &made): (&u32, &u64)| format!("{:.1}% on {cpu}", 100.0 * made as f64 / moves as f64);
    let shares = if per_cpu.len() <= LISTED_CPUS {
        list(per_cpu.iter().map(share).map(Some))
    } else {
        let least = share(per_cpu.iter().min_by_key(|&(_, made)| made)?);
        let most = share(per_cpu.iter().max_by_key(|&(_, made)| made)?);
        format!("on {}, from {least} to {most}", per_cpu.len())
    };
    Some(format!("moves {shares}; {}", counted(scheduler.migrations?, "migration")))
}

fn switches(kernel: &Kernel) -> Option<String> {
    let (voluntary, involuntary) = (kernel.voluntary_per_move?, kernel.involuntary_per_move?);
    let delay = kernel.run_queue_delay_ns_per_slice.map(units::nanoseconds);
    let delay = delay.as_deref().unwrap_or("unavailable");
    Some(format!("a move: {voluntary:.2} voluntary, {involuntary:.2} not; run-queue delay {delay}"))
}

fn identity(machine: &Machine) -> String {
    list([
        machine.kernel.clone(),
        machine.cpus.as_deref().map(|cpus| format!("CPUs {}", cpu_list(cpus))),
        machine.policy.as_ref().map(|policy| format!("policy {policy}")),
        machine.futex_slots.map(|slots| format!("{slots} futex slots")),
    ])
}
