//! A campaign's runs, each in a new process, into a table and plots.
//!
//! A run is known by its settings, which are the first cells of its row. So the table is all the
//! state there is: resuming, growing a campaign and merging shards all compare settings.

use std::{
    collections::{BTreeMap, HashSet},
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::{
    child,
    cpus::{self, Machine},
    plan::{Plan, Run},
    plots,
    program::Program,
    row::{Rows, Status},
    shard::{self, Shard, WHOLE_TABLE},
    table::{self, Table},
};
use crate::{
    Error,
    summary::Verdict,
    text,
    units::{count, counted},
};

/// The time between lines of progress when standard error is no terminal.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

/// A campaign, and the folder of its results.
pub(crate) struct Sweep<'a> {
    program: &'a Program,
    plan: Plan,
    folder: PathBuf,
}

impl<'a> Sweep<'a> {
    /// Reads and checks the campaign in `file`.
    pub(crate) fn new(program: &'a Program, file: &Path, folder: PathBuf) -> Result<Self, Error> {
        Ok(Self { program, plan: Plan::read(file, program)?, folder })
    }

    fn table(&self, shard: Option<Shard>) -> PathBuf {
        self.folder.join(shard.map_or(WHOLE_TABLE.into(), Shard::file_name))
    }

    fn runs_of(&self, shard: Option<Shard>, machine: &Machine) -> Vec<(usize, &Run)> {
        let mine = self.plan.runs().filter(|(_, run)| shard.is_none_or(|shard| shard.has(run)));
        cpus::those_that_fit(mine, machine.count(), self.program)
    }

    /// Prints the commands that are left to run.
    pub(crate) fn dry_run(&self, shard: Option<Shard>) -> Result<Verdict, Error> {
        let Program { note, print, .. } = self.program;
        let machine = Machine::inherited();
        let mut left = self.runs_of(shard, &machine);
        let done = table::read(&self.plan, &self.table(shard))?.unwrap_or_default();
        left.retain(|(number, _)| !done.contains_key(number));
        note(&format!("{} done, {} left", counted(done.len() as u64, "run"), left.len()));
        let lines = left.iter().map(|(_, run)| child::command_line(run, &machine) + "\n");
        print(&lines.collect::<String>()).map(|()| Verdict::Pass)
    }

    /// Makes the runs that the table lacks, and draws the plots.
    pub(crate) fn run(
        &self,
        shard: Option<Shard>,
        interrupt: &AtomicBool,
    ) -> Result<Verdict, Error> {
        let Self { plan, folder, program: Program { note, .. } } = self;
        let (machine, path) = (Machine::inherited(), self.table(shard));
        let mut left = self.runs_of(shard, &machine);
        let mut table = Table::open(plan, &path, Rows::new())?;
        left.retain(|(number, _)| !table.rows().contains_key(number));
        if !table.rows().is_empty() {
            let done = counted(table.rows().len() as u64, "run");
            note(&format!("resuming {}: {done} done, {} left", path.display(), left.len()));
        }
        let missing = left.len() - self.execute(&left, &machine, &mut table, interrupt)?;
        let plots =
            if shard.is_none() { plots::draw_all(plan, table.rows(), folder)? } else { vec![] };
        match self.conclude(table.rows(), &path, &plots) {
            Ok(Verdict::Violation) => Ok(Verdict::Violation),
            _ if missing > 0 => {
                note(&format!("interrupted with {missing} left; the same command resumes"));
                Ok(Verdict::Interrupted)
            }
            verdict => verdict,
        }
    }

    /// Makes the runs one at a time until interrupted, and returns how many it made.
    fn execute(
        &self,
        runs: &[(usize, &Run)],
        machine: &Machine,
        table: &mut Table,
        interrupt: &AtomicBool,
    ) -> Result<usize, Error> {
        let style = ProgressStyle::with_template("{bar:20} {pos}/{len}  {elapsed}  {wide_msg}");
        let bar = ProgressBar::new(runs.len() as u64)
            .with_style(style.expect("the template is valid"))
            .with_finish(indicatif::ProgressFinish::AndClear);
        let (mut shown, mut said) = (Instant::now(), HashSet::new());
        for (made, &(number, run)) in runs.iter().enumerate() {
            let command = child::command_line(run, machine);
            if !io::stderr().is_terminal() && shown.elapsed() >= PROGRESS_INTERVAL {
                (self.program.note)(&format!("{made}/{}  {command}", runs.len()));
                shown = Instant::now();
            }
            bar.set_message(command.clone());
            if interrupt.load(Ordering::Relaxed) {
                return Ok(made);
            }
            let Some((row, warnings)) = child::run(run, machine, self.program, interrupt)? else {
                return Ok(made);
            };
            let failure = (row.verdict != Status::Pass)
                .then(|| format!("{}: {command}: {}", row.verdict, row.note));
            let warnings = warnings.into_iter().filter(|line| said.insert(line.clone()));
            warnings.chain(failure).for_each(|line| bar.suspend(|| (self.program.note)(&line)));
            table.append(number, row)?;
            bar.inc(1);
        }
        Ok(runs.len())
    }

    /// Joins these tables, or else the folder's shards, and draws the plots.
    pub(crate) fn merge(&self, parts: &[PathBuf]) -> Result<Verdict, Error> {
        let Self { plan, folder, program } = self;
        let parts = if parts.is_empty() { shard::tables_in(folder)? } else { parts.to_vec() };
        let path = &self.table(None);
        let mut rows = Rows::new();
        for part in &parts {
            let absent = || Error::Input(format!("cannot merge {}: no such file", part.display()));
            table::join(&mut rows, table::read(plan, part)?.ok_or_else(absent)?);
        }
        let table = Table::open(plan, path, rows)?;
        let plots = plots::draw_all(plan, table.rows(), folder)?;

        // What could be run depends on the machines that made the parts, not on this one.
        let most_cpus = table.rows().values().filter_map(|row| row.cpus_available).max();
        let absent = plan.runs().filter(|(number, _)| !table.rows().contains_key(number));
        let missing =
            cpus::those_that_fit(absent, most_cpus.unwrap_or(usize::MAX), program).len() as u64;
        if missing > 0 {
            let mend = "finish their shards and merge again, or drop --merge to make them here";
            tracing::warn!("the table lacks {}; {mend}", counted(missing, "run"));
        }
        self.conclude(table.rows(), path, &plots).map(|verdict| match verdict {
            Verdict::Pass if missing > 0 => Verdict::Inconclusive,
            verdict => verdict,
        })
    }

    /// Prints what was written, and gives the worst verdict in the table.
    fn conclude(&self, rows: &Rows, path: &Path, plots: &[PathBuf]) -> Result<Verdict, Error> {
        let mut tally: BTreeMap<Status, u64> = BTreeMap::new();
        rows.values().for_each(|row| *tally.entry(row.verdict).or_default() += 1);
        let parts = tally.iter().map(|(status, &runs)| format!(", {} {status}", count(runs)));
        let mut report = counted(rows.len() as u64, "run") + &parts.collect::<String>() + "\n";
        for file in [path].into_iter().chain(plots.iter().map(PathBuf::as_path)) {
            report += &format!("  {}\n", text::printable(&file.to_string_lossy()));
        }
        (self.program.print)(&report)?;

        let cause =
            |runs| format!("{} failed; see the table's `note` column", counted(runs, "run"));
        match tally.pop_last() {
            None | Some((Status::Pass, _)) => Ok(Verdict::Pass),
            Some((Status::Inconclusive, _)) => Ok(Verdict::Inconclusive),
            Some((Status::Invalid, runs)) => Err(Error::Input(cause(runs))),
            Some((Status::Refused | Status::Crashed, runs)) => Err(Error::Machine(cause(runs))),
            Some((Status::Violation, _)) => Ok(Verdict::Violation),
        }
    }
}
