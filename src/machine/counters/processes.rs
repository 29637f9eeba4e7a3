//! Which other processes have run, and where.
//!
//! A process's CPU clock takes one system call, so its threads' files are read only if it has run.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    time::Duration,
};

use super::{LAST_CPU, ThreadTimes, after_name};
use crate::machine::{files::read, os};

/// Less than this is left to add up until a later scan.
const LEAST: Duration = Duration::from_micros(500);

/// What a process has had of one CPU between two scans.
pub(crate) struct Use {
    pub(crate) pid: u32,
    pub(crate) name: String,
    /// Where its threads last ran.
    pub(crate) cpu: usize,
    pub(crate) ran: Duration,
    pub(crate) queued: Duration,
}

#[derive(Default)]
pub(crate) struct Processes {
    /// Each but this one, as it was last seen.
    known: HashMap<u32, Process>,
    /// The number that the kernel had last given out. While it stays, `/proc` need not be listed.
    last_pid: Option<u32>,
}

#[derive(Default)]
struct Process {
    cpu_time: Duration,
    /// Empty until it is seen to run.
    threads: HashMap<u32, ThreadTimes>,
}

impl Processes {
    pub(crate) fn new() -> Self {
        let last_pid = last_pid();
        let process = |pid| {
            Some((pid, Process { cpu_time: os::process_cpu_time(pid)?, ..Process::default() }))
        };
        Self { known: other_pids().filter_map(process).collect(), last_pid }
    }

    /// Whether a process or thread has been started since the last scan.
    pub(crate) fn has_newcomers(&self) -> bool {
        last_pid() != self.last_pid
    }

    /// What has been used since the last scan. A process that has come and gone is missed.
    pub(crate) fn scan(&mut self) -> Vec<Use> {
        let before = std::mem::replace(&mut self.last_pid, last_pid());
        if before.is_none() || before != self.last_pid {
            for pid in other_pids() {
                self.known.entry(pid).or_default();
            }
        }
        let mut uses = Vec::new();
        self.known.retain(|&pid, process| {
            let Some(cpu_time) = os::process_cpu_time(pid) else { return false };
            if cpu_time < process.cpu_time {
                // A new process has the number of an old one.
                *process = Process::default();
            }
            if cpu_time - process.cpu_time >= LEAST {
                uses.extend(process.update(pid, cpu_time));
            }
            true
        });
        uses
    }
}

impl Process {
    /// Divides its new CPU time among the CPUs, as its threads have run. A thread that is new to us
    /// counts with its whole life.
    fn update(&mut self, pid: u32, cpu_time: Duration) -> Vec<Use> {
        let ran = cpu_time - std::mem::replace(&mut self.cpu_time, cpu_time);
        let before = std::mem::take(&mut self.threads);
        let mut by_cpu: BTreeMap<usize, ThreadTimes> = BTreeMap::new();
        for tid in numbers_in(&format!("/proc/{pid}/task")) {
            let file = |name| read(format!("/proc/{pid}/task/{tid}/{name}"));
            let Some(now) = file("schedstat").as_deref().and_then(ThreadTimes::parse) else {
                continue;
            };
            self.threads.insert(tid, now);
            let then = before.get(&tid).copied().unwrap_or_default();
            if now.ran > then.ran
                && let Some(cpu) = file("stat").as_deref().and_then(last_cpu)
            {
                let sum = by_cpu.entry(cpu).or_default();
                sum.ran += now.ran - then.ran;
                sum.queued += now.queued.saturating_sub(then.queued);
            }
        }
        let Some(name) = read(format!("/proc/{pid}/comm")) else { return Vec::new() };
        let all: Duration = by_cpu.values().map(|times| times.ran).sum();
        let scaled = |time: Duration| time.mul_f64(ran.div_duration_f64(all));
        let used = |(cpu, ThreadTimes { ran, queued })| Use {
            pid,
            name: name.clone(),
            cpu,
            ran: scaled(ran),
            queued: scaled(queued),
        };
        by_cpu.into_iter().map(used).collect()
    }
}

fn last_cpu(stat: &str) -> Option<usize> {
    after_name(stat)?.get(LAST_CPU)?.parse().ok()
}

fn last_pid() -> Option<u32> {
    read("/proc/loadavg")?.rsplit(' ').next()?.parse().ok()
}

fn other_pids() -> impl Iterator<Item = u32> {
    let own = std::process::id();
    numbers_in("/proc").filter(move |&pid| pid != own)
}

fn numbers_in(folder: &str) -> impl Iterator<Item = u32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}
