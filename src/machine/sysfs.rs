//! Reads a [`Layout`] from Linux's `/sys`, or from a copy of it.
//!
//! Ids there are sparse, repeat between packages or are -1, so a part is known by its first CPU.

use std::{
    collections::{HashMap, HashSet},
    hash::Hash,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use super::{
    Cpu, Layout,
    files::{number, numbered, read},
    list::{parse_cpu_list, parse_cpu_mask},
};

impl Layout {
    /// This machine's, as it was when first asked for. It is empty if the OS does not tell.
    pub(crate) fn here() -> &'static Self {
        static HERE: LazyLock<Layout> = LazyLock::new(|| Layout::read(Path::new("/sys")));
        &HERE
    }

    pub(crate) fn read(sys: &Path) -> Self {
        let system = sys.join("devices/system");
        let online = online(&system.join("cpu"));
        let nodes = online_nodes(&system.join("node"));
        let node_of: HashMap<_, _> =
            nodes.iter().flat_map(|(node, cpus)| cpus.iter().map(|&cpu| (cpu, *node))).collect();
        let kinds = core_kinds(sys, &online);
        let (mut cores, mut caches, mut packages) = Default::default();
        let cpus = online.iter().map(|(cpu, folder)| {
            let topology = folder.join("topology");
            let first = |name| members(&topology, &format!("{name}_list"), name)?.first().copied();
            let id = |name| number::<i64>(topology.join(name)).filter(|&id| id >= 0);
            // Newer kernels have new names for these files.
            let siblings = first("core_cpus").or_else(|| first("thread_siblings"));
            let package = first("package_cpus").or_else(|| first("core_siblings"));
            let package = package.ok_or(id("physical_package_id"));
            // The two cores of a Bulldozer module are listed as siblings, but differ in their ids.
            let core_id = id("core_id");
            let core = (siblings, core_id, package);
            // Old kernels leave the mask of a core's own cache empty.
            let cache = data_caches(folder).max().and_then(|(_, index)| {
                members(&index, "shared_cpu_list", "shared_cpu_map")?.first().copied().or(siblings)
            });
            Cpu {
                cpu: *cpu,
                core: (siblings.is_some() || core_id.is_some()).then(|| rank(&mut cores, core)),
                cache: cache.map(|cache| rank(&mut caches, cache)),
                numa_node: node_of.get(cpu).copied(),
                package: (package != Err(None)).then(|| rank(&mut packages, package)),
                core_kind: kinds.get(cpu).copied(),
            }
        });
        let near_cache_bytes = online.first().and_then(|(_, folder)| {
            let (_, index) = data_caches(folder).find(|&(level, _)| level == 2)?;
            read(index.join("size"))?.strip_suffix('K')?.parse::<u64>().ok()?.checked_mul(1024)
        });
        let cpus: Vec<_> = cpus.collect();
        let with_cpus: HashSet<_> = cpus.iter().filter_map(|cpu| cpu.numa_node).collect();
        let nodes_without_cpus =
            nodes.into_iter().map(|(node, _)| node).filter(|node| !with_cpus.contains(node));
        Self { cpus, nodes_without_cpus: nodes_without_cpus.collect(), near_cache_bytes }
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

/// Each NUMA node, with its CPUs.
fn online_nodes(folder: &Path) -> Vec<(usize, Vec<usize>)> {
    let cpus = |folder: &Path| members(folder, "cpulist", "cpumap").unwrap_or_default();
    numbered(folder, "node").into_iter().map(|(node, folder)| (node, cpus(&folder))).collect()
}

/// Old kernels give masks and no lists.
fn members(folder: &Path, list: &str, mask: &str) -> Option<Vec<usize>> {
    let listed = read(folder.join(list)).and_then(|text| parse_cpu_list(&text).ok());
    listed.or_else(|| parse_cpu_mask(&read(folder.join(mask))?))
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

/// Intel's hybrids name their kinds. Elsewhere there are capacities, which differ by a few
/// percent among cores of one kind.
fn core_kinds(sys: &Path, online: &[(usize, PathBuf)]) -> HashMap<usize, usize> {
    let named =
        |kind: &str| parse_cpu_list(&read(sys.join("devices").join(kind).join("cpus"))?).ok();
    let kinds = ["cpu_core", "cpu_atom", "cpu_lowpower"].into_iter().filter_map(named);
    let kinds: Vec<_> = kinds.collect();
    if kinds.len() > 1 {
        let ranked = kinds.iter().enumerate();
        return ranked.flat_map(|(kind, cpus)| cpus.iter().map(move |&cpu| (cpu, kind))).collect();
    }
    let mut capacities: Vec<(u32, usize)> = (online.iter())
        .filter_map(|(cpu, folder)| Some((number(folder.join("cpu_capacity"))?, *cpu)))
        .collect();
    capacities.sort_by(|a, b| b.cmp(a));
    let kinds = capacities.chunk_by(|a, b| a.0 - b.0 <= a.0 / 10).enumerate();
    kinds.flat_map(|(kind, cpus)| cpus.iter().map(move |&(_, cpu)| (cpu, kind))).collect()
}
