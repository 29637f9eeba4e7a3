//! The machine test's result on one screen.

use super::words::{self, CAVEAT, LOAD_HEADER, Standing, Tested};
use crate::{
    machine::cpu_list,
    summary::{SelfTest, Summary, Verdict},
    text::printable,
    units,
    view::text::{Detail, Page, list},
};

/// The columns and the lines that a brief map may take.
const MAP_COLUMNS: usize = 64;
const MAP_LINES: usize = 4;
const BRIEF_SUSPECTS: usize = 2;

pub(crate) fn summary(summary: &Summary, detail: Detail) -> String {
    let mut page = Page::new(detail);
    let Some(tested) = Tested::of(summary) else { return page.finish() };
    page.line(tested.heading());
    tested
        .rows()
        .into_iter()
        .for_each(|(label, text)| page.if_room_first(|page| page.row(label, text)));
    page.if_room(|page| map(page, tested));
    for finding in &summary.findings {
        page.if_room_first(|page| page.row("Note", &finding.message));
    }
    page.gap();
    if let Some(failures) = tested.failures() {
        page.row("Failures", failures);
    }
    let shown = if page.is_full() { usize::MAX } else { 1 };
    page.if_room_first(|page| {
        for violation in summary.violations.iter().take(shown) {
            let by = violation.cpu.map(|cpu| format!("on CPU {cpu}"));
            let other = violation.writer_cpu.map(|cpu| format!("from CPU {cpu}"));
            let place = list([Some(violation.check.to_string()), by, other]);
            page.row(
                "Evidence",
                format!("{place}: expected {}; found {}", violation.expected, violation.found),
            );
        }
    });
    summary.stuck.iter().take(shown).for_each(|thread| page.row("Stuck", &thread.message));
    for suspect in summary.suspects.iter().take(shown.max(BRIEF_SUSPECTS)) {
        page.row(if suspect.confirmed { "Suspect" } else { "Perhaps" }, &suspect.message);
    }
    if let Some(more @ 1..) = summary.suspects.len().checked_sub(shown.max(BRIEF_SUSPECTS)) {
        page.row("", format!("and {more} more; see --details"));
    }
    if !summary.suspects.is_empty() {
        page.row("", CAVEAT);
    }
    if !tested.test.loads.is_empty() {
        page.if_room(|page| {
            page.gap();
            let rows = tested.test.loads.iter().map(words::load_row);
            page.table(&Vec::from_iter([LOAD_HEADER.map(String::from)].into_iter().chain(rows)));
        });
    }
    page.gap();
    page.line(last_line(tested));
    page.finish()
}

fn last_line(tested: Tested) -> String {
    format!("{}: {}", tested.summary.verdict.to_string().to_uppercase(), tested.conclusion())
}

/// The summary's last line, cut to what node-problem-detector keeps.
pub(crate) fn one_line(summary: &Summary) -> String {
    const MOST_BYTES: usize = 80;
    let line = Tested::of(summary).map(last_line).unwrap_or_default();
    let line = printable(
        &line.replace("the machine failed; ", "").replace("every CPU did checked work, and ", ""),
    )
    .into_owned();
    let cut = if line.len() > MOST_BYTES { "..." } else { "" };
    format!("{}{cut}\n", &line[..line.floor_char_boundary(MOST_BYTES - cut.len())])
}

/// A character for each CPU, with a space between caches. If that would not fit, the worst of a few.
fn map(page: &mut Page, tested: Tested) {
    let sign = |standing| match standing {
        Standing::Checked => '.',
        Standing::Unchecked => '_',
        Standing::Candidate => '?',
        Standing::Confirmed => 'X',
    };
    let draw = |each: usize| {
        let mut lines: Vec<String> = Vec::new();
        for group in tested
            .test
            .cpus
            .chunk_by(|a, b| each > 1 || (a.cache, a.package) == (b.cache, b.package))
        {
            let worst = group
                .chunks(each)
                .filter_map(|few| few.iter().map(|&cpu| tested.standing(cpu)).max());
            for signs in Vec::from_iter(worst.map(sign)).chunks(MAP_COLUMNS).map(String::from_iter)
            {
                match lines.last_mut().filter(|line| line.len() + signs.len() <= MAP_COLUMNS + 2) {
                    Some(line) => *line += &format!(" {signs}"),
                    None => lines.push(signs),
                }
            }
        }
        (each, lines)
    };
    let mut sizes = (0..).map(|power| draw(1 << power));
    let (each, lines) =
        sizes.find(|(_, lines)| page.is_full() || lines.len() <= MAP_LINES).unwrap_or_default();
    lines.iter().enumerate().for_each(|(i, line)| page.row(if i == 0 { "CPUs" } else { "" }, line));

    let with = |standing| {
        let mut cpus = Vec::from_iter(
            tested
                .test
                .cpus
                .iter()
                .filter(|&&cpu| tested.standing(cpu) == standing)
                .map(|cpu| cpu.cpu),
        );
        cpus.sort_unstable();
        cpus
    };
    let key = |standing, meaning| {
        Some(with(standing))
            .filter(|cpus| !cpus.is_empty())
            .map(|cpus| format!("{} {meaning} ({})", sign(standing), cpu_list(&cpus)))
    };
    let legend = list([
        Some(". checked".into()),
        key(Standing::Unchecked, "no work"),
        key(Standing::Candidate, "perhaps"),
        key(Standing::Confirmed, "suspect"),
    ]);
    let order =
        if each > 1 { format!("the worst of each {each}") } else { "grouped by cache".into() };
    page.row("", format!("{legend}; {order}"));
}

pub(crate) fn self_test(test: &SelfTest) -> String {
    let mut page = Page::new(Detail::Brief);
    page.line(format!("Self-test, with faults that we plant ourselves: seed {}", test.seed));
    page.gap();
    let rows = test.trials.iter().map(|trial| {
        let is_sure = trial.suspects.iter().all(|suspect| suspect.confirmed);
        let blamed = words::names(&trial.suspects).unwrap_or("nobody".into());
        [
            trial.plant.clone().unwrap_or("nothing".into()),
            trial.found_after_seconds.map_or("-".into(), units::seconds),
            if is_sure { blamed } else { format!("perhaps {blamed}") },
            if trial.is_right { "right" } else { "WRONG" }.into(),
        ]
    });
    let header = ["Planted", "found after", "blamed", ""].map(String::from);
    page.table(&Vec::from_iter([header].into_iter().chain(rows)));
    page.gap();
    page.line(match test.verdict {
        Verdict::Pass => "PASS: each fault was found and rightly blamed, and none was made up",
        Verdict::Interrupted => "INTERRUPTED: no trial had gone wrong",
        _ => {
            "VIOLATION: a trial went wrong. Either the machine has a fault of its own, which \
              `stress` would show, or the test cannot be trusted here"
        }
    });
    page.finish()
}
