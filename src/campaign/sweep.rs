//! A campaign's runs into a table and plots.
//!
//! A run is known by its settings, which are the first cells of its row, and a test of a host also
//! by that host. So the table is all the state there is: resuming, growing a campaign and merging
//! shards all compare those.

use std::{
    path::{Path, PathBuf},
    sync::atomic::AtomicBool,
};

use super::{
    child::{self, Launcher},
    cpus::{self, Mask},
    fleet,
    frontend::Frontend,
    plan::Plan,
    plots,
    row::{Rows, Status, cell},
    run::Run,
    series,
    shard::{self, Shard, WHOLE_TABLE},
    table::{self, Table},
};
use crate::{
    Error,
    machine::os,
    order::{distinct, grouped},
    output::Opener,
    summary::Verdict,
    units::{count, counted},
    view::text::{Detail, campaign},
};

/// A campaign, and the folder of its results.
pub(crate) struct Sweep<'a> {
    frontend: &'a Frontend,
    file: &'a Path,
    plan: Plan,
    folder: PathBuf,
    /// How much the summary says; `None` to print the table itself instead.
    detail: Option<Detail>,
}

impl<'a> Sweep<'a> {
    /// Reads and checks the campaign in `file`.
    pub(crate) fn new(
        frontend: &'a Frontend,
        file: &'a Path,
        folder: PathBuf,
        detail: Option<Detail>,
    ) -> Result<Self, Error> {
        Ok(Self { frontend, file, plan: Plan::read(file, frontend)?, folder, detail })
    }

    /// Prints the commands that are left to run.
    pub(crate) fn dry_run(&self, shard: Option<&Shard>) -> Result<Verdict, Error> {
        let Self { plan, frontend, .. } = self;
        let (mask, host) = (Mask::inherited(), host(shard));
        let done = table::read(plan, &self.table(shard))?.unwrap_or_default();
        let mut left = cpus::those_that_fit(self.runs_of(shard), mask.count(), frontend);
        left.retain(|&(number, _)| !done.contains_key(&plan.key(number, &host)));
        (frontend.note)(&format!(
            "{} done, {} left",
            counted(done.len() as u64, "run"),
            left.len()
        ));
        let lines = left.iter().map(|(_, run)| child::command_line(run, &mask, frontend) + "\n");
        (frontend.print)(&lines.collect::<String>()).map(|()| Verdict::Pass)
    }

    /// Makes the runs that the table lacks, until interrupted.
    pub(crate) fn run(
        &self,
        shard: Option<&Shard>,
        interrupt: &AtomicBool,
    ) -> Result<Verdict, Error> {
        let Self { plan, frontend, .. } = self;
        let (mask, host, path) = (Mask::inherited(), host(shard), self.table(shard));
        if matches!(shard, Some(Shard::Host(_))) && plan.runs().any(|(_, run)| !run.is_per_host()) {
            tracing::warn!(
                "of a run that is not by `machine` or `stress`, a merge keeps one host's row"
            );
        }
        self.guard(&path, &[])?;
        let mut table = Table::open(plan, &path, Rows::new())?;
        let mut left = cpus::those_that_fit(self.runs_of(shard), mask.count(), frontend);
        left.retain(|&(number, _)| !table.rows().contains_key(&plan.key(number, &host)));
        if !table.rows().is_empty() {
            let done = counted(table.rows().len() as u64, "run");
            (frontend.note)(&format!(
                "resuming {}: {done} done, {} left",
                path.display(),
                left.len()
            ));
        }

        let kernel = cell(&os::kernel().unwrap_or_default());
        let mut missing = left.len();
        let mut launcher = Launcher::new(frontend, &mask, missing, interrupt);
        for (number, run) in left {
            let Some((row, _)) = launcher.make(run)? else { break };
            if row.verdict != Status::Pass {
                launcher.complain(run, &row);
            }
            table.append(number, row.made_on(&host, &kernel))?;
            missing -= 1;
        }
        drop(launcher);

        let has_row = |(number, _)| table.rows().contains_key(&plan.key(number, &host));
        let all_skipped = self.runs_of(shard).map(has_row).max() == Some(false);
        let gap = (all_skipped && missing == 0).then(|| "every run was skipped".to_owned());
        match self.conclude(table.rows(), &path, shard.is_none(), gap.as_slice()) {
            Ok(Verdict::Violation) => Ok(Verdict::Violation),
            _ if missing > 0 => {
                (frontend.note)(&format!(
                    "interrupted with {missing} left; the same command resumes"
                ));
                Ok(Verdict::Interrupted)
            }
            verdict => verdict,
        }
    }

    /// Joins these tables, or else the folder's shards, which are to be of so many `hosts`.
    pub(crate) fn merge(&self, parts: &[PathBuf], hosts: Option<usize>) -> Result<Verdict, Error> {
        let parts = if parts.is_empty() { shard::tables_in(&self.folder)? } else { parts.to_vec() };
        let path = self.table(None);
        self.guard(&path, &parts)?;
        let (mut rows, mut begun) = (Rows::new(), Vec::new());
        for part in &parts {
            let absent = || Error::Input(format!("cannot merge {}: no such file", part.display()));
            let more = table::read(&self.plan, part)?.ok_or_else(absent)?;
            begun.extend(shard::host_of(part).filter(|_| fleet::by_host(&more).is_empty()));
            table::join(&mut rows, more);
        }
        let table = Table::open(&self.plan, &path, rows)?;
        let gaps = fleet::gaps(&self.plan, table.rows(), &begun, hosts);
        self.conclude(table.rows(), &path, true, &gaps)
    }

    fn table(&self, shard: Option<&Shard>) -> PathBuf {
        self.folder.join(shard.map_or(WHOLE_TABLE.into(), |part| part.file_name(&host(shard))))
    }

    fn runs_of(&self, shard: Option<&Shard>) -> impl Iterator<Item = (usize, &Run)> {
        self.plan.runs().filter(move |(_, run)| shard.is_none_or(|shard| shard.has(run)))
    }

    /// Refuses, before any run, to write over an input. One of `parts` may be the table itself.
    fn guard(&self, table: &Path, parts: &[PathBuf]) -> Result<(), Error> {
        let mut inputs = distinct(self.plan.runs().map(|(_, run)| run.input()));
        inputs.push(Some(self.file));
        Opener::new(&inputs).claim(table)?;
        inputs.extend(parts.iter().map(PathBuf::as_path).chain([table]).map(Some));
        let mut opener = Opener::new(&inputs);
        plots::paths(&self.folder).chain(table::helpers(table)).try_for_each(|p| opener.claim(&p))
    }

    /// Draws the plots of a whole table, prints what it shows, and gives its worst verdict.
    /// With `gaps`, that is no pass.
    fn conclude(
        &self,
        rows: &Rows,
        path: &Path,
        is_whole: bool,
        gaps: &[String],
    ) -> Result<Verdict, Error> {
        let Self { plan, frontend, folder, .. } = self;
        let statuses = grouped(rows.values().map(|row| (row.verdict, row)));
        let mut files = vec![path.to_owned()];
        let drawn = if is_whole { plots::draw_all(plan, rows, folder, &mut files) } else { Ok(()) };

        let page = if let Some(detail) = self.detail {
            let parts = statuses
                .iter()
                .map(|(status, runs)| format!(", {} {status}", count(runs.len() as u64)));
            let heading = counted(rows.len() as u64, "run")
                + &parts.collect::<String>()
                + if gaps.is_empty() { "" } else { "; incomplete" };
            let comparison = is_whole.then(|| series::compare(plan, rows)).flatten();
            campaign::sweep(&heading, &files, &fleet::hosts(rows), comparison.as_ref(), detail)
        } else {
            let text = table::whole(plan, rows).expect("memory takes any write");
            String::from_utf8_lossy(&text).into()
        };
        let written = (frontend.print)(&page).and(drawn);
        gaps.iter().for_each(|gap| tracing::warn!("{gap}"));

        let cause =
            |runs| format!("{} failed; see the table's `note` column", counted(runs, "run"));
        let worst = statuses.last().map(|(status, runs)| (*status, runs.len() as u64));
        match worst.unwrap_or_default() {
            (Status::Violation, _) => {
                written.unwrap_or_else(|error| tracing::warn!("{error}"));
                Ok(Verdict::Violation)
            }
            (Status::Pass, _) if gaps.is_empty() => written.and(Ok(Verdict::Pass)),
            (Status::Pass | Status::Inconclusive, _) => written.and(Ok(Verdict::Inconclusive)),
            (Status::Invalid, runs) => written.and(Err(Error::Input(cause(runs)))),
            (Status::Refused | Status::Crashed, runs) => {
                written.and(Err(Error::Machine(cause(runs))))
            }
        }
    }
}

/// This host's name in a table.
fn host(shard: Option<&Shard>) -> String {
    match shard {
        Some(Shard::Host(Some(name))) => cell(name),
        _ => cell(&os::host().unwrap_or_default()),
    }
}
