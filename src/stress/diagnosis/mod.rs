//! From evidence to the parts that explain it. It is pure, and has no prose.
//!
//! An *explanation* lays each failure to a part, and is measured by its length in bits: those that
//! name its parts, and those that pick out each failure among all the work that its part did. So a
//! part that did much clean work explains a failure badly, and the smallest part wins unless it
//! would take many of them. A wrong accusation is worse than none, so a part is *confirmed* only if
//! every explanation without it is much longer.

mod causes;
mod explanation;

use std::collections::BTreeSet;

pub(super) use self::causes::core_of;
use self::{
    causes::{Cause, Causes},
    explanation::Case,
};
use super::{evidence::Evidence, plan::Plan};
use crate::summary::{Failure, Part, Symptom};

/// Confirming takes odds of 2⁹ to 1, times the number of CPUs, as each could be wronged.
const CONFIRMING_BITS: f64 = 9.0;
/// A part is a candidate if the explanation with it is at most this much longer than the best.
const CANDIDATE_BITS: f64 = 4.0;
const MOST_CANDIDATES: usize = 8;
/// The most parts that are confirmed at one time, and the most failures that are weighed for each.
const MOST_CONFIRMED: usize = 32;
const MOST_WEIGHED: usize = 256;

/// A part, and the failures that it can explain.
#[derive(Clone, Debug)]
pub(super) struct Blame {
    pub(super) part: Part,
    pub(super) is_confirmed: bool,
    pub(super) failures: Vec<Failure>,
    cause: Cause,
}

impl Blame {
    pub(super) fn explains(&self, plan: &Plan, failure: &Failure) -> bool {
        self.cause.explains(plan, failure)
    }
}

/// The confirmed parts, and then the candidates, the likeliest first.
pub(super) fn diagnose(plan: &Plan, evidence: &Evidence) -> Vec<Blame> {
    let mut left = Vec::from_iter(&evidence.failures);
    let mut blames: Vec<Blame> = Vec::new();
    if left.is_empty() {
        return blames;
    }
    let causes = Causes::new(plan, evidence);
    let threshold = CONFIRMING_BITS + (plan.cpus.len() as f64).log2();
    while !left.is_empty() && blames.len() < MOST_CONFIRMED {
        let case = Case::new(&causes, &left[left.len().saturating_sub(MOST_WEIGHED)..]);
        let blame = |cause: Cause, is_confirmed| {
            let failures =
                Vec::from_iter(left.iter().copied().filter(|it| cause.explains(plan, it)).cloned());
            Some(Blame { part: cause.part(plan, failures.last()?)?, is_confirmed, failures, cause })
        };
        let best = case.shortest(None);
        let margins = best.causes().take(MOST_CANDIDATES).filter_map(|(cause, failures)| {
            let margin = || case.shortest(Some(cause)).bits() - best.bits();
            is_enough(plan, cause, &failures).then(|| (cause, margin()))
        });
        let surest =
            margins.filter(|&(_, margin)| margin >= threshold).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some(confirmed) = surest.and_then(|(cause, _)| blame(cause, true)) else {
            // A bad CPU leaves stray traces, and one of them accuses nobody else.
            let has_bad_cpu = blames.iter().any(|blame| blame.cause.runs_code());
            let candidates =
                best.candidates(CANDIDATE_BITS).filter_map(|cause| blame(cause, false));
            let mut candidates =
                Vec::from_iter(candidates.filter(|it| !has_bad_cpu || turns(&it.failures) > 1));
            if candidates.first().is_some_and(|it| matches!(it.cause, Cause::Page(_))) {
                candidates.retain(|it| !matches!(it.cause, Cause::Memory(_)));
            }
            blames.extend(candidates.into_iter().take(MOST_CANDIDATES));
            break;
        };
        // A CPU that spoils what threads share makes others crash, hang and misstep.
        let is_indirect = |it: &Failure| {
            matches!(it.symptom, Symptom::Crash | Symptom::Hang | Symptom::WrongMove)
        };
        left.retain(|it| {
            !(confirmed.explains(plan, it) || confirmed.cause.runs_code() && is_indirect(it))
        });
        blames.push(confirmed);
    }
    blames
}

fn turns<'a>(failures: impl IntoIterator<Item = &'a Failure>) -> usize {
    BTreeSet::from_iter(failures.into_iter().map(|failure| failure.turn)).len()
}

/// Whatever the odds, one event confirms nothing, and a whole is not named for two of its parts.
fn is_enough(plan: &Plan, cause: Cause, failures: &[&Failure]) -> bool {
    let ends =
        failures.iter().flat_map(|it| [it.cpu, it.writer_cpu]).filter_map(|cpu| plan.find(cpu?));
    let parts = match cause {
        Cause::Anywhere => return false,
        Cause::Page(_) if failures.iter().any(|it| it.symptom == Symptom::Poisoned) => return true,
        Cause::Cpu(_) | Cause::Pair(_) | Cause::Page(_) => usize::MAX,
        Cause::Memory(_) => BTreeSet::from_iter(failures.iter().map(|it| it.page)).len(),
        Cause::Interconnect(_) => BTreeSet::from_iter(ends.map(|cpu| cpu.cpu)).len() / 2,
        Cause::Cache(_) | Cause::Package(_) => {
            BTreeSet::from_iter(ends.filter(|&cpu| cause.holds(cpu)).map(core_of)).len()
        }
    };
    parts >= 3 && turns(failures.iter().copied()) > 1
}

/// Confirmed CPUs of one core are that core: they share its units.
pub(super) fn join_siblings(blames: Vec<Blame>) -> Vec<Blame> {
    let core_of = |blame: &Blame| match blame.part {
        Part::Cpu(cpu) if blame.is_confirmed => cpu.core,
        Part::Core { core } => Some(core),
        _ => None,
    };
    let mut joined: Vec<Blame> = Vec::new();
    for blame in blames {
        let core = core_of(&blame);
        match core.zip(joined.iter_mut().find(|known| core_of(known) == core)) {
            Some((core, known)) => {
                known.part = Part::Core { core };
                known.failures.extend(blame.failures);
            }
            None => joined.push(blame),
        }
    }
    joined
}
