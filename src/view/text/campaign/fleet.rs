//! The hosts of a fleet.

use std::{collections::BTreeSet, time::Duration};

use unicode_width::UnicodeWidthStr;

use crate::{
    units::{self, bytes, count, counted},
    view::text::page::{Detail, Page, shorten},
};

/// A longer name leaves no room for the kernel.
const SHORT_NAME: usize = 16;
/// On a brief page, the most that is said of one host.
const CAUSE_COLUMNS: usize = 220;

/// The hosts of a table.
pub(crate) struct Fleet {
    /// The worst first.
    pub(crate) hosts: Vec<Host>,
    /// Those that should have a row.
    pub(crate) absent: Vec<String>,
}

/// One machine of a fleet, over all its tests.
pub(crate) struct Host {
    pub(crate) name: String,
    pub(crate) kernel: String,
    pub(crate) verdict: String,
    /// Why it did not pass.
    pub(crate) cause: Option<String>,
    pub(crate) remarks: Vec<Remark>,
    /// Those checked, and all.
    pub(crate) cpus: Option<(u64, u64)>,
    pub(crate) pairs: Option<(u64, u64)>,
    pub(crate) bytes_checked: Option<u64>,
    /// Of its oldest row.
    pub(crate) age: Option<Duration>,
}

/// What a pass would hide. A `share` is of the speed that is usual for the model of CPU.
pub(crate) enum Remark {
    HardwareErrors(u64),
    Slow { share: f64 },
    SlowCpu { cpu: u64, share: f64 },
    FewerCpus { own: u64, usual: u64 },
    FewerCpusTested { own: u64, usual: u64 },
    LessMemory { own: u64, usual: u64 },
    Findings(BTreeSet<String>),
}

impl Remark {
    fn words(&self) -> String {
        let slow = |share: f64| format!("slow, at {:.0}% of its peers' speed", 100.0 * share);
        match *self {
            Self::HardwareErrors(errors) => counted(errors, "hardware error"),
            Self::Slow { share } => slow(share),
            Self::SlowCpu { cpu, share } => format!("CPU {cpu} is {}", slow(share)),
            Self::FewerCpus { own, usual } => {
                format!("{}, where its peers have {}", counted(own, "CPU"), count(usual))
            }
            Self::FewerCpusTested { own, usual } => {
                format!("{} to test, where its peers have {}", counted(own, "CPU"), count(usual))
            }
            Self::LessMemory { own, usual } => {
                format!("{} of memory, where its peers have {}", bytes(own), bytes(usual))
            }
            Self::Findings(ref kinds) => Vec::from_iter(kinds.iter().cloned()).join(", "),
        }
    }
}

/// `40 seconds`, `3 days`.
pub(crate) fn age(age: Duration) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let unit = units.into_iter().find(|&(length, _)| age.as_secs() >= 2 * length);
    let (length, unit) = unit.unwrap_or((1, "second"));
    counted(age.as_secs() / length, unit)
}

/// At most so many hosts, and what is wrong with them. Names are never cut, as those of one
/// cluster often differ only at their ends.
pub(super) fn fleet(Fleet { hosts, absent }: &Fleet, detail: Detail, most: usize) -> String {
    if hosts.is_empty() && absent.is_empty() {
        return String::new();
    }
    let mut page = Page::new(Detail::Full);
    let is_full = detail == Detail::Full;
    let cut = |text: &str, columns| if is_full { text.into() } else { shorten(text, columns) };
    let shown = &hosts[..hosts.len().min(most)];
    let share =
        |share: Option<(u64, u64)>| share.map_or("-".into(), |(some, all)| format!("{some}/{all}"));
    let rows = shown.iter().map(|host| {
        vec![
            host.name.clone(),
            host.verdict.clone(),
            cut(host.kernel.trim_start_matches("Linux "), 16),
            share(host.cpus),
            share(host.pairs),
            host.bytes_checked.map_or("-".into(), units::bytes),
        ]
    });
    let header = ["Host", "verdict", "kernel", "CPUs", "pairs", "checked"].map(String::from);
    let mut rows = Vec::from_iter([header.to_vec()].into_iter().chain(rows));
    let widest = shown.iter().map(|host| host.name.width()).max().filter(|_| !is_full);
    for row in rows.iter_mut().filter(|_| widest > Some(SHORT_NAME)) {
        row.remove(2);
        row.truncate(if widest > Some(2 * SHORT_NAME) { 2 } else { row.len() });
    }
    page.gap();
    if !shown.is_empty() {
        page.table(&rows);
    }
    if shown.len() < hosts.len() {
        page.line(format!("and {} more, with --details", hosts.len() - shown.len()));
    }
    page.gap();
    for Host { name, cause, remarks, .. } in shown {
        let remarks = Vec::from_iter(remarks.iter().map(Remark::words)).join("; ");
        for text in cause.iter().chain([&remarks]).filter(|text| !text.is_empty()) {
            page.line(format!("{name}: {}", cut(text, CAUSE_COLUMNS)));
        }
    }
    if !absent.is_empty() {
        let (named, others) = absent.split_at(absent.len().min(most.max(1)));
        let more = (!others.is_empty()).then(|| format!(" and {} more", others.len()));
        page.line(format!("Absent: {}{}", named.join(", "), more.unwrap_or_default()));
    }

    let passed = || hosts.iter().filter(|host| host.cause.is_none());
    let all = counted((hosts.len() + absent.len()) as u64, "host");
    let but = match passed().filter(|host| !host.remarks.is_empty()).count() {
        0 => String::new(),
        remarked => format!(", {remarked} of them with remarks"),
    };
    let oldest = hosts.iter().filter_map(|host| Some((host.age?, &host.name))).max();
    let oldest =
        oldest.map(|(time, name)| format!(" The oldest test, of {name}, began {} ago.", age(time)));
    page.line(format!("{} of {all} passed{but}.{}", passed().count(), oldest.unwrap_or_default()));
    page.finish()
}
