//! Where a CPU's time went, and what a wait was lost to, in the words that every view uses.

use crate::{
    summary::{CpuFigures, OtherProcess, WorstWait},
    units::{counted, nanoseconds},
};

/// The parts of a CPU's time. Without tasks, all of this process's time is the second.
pub(crate) const PARTS: [&str; 6] =
    ["tasks", "moves and switches", "idle while ready", "idle", "other processes", "stolen"];

pub(crate) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// The share of each of the [`PARTS`].
pub(crate) fn shares(cpu: &CpuFigures) -> Option<[f64; 6]> {
    let (tasks, ready) = (cpu.task_ns.unwrap_or(0), cpu.idle_while_ready_ns.unwrap_or(0));
    let parts =
        [tasks, cpu.own_ns? - tasks, ready, cpu.idle_ns? - ready, cpu.others_ns?, cpu.stolen_ns?];
    let total = cpu.total_ns().filter(|&total| total > 0)?;
    Some(parts.map(|ns| ns as f64 / total as f64))
}

/// `tasks 90%, idle 10%`.
pub(crate) fn time_spent(cpu: &CpuFigures) -> Option<String> {
    let parts = PARTS.iter().zip(shares(cpu)?).filter(|&(_, share)| share > 0.005);
    Some(Vec::from_iter(parts.map(|(part, share)| format!("{part} {}", percent(share)))).join(", "))
}

pub(crate) fn worst_wait(wait: &WorstWait) -> String {
    wait_beside(wait, &wait.meanwhile)
}

/// The same with only the likeliest process, to fit a screen.
pub(crate) fn worst_wait_in_brief(wait: &WorstWait) -> String {
    wait_beside(wait, wait.meanwhile.get(..1).unwrap_or_default())
}

fn wait_beside(wait: &WorstWait, processes: &[OtherProcess]) -> String {
    let time = |ns: u64| nanoseconds(ns as f64);
    let cpu = wait.cpu.map(|cpu| format!(" on CPU {cpu}")).unwrap_or_default();
    let others = processes.iter().map(|it| {
        let (name, pid, ran, cpu) = (&it.name, it.pid, time(it.ran_ns), it.cpu);
        format!("\"{name}\" (pid {pid}) ran up to {ran} on CPU {cpu}, ")
    });
    format!(
        "node {} waited {}{cpu}, from {}; meanwhile {}other nodes made {}",
        wait.node,
        time(wait.waited_ns),
        if wait.ready_ns == 0 { "the start".into() } else { time(wait.ready_ns) },
        String::from_iter(others),
        counted(wait.moves_meanwhile, "move"),
    )
}
