//! The `sweep` command: a campaign's runs, each in a new process, into a table and plots.
//!
//! A run is known by its settings, which are the first cells of its row. So the table is all the
//! state there is: resuming, growing a campaign and merging shards all compare settings.

mod campaign;
mod child;
mod cpus;
mod keys;
mod plan;
mod plot;
mod row;
mod shard;
mod table;

use std::{
    collections::{BTreeMap, HashSet},
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use self::{
    cpus::Machine,
    plan::{Plan, Run},
    row::{Rows, Status},
    shard::Shard,
    table::Table,
};
use super::console;
use crate::{
    Error,
    summary::Verdict,
    text,
    units::{count, counted},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt sweep configs/campaigns/scaling.toml
  unison-rt sweep configs/campaigns/trade-off.toml --dry-run
  unison-rt sweep campaign.toml --shard 2/8      one part; when all are done:
  unison-rt sweep campaign.toml --merge

A campaign's keys are the flags of `run` and `simulate`, and a list makes an axis:
  topology = [\"ring:{size}\", \"torus:{size}x{size}\"]
  size = [4, 8, 16]
  algorithm = [\"unison\", \"leader\"]
  executor = [\"threads\", \"central\"]     # threads, or a daemon of `simulate`
  cpu-count = [1, 2, \"all\"]
  seeds = 5";

const WHOLE_TABLE: &str = "results.csv";
/// The time between lines of progress when standard error is no terminal.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct SweepArgs {
    /// The campaign, in TOML
    file: PathBuf,

    /// The folder for the table and the plots; a table that is there is resumed
    /// [default: FILE's name with -results]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Make only part K of N, counted from 1, into a table of its own
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Run nothing: join these tables, or else the folder's shards, and draw the plots
    #[arg(long, value_name = "CSV", num_args = 0.., conflicts_with_all = ["shard", "dry_run"])]
    merge: Option<Vec<PathBuf>>,

    /// Check the campaign and print the commands that are left to run
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(args: &SweepArgs) -> Result<Verdict, Error> {
    let plan = Plan::read(&args.file)?;
    let name = args.file.file_stem().filter(|&stem| stem != "-").unwrap_or("campaign".as_ref());
    let folder = args.out.clone().unwrap_or_else(|| format!("{}-results", name.display()).into());
    let path = folder.join(args.shard.map_or(WHOLE_TABLE.into(), Shard::file_name));
    if let Some(parts) = &args.merge {
        let parts = if parts.is_empty() { shard::tables_in(&folder)? } else { parts.clone() };
        return merge(&plan, &parts, &path);
    }

    let machine = Machine::inherited();
    let mine = plan.runs().filter(|(_, run)| args.shard.is_none_or(|shard| shard.has(run)));
    let mut left = cpus::those_that_fit(mine, machine.count());
    if args.dry_run {
        let done = table::read(&plan, &path)?.unwrap_or_default();
        left.retain(|(number, _)| !done.contains_key(number));
        console::note(&format!("{} done, {} left", counted(done.len() as u64, "run"), left.len()));
        let lines = left.iter().map(|(_, run)| child::command_line(run, &machine) + "\n");
        return console::print(&lines.collect::<String>()).map(|()| Verdict::Pass);
    }

    let interrupt = console::catch_signals()?;
    let mut table = Table::open(&plan, &path, Rows::new())?;
    left.retain(|(number, _)| !table.rows().contains_key(number));
    if !table.rows().is_empty() {
        let done = counted(table.rows().len() as u64, "run");
        console::note(&format!("resuming {}: {done} done, {} left", path.display(), left.len()));
    }
    let missing = left.len() - execute(&left, &machine, &mut table, &interrupt)?;
    let plots =
        if args.shard.is_none() { plot::draw_all(&plan, table.rows(), &folder)? } else { vec![] };
    match conclude(table.rows(), &path, &plots) {
        Ok(Verdict::Violation) => Ok(Verdict::Violation),
        _ if missing > 0 => {
            console::note(&format!("interrupted with {missing} left; the same command resumes"));
            Ok(Verdict::Interrupted)
        }
        verdict => verdict,
    }
}

/// Makes the runs one at a time until interrupted, and returns how many it made.
fn execute(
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
            console::note(&format!("{made}/{}  {command}", runs.len()));
            shown = Instant::now();
        }
        bar.set_message(command.clone());
        if interrupt.load(Ordering::Relaxed) {
            return Ok(made);
        }
        let Some((row, warnings)) = child::run(run, machine, interrupt)? else { return Ok(made) };
        let failure = (row.verdict != Status::Pass)
            .then(|| format!("{}: {command}: {}", row.verdict, row.note));
        let warnings = warnings.into_iter().filter(|line| said.insert(line.clone()));
        warnings.chain(failure).for_each(|line| bar.suspend(|| console::note(&line)));
        table.append(number, row)?;
        bar.inc(1);
    }
    Ok(runs.len())
}

fn merge(plan: &Plan, parts: &[PathBuf], path: &Path) -> Result<Verdict, Error> {
    let mut rows = Rows::new();
    for part in parts {
        let absent = || Error::Input(format!("cannot merge {}: no such file", part.display()));
        table::join(&mut rows, table::read(plan, part)?.ok_or_else(absent)?);
    }
    let table = Table::open(plan, path, rows)?;
    let plots = plot::draw_all(plan, table.rows(), path.parent().unwrap_or(path))?;

    // What could be run depends on the machines that made the parts, not on this one.
    let most_cpus = table.rows().values().filter_map(|row| row.cpus_available).max();
    let absent = plan.runs().filter(|(number, _)| !table.rows().contains_key(number));
    let missing = cpus::those_that_fit(absent, most_cpus.unwrap_or(usize::MAX)).len() as u64;
    if missing > 0 {
        let mend = "finish their shards and merge again, or drop --merge to make them here";
        tracing::warn!("the table lacks {}; {mend}", counted(missing, "run"));
    }
    conclude(table.rows(), path, &plots).map(|verdict| match verdict {
        Verdict::Pass if missing > 0 => Verdict::Inconclusive,
        verdict => verdict,
    })
}

/// Prints what was written, and gives the worst verdict in the table.
fn conclude(rows: &Rows, path: &Path, plots: &[PathBuf]) -> Result<Verdict, Error> {
    let mut tally: BTreeMap<Status, u64> = BTreeMap::new();
    rows.values().for_each(|row| *tally.entry(row.verdict).or_default() += 1);
    let parts = tally.iter().map(|(status, &runs)| format!(", {} {status}", count(runs)));
    let mut report = counted(rows.len() as u64, "run") + &parts.collect::<String>() + "\n";
    for file in [path].into_iter().chain(plots.iter().map(PathBuf::as_path)) {
        report += &format!("  {}\n", text::printable(&file.to_string_lossy()));
    }
    console::print(&report)?;

    let cause = |runs| format!("{} failed; see the table's `note` column", counted(runs, "run"));
    match tally.pop_last() {
        None | Some((Status::Pass, _)) => Ok(Verdict::Pass),
        Some((Status::Inconclusive, _)) => Ok(Verdict::Inconclusive),
        Some((Status::Invalid, runs)) => Err(Error::Input(cause(runs))),
        Some((Status::Refused | Status::Crashed, runs)) => Err(Error::Machine(cause(runs))),
        Some((Status::Violation, _)) => Ok(Verdict::Violation),
    }
}
