//! A summary as text: the story, each figure beside its bound, the scheduler, and the verdict.

pub(crate) mod campaign;
mod page;
mod scheduler;
mod tree;
pub(crate) mod verify;

pub(crate) use page::Detail;
pub(super) use page::{Page, list};
pub(crate) use tree::tree_dot;

use crate::{
    summary::{Distribution, Ending, Mark, Recovery, Summary},
    units::{self, count, counted},
};

/// `executor` completes "the unison on …".
pub(crate) fn describe(summary: &Summary, executor: &str, detail: Detail) -> String {
    let mut page = Page::new(detail);
    page.line(heading(summary, executor));
    story(&mut page, summary);
    if let Some(tree) = &summary.tree {
        tree::draw(&mut page, tree);
    }
    page.gap();
    bounds(&mut page, summary);
    page.gap();
    distributions(&mut page, summary);
    scheduler::describe(&mut page, summary);
    page.gap();
    verdict(&mut page, summary);
    page.finish()
}

fn heading(summary: &Summary, executor: &str) -> String {
    let mode = summary.mode.map(|mode| format!(" ({mode})")).unwrap_or_default();
    let topology = summary.topology;
    let relation = if topology.diameter_is_exact { '=' } else { '≤' };
    let facts = list([
        Some(counted(topology.edges as u64, "edge")),
        Some(format!("D {relation} {}", topology.diameter)),
        summary.period.map(|period| format!("period {period}")),
        summary.seed.map(|seed| format!("seed {seed}")),
    ]);
    format!("{}{mode} on {executor}: {facts}", summary.algorithm)
}

fn after(mark: Mark) -> String {
    match mark {
        Mark { moves: Some(0), .. } => "from the start".into(),
        Mark { moves, rounds, seconds } => {
            let rounds = rounds.map(|rounds| counted(rounds, "round"));
            let moves = moves.map(|moves| counted(moves, "move"));
            format!("after {}", list([rounds, moves, seconds.map(units::seconds)]))
        }
    }
}

fn story(page: &mut Page, summary: &Summary) {
    let at_worst = if summary.faults > 0 { "at worst " } else { "" };
    if let Some(recovery) = &summary.recovery {
        let [faults, episodes, recoveries] =
            [summary.faults, summary.episodes, recovery.recoveries].map(count);
        page.row(
            "Faults",
            format!("{faults}; {episodes} episodes stabilized, {recoveries} recovered"),
        );
    }
    let stabilized = summary.stabilization.map(|mark| format!("{at_worst}{}", after(mark)));
    page.row("Stabilized", stabilized.as_deref().unwrap_or("not seen"));
    if let Some(made_up) = summary.made_up_leaders.filter(|_| summary.faults == 0)
        && let Some(vanished) = made_up.vanished
    {
        let believers = counted(made_up.believers_at_start as u64, "node");
        page.row("Made-up ids", format!("led {believers}; gone {}", after(vanished)));
    }
    if let Some(leader) = &summary.leader {
        page.row("Leader", format!("{} (id {})", leader.node, leader.id));
    }
    if let Some(silence) = summary.silence {
        let parked = summary.machine.as_ref().map(|machine| machine.parked_at_end);
        let all_parked = summary.faults == 0 && parked == Some(summary.topology.nodes);
        let parked = if all_parked { "; all threads parked" } else { "" };
        page.row("Silent", format!("{at_worst}{}{parked}", after(silence.at)));
    } else if let Some(settled) = summary.settled {
        page.row("Settled", format!("{at_worst}{}", after(settled.at)));
    }

    let speed = summary.seconds.zip(summary.moves_per_second).map(|(seconds, rate)| {
        format!(" in {} ({}/s)", units::seconds(seconds), units::rate(rate))
    });
    let by_rule = summary.moves_by_rule.as_ref().map(|rules| {
        let rules = rules.iter().map(|(rule, &moves)| Some(format!("{rule} {}", count(moves))));
        format!(": {}", list(rules))
    });
    let [speed, by_rule] = [speed, by_rule].map(Option::unwrap_or_default);
    page.row("Moves", format!("{}{speed}{by_rule}", count(summary.moves)));
}

fn bounds(page: &mut Page, summary: &Summary) {
    if summary.bounds.is_empty() {
        return;
    }
    let mut row = |figure: &str, measured: &str, bound: &str, formula: &str| {
        page.line(format!("{figure:<32}{measured:>10} {bound:>14}  {formula}"));
    };
    row("", if summary.faults > 0 { "worst" } else { "measured" }, "bound", "");
    for measure in &summary.bounds {
        row(&measure.figure, &count(measure.measured), &count(measure.bound), &measure.formula);
    }
}

fn distributions(page: &mut Page, summary: &Summary) {
    let time = |ns| units::nanoseconds(ns as f64);
    let mut rows = vec![["", "p50", "p90", "p99", "p99.9", "max", "samples"].map(String::from)];
    let mut row = |label: &str, values: Option<&Distribution>, show: fn(u64) -> String| {
        if let Some(&Distribution { samples, p50, p90, p99, p999, max, .. }) = values {
            let [p50, p90, p99, p999, max] = [p50, p90, p99, p999, max].map(show);
            rows.push([label.into(), p50, p90, p99, p999, max, count(samples)]);
        }
    };
    if let Some(Recovery { time_ns, moves, rounds, spread_hops, spread_nodes, .. }) =
        &summary.recovery
    {
        row("recovery time", time_ns.as_ref(), time);
        row("recovery moves", moves.as_ref(), count);
        row("recovery rounds", rounds.as_ref(), count);
        row("spread in hops", spread_hops.as_ref(), count);
        row("spread in nodes", spread_nodes.as_ref(), count);
    }
    if let Some(scheduler) = &summary.scheduler {
        row("wake-up latency", Some(&scheduler.wake_latency_ns), time);
        row("lock wait", Some(&scheduler.lock_wait_ns), time);
    }
    if rows.len() > 1 {
        page.table(&rows);
    }
}

fn verdict(page: &mut Page, summary: &Summary) {
    let why = match summary.ending {
        Ending::Completed if summary.audited => "stabilized, and every check held",
        Ending::Completed => "stabilized; the moves were not audited",
        Ending::Violation => "a check failed",
        Ending::Unfinished => "no check failed, but the run did not get to its end",
        Ending::TimedOut => "no check failed, but time ran out",
        Ending::Stalled => "enabled nodes got no CPU; that is starvation, not a violation",
        Ending::CutShort => "no check failed, but the trace is cut short",
        Ending::Interrupted => "no check had failed",
    };
    let name = summary.verdict.to_string().to_uppercase();
    page.line(format!("{name}: {why}"));
    for violation in &summary.violations {
        let step = violation.step.map(|step| format!("step {step}"));
        let node = violation.node.as_ref().map(|node| format!("node {node}"));
        page.row("  check", list([Some(violation.check.to_string()), step, node]));
        page.row("  expected", &violation.expected);
        page.row("  found", &violation.found);
    }
}
