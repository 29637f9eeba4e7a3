//! The machine test's report: one page with no script, around a matrix of who read whose blocks.

use std::fmt::Write;

use super::words::{self, CAVEAT, LOAD_HEADER, Standing, Tested};
use crate::{machine::Cpu, order::grouped, summary::Summary, text::printable, units::counted};

const STYLE: [&str; 2] = [include_str!("../html/web/style.css"), include_str!("matrix.css")];
/// The matrix's side and its margin, in the picture's units, and the most CPUs named along it.
const SIDE: f64 = 640.0;
const MARGIN: f64 = 64.0;
const LABELS: usize = 32;

pub(crate) fn report(summary: &Summary) -> String {
    let Some(tested) = Tested::of(summary) else { return String::new() };
    let item = |label: &str, text: &str| format!("<dt>{label}</dt><dd>{}</dd>", escape(text));
    let mut facts = String::from_iter(tested.rows().iter().map(|(label, text)| item(label, text)));
    facts.extend(tested.failures().map(|failures| item("Failures", &failures)));
    facts.extend(summary.stuck.first().map(|thread| item("Stuck", &thread.message)));
    facts.extend(summary.findings.iter().map(|finding| item("Note", &finding.message)));
    let mut suspects = String::from_iter(summary.suspects.iter().map(|suspect| {
        item(if suspect.confirmed { "Suspect" } else { "Perhaps" }, &suspect.message)
    }));
    if !suspects.is_empty() {
        suspects =
            format!("<section class=\"card\"><dl>{suspects}{}</dl></section>", item("", CAVEAT));
    }
    let cpu = |cpu: Option<usize>| cpu.map_or("unknown".into(), |cpu| cpu.to_string());
    let evidence = summary.violations.iter().map(|v| {
        [v.check.to_string(), cpu(v.cpu), cpu(v.writer_cpu), v.expected.clone(), v.found.clone()]
    });
    let evidence = match summary.violations.is_empty() {
        true => String::new(),
        false => table(
            "The first failures",
            ["Check", "on CPU", "from CPU", "expected", "found"],
            evidence,
        ),
    };
    format!(
        include_str!("page.html"),
        style = STYLE.concat(),
        heading = escape(&tested.heading()),
        verdict = summary.verdict,
        conclusion = escape(&tested.conclusion()),
        suspects = suspects,
        facts = facts,
        matrix = matrix(tested),
        loads = table("Loads", LOAD_HEADER, tested.test.loads.iter().map(words::load_row)),
        evidence = evidence,
    )
}

fn escape(text: &str) -> String {
    html_escape::encode_text(&printable(text)).into()
}

fn table(title: &str, header: [&str; 5], rows: impl Iterator<Item = [String; 5]>) -> String {
    let header = header.map(|cell| format!("<th>{cell}</th>")).concat();
    let rows = rows.map(|row| {
        format!("<tr>{}</tr>", row.map(|cell| format!("<td>{}</td>", escape(&cell))).concat())
    });
    format!(
        "<section class=\"card\"><h2>{title}</h2><table><tr>{header}</tr>{}</table></section>",
        String::from_iter(rows)
    )
}

/// A row for each reader and a column for each writer, in the order of the topology.
fn matrix(tested: Tested) -> String {
    let cpus = &tested.test.cpus;
    let cell = SIDE / cpus.len() as f64;
    let at = |place: f64| MARGIN + place * cell;
    let whole = SIDE + MARGIN + 8.0;
    let middle = at(cpus.len() as f64 / 2.0);
    let mut svg = format!(
        "<svg viewBox=\"0 0 {whole} {whole}\" role=\"img\" aria-label=\"Pairs of CPUs\">\
         <text x=\"{middle}\" y=\"16\">CPU that wrote</text>\
         <text transform=\"translate(16 {middle}) rotate(-90)\">CPU that read</text>\
         <rect class=\"untried\" x=\"{MARGIN}\" y=\"{MARGIN}\" width=\"{SIDE}\" height=\"{SIDE}\"/>\
         <path class=\"checked\" shape-rendering=\"crispEdges\" transform=\"translate({MARGIN} {MARGIN}) scale({cell})\" d=\"{}\"/>",
        runs(&tested.test.has_read)
    );

    let place = |number: Option<usize>| cpus.iter().position(|cpu| Some(cpu.cpu) == number);
    let failures = tested.test.failures.iter();
    let pairs = failures.filter_map(|it| Some((place(it.cpu).zip(place(it.writer_cpu))?, it)));
    // Writing to a string cannot fail.
    for ((reader, writer), failures) in grouped(pairs) {
        let size = cell.max(5.0);
        let [x, y] = [writer, reader].map(|place| at(place as f64 + 0.5) - size / 2.0);
        let failures = counted(failures.len() as u64, "failure");
        let (reader, writer) = (cpus[reader], cpus[writer]);
        let _ = write!(
            svg,
            "<rect class=\"failed\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{size:.1}\" height=\"{size:.1}\">\
             <title>{failures} on {reader}, from {writer}</title></rect>"
        );
    }

    let every = cpus.len().div_ceil(LABELS);
    let accused = Vec::from_iter(
        (0..cpus.len())
            .filter(|&place| tested.standing(cpus[place].cpu) >= Standing::Candidate)
            .take(LABELS),
    );
    for (place, cpu) in cpus.iter().enumerate() {
        if let Some(class) =
            place.checked_sub(1).and_then(|before| border(cpus[before], *cpu, cell))
        {
            let edge = at(place as f64);
            let _ = write!(
                svg,
                "<path class=\"{class}\" d=\"M{edge:.1} {MARGIN}v{SIDE}M{MARGIN} {edge:.1}h{SIDE}\"/>"
            );
        }
        let is_accused = accused.contains(&place);
        if is_accused
            || (place % every == 0 && accused.iter().all(|other| other.abs_diff(place) >= every))
        {
            let (along, beside, cpu) = (at(place as f64 + 0.5), MARGIN - 20.0, cpu.cpu);
            let class = if is_accused { "accused" } else { "" };
            let _ = write!(
                svg,
                "<g class=\"{class}\"><text x=\"{beside}\" y=\"{along:.1}\">{cpu}</text>\
                 <text transform=\"translate({along:.1} {beside}) rotate({})\">{cpu}</text></g>",
                if cpus.len() > 16 { -90 } else { 0 }
            );
        }
    }
    svg + "</svg>"
}

/// The path of the true cells, a rectangle for each run of them, so that 2,048 CPUs make a small page.
fn runs(rows: &[Vec<bool>]) -> String {
    let mut path = String::new();
    for (y, row) in rows.iter().enumerate() {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            if run[0] {
                path += &format!("M{x} {y}h{0}v1h-{0}z", run.len());
            }
            x += run.len();
        }
    }
    path
}

/// The style of the line between two CPUs that stand side by side.
fn border(a: Cpu, b: Cpu, cell: f64) -> Option<&'static str> {
    if a.package != b.package {
        Some("package")
    } else if (a.numa_node, a.cache) != (b.numa_node, b.cache) {
        Some("cache")
    } else {
        (a.core != b.core && cell >= 6.0).then_some("core")
    }
}
