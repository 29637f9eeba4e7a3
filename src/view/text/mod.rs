//! A summary as text: the story, each figure beside its bound, the scheduler, and the verdict.

mod scheduler;
mod tree;

pub(crate) use tree::tree_dot;

use crate::{
    summary::{Distribution, Ending, Mark, Recovery, Summary},
    text::printable,
    units::{self, count, counted},
};

/// Lines of text, most of them a label and what is known about it.
#[derive(Default)]
struct Page(String);

impl Page {
    fn line(&mut self, line: impl AsRef<str>) {
        self.0 += printable(line.as_ref()).trim_end();
        self.0.push('\n');
    }

    fn row(&mut self, label: &str, text: impl AsRef<str>) {
        self.line(format!("{label:<13}{}", text.as_ref()));
    }

    /// One blank line, however many sections turn out empty.
    fn gap(&mut self) {
        if !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }

    fn columns(&mut self, label: &str, cells: [String; 6]) {
        self.line(format!("{label:<17}{}", cells.map(|cell| format!("{cell:>10}")).concat()));
    }

    fn distribution(
        &mut self,
        label: &str,
        values: Option<&Distribution>,
        show: fn(u64) -> String,
    ) {
        if let Some(&Distribution { samples, p50, p90, p99, p999, max, .. }) = values {
            let [p50, p90, p99, p999, max] = [p50, p90, p99, p999, max].map(show);
            self.columns(label, [p50, p90, p99, p999, max, format!(" {}", count(samples))]);
        }
    }
}

/// `executor` completes "the unison on …".
pub(crate) fn summary(summary: &Summary, executor: &str) -> String {
    let mut page = Page::default();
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
    page.0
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

/// Joins what there is.
fn list(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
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
    if summary.recovery.is_some() || summary.scheduler.is_some() {
        page.columns("", ["p50", "p90", "p99", "p99.9", "max", "samples"].map(String::from));
    }
    if let Some(Recovery { time_ns, moves, rounds, spread_hops, spread_nodes, .. }) =
        &summary.recovery
    {
        page.distribution("recovery time", time_ns.as_ref(), time);
        page.distribution("recovery moves", moves.as_ref(), count);
        page.distribution("recovery rounds", rounds.as_ref(), count);
        page.distribution("spread in hops", spread_hops.as_ref(), count);
        page.distribution("spread in nodes", spread_nodes.as_ref(), count);
    }
    if let Some(scheduler) = &summary.scheduler {
        page.distribution("wake-up latency", Some(&scheduler.wake_latency_ns), time);
        page.distribution("lock wait", Some(&scheduler.lock_wait_ns), time);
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
