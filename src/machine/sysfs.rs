//! Reads a [`Layout`] from Linux's `/sys`, or from a copy of it.
//!
//! Ids there are sparse, repeat between packages or are -1, so a part is known by its first CPU.

use std::{
    collections::HashMap,
    hash::Hash,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use super::{
    Cpu, Layout,
    files::{number, numbered, read},
    list::{parse_cpu_list, parse_cpu_mask},
};
use crate::order::sort_by;

impl Layout {
    /// This machine's, as it was when first asked for. It is empty if the OS does not tell.
    pub(crate) fn here() -> &'static Self {
        static HERE: LazyLock<Layout> = LazyLock::new(|| Layout::read(Path::new("/sys")));
        &HERE
    }

    pub(crate) fn read(sys: &Path) -> Self {
        let system = sys.join("devices/system");
        let online = online(&system.join("cpu"));
        let mut nodes = HashMap::new();
        for (node, folder) in numbered(system.join("node"), "node") {
            let cpus = members(&folder, "cpulist", "cpumap").unwrap_or_default();
            nodes.extend(cpus.into_iter().map(|cpu| (cpu, node)));
        }
        let kinds = core_kinds(sys, &online);
        let (mut cores, mut caches, mut packages) = Default::default();
        let cpus = online.iter().map(|(cpu, folder)| {
            let topology = folder.join("topology");
            let first = |name| first_member(&topology, &format!("{name}_list"), name);
            let id = |name| number::<i64>(topology.join(name)).filter(|&id| id >= 0);
            let package = first("core_siblings").ok_or(id("physical_package_id"));
            // The two cores of a Bulldozer module are listed as siblings, but differ in their ids.
            let core = (first("thread_siblings"), id("core_id"), package);
            let cache = data_caches(folder).max().map(|(_, index)| index);
            let cache = cache.and_then(|at| first_member(&at, "shared_cpu_list", "shared_cpu_map"));
            Cpu {
                cpu: *cpu,
                core: (core.0.is_some() || core.1.is_some()).then(|| rank(&mut cores, core)),
                cache: cache.map(|cache| rank(&mut caches, cache)),
                numa_node: nodes.get(cpu).copied(),
                package: (package != Err(None)).then(|| rank(&mut packages, package)),
                core_kind: kinds.get(cpu).copied(),
            }
        });
        let near_cache_bytes = online.first().and_then(|(_, folder)| {
            let (_, index) = data_caches(folder).find(|&(level, _)| level == 2)?;
            read(index.join("size"))?.strip_suffix('K')?.parse::<u64>().ok()?.checked_mul(1024)
        });
        Self { cpus: cpus.collect(), near_cache_bytes }
    }
}

/// Old kernels have no list of the online CPUs, but give no other a topology.
fn online(folder: &Path) -> Vec<(usize, PathBuf)> {
    match read(folder.join("online")).and_then(|list| parse_cpu_list(&list).ok()) {
        Some(cpus) => cpus.into_iter().map(|cpu| (cpu, folder.join(format!("cpu{cpu}")))).collect(),
        None => (numbered(folder, "cpu").into_iter())
            .filter(|(_, cpu)| {
                cpu.join("topology").is_dir() && number(cpu.join("online")) != Some(0)
            })
            .collect(),
    }
}

/// Old kernels give masks and no lists.
fn members(folder: &Path, list: &str, mask: &str) -> Option<Vec<usize>> {
    let listed = read(folder.join(list)).and_then(|text| parse_cpu_list(&text).ok());
    listed.or_else(|| parse_cpu_mask(&read(folder.join(mask))?))
}

fn first_member(folder: &Path, list: &str, mask: &str) -> Option<usize> {
    members(folder, list, mask)?.first().copied()
}

/// Numbers keys from 0, in the order in which they come.
fn rank<K: Hash + Eq>(seen: &mut HashMap<K, usize>, key: K) -> usize {
    let next = seen.len();
    *seen.entry(key).or_insert(next)
}

/// The level and folder of each cache of a CPU that holds data.
fn data_caches(cpu: &Path) -> impl Iterator<Item = (u32, PathBuf)> {
    (numbered(cpu.join("cache"), "index").into_iter())
        .filter(|(_, index)| read(index.join("type")).as_deref() != Some("Instruction"))
        .filter_map(|(_, index)| Some((number(index.join("level"))?, index)))
}

/// Intel's hybrids name their two kinds. Elsewhere there are capacities, which differ by a few
/// percent among cores of one kind.
fn core_kinds(sys: &Path, online: &[(usize, PathBuf)]) -> HashMap<usize, usize> {
    let named =
        |kind: &str| parse_cpu_list(&read(sys.join("devices").join(kind).join("cpus"))?).ok();
    if let (Some(fast), Some(slow)) = (named("cpu_core"), named("cpu_atom")) {
        let kind = |cpus: Vec<usize>, kind| cpus.into_iter().map(move |cpu| (cpu, kind));
        return kind(fast, 0).chain(kind(slow, 1)).collect();
    }
    let mut capacities: Vec<(u32, usize)> = (online.iter())
        .filter_map(|(cpu, folder)| Some((number(folder.join("cpu_capacity"))?, *cpu)))
        .collect();
    sort_by(&mut capacities, |a, b| b.cmp(a));
    let kinds = capacities.chunk_by(|a, b| a.0 - b.0 <= a.0 / 10).enumerate();
    kinds.flat_map(|(kind, cpus)| cpus.iter().map(move |&(_, cpu)| (cpu, kind))).collect()
}
