//! What could have caused a failure, and in how many bits each cause tells it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    machine::Cpu,
    stress::{
        evidence::{Evidence, Work, sorted},
        plan::{PAGE, Plan},
    },
    summary::{Failure, Load, Page, Part, Symptom},
};

/// A possible cause. A core is none: it is named when several of its CPUs are confirmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// No part in particular: the kernel, a hypervisor, this program, or chance.
    Anywhere,
    Cpu(usize),
    /// By its physical address, where that is known.
    Page(u64),
    Pair([usize; 2]),
    Cache(usize),
    Package(usize),
    Interconnect([usize; 2]),
    /// Of a NUMA node.
    Memory(Option<usize>),
}

/// A CPU of which nothing is known is a core of its own.
pub(in crate::stress) fn core_of(cpu: Cpu) -> Result<usize, usize> {
    cpu.core.ok_or(cpu.cpu)
}

fn page_of(page: Page) -> Cause {
    Cause::Page(page.physical_address.unwrap_or(page.address).0)
}

/// What a CPU is, or is in.
fn around(cpu: Cpu) -> impl Iterator<Item = Cause> {
    [Some(Cause::Cpu(cpu.cpu)), cpu.cache.map(Cause::Cache), cpu.package.map(Cause::Package)]
        .into_iter()
        .flatten()
}

/// Every cause that took part in `failure`, with the chance that a fault of its would show at that
/// end of it, and not at the other.
fn taking_part(plan: &Plan, failure: &Failure) -> BTreeMap<Cause, f64> {
    let ends = [failure.cpu, failure.writer_cpu].map(|cpu| plan.find(cpu?));
    let at_finder = match failure.symptom {
        Symptom::Miscomputed | Symptom::Crash | Symptom::Hang | Symptom::Poisoned => 1.0,
        Symptom::Misread => 0.75,
        Symptom::WrongAtFirst => 0.1,
        _ => 0.5,
    };
    let mut causes = BTreeMap::from([(Cause::Anywhere, 1.0)]);
    for (end, chance) in ends.into_iter().zip([at_finder, 1.0 - at_finder]) {
        end.into_iter()
            .flat_map(around)
            .for_each(|cause| *causes.entry(cause).or_default() += chance);
    }
    if let [Some(a), Some(b)] = ends {
        causes.extend((a.cpu != b.cpu).then(|| (Cause::Pair(sorted([a.cpu, b.cpu])), 1.0)));
        let packages = a.package.zip(b.package).filter(|(a, b)| a != b);
        causes.extend(packages.map(|(a, b)| (Cause::Interconnect(sorted([a, b])), 1.0)));
    }
    if let Some(page) = failure.page {
        causes.extend([(page_of(page), 1.0), (Cause::Memory(page.numa_node), 1.0)]);
    }
    causes.retain(|cause, chance| *chance > 0.0 && cause.surprise(failure).is_some());
    causes
}

impl Cause {
    /// In bits, how unusual it is for this cause to show so, or `None` if it cannot. Where two
    /// causes could well look alike they have one figure, so that only the clean work parts them.
    fn surprise(self, failure: &Failure) -> Option<f64> {
        use {Cause::*, Symptom::*};
        // Only the memory load's blocks surely leave the caches.
        let if_in_dram = |there, cached| if failure.load == Load::Memory { there } else { cached };
        let is_garbled = failure.word.is_some_and(|word| {
            word.wrong_lines > 4 || (word.expected.0 ^ word.read.0).count_ones() > 2
        });
        let garbled = if is_garbled { 3.0 } else { 0.0 };
        Some(match (self, failure.symptom) {
            (Page(_), Poisoned) | (Cpu(_), Hang) | (Anywhere, Crash | WrongMove) => 0.0,
            (Anywhere, Poisoned) => 64.0,
            (Anywhere, Hang) => 6.0,
            (Anywhere, _) => 3.0 + garbled,
            (_, Poisoned | Hang) => return None,
            (Page(_) | Memory(_), Decayed) => garbled + if_in_dram(0.0, 1.0),
            (Page(_), WrongAtFirst) => garbled + 1.0,
            (Memory(_), WrongAtFirst) => garbled + if_in_dram(1.0, 3.0),
            (Page(_) | Memory(_), _) => if_in_dram(0.0, 4.0),
            (Cpu(_) | Cache(_) | Package(_), Decayed) => if_in_dram(4.0, 1.0),
            (Cache(_) | Package(_), WrongAtFirst) => if_in_dram(1.0, 0.0),
            (Cache(_), Miscomputed | Disagreed) => 4.0,
            (Cache(_), Crash | WrongMove) => 1.0,
            (Cpu(_) | Cache(_) | Package(_), _) => 0.0,
            (Pair(_) | Interconnect(_), Misread | Inconsistent | Overlap) => 0.0,
            (Pair(_) | Interconnect(_), WrongAtFirst | WrongMove) => 1.0,
            (Pair(_) | Interconnect(_), _) => return None,
        })
    }

    pub(super) fn explains(self, plan: &Plan, failure: &Failure) -> bool {
        taking_part(plan, failure).contains_key(&self)
    }

    pub(super) fn holds(self, cpu: Cpu) -> bool {
        around(cpu).any(|cause| cause == self)
    }

    pub(super) fn runs_code(self) -> bool {
        matches!(self, Self::Cpu(_) | Self::Cache(_) | Self::Package(_))
    }

    /// `failure` is one that it explains.
    pub(super) fn part(self, plan: &Plan, failure: &Failure) -> Option<Part> {
        Some(match self {
            Self::Anywhere => return None,
            Self::Cpu(cpu) => Part::Cpu(plan.find(cpu)?),
            Self::Pair(cpus) => Part::Pair { cpus },
            Self::Cache(cache) => Part::Cache { cache },
            Self::Package(package) => Part::Package { package },
            Self::Interconnect(packages) => Part::Interconnect { packages },
            Self::Memory(numa_node) => {
                Part::Memory { numa_node, address: None, physical_address: None }
            }
            Self::Page(_) => {
                let Page { address, physical_address, numa_node } = failure.page?;
                Part::Memory { numa_node, address: Some(address), physical_address }
            }
        })
    }
}

/// The causes that a machine has, with the work that each did.
pub(super) struct Causes<'a> {
    plan: &'a Plan,
    evidence: &'a Evidence,
    /// For all of the machine, and each cache and package that is a cause, its CPUs' seconds by load.
    groups: BTreeMap<Cause, BTreeMap<Load, f64>>,
}

impl<'a> Causes<'a> {
    pub(super) fn new(plan: &'a Plan, evidence: &'a Evidence) -> Self {
        let mut members: BTreeMap<Cause, Vec<usize>> = BTreeMap::new();
        for (place, &cpu) in plan.cpus.iter().enumerate() {
            let groups = around(cpu).skip(1).chain([Cause::Anywhere]);
            groups.for_each(|group| members.entry(group).or_default().push(place));
        }
        let cores = |places: &[usize]| {
            BTreeSet::from_iter(places.iter().map(|&at| core_of(plan.cpus[at]))).len()
        };
        let is_cause = |group: Cause, places: &[usize]| match group {
            Cause::Package(_) => cores(places) > 2,
            // A cache that is all of its package cannot be told from it.
            Cause::Cache(_) if cores(places) > 2 => {
                let package = plan.cpus[places[0]].package.map(Cause::Package);
                package.is_none_or(|package| members[&package].len() > places.len())
            }
            Cause::Cache(_) => cores(places) == 2,
            _ => true,
        };
        let seconds = |places: &[usize]| {
            let sum = |work: &Work| places.iter().map(|&at| work.by_cpu[at]).sum();
            evidence.work.iter().map(|(&load, work)| (load, sum(work))).collect()
        };
        let groups = members.iter().filter(|(group, places)| is_cause(**group, places));
        Self {
            plan,
            evidence,
            groups: groups.map(|(&group, places)| (group, seconds(places))).collect(),
        }
    }

    /// Each cause of `failure`, with the bits that pick it out among that cause's work.
    pub(super) fn of(&self, failure: &Failure) -> impl Iterator<Item = (Cause, f64)> {
        taking_part(self.plan, failure).into_iter().filter_map(move |(cause, chance)| {
            let seconds = self.seconds(cause, failure.load).filter(|&seconds| seconds > 0.0)?;
            Some((cause, (seconds / chance).log2() + cause.surprise(failure)?))
        })
    }

    fn seconds(&self, cause: Cause, load: Load) -> Option<f64> {
        let work = self.evidence.work.get(&load)?;
        let of_cpu = |cpu| work.by_cpu[self.plan.place(cpu)];
        let all = self.groups[&Cause::Anywhere][&load];
        Some(match cause {
            Cause::Cpu(cpu) => of_cpu(cpu),
            Cause::Anywhere | Cause::Cache(_) | Cause::Package(_) => {
                self.groups.get(&cause)?[&load]
            }
            // Before it first failed, a pair met as often as any.
            Cause::Pair([a, b]) => {
                let by_chance = (of_cpu(a) + of_cpu(b)) / (self.plan.cpus.len() - 1) as f64;
                work.by_pair.get(&[a, b])?.max(by_chance)
            }
            Cause::Interconnect(packages) => *work.between_packages.get(&packages)?,
            Cause::Page(_) => all / self.pages(load),
            Cause::Memory(_) => all * self.node_share(cause),
        })
    }

    fn pages(&self, load: Load) -> f64 {
        self.plan.shape(load).map_or(1, |shape| shape.bytes().div_ceil(PAGE)) as f64
    }

    fn node_share(&self, memory: Cause) -> f64 {
        let nodes = &self.plan.memory_nodes;
        let own = nodes.iter().find(|(node, _)| memory == Cause::Memory(Some(**node)));
        own.map_or(1.0, |(_, &bytes)| (bytes + 1) as f64 / (nodes.values().sum::<u64>() + 1) as f64)
    }

    /// The bits that name a cause: its kind, by how rarely that is at fault, and which of them it is.
    pub(super) fn name(&self, cause: Cause, load: Load) -> f64 {
        let cpus = (self.plan.cpus.len() as f64).log2();
        let among = |is_alike: fn(&&Cause) -> bool| {
            (self.groups.keys().filter(is_alike).count().max(1) as f64).log2()
        };
        let packages = || among(|it| matches!(it, Cause::Package(_)));
        match cause {
            Cause::Anywhere => 3.0,
            Cause::Cpu(_) => 2.0 + cpus,
            Cause::Page(_) => self.pages(load).log2(),
            Cause::Memory(_) => 3.0 - self.node_share(cause).log2(),
            Cause::Pair(_) => 5.0 + 2.0 * cpus,
            Cause::Cache(_) => 6.0 + among(|it| matches!(it, Cause::Cache(_))),
            Cause::Package(_) => 6.0 + packages(),
            Cause::Interconnect(_) => 5.0 + 2.0 * packages(),
        }
    }
}
