//! The hosts of a fleet.

use crate::{
    summary::comparison::Host,
    units::{self, counted},
    view::text::page::{Page, shorten},
};

/// At most so many hosts, and why those failed that did.
pub(super) fn fleet(page: &mut Page, hosts: &[Host], most: usize) {
    if hosts.is_empty() {
        return;
    }
    let shown = &hosts[..hosts.len().min(most)];
    let share =
        |share: Option<(u64, u64)>| share.map_or("-".into(), |(some, all)| format!("{some}/{all}"));
    let cut =
        |text: &str, columns| if page.is_full() { text.into() } else { shorten(text, columns) };
    let rows = shown.iter().map(|host| {
        let kernel = cut(host.kernel.trim_start_matches("Linux "), 16);
        let checked = host.bytes_checked.map_or("-".into(), units::bytes);
        [
            cut(&host.name, 16),
            host.verdict.clone(),
            kernel,
            share(host.cpus),
            share(host.pairs),
            checked,
        ]
    });
    let header = ["Host", "verdict", "kernel", "CPUs", "pairs", "checked"].map(String::from);
    let rows = Vec::from_iter([header].into_iter().chain(rows));
    page.table(&rows);
    if shown.len() < hosts.len() {
        page.line(format!("and {} more, with --details", hosts.len() - shown.len()));
    }
    page.gap();
    for Host { name, cause, .. } in shown {
        cause.iter().for_each(|cause| page.line(format!("{name}: {cause}")));
    }
    let passed = hosts.iter().filter(|host| host.cause.is_none()).count();
    page.line(format!("{passed} of {} passed.", counted(hosts.len() as u64, "host")));
}
