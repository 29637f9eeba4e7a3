//! What `verify` found.

use super::{
    page::{Detail, Page, list},
    verdict::{not_checked, verified},
};
use crate::{
    simulation::{Daemon, Figure, Findings, ListFindings, Outline, Shown, Witness},
    summary::Verdict,
    topology::Graph,
    units::{self, count, counted},
};

/// `figure` is the witness's.
pub(crate) fn describe(
    findings: &Findings<Shown>,
    graph: &Graph,
    figure: Figure,
    detail: Detail,
) -> String {
    let mut page = Page::new(detail);
    page.line(format!("{} on {}", findings.algorithm, network(findings)));
    body(&mut page, findings, graph, figure);
    page.finish()
}

/// The same for a list, whose worst graph is `graph`.
pub(crate) fn describe_list(
    all: &ListFindings,
    graph: &Graph,
    figure: Figure,
    detail: Detail,
) -> String {
    let ListFindings { worst, graphs, .. } = all;
    let mut page = Page::new(detail);
    let failed = graphs.iter().filter(|graph| graph.verdict == Verdict::Violation).count();
    let some =
        |number: usize, what| (number > 0).then(|| format!("{} {what}", count(number as u64)));
    page.line(list([
        Some(format!("{} on {}", worst.algorithm, counted(graphs.len() as u64, "graph"))),
        some(failed, "failed"),
        some(all.disconnected, "more skipped as disconnected"),
        some(all.unreached, "more not reached"),
    ]));
    if page.is_full() {
        page.gap();
        outlines(&mut page, graphs);
        page.gap();
    }
    let mut most = |label, figure: fn(&Outline) -> Option<u64>| {
        let greatest = graphs.iter().rev().filter_map(|graph| Some((figure(graph)?, graph)));
        if let Some((most, graph)) = greatest.max_by_key(|&(most, _)| most) {
            page.row(label, format!("{}, on line {} ({})", count(most), graph.line, graph.graph6));
        }
    };
    most("Most moves", |graph| graph.worst_moves);
    most("Most rounds", |graph| graph.worst_rounds);
    page.gap();
    page.line(format!("Line {} ({}) is the worst: {}", all.line, all.graph6, network(worst)));
    let edges: Vec<_> = graph.edges().map(|(p, q)| format!("{p}-{q}")).collect();
    page.row("Edges", edges.join(" "));
    body(&mut page, worst, graph, figure);
    page.finish()
}

fn outlines(page: &mut Page, graphs: &[Outline]) {
    let header = ["graph6", "line", "nodes", "edges", "D", "moves", "steps", "rounds", "verdict"];
    let row = |graph: &Outline| {
        let shape = graph.topology;
        let sizes = [graph.line, shape.nodes, shape.edges, shape.diameter as usize];
        let figures = [graph.worst_moves, graph.worst_steps, graph.worst_rounds];
        let mut cells = vec![graph.graph6.clone()];
        cells.extend(sizes.map(|size| size.to_string()));
        cells.extend(figures.map(|figure| figure.map_or("-".into(), count)));
        cells.push(graph.verdict.to_string());
        cells
    };
    let rows: Vec<_> =
        [header.map(String::from).to_vec()].into_iter().chain(graphs.iter().map(row)).collect();
    page.table(&rows);
}

fn network(findings: &Findings<Shown>) -> String {
    let topology = findings.topology;
    list([
        Some(counted(topology.nodes as u64, "node")),
        Some(counted(topology.edges as u64, "edge")),
        Some(format!("D = {}", topology.diameter)),
        findings.period.map(|period| format!("period {period}")),
    ])
}

fn body(page: &mut Page, findings: &Findings<Shown>, graph: &Graph, figure: Figure) {
    let daemon = if findings.daemon == Daemon::Central { "central" } else { "distributed" };
    let starts = counted(findings.configurations, "start");
    let lead = if findings.legitimate.is_some() { "Tried" } else { "To try" };
    page.row(lead, format!("{starts}, and every choice of the {daemon} daemon"));
    if let (Some(legitimate), Some(deadlocks)) = (findings.legitimate, findings.deadlocks) {
        page.row(
            "Of these",
            format!("{} legitimate, {} stuck", count(legitimate), count(deadlocks)),
        );
    }
    if let (Some(moves), Some(rounds)) = (findings.worst_moves, findings.worst_rounds) {
        let steps = findings.worst_steps.map(|steps| counted(steps, "step"));
        let worst = list([Some(counted(moves, "move")), steps, Some(counted(rounds, "round"))]);
        page.row("Stabilizes", format!("within {worst}, each reached"));
    }
    page.row("Took", units::seconds(findings.seconds));
    page.gap();
    let passed = findings.violations.is_empty();
    if passed || page.is_full() {
        page.if_room(|page| bounds(page, findings));
    }
    if let Some(witness) = findings.witness.as_ref().filter(|_| passed) {
        page.if_room(|page| {
            page.line(format!("An execution with the most {}:", figure.noun()));
            execution(page, witness, graph);
            page.gap();
        });
    }
    verdict(page, findings, graph);
}

fn bounds(page: &mut Page, findings: &Findings<Shown>) {
    let mut rows = vec![["On every execution", "worst", "bound", ""].map(String::from)];
    rows.extend(findings.bounds.iter().map(|measure| {
        let [worst, bound] = [measure.measured, measure.bound].map(count);
        let formula = Some(measure.formula.clone()).filter(|formula| *formula != bound);
        [format!("  {}", measure.figure), worst, bound, formula.unwrap_or_default()]
    }));
    if rows.len() > 1 {
        page.table(&rows);
        if let Some(why) = &findings.unproved {
            page.line(format!("No theorem gives these bounds, as {why}."));
        }
        page.gap();
    }
}

pub(in crate::view) fn conclusion(findings: &Findings<Shown>) -> String {
    let why = verified(findings.ending, findings.not_checked.is_empty());
    format!("{}: {why}", findings.verdict.to_string().to_uppercase())
}

fn verdict(page: &mut Page, findings: &Findings<Shown>, graph: &Graph) {
    page.line(conclusion(findings));
    for (number, violation) in findings.violations.iter().enumerate() {
        let tell = |page: &mut Page| page.row(&format!("  {}", violation.check), &violation.found);
        if number == 0 || page.is_full() {
            tell(page);
            execution(page, &violation.witness, graph);
        } else {
            page.if_room(tell);
        }
    }
    if page.is_full() && !findings.checked.is_empty() {
        page.row("Checked", list(findings.checked.iter().map(|claim| Some(claim.noun().into()))));
    }
    not_checked(page, &findings.not_checked);
}

/// Each node's start, and the movers of each step.
fn execution(page: &mut Page, witness: &Witness<Shown>, graph: &Graph) {
    let name = |p: usize| page.name(&graph.name(p));
    let start =
        witness.start.iter().zip(0..).map(|(state, p)| format!("{}:{}", name(p), state.text));
    let start: Vec<_> = start.collect();
    let step = |movers: &Vec<usize>| movers.iter().map(|&p| name(p)).collect::<Vec<_>>().join("+");
    let steps: Vec<_> = witness.steps.iter().map(step).collect();
    page.row("  start", start.join("  "));
    if !steps.is_empty() {
        page.row("  movers", steps.join(", "));
    }
}
