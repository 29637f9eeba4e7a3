//! Linux's limits on threads. They are read beforehand, because when mappings run out, the
//! standard library aborts instead of returning an error.

use std::path::Path;

use rustix::{
    param::page_size,
    process::{Resource, getrlimit, getuid},
};

use super::{online_cpus, share_arenas};
use crate::machine::{
    cgroup,
    files::{field, number, numbered, read, size_field},
    os::Ceiling,
};

/// A stack, a signal stack, and a guard page for each.
const MAPPINGS_PER_THREAD: u64 = 4;
/// The address space that glibc reserves for an arena.
const ARENA: u64 = 64 << 20;
/// What a run allocates once its threads are up: the journal, the audit, the observer's stack.
const SLACK: u64 = 32 << 20;

/// The pages that a thread touches, and the kernel's own stack and records.
fn resident_per_thread() -> u64 {
    5 * page_size() as u64 + (28 << 10)
}

/// Its stack, a signal stack, a guard page for each, and some heap.
fn reserved_per_thread(stack_size: u64) -> u64 {
    stack_size + 4 * page_size() as u64 + (32 << 10)
}

/// glibc gives each new thread an arena, up to eight for each CPU.
fn arenas(threads: u64) -> u64 {
    threads.min(8 * online_cpus())
}

/// Under `ulimit -v`, keeps arenas from taking the room that the stacks of `threads` need.
pub(crate) fn spare_address_space(threads: u64, stack_size: u64) {
    // One more, as an arena is cut from a mapping of twice its size.
    let needed = threads * reserved_per_thread(stack_size) + (arenas(threads) + 1) * ARENA;
    if free_address_space().is_some_and(|(_, free)| free < needed) {
        share_arenas();
    }
}

/// The limits on `threads` more threads. One that is plainly far off may be left out.
pub(crate) fn ceilings(threads: u64, stack_size: u64) -> Vec<Ceiling> {
    let all_tasks = read("/proc/loadavg")
        .and_then(|text| text.split(['/', ' ']).nth(4)?.parse().ok())
        .unwrap_or(0);
    let sysctl = |name: &str, mend| {
        let limit: u64 = number(Path::new("/proc/sys").join(name.replace('.', "/")))?;
        Some(ceiling(name, limit, limit.saturating_sub(all_tasks), mend))
    };
    let mut ceilings = cgroups();
    ceilings.extend(mappings(threads));
    ceilings.extend(sysctl("kernel.threads-max", "sysctl -w kernel.threads-max=N"));
    ceilings.extend(sysctl("kernel.pid_max", "sysctl -w kernel.pid_max=N"));
    ceilings.extend(
        [user_tasks(all_tasks.saturating_add(threads)), address_space(stack_size), memory()]
            .into_iter()
            .flatten(),
    );
    ceilings
}

fn ceiling(name: &str, limit: u64, room: u64, mend: &'static str) -> Ceiling {
    Ceiling { name: format!("{name} ({limit})"), room, mend }
}

fn mappings(threads: u64) -> Option<Ceiling> {
    let limit: u64 = number("/proc/sys/vm/max_map_count")?;
    // The allocator has two mappings for each arena, and one for each large block.
    let used = read("/proc/self/maps")?.lines().count() as u64 + 2 * arenas(threads) + 256;
    let room = limit.saturating_sub(used) / MAPPINGS_PER_THREAD;
    let mend = "sysctl -w vm.max_map_count=N, allowing 4 for each thread";
    Some(ceiling("vm.max_map_count", limit, room, mend))
}

/// The kernel does not hold root to this limit. Counting the user's tasks reads a file for each
/// process, so it is skipped if the limit would admit `at_most`, the whole machine's and ours.
fn user_tasks(at_most: u64) -> Option<Ceiling> {
    let user = Some(getuid()).filter(|user| !user.is_root())?.as_raw().into();
    let limit = getrlimit(Resource::Nproc).current.filter(|&limit| limit < at_most)?;
    let used: u64 = numbered("/proc", "")
        .into_iter()
        .filter_map(|(_, process)| read(process.join("status")))
        .filter(|status| field(status, "Uid:") == Some(user))
        .filter_map(|status| field(&status, "Threads:"))
        .sum();
    Some(ceiling("RLIMIT_NPROC", limit, limit.saturating_sub(used), "ulimit -u N"))
}

/// The limit, and what it leaves for threads.
fn free_address_space() -> Option<(u64, u64)> {
    let limit = getrlimit(Resource::As).current?;
    let used = size_field("/proc/self/status", "VmSize:")?;
    Some((limit, limit.saturating_sub(used + SLACK)))
}

fn address_space(stack_size: u64) -> Option<Ceiling> {
    let (limit, free) = free_address_space()?;
    Some(ceiling("RLIMIT_AS", limit, free / reserved_per_thread(stack_size), "ulimit -v N"))
}

fn memory() -> Option<Ceiling> {
    let available = size_field("/proc/meminfo", "MemAvailable:")?;
    let room = available / resident_per_thread();
    Some(ceiling("the available memory in bytes", available, room, "freeing memory"))
}

fn cgroups() -> Vec<Ceiling> {
    let mut ceilings = Vec::new();
    for group in cgroup::groups() {
        let value = |file| number::<u64>(group.join(file));
        if let (Some(limit), Some(used)) = (value("pids.max"), value("pids.current")) {
            let mend = "systemd's TasksMax, or a container's --pids-limit";
            let room = limit.saturating_sub(used);
            ceilings.push(ceiling("the cgroup's pids.max", limit, room, mend));
        }
        // What is in use is mostly cache that would give way, so only the limit counts.
        if let Some(limit) = value("memory.max").or_else(|| value("memory.limit_in_bytes")) {
            let mend = "systemd's MemoryMax, or a container's --memory";
            let room = limit / resident_per_thread();
            ceilings.push(ceiling("the cgroup's memory limit", limit, room, mend));
        }
    }
    ceilings
}
