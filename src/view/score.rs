//! The result of `score`, as text and as a page with no script.

use super::{
    html::plain::{self, escape},
    text::{Detail, Page},
};
use crate::{
    scheduler::{
        CaseResult, Scorecard,
        losses::{self, percent},
    },
    summary::Verdict,
    units::{count, counted, nanoseconds},
};

const STYLE: &str = ".bar { display: flex; height: 14px; margin-top: 3px; min-width: 160px; }
    .legend i { width: 12px; height: 12px; } main .legend { padding: 6px 0; }
    li { margin: 4px 0 0 18px; } .legend li { margin: 0; }";
/// The colour of each of [`losses::PARTS`].
const COLOURS: [&str; 6] = ["accent", "clock-0", "deep-error", "line", "made-up", "error"];
/// A smaller share of the CPUs' time is no cause.
const LEAST_CAUSE: f64 = 0.01;
const HEADS: [&str; 8] =
    ["", "threads", "task", "score", "idle, ready", "others", "overhead", "cost"];

pub(crate) fn text(card: &Scorecard) -> String {
    let mut page = Page::new(Detail::Brief);
    page.line(heading(card));
    page.gap();
    page.table(&Vec::from_iter(
        [HEADS.map(String::from)].into_iter().chain(card.cases.iter().map(row)),
    ));
    page.gap();
    for (label, text) in causes(card) {
        match label {
            "Lost" => page.row(label, text),
            _ => page.row_if_room(label, text),
        }
    }
    for finding in &card.findings {
        page.if_room_first(|page| page.row("Finding", &finding.message));
    }
    page.gap();
    page.line(conclusion(card));
    page.finish()
}

fn heading(card: &Scorecard) -> String {
    let Some(machine) = &card.machine else { return "The scheduler".into() };
    let name = machine.sched_ext.as_deref().or(machine.kernel.as_deref()).unwrap_or("unknown");
    let cpus = counted(machine.cpus.as_ref().map_or(0, Vec::len) as u64, "CPU");
    let policy = machine.policy.as_ref().map(|it| format!(", policy {it}")).unwrap_or_default();
    let pinned = if machine.pinned_to.is_some() { ", pinned" } else { "" };
    format!("The scheduler of {name} on {cpus}{policy}{pinned}")
}

fn conclusion(card: &Scorecard) -> String {
    match (card.score, card.verdict) {
        (Some(score), _) => format!(
            "SCORE {score:.2}: an ideal scheduler would do the same work in {} of the time",
            percent(score)
        ),
        (None, Verdict::Interrupted) => "INTERRUPTED: no score, as some cases did not run".into(),
        (None, Verdict::Violation) => {
            "VIOLATION: a move broke the rules; test with `stress`".into()
        }
        (None, _) => {
            "INCONCLUSIVE: no score, as a case made too few moves; try a longer --duration".into()
        }
    }
}

fn row(case: &CaseResult) -> [String; 8] {
    let known = |figure: Option<f64>, show: fn(f64) -> String| figure.map_or("–".into(), show);
    let figures = &case.scheduler;
    [
        case.name.into(),
        count(case.threads as u64),
        nanoseconds(case.task_ns as f64),
        known(figures.score, |score| format!("{score:.2}")),
        known(figures.idle_while_ready, percent),
        known(figures.taken_by_others, percent),
        known(case.overhead, percent),
        known(figures.task_cost, |cost| format!("{cost:.2}×")),
    ]
}

/// What was lost, the most first; then what the score cannot show, and the worst wait.
fn causes(card: &Scorecard) -> Vec<(&'static str, String)> {
    let worst = |figure: fn(&CaseResult) -> Option<f64>| {
        let known = card.cases.iter().filter_map(|case| Some((figure(case)?, case)));
        known.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let lost = [
        (
            card.idle_while_ready,
            "was idle while a task was ready",
            worst(|it| it.scheduler.idle_while_ready),
        ),
        (
            card.taken_by_others,
            "went to other processes or a hypervisor",
            worst(|it| it.scheduler.taken_by_others),
        ),
        (card.overhead, "went to switching, waking and measuring", worst(|it| it.overhead)),
    ];
    let lost =
        lost.into_iter().filter_map(|(share, how, worst)| Some((share?, how, worst?.1.name)));
    let mut lost: Vec<_> = lost.filter(|&(share, ..)| share >= LEAST_CAUSE).collect();
    lost.sort_by(|a, b| b.0.total_cmp(&a.0));
    let sentence = |(share, how, case)| {
        ("Lost", format!("{} of CPU time {how}, most in {case}", percent(share)))
    };
    let mut causes: Vec<_> = lost.into_iter().map(sentence).collect();
    // Less is within what the calibration itself moves by.
    if let Some((cost, case)) = worst(|it| it.scheduler.task_cost).filter(|&(cost, _)| cost >= 1.25)
    {
        let name = case.name;
        causes.push(("Not scored", format!("work cost {cost:.1} times as much as alone in {name}, as from cache misses or a shared core")));
    }
    if let Some((_, case)) = worst(|it| Some(it.scheduler.worst_waits.first()?.waited_ns as f64)) {
        let wait = losses::worst_wait_in_brief(&case.scheduler.worst_waits[0]);
        causes.push(("Worst wait", format!("in {}, {wait}", case.name)));
    }
    causes
}

pub(crate) fn report(card: &Scorecard) -> String {
    let findings = card.findings.iter().map(|finding| ("Finding", finding.message.clone()));
    let causes = (findings.chain(causes(card)))
        .map(|(label, text)| format!("<tr><td>{label}</td><td>{}</td></tr>", escape(&text)));
    let body = [
        plain::table(HEADS, card.cases.iter().map(row)),
        format!("<table class=\"pairs\">{}</table>", String::from_iter(causes)),
    ];
    let body = body.into_iter().chain(card.cases.iter().map(case_card));
    let body = String::from_iter(body.map(|content| plain::card(&content)));
    plain::page(&heading(card), card.verdict, &conclusion(card), STYLE, &body)
}

/// Where each CPU's time went, and the worst waits.
fn case_card(case: &CaseResult) -> String {
    let legend = losses::PARTS.iter().zip(COLOURS).map(|(part, colour)| {
        format!("<li><i style=\"background:var(--{colour})\"></i>{part}</li>")
    });
    let cpus = case.scheduler.by_cpu.iter().filter_map(|(number, cpu)| {
        let bar = losses::shares(cpu)?.into_iter().zip(COLOURS).map(|(share, colour)| {
            format!("<i style=\"flex:{share:.4};background:var(--{colour})\"></i>")
        });
        let (bar, words) = (String::from_iter(bar), losses::time_spent(cpu)?);
        Some(format!(
            "<tr><td>CPU {number}</td><td><div class=\"bar\">{bar}</div>{words}</td></tr>"
        ))
    });
    let waits = case.scheduler.worst_waits.iter();
    format!(
        "<h2>{}</h2><ul class=\"legend\">{}</ul><table class=\"pairs\">{}</table>\
         <h3>The worst waits</h3><ul>{}</ul>",
        case.name,
        String::from_iter(legend),
        String::from_iter(cpus),
        String::from_iter(
            waits.map(|wait| format!("<li>{}</li>", escape(&losses::worst_wait(wait))))
        ),
    )
}
