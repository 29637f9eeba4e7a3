//! The control groups of this process, in either version's layout. An ancestor's limit binds too.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::files::{field, number, read};

/// Version 1 writes "no limit" as a number near 2⁶³.
const UNLIMITED: u64 = 1 << 62;

/// The tightest limit of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Limits {
    /// The CPU time allowed, in CPUs.
    pub(crate) cpu_quota: Option<f64>,
    pub(crate) memory_bytes: Option<u64>,
    /// What that leaves, given that the file cache gives way.
    pub(crate) memory_room_bytes: Option<u64>,
    pub(crate) threads: Option<u64>,
}

/// The folders of our groups and of their ancestors, for every controller.
pub(super) fn groups() -> Vec<PathBuf> {
    groups_in(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup").unwrap_or_default())
}

fn groups_in(mounts: &Path, membership: &str) -> Vec<PathBuf> {
    let mut groups = Vec::new();
    for line in membership.lines() {
        let [_, controller, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        groups.extend(ancestors.map(|group| mounts.join(controller).join(group)));
    }
    groups
}

impl Limits {
    pub(crate) fn read() -> Self {
        Self::of(&groups())
    }

    fn of(groups: &[PathBuf]) -> Self {
        let groups = || groups.iter().map(PathBuf::as_path);
        let memory: Vec<_> = groups().filter_map(memory).collect();
        Self {
            cpu_quota: groups().filter_map(quota).min_by(f64::total_cmp),
            memory_bytes: memory.iter().map(|&(limit, _)| limit).min(),
            memory_room_bytes: memory.iter().map(|&(limit, used)| limit.saturating_sub(used)).min(),
            threads: groups().filter_map(|group| number(group.join("pids.max"))).min(),
        }
    }
}

fn quota(group: &Path) -> Option<f64> {
    let (quota, period): (u64, u64) = match read(group.join("cpu.max")) {
        Some(text) => text.split_once(' ').and_then(|(q, p)| q.parse().ok().zip(p.parse().ok()))?,
        None => (number(group.join("cpu.cfs_quota_us"))?, number(group.join("cpu.cfs_period_us"))?),
    };
    Some(quota as f64 / period as f64)
}

/// A group's limit, and what it holds that cannot be dropped.
fn memory(group: &Path) -> Option<(u64, u64)> {
    let values = |files: &'static [&str]| files.iter().filter_map(|file| number(group.join(file)));
    let used = values(&["memory.current", "memory.usage_in_bytes"]).next().unwrap_or(0);
    let stat = read(group.join("memory.stat")).unwrap_or_default();
    // In a container of version 1, this is all that shows of the ancestors.
    let inherited = field(&stat, "hierarchical_memory_limit ");
    let own = values(&["memory.max", "memory.high", "memory.limit_in_bytes"]);
    let limit: u64 = own.chain(inherited).min()?;
    let count = |key| field(&stat, &format!("total_{key} ")).or(field(&stat, &format!("{key} ")));
    let cache: u64 = ["inactive_file", "active_file"].into_iter().filter_map(count).sum();
    (limit < UNLIMITED).then_some((limit, used.saturating_sub(cache)))
}

#[test]
fn the_tightest_ancestor_binds_in_either_version() {
    let limits = |membership, files: &[(&str, &str)]| {
        let mounts = super::files::made_up(files);
        let limits = Limits::of(&groups_in(mounts.path(), membership));
        (limits.cpu_quota, limits.memory_bytes, limits.memory_room_bytes)
    };
    let second = [
        ("a/cpu.max", "50000 100000\n"),
        ("a/b/cpu.max", "max 100000\n"),
        ("a/memory.max", "1000\n"),
        ("a/memory.current", "900\n"),
        ("a/memory.stat", "inactive_file 200\nactive_file 100\n"),
        ("a/b/memory.max", "max\n"),
        ("a/b/memory.high", "800\n"),
    ];
    assert_eq!(limits("0::/a/b", &second), (Some(0.5), Some(800), Some(400)));
    let first = [
        ("cpu,cpuacct/cpu.cfs_quota_us", "-1\n"),
        ("cpu,cpuacct/a/cpu.cfs_quota_us", "200000\n"),
        ("cpu,cpuacct/a/cpu.cfs_period_us", "100000\n"),
        ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
    ];
    assert_eq!(limits("2:cpu,cpuacct:/a\n1:memory:/", &first), (Some(2.0), None, None));
    let contained = [first[3], ("memory/memory.stat", "hierarchical_memory_limit 700\n")];
    assert_eq!(limits("1:memory:/", &contained), (None, Some(700), Some(700)));
}
