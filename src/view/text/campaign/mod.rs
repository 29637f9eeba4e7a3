//! What a campaign or a comparison found.

mod conditions;
mod fleet;
mod series;
mod words;

use std::path::PathBuf;

use self::{
    conditions::conditions,
    fleet::fleet,
    series::{alone, conclusion, remarks, table},
};
use super::page::{Detail, LINES, Page};
use crate::{
    summary::comparison::{Comparison, Host},
    text::printable,
};

/// The text of `compare`.
pub(crate) fn compare(comparison: &Comparison, detail: Detail) -> String {
    fitted(detail, 0, |page, rows| {
        conditions(page, comparison);
        page.gap();
        match &comparison.series[..] {
            [only] => alone(page, only),
            _ => table(page, comparison, rows),
        }
        page.gap();
        remarks(page, comparison);
        if !comparison.paired {
            page.line(
                "These runs did not take turns, so whatever else changed between them counts too.",
            );
        }
        conclusion(page, comparison);
    })
}

/// The text of `sweep`: what was written, the hosts that were tested, and its series.
pub(crate) fn sweep(
    heading: &str,
    files: &[PathBuf],
    hosts: &[Host],
    comparison: Option<&Comparison>,
    detail: Detail,
) -> String {
    // Paths stay whole, so that they can be copied.
    let paths = files.iter().map(|file| format!("  {}\n", printable(&file.to_string_lossy())));
    let rest = fitted(detail, 1 + files.len(), |page, rows| {
        page.gap();
        fleet(page, hosts, rows);
        page.gap();
        if let Some(comparison) = comparison {
            page.line("Series, each over all its topologies and seeds:");
            table(page, comparison, rows);
            page.gap();
            remarks(page, comparison);
            conclusion(page, comparison);
        }
    });
    format!("{heading}\n{}{rest}", paths.collect::<String>())
}

/// The page that `write` makes with the most rows of tables that fit below `taken` lines.
fn fitted(detail: Detail, taken: usize, write: impl Fn(&mut Page, usize)) -> String {
    let with = |rows| {
        let mut page = Page::new(detail);
        write(&mut page, rows);
        page.finish()
    };
    if detail == Detail::Full {
        return with(usize::MAX);
    }
    let fits = |text: &String| taken + text.lines().count() <= LINES;
    (1..LINES).rev().map(with).find(fits).unwrap_or_else(|| with(0))
}
