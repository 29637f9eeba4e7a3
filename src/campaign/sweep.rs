//! A campaign's runs into a table and plots.
//!
//! A run is known by its settings, which are the first cells of its row, and a test of a host also
//! by that host. So the table is all the state there is: resuming, growing a campaign and merging
//! shards all compare those.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    time::SystemTime,
};

use super::{
    child::{self, Launcher, Stop},
    cpus,
    fleet::{self, Gaps},
    frontend::Frontend,
    hosts::Expected,
    plan::Plan,
    plots,
    row::{Rows, Status, cell},
    run::Run,
    series,
    shard::{self, Shard, WHOLE_TABLE},
    table::{self, Contents, ResultTable},
};
use crate::{
    Error,
    machine::os,
    output::Opener,
    summary::Verdict,
    units::{count, counted},
    view::text::{
        Detail,
        campaign::{self, Fleet},
    },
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
        let frontend = self.frontend;
        let rows = table::read_own(&self.plan, &self.table(shard))?;
        let left = self.left(shard, &rows);
        let done = counted(rows.len() as u64, "run");
        (frontend.note)(&format!("{done} done, {} left", left.len()));
        let lines = left.iter().map(|(_, run)| child::command_line(run, frontend) + "\n");
        (frontend.print)(&lines.collect::<String>()).map(|()| Verdict::Pass)
    }

    /// Makes the runs that the table lacks, until interrupted.
    pub(crate) fn run(&self, shard: Option<&Shard>, stop: Stop) -> Result<Verdict, Error> {
        let Self { plan, frontend, .. } = self;
        let (host, path) = (host(shard), self.table(shard));
        if matches!(shard, Some(Shard::Host(_))) && plan.runs().any(|(_, run)| !run.is_per_host()) {
            tracing::warn!(
                "of a run that is not by `machine` or `stress`, a merge keeps one host's row"
            );
        }
        self.guard(&path, &[])?;
        let mut table = ResultTable::open(plan, &path, Rows::new())?;
        let left = self.left(shard, table.rows());
        let mut missing = left.len();
        if !table.rows().is_empty() {
            let done = counted(table.rows().len() as u64, "run");
            (frontend.note)(&format!("resuming {}: {done} done, {missing} left", path.display()));
        }

        let own = table.rows().iter().filter(|((_, of), _)| of.as_ref() == Some(&host));
        if left.is_empty() && own.clone().next().is_some() {
            let age = fleet::age(own.map(|(_, row)| row));
            let age =
                age.map_or("of unknown age".into(), |age| format!("{} old", campaign::age(age)));
            tracing::warn!(
                "tested nothing: {host} has a row, {age}; for a new test, give a new --out"
            );
        }

        let kernel = cell(&os::kernel().unwrap_or_default());
        let make_all = || {
            let mut launcher = Launcher::new(frontend, missing, stop);
            for (number, run) in left {
                let started = run.is_per_host().then(SystemTime::now);
                let Some((row, _)) = launcher.make(run)? else { break };
                if row.verdict != Status::Pass {
                    launcher.complain(run, &row);
                }
                table.append(number, row.made_on(&host, &kernel, started))?;
                missing -= 1;
            }
            table.restore()
        };
        match make_all() {
            Err(error) if table.rows().values().any(|row| row.verdict == Status::Violation) => {
                tracing::warn!("{error}");
            }
            made => made?,
        }

        let has_row = |(number, _)| table.rows().contains_key(&plan.key(number, &host));
        let all_skipped = self.runs_of(shard).map(has_row).max() == Some(false);
        let mut gaps = Gaps::default();
        if all_skipped && missing == 0 {
            gaps.sentences.push("every run was skipped".into());
        }
        match self.conclude(table.rows(), &path, shard.is_none(), gaps) {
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

    /// Joins these tables, or else the folder's shards, which are to be of these `hosts`.
    pub(crate) fn merge(
        &self,
        parts: &[PathBuf],
        hosts: Option<&Expected>,
    ) -> Result<Verdict, Error> {
        let parts = if parts.is_empty() { shard::tables_in(&self.folder)? } else { parts.to_vec() };
        let path = self.table(None);
        self.guard(&path, &parts)?;
        let (mut rows, mut rowless, mut cut_short) = (Rows::new(), Vec::new(), Vec::new());
        for part in &parts {
            let name = part.display();
            let absent = || Error::Input(format!("cannot merge {name}: no such file"));
            let Contents { rows: more, torn, other_lines } =
                table::read(&self.plan, part)?.ok_or_else(absent)?;
            if let Some((line, text)) = other_lines.first() {
                let lines = counted(other_lines.len() as u64, "line");
                tracing::warn!("{name}: passed over {lines} with no row, from line {line}: {text}");
            }
            cut_short.extend(torn.iter().map(|line| {
                format!("{name}, line {line} was cut short, so its verdict is not known")
            }));
            rowless.extend(shard::host_of(part).filter(|_| fleet::by_host(&more).is_empty()));
            table::join(&mut rows, more);
        }
        let table = ResultTable::open(&self.plan, &path, rows)?;
        let mut gaps = fleet::gaps(&self.plan, table.rows(), &rowless, hosts);
        gaps.sentences.extend(cut_short);
        self.conclude(table.rows(), &path, true, gaps)
    }

    fn table(&self, shard: Option<&Shard>) -> PathBuf {
        self.folder.join(shard.map_or(WHOLE_TABLE.into(), |part| part.file_name(&host(shard))))
    }

    fn runs_of(&self, shard: Option<&Shard>) -> impl Iterator<Item = (usize, &Run)> {
        self.plan.runs().filter(move |(_, run)| shard.is_none_or(|shard| shard.has(run)))
    }

    /// The shard's runs that `rows` lack, and that this machine has the CPUs for.
    fn left(&self, shard: Option<&Shard>, rows: &Rows) -> Vec<(usize, &Run)> {
        let host = host(shard);
        let mut left = cpus::those_that_fit(self.runs_of(shard), self.frontend);
        left.retain(|&(number, _)| !rows.contains_key(&self.plan.key(number, &host)));
        left
    }

    /// Refuses, before any run, to write over an input. One of `parts` may be the table itself.
    fn guard(&self, table: &Path, parts: &[PathBuf]) -> Result<(), Error> {
        let mut inputs =
            Vec::from_iter(self.plan.runs().map(|(_, run)| run.input()).collect::<BTreeSet<_>>());
        inputs.push(Some(self.file));
        Opener::new(&inputs).claim(table)?;
        inputs.extend(parts.iter().map(PathBuf::as_path).chain([table]).map(Some));
        let mut opener = Opener::new(&inputs);
        plots::paths(&self.folder)
            .chain(table::side_files(table))
            .try_for_each(|p| opener.claim(&p))
    }

    /// Draws the plots of a whole table, prints what it shows, and gives its worst verdict.
    /// With `gaps`, that is no pass.
    fn conclude(
        &self,
        rows: &Rows,
        path: &Path,
        is_whole: bool,
        gaps: Gaps,
    ) -> Result<Verdict, Error> {
        let Self { plan, frontend, folder, .. } = self;
        let Gaps { sentences: gaps, absent } = gaps;
        let mut statuses = BTreeMap::new();
        rows.values().for_each(|row| *statuses.entry(row.verdict).or_default() += 1);
        let mut files = vec![path.to_owned()];
        let drawn = if is_whole { plots::draw_all(plan, rows, folder, &mut files) } else { Ok(()) };

        let page = if let Some(detail) = self.detail {
            let parts =
                statuses.iter().map(|(status, &runs)| format!(", {} {status}", count(runs)));
            let heading = counted(rows.len() as u64, "run")
                + &parts.collect::<String>()
                + if gaps.is_empty() { "" } else { "; incomplete" };
            let comparison = is_whole.then(|| series::compare(plan, rows)).flatten();
            let fleet = Fleet { hosts: fleet::hosts(rows), absent };
            campaign::sweep(&heading, &files, &fleet, comparison.as_ref(), detail)
        } else {
            String::from_utf8_lossy(&table::whole(plan, rows)).into()
        };
        let written = (frontend.print)(&page).and(drawn);
        gaps.iter().for_each(|gap| tracing::warn!("{gap}"));

        let (worst, runs) = statuses.pop_last().unwrap_or_default();
        match written {
            Err(error) if worst == Status::Violation => tracing::warn!("{error}"),
            written => written?,
        }
        let cause = || format!("{} failed; see the table's `note` column", counted(runs, "run"));
        match worst {
            Status::Pass if gaps.is_empty() => Ok(Verdict::Pass),
            Status::Pass | Status::Inconclusive => Ok(Verdict::Inconclusive),
            Status::Invalid => Err(Error::Input(cause())),
            Status::Refused | Status::Crashed => Err(Error::Machine(cause())),
            Status::Violation => Ok(Verdict::Violation),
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
