//! What a campaign or a comparison found.

mod conditions;
mod fleet;
mod gates;
mod series;
mod words;

use std::path::PathBuf;

pub(crate) use self::fleet::{Fleet, Host, Remark, age};
use self::{
    conditions::conditions,
    fleet::fleet,
    gates::gates,
    series::{alone, conclusion, remarks, table},
};
use super::page::{Detail, LINES, Page};
use crate::{summary::comparison::Comparison, text::printable};

/// The text of `compare`.
pub(crate) fn compare(comparison: &Comparison, detail: Detail) -> String {
    fitted(detail, |rows| {
        let mut whole = Page::new(detail);
        let page = &mut whole;
        conditions(page, comparison);
        page.gap();
        match &comparison.series[..] {
            [only] => alone(page, only),
            _ => table(page, comparison, rows),
        }
        page.gap();
        remarks(page, comparison);
        if !comparison.paired && comparison.series.len() > 1 {
            page.line(
                "These runs did not take turns, so whatever else changed between them counts too.",
            );
        }
        conclusion(page, comparison);
        gates(page, comparison);
        whole.finish()
    })
}

/// The text of `sweep`: what was written, the hosts that were tested, and its series.
pub(crate) fn sweep(
    heading: &str,
    files: &[PathBuf],
    hosts: &Fleet,
    comparison: Option<&Comparison>,
    detail: Detail,
) -> String {
    // Paths stay whole, so that they can be copied.
    let paths = files.iter().map(|file| format!("  {}\n", printable(&file.to_string_lossy())));
    let paths: String = paths.collect();
    fitted(detail, |rows| {
        let mut page = Page::new(detail);
        if let Some(comparison) = comparison {
            page.gap();
            page.line("Series, each over all its topologies and seeds:");
            table(&mut page, comparison, rows);
            page.gap();
            remarks(&mut page, comparison);
            conclusion(&mut page, comparison);
        }
        format!("{heading}\n{paths}{}{}", fleet(hosts, detail, rows), page.finish())
    })
}

/// The text that `with` makes of the most rows of tables that fit a screen.
fn fitted(detail: Detail, with: impl Fn(usize) -> String) -> String {
    if detail == Detail::Full {
        return with(usize::MAX);
    }
    (1..LINES)
        .rev()
        .map(&with)
        .find(|text| text.lines().count() <= LINES)
        .unwrap_or_else(|| with(0))
}
