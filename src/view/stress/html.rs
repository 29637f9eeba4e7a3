//! The machine test's report: one page with no script, around its maps of units and pairs.

use super::{
    maps,
    words::{self, CAVEAT, LOAD_HEADER, Tested},
};
use crate::{summary::Summary, text::printable};

const STYLE: [&str; 2] = [include_str!("../html/web/style.css"), include_str!("matrix.css")];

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
        style = style(),
        heading = escape(&tested.heading()),
        verdict = summary.verdict,
        conclusion = escape(&tested.conclusion()),
        suspects = suspects,
        facts = facts,
        units = maps::units(tested),
        pairs = maps::pairs(tested),
        loads = table("Loads", LOAD_HEADER, tested.test.loads.iter().map(words::load_row)),
        evidence = evidence,
    )
}

/// The other reports choose their theme with a script. This one follows the system's.
fn style() -> String {
    let dark = STYLE[0]
        .split_once(":root[data-theme=\"dark\"]")
        .and_then(|(_, rest)| rest.split_once('}'));
    let dark = dark.map_or("{", |(block, _)| block);
    format!("{}@media (prefers-color-scheme: dark) {{ :root{dark}}} }}", STYLE.concat())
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
