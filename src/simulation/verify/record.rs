//! The one execution that a verification's files show.

use super::{
    codebook::Codebook,
    findings::{Counterexample, Findings, Property},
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
    codebook: &Codebook<A>,
    findings: &mut Findings<Listed>,
    settings: VerifySettings,
    sinks: Sinks<A>,
) -> Result<(), Error> {
    let first = findings.violations.first();
    let Some(witness) = first.map(|first| &first.witness).or(findings.witness.as_ref()) else {
        return Ok(());
    };
    let (audited, mut sinks) = codebook.play(witness, first.map(|first| first.check), sinks)?;
    if let (None, Some(violation)) = (first, audited.violations.first()) {
        // The verification stopped before the pass that would have found this.
        let (found, witness) = (violation.to_string(), witness.clone());
        findings.violations.push(Counterexample { check: Property::Audit, found, witness });
        findings.conclude(findings.ending);
    }
    let shown = with_verdict_of(findings, codebook.network(), settings, audited.clone());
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
