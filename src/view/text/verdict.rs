//! The end of a summary: what the machine did to the run, the verdict, and its evidence.

use std::collections::HashSet;

use super::{
    figures::time,
    page::{Page, list},
};
use crate::{
    machine::cpu_list,
    summary::{Check, Coverage, Ending, Finding, NotChecked, Stuck, Summary, Waited, WorstCase},
    units::{count, counted},
};

/// The most findings, and the most waits of a chain, on a brief page.
const FINDINGS: usize = 3;
const WAITS: usize = 6;
/// The most stuck threads on a full one; every thread of a run may be waiting for the first.
const STUCK: usize = 10;

pub(super) fn give(page: &mut Page, summary: &Summary) {
    overlaps(page, summary);
    if let Some(coverage) = summary.coverage.as_ref().filter(|_| summary.faults > 0) {
        page.if_room_first(|page| page.row("Coverage", covered(coverage)));
    }
    findings(page, &summary.findings);
    page.gap();
    page.line(conclusion(summary));
    for violation in &summary.violations {
        let step = violation.step.map(|step| format!("step {step}"));
        let node = violation.node.as_ref().map(|node| format!("node {}", page.name(node)));
        let cpu = violation.cpu.map(|cpu| format!("CPU {cpu}"));
        let other = violation.writer_cpu.map(|cpu| format!("the other on CPU {cpu}"));
        page.row("  check", list([Some(violation.check.to_string()), step, node, cpu, other]));
        page.row("  expected", &violation.expected);
        page.row("  found", &violation.found);
    }
    stuck(page, &summary.stuck);
    if !summary.waits.is_empty() {
        page.if_room_first(|page| chain(page, &summary.waits));
    }
    not_checked(page, &summary.not_checked);
}

pub(in crate::view) fn conclusion(summary: &Summary) -> String {
    format!("{}: {}", summary.verdict.to_string().to_uppercase(), reason(summary))
}

/// The words after the verdict, in the text and on the page alike.
pub(in crate::view) fn reason(summary: &Summary) -> String {
    let is_whole = summary.not_checked.is_empty();
    if let Some(WorstCase::Verify { .. }) = summary.worst_case {
        return verified(summary.ending, is_whole).into();
    }
    let reason = match summary.ending {
        Ending::Completed if summary.audited && summary.synchronizer == Some(false) => {
            "fell silent this time, and no check failed"
        }
        Ending::Completed if !summary.audited => "stabilized; the moves were not audited",
        Ending::Completed if is_whole => "stabilized, and every check held on every move",
        Ending::Completed => "stabilized, and no check failed",
        Ending::Violation => match summary.violations.first().map(|first| first.check) {
            Some(Check::Rounds | Check::Moves | Check::AlmostClean | Check::Lazy)
                if summary.unproved.is_some() =>
            {
                "a check failed, but no theorem covers this run"
            }
            first => first.map_or("a check failed", meaning),
        },
        Ending::Unfinished => "no check failed, but the run did not get to its end",
        Ending::TimedOut => "no check failed, but time ran out",
        Ending::Stalled => "no check failed, but the run stalled",
        Ending::CutShort => "no check failed, but the trace is cut short",
        Ending::Interrupted => "no check had failed",
    };
    reason.into()
}

/// The same for a verification, which `is_whole` if it left no claim unchecked.
pub(super) fn verified(ending: Ending, is_whole: bool) -> &'static str {
    match ending {
        Ending::Completed if is_whole => {
            "it always stabilizes, never gets stuck, and keeps all that it claims"
        }
        Ending::Completed => "it always stabilizes, and never gets stuck",
        Ending::Violation => "a check failed",
        Ending::TimedOut => "no check failed, but time ran out",
        Ending::Interrupted => "no check had failed",
        _ => "no check failed, but it did not get to its end",
    }
}

pub(super) fn not_checked(page: &mut Page, all: &[NotChecked]) {
    for (i, one) in all.iter().enumerate() {
        page.row(if i == 0 { "Not checked" } else { "" }, one.to_string());
    }
}

/// What the reader of a page must know beside its verdict, in whole sentences.
pub(in crate::view) fn caveats(summary: &Summary) -> Vec<String> {
    let chosen = summary.worst_case.iter().map(|worst| match worst {
        WorstCase::Search { daemon, figure } => format!(
            "This is the worst case that `simulate --search` found for {figure}, under the \
             {daemon} daemon. There may be a worse one."
        ),
        WorstCase::Verify { daemon, figure: Some(figure) } => format!(
            "This is the worst case that `verify` found for {figure}, under the {daemon} daemon. \
             The verdict is that of the whole verification."
        ),
        WorstCase::Verify { daemon, figure: None } => {
            format!("This is a counterexample that `verify` found under the {daemon} daemon.")
        }
    });
    let unproved = summary.unproved.iter().map(|why| format!("No bound is proved, as {why}."));
    let unchecked = summary.not_checked.iter().map(|one| format!("Not checked: {one}."));
    chosen.chain(unproved).chain(unchecked).collect()
}

/// What it means that a check failed.
pub(in crate::view) fn meaning(check: Check) -> &'static str {
    match check {
        Check::CompositeAtomicity => "a move was not what the states around it called for",
        Check::NoNewRoots => "a move made a new source of error",
        Check::Rounds => "stabilizing took more rounds than is proved",
        Check::Moves => "stabilizing took more moves than is proved",
        Check::Closure => "it had stabilized, and went wrong again by itself",
        Check::Safety => "the clocks of two neighbours drifted apart",
        Check::Deadlock => "no node can move, though one should",
        Check::LostWakeUp => "a node that could move was never woken",
        Check::Simulation => "the synchronizer strayed from the synchronous run",
        Check::Greedy => "a whole round passed without the slowest clock advancing",
        Check::Lazy => "the lazy synchronizer did not stop as is proved",
        Check::SynchronousSteps => "the synchronous algorithm took more steps than it claims",
        Check::Tree => "the leader or the tree came out wrong",
        Check::MayMove => "the algorithm's `may_move` said no of a node that could move",
        Check::StateSpace => "a node came to a state that the algorithm rejects",
        Check::Purity => "the algorithm's `step` gave two answers to one question",
        Check::UnknownRule => "a move used a rule that the algorithm does not list",
        Check::Output => "the algorithm's output came out wrong",
        Check::MaxWait => "a node was kept waiting for too long",
        Check::Exclusion => "two neighbours moved at the same time",
        Check::Data => "a word read back was not what had been written",
        Check::Compute => "a CPU computed a wrong result",
        Check::Consistency => "CPUs did not see each other's updates as they must",
        Check::Crash => "the test's own code crashed",
        Check::Hardware => "the hardware reported an error",
        Check::AlmostClean => "errors were still spreading when they should have stopped",
        Check::Verification => "`verify` refuted a claim of the algorithm",
    }
}

/// With locks there are none, which is not worth a line.
fn overlaps(page: &mut Page, summary: &Summary) {
    let protocol = summary.machine.as_ref().and_then(|machine| machine.settings.get("protocol"));
    let is_unlocked = protocol.is_some_and(|protocol| protocol == "none");
    if let Some(overlaps) = summary.overlaps.filter(|&overlaps| overlaps > 0 || is_unlocked) {
        let times = counted(overlaps, "time");
        // The nodes run ahead of the audit, whose count of moves ends at a violation.
        let later = if summary.violations.is_empty() { "" } else { ", until the threads stopped" };
        let text = format!("{times} two neighbours moved at once{later}");
        page.if_room_first(|page| page.row("Overlaps", text));
    }
}

fn covered(coverage: &Coverage) -> String {
    let cpus = counted(coverage.cpus as u64, "CPU");
    let unchecked = match &coverage.unchecked_cpus[..] {
        [] => String::new(),
        cpus => format!("; none on {}", cpu_list(cpus)),
    };
    format!("moves on {} of {cpus}{unchecked}", coverage.cpus_checked)
}

fn findings(page: &mut Page, findings: &[Finding]) {
    // One of each kind comes first, or many slow CPUs could hide a quota.
    let mut seen = HashSet::new();
    let is_new = |finding: &&Finding| seen.insert(std::mem::discriminant(&finding.kind));
    let (firsts, others): (Vec<_>, Vec<_>) = findings.iter().partition(is_new);
    let most = if page.is_full() { usize::MAX } else { FINDINGS };
    for (i, finding) in firsts.into_iter().chain(others).take(most).enumerate() {
        let label = match findings.len() {
            1 => "Finding".into(),
            all => format!("Finding {}/{all}", i + 1),
        };
        page.if_room_first(|page| page.row(&label, &finding.message));
    }
}

fn stuck(page: &mut Page, stuck: &[Stuck]) {
    let (shown, others) = stuck.split_at(stuck.len().min(if page.is_full() { STUCK } else { 1 }));
    shown.iter().for_each(|thread| page.row("  stuck", &thread.message));
    if !others.is_empty() {
        page.row("", format!("and {} held up", counted(others.len() as u64, "more thread")));
    }
}

fn chain(page: &mut Page, waits: &[Waited]) {
    let first = if page.is_full() { 0 } else { waits.len().saturating_sub(WAITS) };
    let which = match first {
        0 => "The waits".into(),
        _ => format!("The last {WAITS} of {} waits", count(waits.len() as u64)),
    };
    page.line(format!("{which} that led there; each node's move enabled the next:"));
    let mut rows = vec![["  node", "thread", "CPU", "enabled at", "waited"].map(String::from)];
    rows.extend(waits[first..].iter().map(|wait| {
        let [thread, cpu] =
            [wait.thread_id, wait.cpu].map(|n| n.map_or("–".into(), |n| n.to_string()));
        // To the microsecond, as the waits of a chain are close together.
        let at = format!("{:.6} s", wait.enabled_ns as f64 / 1e9);
        let waited = time(wait.waited_ns) + if wait.moved { "" } else { " so far" };
        [format!("  {}", page.name(&wait.node)), thread, cpu, at, waited]
    }));
    page.table(&rows);
}
