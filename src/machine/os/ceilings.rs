//! Linux's limits on threads. They are read beforehand, because when mappings run out, the
//! standard library aborts instead of returning an error.

use std::{fs, path::Path};

use rustix::process::{Resource, getrlimit, getuid};

use super::Ceiling;
use crate::machine::{
    cgroup,
    files::{field, number, read},
};

/// A stack, a signal stack, and a guard page for each.
const MAPPINGS_PER_THREAD: u64 = 4;
/// Resident memory, and the kernel's own stack and records.
const BYTES_PER_THREAD: u64 = 48 << 10;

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
    ceilings.extend(mappings());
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

fn mappings() -> Option<Ceiling> {
    let limit: u64 = number("/proc/sys/vm/max_map_count")?;
    // The allocator maps up to eight arenas of two mappings for each CPU, and each large block.
    let cpus = std::thread::available_parallelism().map_or(1, usize::from);
    let used = read("/proc/self/maps")?.lines().count() + 16 * cpus + 256;
    let room = limit.saturating_sub(used as u64) / MAPPINGS_PER_THREAD;
    let mend = "sysctl -w vm.max_map_count=N, allowing 4 for each thread";
    Some(ceiling("vm.max_map_count", limit, room, mend))
}

/// The kernel does not hold root to this limit. Counting the user's tasks reads a file for each
/// process, so it is skipped if the limit would admit `at_most`, the whole machine's and ours.
fn user_tasks(at_most: u64) -> Option<Ceiling> {
    let user = Some(getuid()).filter(|user| !user.is_root())?.as_raw().into();
    let limit = getrlimit(Resource::Nproc).current.filter(|&limit| limit < at_most)?;
    let processes = fs::read_dir("/proc").ok()?.flatten();
    let used: u64 = processes
        .filter(|entry| entry.file_name().to_str().is_some_and(|pid| pid.parse::<u32>().is_ok()))
        .filter_map(|entry| read(entry.path().join("status")))
        .filter(|status| field(status, "Uid:") == Some(user))
        .filter_map(|status| field(&status, "Threads:"))
        .sum();
    Some(ceiling("RLIMIT_NPROC", limit, limit.saturating_sub(used), "ulimit -u N"))
}

fn address_space(stack_size: u64) -> Option<Ceiling> {
    let limit = getrlimit(Resource::As).current?;
    let used = field(&read("/proc/self/status")?, "VmSize:")? << 10;
    let room = limit.saturating_sub(used) / (stack_size + BYTES_PER_THREAD);
    Some(ceiling("RLIMIT_AS", limit, room, "ulimit -v N"))
}

fn memory() -> Option<Ceiling> {
    let available = field(&read("/proc/meminfo")?, "MemAvailable:")? << 10;
    let mend = "freeing memory";
    Some(ceiling("the available memory in bytes", available, available / BYTES_PER_THREAD, mend))
}

fn cgroups() -> Vec<Ceiling> {
    let mut ceilings = Vec::new();
    for group in cgroup::groups() {
        let value = |file| number::<u64>(group.join(file));
        if let (Some(limit), Some(used)) = (value("pids.max"), value("pids.current")) {
            let mend = "systemd's TasksMax, or a container's --pids-limit";
            ceilings.push(ceiling(
                "the cgroup's pids.max",
                limit,
                limit.saturating_sub(used),
                mend,
            ));
        }
        // What is in use is mostly cache that would give way, so only the limit counts.
        if let Some(limit) = value("memory.max").or_else(|| value("memory.limit_in_bytes")) {
            let mend = "systemd's MemoryMax, or a container's --memory";
            let room = limit / BYTES_PER_THREAD;
            ceilings.push(ceiling("the cgroup's memory limit", limit, room, mend));
        }
    }
    ceilings
}
