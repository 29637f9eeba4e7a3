//! Expands a campaign into its runs, in an order that depends on the file alone.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    path::Path,
};

use super::{
    file::{Axis, Grid, Source},
    frontend::Frontend,
    keys::Commands,
    row::RowKey,
    run::Run,
    settings::{
        ALGORITHM, CPU_COUNT, EXECUTOR, Executor, MOST_RUNS, SEED, SIZE, SIZE_SLOT, Setting,
        Settings, TOPOLOGY,
    },
};
use crate::Error;

/// These decide which other keys apply, so they are expanded first.
const LEADING: [&str; 3] = [TOPOLOGY, ALGORITHM, EXECUTOR];

pub(super) struct Plan {
    /// Seed by seed, so that a drift in the machine's speed shows as spread, not as a trend.
    runs: Vec<Run>,
    /// The keys that some run has, as the table orders them.
    pub(super) keys: Vec<String>,
}

impl Plan {
    pub(super) fn read(path: &Path, frontend: &Frontend) -> Result<Self, Error> {
        let source = Source::read(path)?;
        let mut commands = Commands::new(frontend);
        // All is counted before any run is checked, which takes longer.
        let (mut grids, mut room) = (Vec::new(), MOST_RUNS);
        source.each_grid(&mut commands, |mut grid, commands| {
            complete(&mut grid, &source, frontend)?;
            let seeds = grid[SEED].values.len();
            let combinations =
                expand(&grid, commands, room / seeds).ok_or_else(|| source.too_many_runs())?;
            room -= combinations.len() * seeds;
            grids.push((grid, combinations));
            Ok(())
        })?;

        let (mut runs, mut seen, mut loaded) = (Vec::new(), HashSet::new(), HashSet::new());
        for (grid, combinations) in &mut grids {
            for settings in combinations.drain(..) {
                for (round, seed) in grid[SEED].values.iter().enumerate() {
                    let run = Run::new(settings.with(seed), runs.len(), path, frontend);
                    if round == 0 {
                        run.check(&mut commands, &mut loaded).map_err(|(key, cause)| {
                            source.wrong(grid.get(key).map_or(0, |axis| axis.offset), cause)
                        })?;
                    }
                    if seen.insert(run.settings.clone()) {
                        runs.push((round, run));
                    }
                }
            }
        }
        runs.sort_by_key(|&(round, _)| round);
        let runs: Vec<_> = runs.into_iter().map(|(_, run)| run).collect();

        let written: BTreeMap<_, _> = grids.iter().rev().flat_map(|(grid, _)| grid).collect();
        let is_used = |key: &str| runs.iter().any(|run| run.settings.text(key).is_some());
        let (used, idle): (Vec<_>, Vec<_>) = written.into_iter().partition(|(key, _)| is_used(key));
        let used = used.into_iter().map(|(key, _)| key.clone()).chain([EXECUTOR.into()]);
        let mut keys = Vec::from_iter(used.collect::<BTreeSet<_>>());
        for (key, axis) in idle {
            // The runs would pass without the test that was meant.
            if let Some(executor) = commands.sole_taker(key) {
                let cause = format!("`{key}` needs `{EXECUTOR} = \"{executor}\"`");
                return Err(source.wrong(axis.offset, cause));
            }
            tracing::warn!("{}: `{key}` has no effect on any run", source.place(axis.offset));
        }
        let first = [TOPOLOGY, SIZE, ALGORITHM, EXECUTOR];
        keys.sort_by_key(|key| {
            (key == SEED, first.iter().position(|k| k == key).unwrap_or(first.len()))
        });
        Ok(Self { runs, keys })
    }

    /// Each run and its number.
    pub(super) fn runs(&self) -> impl Iterator<Item = (usize, &Run)> {
        self.runs.iter().enumerate()
    }

    pub(super) fn run(&self, number: usize) -> &Run {
        &self.runs[number]
    }

    /// The row of this run, when `host` makes it.
    pub(super) fn key(&self, number: usize, host: &str) -> RowKey {
        (number, self.runs[number].is_per_host().then(|| host.into()))
    }
}

/// Adds the defaults that the table always shows, and checks the keys that go together.
fn complete(grid: &mut Grid, source: &Source, frontend: &Frontend) -> Result<(), Error> {
    let has_graph = |setting: &Setting| !matches!(setting, Setting::Executor(Executor::Machine));
    let has_slot =
        |setting: &Setting| matches!(setting, Setting::Topology(spec) if spec.contains(SIZE_SLOT));
    let has_graphs = grid.get(EXECUTOR).is_none_or(|axis| axis.values.iter().any(has_graph));
    if has_graphs && !grid.contains_key(TOPOLOGY) {
        let mend = "add a line such as `topology = [\"ring:8\", \"path:8\"]`";
        return Err(Error::Input(format!("{} lacks a topology; {mend}", source.path.display())));
    }
    if let Some(topology) = grid.get(TOPOLOGY)
        && !grid.contains_key(SIZE)
        && topology.values.iter().any(has_slot)
    {
        let cause = format!("{SIZE_SLOT} needs a line such as `{SIZE} = [8, 16]`");
        return Err(source.wrong(topology.offset, cause));
    } else if let (Some(cpus), true) = (grid.get("cpus"), grid.contains_key(CPU_COUNT)) {
        return Err(source.wrong(cpus.offset, format!("give `cpus` or `{CPU_COUNT}`, not both")));
    }
    let algorithm = has_graphs.then_some((ALGORITHM, frontend.default_algorithm));
    for (key, value) in [(SEED, "1")].into_iter().chain(algorithm) {
        grid.entry(key.into()).or_insert_with(|| Axis {
            values: [Setting::flag(key, value)].into(),
            ..Axis::default()
        });
    }
    Ok(())
}

/// The combinations of all but the seeds, unless there are more than `most`.
fn expand(grid: &Grid, commands: &Commands, most: usize) -> Option<Vec<Settings>> {
    let rest = grid.keys().map(String::as_str).filter(|key| !LEADING.contains(key) && *key != SEED);
    let mut keys = LEADING.into_iter().filter(|&key| grid.contains_key(key)).chain(rest);
    let mut combinations = keys.try_fold(vec![Settings::default()], |so_far, key| {
        let mut longer = Vec::new();
        for settings in so_far {
            if LEADING.contains(&key) || commands.applies(key, &settings) {
                longer.extend(grid[key].values.iter().map(|value| settings.with(value)));
            } else {
                longer.push(settings);
            }
            if longer.len() > most {
                return None;
            }
        }
        Some(longer)
    })?;
    for settings in combinations.iter_mut().filter(|s| s.executor == Executor::Machine) {
        settings.topology = None;
        settings.flags.remove(ALGORITHM);
    }
    Some(combinations)
}
