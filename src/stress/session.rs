//! The course of a test, apart from any machine: what runs next, who is blamed, and when it is over.

use std::time::Duration;

use super::{
    diagnosis::{self, Blame, core_of},
    evidence::Evidence,
    plan::{DEFAULT_DURATION, Plan, Settings},
    policy::{Lead, Policy, Turn},
};
use crate::summary::{Failure, Part, Symptom};

/// Past its time, a test goes on for up to this long while failures come and no part is confirmed.
const OVERTIME: Duration = Duration::from_secs(15);
/// After this long without a failure, they have stopped coming. Once there are two, it takes twice that.
const COLD: Duration = Duration::from_secs(5);
/// Once a part is confirmed, another that fails as often gets as long again, and at least this.
const LEAST_WAIT: Duration = Duration::from_millis(400);
/// A bad CPU's SMT sibling shares its units, and so gets this many times that wait.
const SIBLING_WAITS: u32 = 4;
/// Without a duration, it goes on for up to this long until all is covered.
const LONGEST_COVERING: Duration = Duration::from_secs(60);

pub(super) struct Session<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    pub(super) policy: Policy,
    evidence: Evidence,
    /// The turn of the latest failure.
    failed: Option<Turn>,
    /// What the evidence shows, and since when some of that is confirmed.
    open: Vec<Blame>,
    confirmed_at: Option<Duration>,
    /// The parts that the test goes on without.
    retired: Vec<Blame>,
}

/// What a test has yet to cover.
#[derive(Clone, Copy, Default)]
pub(super) struct Lacking {
    pub(super) pairs: bool,
    pub(super) units: bool,
}

impl<'a> Session<'a> {
    pub(super) fn new(settings: &'a Settings, plan: &'a Plan) -> Self {
        let duration = settings.duration.unwrap_or(DEFAULT_DURATION);
        let policy = Policy::new(plan.numbers(), plan.loads.clone(), settings.seed, duration);
        let (evidence, failed, open, confirmed_at, retired) = Default::default();
        Self { settings, plan, policy, evidence, failed, open, confirmed_at, retired }
    }

    /// `None` once the test is over.
    pub(super) fn next(&mut self, now: Duration, lacking: Lacking) -> Option<Turn> {
        let duration = self.settings.duration.unwrap_or(DEFAULT_DURATION);
        if self.is_settled(now) {
            self.settings.keeps_going.then(|| self.retire())?;
        }
        let latest = self.evidence.failures.last();
        let cold = COLD.as_secs_f64() * self.evidence.failures.len().min(2) as f64;
        let is_cold = latest.is_none_or(|it| now.as_secs_f64() - it.seconds >= cold);
        let is_unclear =
            self.confirmed_at.is_none() || self.has_candidates() || self.doubts_a_sibling();
        let may_cover = self.settings.duration.is_none() && self.blames().is_empty();
        let goes_on = now < duration
            || !self.policy.has_opened()
            || (is_unclear && !is_cold && now < duration.saturating_add(OVERTIME))
            || (may_cover && (lacking.pairs || lacking.units) && now < LONGEST_COVERING);
        (goes_on && !self.policy.cpus.is_empty()).then(|| match latest.zip(self.failed.as_ref()) {
            // A load that has had no turn gets one before the time is up.
            Some((failure, turn)) if now < duration || self.policy.has_opened() => {
                self.policy.retest(Lead { failure, turn, is_cold })
            }
            _ => self.policy.usual(now, lacking.pairs),
        })
    }

    /// Takes in a turn that ended at `now`.
    pub(super) fn add(
        &mut self,
        turn: &Turn,
        took: Duration,
        mut failures: Vec<Failure>,
        now: Duration,
    ) {
        self.policy.count(turn, took);
        failures.retain(|it| self.retired.iter().all(|blame| !blame.explains(self.plan, it)));
        // Even a turn that crashed at once was work.
        self.evidence.add(self.plan, turn, took.as_secs_f64().max(0.01), &failures);
        if !failures.is_empty() {
            self.failed = Some(turn.clone());
        }
        self.open = diagnosis::diagnose(self.plan, &self.evidence);
        let is_confirmed = self.open.iter().any(|blame| blame.is_confirmed);
        self.confirmed_at = self.confirmed_at.or(Some(now)).filter(|_| is_confirmed);
    }

    /// The confirmed ones first.
    pub(super) fn blames(&self) -> Vec<Blame> {
        diagnosis::join_siblings([&self.retired[..], &self.open].concat())
    }

    fn has_candidates(&self) -> bool {
        self.open.iter().any(|blame| !blame.is_confirmed)
    }

    /// Whether a CPU that is still under test, and not confirmed, shares a core with one that is.
    fn doubts_a_sibling(&self) -> bool {
        let bad = Vec::from_iter(self.open.iter().filter_map(|blame| match blame.part {
            Part::Cpu(cpu) if blame.is_confirmed => Some(cpu),
            _ => None,
        }));
        let tested = self.policy.cpus.iter().filter_map(|&cpu| self.plan.find(cpu));
        let mut others = tested.filter(|cpu| !bad.contains(cpu));
        others.any(|other| bad.iter().any(|&bad| core_of(bad) == core_of(other)))
    }

    /// Whether some part is confirmed, and waiting would bring out no other.
    fn is_settled(&self, now: Duration) -> bool {
        let (Some(at), Some(first)) = (self.confirmed_at, self.evidence.failures.first()) else {
            return false;
        };
        let took = at.saturating_sub(Duration::from_secs_f64(first.seconds));
        // Each hang takes seconds.
        let only_hangs = self.evidence.failures.iter().all(|it| it.symptom == Symptom::Hang);
        let waits = if self.doubts_a_sibling() { SIBLING_WAITS } else { 1 };
        let wait = if self.has_candidates() { OVERTIME } else { took.max(LEAST_WAIT) * waits };
        only_hangs || now >= at + wait.min(OVERTIME)
    }

    fn retire(&mut self) {
        let (confirmed, candidates): (Vec<_>, Vec<_>) =
            self.open.drain(..).partition(|it| it.is_confirmed);
        let is_bad = |cpu| {
            confirmed.iter().any(|blame| blame.part.holds(self.plan.cpus[self.plan.place(cpu)]))
        };
        self.policy.cpus.retain(|&cpu| !is_bad(cpu));
        self.evidence
            .failures
            .retain(|it| candidates.iter().any(|blame| blame.failures.contains(it)));
        self.retired.extend(confirmed);
        (self.open, self.confirmed_at) = (candidates, None);
    }
}
