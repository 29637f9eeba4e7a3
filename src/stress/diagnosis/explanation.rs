//! The search for the shortest explanation of some failures.

use std::collections::BTreeMap;

use super::causes::{Cause, Causes};
use crate::summary::{Failure, Symptom};

/// Failures, and their possible causes.
pub(super) struct Case<'a> {
    failures: &'a [&'a Failure],
    /// Failures of one CPU in one turn may be one event, and share a weight of 1.
    weights: Vec<f64>,
    causes: BTreeMap<Cause, Reach>,
}

struct Reach {
    name_bits: f64,
    /// The places of the failures that the cause can explain, each with its bits.
    failures: Vec<(usize, f64)>,
}

/// Each failure's cause, with its bits.
#[derive(Clone)]
pub(super) struct Explanation<'a> {
    case: &'a Case<'a>,
    laid_to: Vec<(Cause, f64)>,
    /// The weight of each cause's failures.
    shares: BTreeMap<Cause, f64>,
}

/// A cause takes over all the failures that it can explain, or those that it explains better.
#[derive(Clone, Copy)]
struct Change {
    cause: Cause,
    takes_all: bool,
}

impl<'a> Case<'a> {
    pub(super) fn new(all: &Causes, failures: &'a [&'a Failure]) -> Self {
        let event = |it: &Failure| {
            let lasts = matches!(it.symptom, Symptom::Decayed | Symptom::WrongAtFirst);
            (it.turn, if lasts { it.writer_cpu } else { it.cpu })
        };
        let mut sizes: BTreeMap<_, f64> = BTreeMap::new();
        let mut causes: BTreeMap<Cause, Reach> = BTreeMap::new();
        for (at, failure) in failures.iter().enumerate() {
            *sizes.entry(event(failure)).or_default() += 1.0;
            for (cause, bits) in all.of(failure) {
                let new =
                    || Reach { name_bits: all.name(cause, failure.load), failures: Vec::new() };
                causes.entry(cause).or_insert_with(new).failures.push((at, bits));
            }
        }
        Self {
            failures,
            weights: failures.iter().map(|it| 1.0 / sizes[&event(it)]).collect(),
            causes,
        }
    }

    /// The shortest explanation that it finds without `banned`. One change at a time seldom leads
    /// from one wide cause to several narrow ones, so it also starts from the narrow ones.
    pub(super) fn shortest(&self, banned: Option<Cause>) -> Explanation<'_> {
        let starts: [fn(Cause) -> bool; 3] = [
            |_| false,
            |it| matches!(it, Cause::Cpu(_)),
            |it| matches!(it, Cause::Page(_) | Cause::Pair(_)),
        ];
        let ends = starts.map(|is_used| {
            let mut explanation = self.start(|cause| is_used(cause) && Some(cause) != banned);
            while let Some(change) = explanation.best_change(banned) {
                explanation.apply(change);
            }
            explanation
        });
        ends.into_iter().min_by(|a, b| a.bits().total_cmp(&b.bits())).expect("there are three")
    }

    /// Each failure is laid to the best of the causes that are used, or to none in particular.
    fn start(&self, is_used: impl Fn(Cause) -> bool) -> Explanation<'_> {
        let mut laid_to = vec![(Cause::Anywhere, f64::INFINITY); self.failures.len()];
        for (&cause, reach) in
            self.causes.iter().filter(|(it, _)| **it == Cause::Anywhere || is_used(**it))
        {
            for &(at, bits) in &reach.failures {
                if bits < laid_to[at].1 {
                    laid_to[at] = (cause, bits);
                }
            }
        }
        let mut explanation = Explanation { case: self, laid_to, shares: BTreeMap::new() };
        explanation.count_shares();
        explanation
    }

    /// What a cause with this share adds: its name, and its part of the bits that say which cause
    /// each failure has. Those are `W log W`, which all explanations have, less each `w log w`.
    fn cause_bits(&self, cause: Cause, share: f64) -> f64 {
        if share < 1e-9 { 0.0 } else { self.causes[&cause].name_bits - share * share.log2() }
    }
}

impl<'a> Explanation<'a> {
    pub(super) fn bits(&self) -> f64 {
        let failures =
            self.laid_to.iter().zip(&self.case.weights).map(|((_, bits), weight)| bits * weight);
        failures
            .chain(self.shares.iter().map(|(&cause, &share)| self.case.cause_bits(cause, share)))
            .sum()
    }

    /// Its causes with their failures, the one with the most first.
    pub(super) fn causes(&self) -> impl Iterator<Item = (Cause, Vec<&'a Failure>)> {
        let mut causes = Vec::from_iter(&self.shares);
        causes.sort_by(|a, b| b.1.total_cmp(a.1));
        causes.into_iter().map(|(&cause, _)| {
            let laid = self.laid_to.iter().zip(self.case.failures);
            (cause, laid.filter(|((to, _), _)| *to == cause).map(|(_, &failure)| failure).collect())
        })
    }

    /// Its causes, and then those that would lengthen it by at most `slack`, the likeliest first.
    pub(super) fn candidates(&self, slack: f64) -> impl Iterator<Item = Cause> {
        let others = self.case.causes.keys().filter(|cause| !self.shares.contains_key(cause));
        let growth = |&cause| (cause, self.growth(Change { cause, takes_all: true }));
        let mut others = Vec::from_iter(others.map(growth).filter(|&(_, growth)| growth <= slack));
        others.sort_by(|a, b| a.1.total_cmp(&b.1));
        self.causes().map(|(cause, _)| cause).chain(others.into_iter().map(|(cause, _)| cause))
    }

    fn count_shares(&mut self) {
        self.shares.clear();
        for (&(cause, _), weight) in self.laid_to.iter().zip(&self.case.weights) {
            *self.shares.entry(cause).or_default() += weight;
        }
    }

    fn taken(&self, Change { cause, takes_all }: Change) -> impl Iterator<Item = (usize, f64)> {
        let is_taken = move |&(at, bits): &(usize, f64)| {
            self.laid_to[at].0 != cause && (takes_all || bits <= self.laid_to[at].1)
        };
        self.case.causes[&cause].failures.iter().copied().filter(is_taken)
    }

    fn growth(&self, change: Change) -> f64 {
        let (mut growth, mut moved) = (0.0, BTreeMap::<Cause, f64>::new());
        for (at, bits) in self.taken(change) {
            let ((from, former_bits), weight) = (self.laid_to[at], self.case.weights[at]);
            growth += weight * (bits - former_bits);
            *moved.entry(from).or_default() -= weight;
            *moved.entry(change.cause).or_default() += weight;
        }
        moved.into_iter().fold(growth, |growth, (cause, gain)| {
            let share = self.shares.get(&cause).copied().unwrap_or(0.0);
            growth + self.case.cause_bits(cause, share + gain) - self.case.cause_bits(cause, share)
        })
    }

    fn best_change(&self, banned: Option<Cause>) -> Option<Change> {
        let causes = self.case.causes.keys().copied().filter(|&cause| Some(cause) != banned);
        let changes =
            causes.flat_map(|cause| [true, false].map(|takes_all| Change { cause, takes_all }));
        let best =
            changes.map(|change| (change, self.growth(change))).min_by(|a, b| a.1.total_cmp(&b.1));
        best.filter(|&(_, growth)| growth < -1e-6).map(|(change, _)| change)
    }

    fn apply(&mut self, change: Change) {
        for (at, bits) in Vec::from_iter(self.taken(change)) {
            self.laid_to[at] = (change.cause, bits);
        }
        self.count_shares();
    }
}
