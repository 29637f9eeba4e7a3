//! The machine test's report: one page with no script, around its maps of units and pairs.

use super::{
    maps,
    words::{self, CAVEAT, LOAD_HEADER, Tested},
};
use crate::{
    summary::Summary,
    view::html::plain::{self, card, escape, table},
};

const PAIRS_LEGEND: &str = r#"<p class="quiet"><i class="checked"></i> found right
<i class="failed"></i> failed <i class="untried"></i> not tried. Thick lines part packages, thin ones
caches and NUMA nodes, and faint ones cores.</p>"#;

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
        suspects = card(&format!("<dl>{suspects}{}</dl>", item("", CAVEAT)));
    }
    let cpu = |cpu: Option<usize>| cpu.map_or("unknown".into(), |cpu| cpu.to_string());
    let evidence = summary.violations.iter().map(|v| {
        [v.check.to_string(), cpu(v.cpu), cpu(v.writer_cpu), v.expected.clone(), v.found.clone()]
    });
    let evidence = table(["Check", "on CPU", "from CPU", "expected", "found"], evidence);
    let loads = table(LOAD_HEADER, tested.test.loads.iter().map(words::load_row));
    let mut body = [
        suspects,
        card(&format!("<dl>{facts}</dl>")),
        maps::units(tested),
        card(&format!("<h2>Pairs of CPUs</h2>{PAIRS_LEGEND}{}", maps::pairs(tested))),
        card(&format!("<h2>Loads</h2>{loads}")),
    ]
    .concat();
    if !summary.violations.is_empty() {
        body += &card(&format!("<h2>The first failures</h2>{evidence}"));
    }
    let verdict = summary.verdict;
    let conclusion = format!("{}: {}", verdict.to_string().to_uppercase(), tested.conclusion());
    plain::page(&tested.heading(), verdict, &conclusion, include_str!("matrix.css"), &body)
}
