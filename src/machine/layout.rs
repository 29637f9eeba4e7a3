//! Which CPUs share a core, a cache, a NUMA node and a package.

use std::{collections::HashSet, fmt};

use serde::{Deserialize, Serialize};

/// A machine's online CPUs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    /// By ascending number.
    pub(super) cpus: Vec<Cpu>,
    /// The online NUMA nodes that have no online CPU, ascending.
    pub(crate) nodes_without_cpus: Vec<usize>,
    /// The size of the second-level cache, which a core has to itself or nearly.
    pub(crate) near_cache_bytes: Option<u64>,
}

/// A CPU and where it sits. What Linux does not tell is `None`.
///
/// Cores, caches and packages are counted from 0 in the order of their first online CPUs, which is
/// not always how `lscpu` numbers them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cpu {
    /// The kernel's number for it.
    pub cpu: usize,
    /// Its core, which SMT siblings share.
    pub core: Option<usize>,
    /// Its last-level cache.
    pub cache: Option<usize>,
    /// The kernel's number for its NUMA node.
    pub numa_node: Option<usize>,
    /// Its package, or socket.
    pub package: Option<usize>,
    /// Its kind of core, from 0 for the fastest.
    pub core_kind: Option<usize>,
}

/// The most that two CPUs share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Distance {
    /// They are one.
    SameCpu,
    /// They are threads of one core.
    SameCore,
    /// They share a last-level cache.
    SameCache,
    /// They share a NUMA node.
    SameNumaNode,
    /// They share none of these.
    Remote,
}

/// `CPU 13 (core 6, cache 0, NUMA node 0, package 0)`.
impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { cpu, core, cache, numa_node, package, .. } = *self;
        let parts =
            [("core", core), ("cache", cache), ("NUMA node", numa_node), ("package", package)];
        let known =
            Vec::from_iter(parts.iter().filter_map(|&(part, id)| Some(format!("{part} {}", id?))));
        write!(f, "CPU {cpu}")?;
        if known.is_empty() { Ok(()) } else { write!(f, " ({})", known.join(", ")) }
    }
}

impl FromIterator<Cpu> for Layout {
    fn from_iter<I: IntoIterator<Item = Cpu>>(cpus: I) -> Self {
        let mut cpus = Vec::from_iter(cpus);
        cpus.sort_by_key(|cpu| cpu.cpu);
        Self { cpus, ..Self::default() }
    }
}

impl Layout {
    /// `place` gives a CPU's package and core.
    #[cfg(test)]
    pub(crate) fn made_up(cpus: usize, place: fn(usize) -> (usize, usize)) -> Self {
        let cpu = |cpu| {
            let (package, core) = (Some(place(cpu).0), Some(place(cpu).1));
            Cpu { cpu, core, cache: package, numa_node: package, package, core_kind: None }
        };
        (0..cpus).map(cpu).collect()
    }

    pub(crate) fn cpus(&self) -> &[Cpu] {
        &self.cpus
    }

    /// Of a CPU that is not online, nothing is known but its number.
    pub(crate) fn cpu(&self, cpu: usize) -> Cpu {
        let found = self.cpus.binary_search_by_key(&cpu, |known| known.cpu);
        found.map_or(Cpu { cpu, ..Cpu::default() }, |at| self.cpus[at])
    }

    /// How many different `part`s the CPUs have.
    pub(crate) fn count(&self, part: fn(&Cpu) -> Option<usize>) -> usize {
        self.cpus.iter().filter_map(part).collect::<HashSet<_>>().len()
    }

    pub(crate) fn distance(&self, a: usize, b: usize) -> Distance {
        let (a, b) = (self.cpu(a), self.cpu(b));
        let share = |part: fn(Cpu) -> Option<usize>| part(a).is_some() && part(a) == part(b);
        if a.cpu == b.cpu {
            Distance::SameCpu
        } else if share(|cpu| cpu.core) {
            Distance::SameCore
        } else if share(|cpu| cpu.cache) {
            Distance::SameCache
        } else if share(|cpu| cpu.numa_node) {
            Distance::SameNumaNode
        } else {
            Distance::Remote
        }
    }

    /// These CPUs, with those that share the most side by side.
    pub(crate) fn arrange(&self, cpus: &[usize]) -> Vec<Cpu> {
        let mut arranged: Vec<_> = cpus.iter().map(|&cpu| self.cpu(cpu)).collect();
        // A node may hold several packages, or a package several nodes; packages are numbered in
        // the order of their CPUs, so either way this keeps both together.
        arranged.sort_by_key(|cpu| (cpu.package, cpu.numa_node, cpu.cache, cpu.core, cpu.cpu));
        arranged
    }
}
