//! What came of each `--fail-if`.

use super::words::digits;
use crate::{
    summary::comparison::{Comparison, Gate, GateOutcome},
    view::text::page::Page,
};

/// The most that a brief page has.
const BRIEF_GATES: usize = 3;

/// The worst first, or one line if all passed.
pub(super) fn gates(page: &mut Page, comparison: &Comparison) {
    let mut open =
        Vec::from_iter(comparison.gates.iter().filter(|gate| gate.outcome != GateOutcome::Pass));
    open.sort_by_key(|gate| std::cmp::Reverse(gate.outcome));
    if open.is_empty() && !comparison.gates.is_empty() {
        page.line("No --fail-if is met, anywhere in its interval.");
    }
    let shown = if page.is_full() { open.len() } else { open.len().min(BRIEF_GATES) };
    for &&Gate { condition, series, outcome } in &open[..shown] {
        let contrasts = comparison.comparisons.iter();
        let contrast =
            contrasts.filter(|c| c.series == series).find(|c| c.figure == condition.figure);
        let found = contrast.map_or(String::new(), |contrast| match contrast.interval {
            Some(ends) => format!("the ratio is {}", ends.map(digits).join(" to ")),
            None => format!("it is {}", contrast.change()),
        });
        let name = page.name(&comparison.series[series[1]].name);
        page.line(match outcome {
            GateOutcome::Fail => format!("FAIL: {condition} for {name}: {found}."),
            GateOutcome::Unmeasured => {
                format!("UNDECIDED: {condition} for {name}: the runs lack that figure.")
            }
            _ => format!("UNDECIDED: {condition} for {name}: {found}; give it more --runs."),
        });
    }
    if shown < open.len() {
        page.line(format!("and {} more, with --details", open.len() - shown));
    }
}
