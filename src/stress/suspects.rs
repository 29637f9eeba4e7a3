//! Puts the diagnosis in an operator's words.

use std::{cmp::Reverse, collections::BTreeMap};

use super::diagnosis::Blame;
use crate::{
    machine::{Cpu, cpu_list},
    summary::{Failure, Part, Suspect, Symptom, Unit},
    units::counted,
};

/// The most units that a sentence lists.
const LISTED_UNITS: usize = 4;

/// The numbers of those of `cpus` that a core, a cache or a package holds.
pub(super) fn members(part: Part, cpus: &[Cpu]) -> Vec<usize> {
    let held = cpus.iter().filter(|&&cpu| part.holds(cpu) && !matches!(part, Part::Cpu(_)));
    let mut numbers = Vec::from_iter(held.map(|cpu| cpu.cpu));
    numbers.sort_unstable();
    numbers
}

pub(super) fn describe(blame: &Blame, cpus: &[Cpu]) -> Suspect {
    let Blame { part, is_confirmed, ref failures, .. } = *blame;
    let cpus = members(part, cpus);
    let mut name = match part {
        Part::Cpu(cpu) => cpu.to_string(),
        Part::Memory { numa_node, address, physical_address } => {
            let node = numa_node.map(|node| format!(" of NUMA node {node}"));
            let page = (physical_address.map(|page| format!(", in the physical page at {page}")))
                .or(address.map(|page| format!(", in the page at virtual address {page}")));
            format!("memory{}{}", node.unwrap_or_default(), page.unwrap_or_default())
        }
        _ if cpus.is_empty() => part.name(),
        _ => format!("{} (CPUs {})", part.name(), cpu_list(&cpus)),
    };
    name[..1].make_ascii_uppercase();
    let is_wrong_result =
        |it: &&Failure| matches!(it.symptom, Symptom::Miscomputed | Symptom::Disagreed);
    let units = by_frequency(failures.iter().filter(is_wrong_result).filter_map(|it| it.unit));
    let units = Vec::from_iter(units.into_iter().map(|(unit, _)| unit));
    let symptoms = by_frequency(failures.iter().map(|it| it.symptom));
    let evidence =
        Vec::from_iter(symptoms.into_iter().map(|(it, count)| phrase(it, count, &units)));
    let message = format!("{name}: {}.", evidence.join("; "));
    Suspect { part, cpus, units, confirmed: is_confirmed, failures: failures.len(), message }
}

fn by_frequency<T: Ord>(items: impl Iterator<Item = T>) -> Vec<(T, u64)> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    counts
}

fn phrase(symptom: Symptom, count: u64, units: &[Unit]) -> String {
    let listed = Vec::from_iter(units.iter().take(LISTED_UNITS).map(Unit::to_string)).join(", ");
    let in_units = match units.len() {
        0 => String::new(),
        1 => format!(" in its {listed} unit"),
        2..=LISTED_UNITS => format!(" in the kernels for {listed}"),
        all => format!(" in the kernels for {listed} and {} more", all - LISTED_UNITS),
    };
    let (noun, rest) = match symptom {
        Symptom::Miscomputed => ("wrong result", &*in_units),
        Symptom::Disagreed => ("lasting disagreement", &*in_units),
        Symptom::Misread => ("wrong reading", ", right when read again"),
        Symptom::Decayed => ("word", " went wrong after being found right"),
        Symptom::WrongAtFirst => ("word", " stayed wrong from the first reading"),
        Symptom::Overlap => ("move", " that a lock did not protect"),
        Symptom::WrongMove => ("move", " against the rules"),
        Symptom::Inconsistent => ("shared update", " went wrong"),
        Symptom::Crash if count == 1 => return "1 crash".into(),
        Symptom::Crash => return format!("{count} crashes"),
        Symptom::Hang => ("thread", " there got nowhere"),
        Symptom::Poisoned => return "the hardware reported it lost".into(),
    };
    counted(count, noun) + rest
}
