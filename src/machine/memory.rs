//! How much memory this process may take, and on which NUMA nodes.

use std::{collections::BTreeMap, path::Path};

use super::{
    cgroup::Limits,
    files::{field, numbered, read, size_field},
    os, parse_cpu_list,
};

const NODES: &str = "/sys/devices/system/node";

/// The memory that this process could take without swapping or meeting a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Room {
    pub(crate) bytes: u64,
    /// What allows no more, as a user would call it.
    pub(crate) limit: &'static str,
}

/// A NUMA node that has memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    /// Whether `cpuset.mems` and the inherited policy let us use it.
    pub(crate) is_allowed: bool,
    pub(crate) available_bytes: u64,
}

pub(crate) fn room() -> Option<Room> {
    let limits = read("/proc/self/limits").unwrap_or_default();
    let used = |key| size_field("/proc/self/status", key);
    let left = |limit, key| Some(field(&limits, limit)?.saturating_sub(used(key)?));
    let (allowed, others): (Vec<_>, Vec<_>) = nodes().into_values().partition(|it| it.is_allowed);
    let on_allowed_nodes = allowed.iter().map(|node| node.available_bytes).sum();
    [
        (size_field("/proc/meminfo", "MemAvailable:"), "free memory"),
        ((!others.is_empty()).then_some(on_allowed_nodes), "free memory on the allowed NUMA nodes"),
        (Limits::read().memory_room_bytes, "the cgroup's limit"),
        (left("Max address space", "VmSize:"), "`ulimit -v`"),
        (left("Max data size", "VmData:"), "`ulimit -d`"),
    ]
    .into_iter()
    .filter_map(|(bytes, limit)| Some(Room { bytes: bytes?, limit }))
    .min()
}

pub(crate) fn available() -> Option<u64> {
    room().map(|room| room.bytes)
}

/// The nodes that have memory, by number. A kernel without NUMA has none.
pub(crate) fn nodes() -> BTreeMap<usize, Node> {
    let status = read("/proc/self/status").unwrap_or_default();
    let in_cpuset = status.lines().find_map(|line| line.strip_prefix("Mems_allowed_list:"));
    let limits = [in_cpuset.and_then(|list| parse_cpu_list(list).ok()), os::bound_nodes()];
    nodes_in(Path::new(NODES), |node| limits.iter().flatten().all(|list| list.contains(&node)))
}

fn nodes_in(folder: &Path, is_allowed: impl Fn(usize) -> bool) -> BTreeMap<usize, Node> {
    let node = |(number, folder): (usize, std::path::PathBuf)| {
        let meminfo = read(folder.join("meminfo"))?;
        let bytes = |key| field(&meminfo, &format!("Node {number} {key}:")).unwrap_or(0) << 10;
        let total = bytes("MemTotal");
        let unused = bytes("MemFree") + bytes("Inactive(file)") + bytes("Active(file)");
        // The kernel keeps some of each node for itself, and does not say here how much.
        let available_bytes = unused.saturating_sub((total / 16).min(1 << 30));
        (total > 0).then(|| (number, Node { is_allowed: is_allowed(number), available_bytes }))
    };
    numbered(folder, "node").into_iter().filter_map(node).collect()
}

/// The node of a physical address.
pub(crate) fn node_of(address: u64) -> Option<usize> {
    let size = read("/sys/devices/system/memory/block_size_bytes")?;
    let block = format!("memory{}", address.checked_div(u64::from_str_radix(&size, 16).ok()?)?);
    let nodes = numbered(NODES, "node");
    let mut holders = nodes.iter().filter(|(_, folder)| folder.join(&block).exists());
    holders.next().filter(|_| holders.next().is_none()).map(|&(node, _)| node)
}

/// How much of a process is swapped out.
pub(crate) fn swapped_bytes(pid: u32) -> u64 {
    size_field(format!("/proc/{pid}/status"), "VmSwap:").unwrap_or(0)
}

/// How many processes the kernel has killed for lack of memory since it booted.
pub(crate) fn kills() -> u64 {
    read("/proc/vmstat").and_then(|text| field(&text, "oom_kill ")).unwrap_or(0)
}

#[test]
fn a_node_counts_if_it_has_memory_and_its_file_cache_gives_way() {
    let folder = super::files::made_up(&[
        ("node0/meminfo", "Node 0 MemTotal: 0 kB\n"),
        (
            "node2/meminfo",
            "Node 2 MemTotal: 160 kB\nNode 2 MemFree: 50 kB\nNode 2 Active(file): 7 kB\n",
        ),
    ]);
    let node = Node { is_allowed: false, available_bytes: 47 << 10 };
    assert_eq!(nodes_in(folder.path(), |node| node == 0), BTreeMap::from([(2, node)]));
}
