//! What the `machine` command prints.

use std::collections::BTreeMap;

use serde::Serialize;

use super::words;
use crate::{
    machine::{Cpu, Layout, cgroup::Limits, cpu_list, memory, os},
    units::{bytes, counted},
    view::text::{Detail, Page, list},
};

/// The most groups of CPUs on a brief page.
const BRIEF_GROUPS: usize = 12;

/// A machine, and what of it this process may use.
#[derive(Debug, Serialize)]
pub(crate) struct Description<'a> {
    schema: u32,
    cpus: usize,
    cores: usize,
    caches: usize,
    numa_nodes: usize,
    numa_nodes_without_cpus: &'a [usize],
    packages: usize,
    /// `None` if Linux does not tell them apart.
    core_kinds: Option<usize>,
    /// These three are `None` for a copy of another machine's files.
    allowed_cpus: Option<Vec<usize>>,
    available_bytes: Option<u64>,
    cgroup: Option<Limits>,
    by_cpu: &'a [Cpu],
    #[serde(skip)]
    layout: &'a Layout,
}

impl<'a> Description<'a> {
    /// `is_here` says whether the layout is this machine's.
    pub(crate) fn new(layout: &'a Layout, is_here: bool) -> Self {
        Self {
            schema: 1,
            cpus: layout.cpus().len(),
            cores: layout.count(|cpu| cpu.core),
            caches: layout.count(|cpu| cpu.cache),
            numa_nodes: layout.count(|cpu| cpu.numa_node) + layout.nodes_without_cpus.len(),
            numa_nodes_without_cpus: &layout.nodes_without_cpus,
            packages: layout.count(|cpu| cpu.package),
            core_kinds: Some(layout.count(|cpu| cpu.core_kind)).filter(|&kinds| kinds > 0),
            allowed_cpus: is_here.then(os::allowed_cpus).flatten(),
            available_bytes: is_here.then(memory::available).flatten(),
            cgroup: is_here.then(Limits::read),
            by_cpu: layout.cpus(),
            layout,
        }
    }

    pub(crate) fn text(&self, detail: Detail) -> String {
        let mut page = Page::new(detail);
        page.row("Machine", words::parts(self.layout));
        if let nodes @ [_, ..] = self.numa_nodes_without_cpus {
            let more = counted(nodes.len() as u64, "more NUMA node");
            page.row("Without CPUs", format!("{more}: {}", cpu_list(nodes)));
        }
        let kinds = self.groups(|cpu| cpu.core_kind);
        if kinds.len() > 1 {
            let kinds = kinds.values().map(|cpus| format!("CPUs {}", cpu_list(cpus)));
            page.row("Core kinds", format!("fastest first: {}", Vec::from_iter(kinds).join("; ")));
        }
        if let Some(allowed) = &self.allowed_cpus {
            let memory = self.available_bytes.map(|room| format!("{} of memory", bytes(room)));
            page.row("Allowed", list([Some(format!("CPUs {}", cpu_list(allowed))), memory]));
        }
        if let Some(limits) = self.cgroup {
            let limits = list([
                limits.cpu_quota.map(|quota| format!("the time of {quota:.2} CPUs")),
                limits.memory_bytes.map(|limit| format!("{} of memory", bytes(limit))),
                limits.threads.map(|threads| counted(threads, "thread")),
            ]);
            page.row("Cgroup", if limits.is_empty() { "no limits" } else { &limits });
        }

        // In full, a row is a core, and so shows its SMT siblings.
        let is_full = page.is_full();
        let groups = self
            .groups(|cpu| [cpu.package, cpu.numa_node, cpu.cache, cpu.core.filter(|_| is_full)]);
        let shown = if is_full { usize::MAX } else { BRIEF_GROUPS };
        let rows = groups.iter().take(shown).map(|(place, cpus)| {
            let [package, node, cache, core] =
                place.map(|id| id.map_or("-".into(), |id| id.to_string()));
            let cores = cpus
                .iter()
                .map(|&cpu| self.layout.cpu(cpu))
                .collect::<Layout>()
                .count(|cpu| cpu.core);
            [package, node, cache, if is_full { core } else { cores.to_string() }, cpu_list(cpus)]
        });
        let header =
            ["Package", "NUMA node", "cache", if is_full { "core" } else { "cores" }, "CPUs"];
        page.gap();
        page.table(&Vec::from_iter([header.map(String::from)].into_iter().chain(rows)));
        if groups.len() > shown {
            page.line(format!("and {} more; --details shows every core", groups.len() - shown));
        }
        page.finish()
    }

    fn groups<K: Ord>(&self, key: impl Fn(&Cpu) -> K) -> BTreeMap<K, Vec<usize>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for cpu in self.by_cpu {
            groups.entry(key(cpu)).or_default().push(cpu.cpu);
        }
        groups
    }
}
