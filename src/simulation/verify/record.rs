//! The one execution that a verification's files show.

use super::{
    findings::{Counterexample, Findings, Property},
    numbering::Numbering,
    subject::{Listed, Subject},
};
use crate::{
    Error,
    audit::{Breach, Sinks},
    model::{Algorithm, Finite},
    simulation::VerifySettings,
    summary::{Check, Ending, Summary, WorstCase},
    topology::Graph,
};

/// Plays the first counterexample, or else the witness, into the sinks.
pub(super) fn record<A: Algorithm + Finite<Item = A::State>>(
    numbering: &Numbering<A>,
    findings: &mut Findings<Listed>,
    settings: VerifySettings,
    sinks: Sinks<A>,
) -> Result<(), Error> {
    let first = findings.violations.first();
    let Some(witness) = first.map(|first| &first.witness).or(findings.witness.as_ref()) else {
        return Ok(());
    };
    let (audited, mut sinks) = numbering.play(witness, first.map(|first| first.check), sinks)?;
    if let (None, Some(violation)) = (first, audited.violations.first()) {
        // The verification stopped before the pass that would have found this.
        let (found, witness) = (violation.to_string(), witness.clone());
        findings.violations.push(Counterexample { check: Property::Audit, found, witness });
        findings.conclude(findings.ending);
    }
    let shown = with_verdict_of(findings, numbering.network(), settings, audited.clone());
    // One failure does not cost the other files.
    let results =
        sinks.iter_mut().map(|sink| sink.finish(if sink.is_view() { &shown } else { &audited }));
    results.fold(Ok(()), Result::and)
}

/// The summary of that execution, speaking for the whole verification.
fn with_verdict_of(
    findings: &Findings<Listed>,
    graph: &Graph,
    settings: VerifySettings,
    mut summary: Summary,
) -> Summary {
    let first = findings.violations.first();
    if let Some(first) = first.filter(|_| summary.violations.is_empty()) {
        let expected = format!("the check of {} to hold", first.check);
        let breach = Breach::new(Check::Verification, None, expected, &first.found);
        summary.violations.push(breach.at(None, graph));
    }
    let ending = match settings.list_ending {
        Some(of_list) if findings.ending == Ending::Completed => of_list,
        _ => findings.ending,
    };
    (summary.verdict, summary.ending) = ending.judged(first.is_some());
    summary.not_checked.clone_from(&findings.not_checked);
    let figure = first.is_none().then(|| settings.witness.noun());
    summary.worst_case = Some(WorstCase::Verify { daemon: findings.daemon.flag(), figure });
    summary
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::*;
    use crate::{
        algorithms::{Period, Unison},
        audit::{Audit, Sink, Step},
        model::{Neighbors, Rng, Rule},
        simulation::{Stage, Verification},
        summary::Verdict,
    };

    /// Keeps the verdict that a view is given.
    struct Shown<'a>(&'a mut Option<Verdict>);

    impl<A: Algorithm> Sink<A> for Shown<'_> {
        fn start(&mut self, _: &Audit<A>) -> Result<(), Error> {
            Ok(())
        }
        fn step(&mut self, _: &Step<A::State>, _: &Audit<A>) -> Result<(), Error> {
            Ok(())
        }
        fn is_view(&self) -> bool {
            true
        }
        fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
            *self.0 = Some(summary.verdict);
            Ok(())
        }
    }

    /// The verdicts of the findings and of the view, if it is interrupted once it has a witness.
    fn verdicts<A: Algorithm + Finite<Item = A::State>>(algorithm: &A) -> [Option<Verdict>; 2] {
        let (network, flag, mut shown) = ("path:2".parse().unwrap(), AtomicBool::new(false), None);
        let verification = Verification::new(&network, algorithm).interrupt_on(&flag);
        let findings = (verification.sinks(vec![Box::new(Shown(&mut shown))]))
            .run_showing(&|stage, _, _| flag.store(matches!(stage, Stage::Tally), Relaxed));
        [Some(findings.unwrap().verdict), shown]
    }

    struct Restless;

    impl Algorithm for Restless {
        type State = bool;
        const NAME: &'static str = "restless";
        const RULES: &'static [&'static str] = &["flip"];

        fn step(&self, own: &bool, _: Neighbors<bool>) -> Option<(Rule, bool)> {
            Some((Rule(0), !own))
        }
        fn is_root(&self, _: &bool, _: Neighbors<bool>) -> bool {
            true
        }
        fn random_state(&self, _: usize, _: &mut Rng) -> bool {
            false
        }
    }

    impl Finite for Restless {
        type Item = bool;

        fn state_count(&self) -> u128 {
            2
        }
        fn nth_state(&self, _: usize, index: u128) -> bool {
            index == 1
        }
    }

    #[test]
    fn a_view_has_the_verdict_of_the_verification_and_not_of_the_execution_that_it_shows() {
        assert_eq!(verdicts(&Unison::new(Period::least(1))), [Some(Verdict::Interrupted); 2]);
        assert_eq!(verdicts(&Restless), [Some(Verdict::Violation); 2]);
    }
}
