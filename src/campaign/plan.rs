//! Expands a campaign into its runs, in an order that depends on the file alone.

use std::{collections::HashSet, path::Path};

use super::{
    file::{Axis, Grid, Source},
    frontend::Frontend,
    keys::Commands,
    row::RowKey,
    run::Run,
    settings::{
        ALGORITHM, CPU_COUNT, EXECUTOR, Executor, MOST_RUNS, SEED, SIZE, SIZE_SLOT, Settings,
        THREADS, TOPOLOGY, each_with,
    },
};
use crate::{
    Error,
    order::{sort_by, sort_by_key},
};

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
            for mut settings in combinations.drain(..) {
                for (round, seed) in grid[SEED].values.iter().enumerate() {
                    settings.insert(SEED.into(), seed.clone());
                    let run = Run::new(settings.clone(), runs.len(), path, &commands);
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
        sort_by_key(&mut runs, |&(round, _)| round);
        let runs: Vec<_> = runs.into_iter().map(|(_, run)| run).collect();

        let used: HashSet<_> = runs.iter().flat_map(|run| run.settings.keys()).collect();
        let mut keys = Vec::from_iter(used.into_iter().cloned());
        sort_by(&mut keys, String::cmp);
        let written = grids.iter().flat_map(|(grid, _)| grid);
        let mut idle = Vec::from_iter(written.filter(|(key, _)| !keys.contains(key)));
        sort_by_key(&mut idle, |&(key, _)| key);
        idle.dedup_by_key(|&mut (key, _)| key);
        for (key, axis) in idle {
            // The runs would pass without the test that was meant.
            if let Some(executor) = commands.sole_taker(key) {
                let cause = format!("`{key}` needs `{EXECUTOR} = \"{executor}\"`");
                return Err(source.wrong(axis.offset, cause));
            }
            tracing::warn!("{}: `{key}` has no effect on any run", source.place(axis.offset));
        }
        let first = [TOPOLOGY, SIZE, ALGORITHM, EXECUTOR];
        sort_by_key(&mut keys, |key| {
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
    // A mistyped executor gets a complaint of its own.
    let has_graph = |name: &String| name.parse().is_ok_and(|e: Executor| e != Executor::Machine);
    let has_graphs = grid.get(EXECUTOR).is_none_or(|axis| axis.values.iter().any(has_graph));
    if has_graphs && !grid.contains_key(TOPOLOGY) {
        let mend = "add a line such as `topology = [\"ring:8\", \"path:8\"]`";
        return Err(Error::Input(format!("{} lacks a topology; {mend}", source.path.display())));
    }
    if let Some(topology) = grid.get(TOPOLOGY)
        && !grid.contains_key(SIZE)
        && topology.values.iter().any(|spec| spec.contains(SIZE_SLOT))
    {
        let cause = format!("{SIZE_SLOT} needs a line such as `{SIZE} = [8, 16]`");
        return Err(source.wrong(topology.offset, cause));
    } else if let (Some(cpus), true) = (grid.get("cpus"), grid.contains_key(CPU_COUNT)) {
        return Err(source.wrong(cpus.offset, format!("give `cpus` or `{CPU_COUNT}`, not both")));
    }
    let algorithm = has_graphs.then_some((ALGORITHM, frontend.default_algorithm.as_str()));
    for (key, value) in [(EXECUTOR, THREADS), (SEED, "1")].into_iter().chain(algorithm) {
        grid.entry(key.into())
            .or_insert_with(|| Axis { values: [value.into()].into(), ..Axis::default() });
    }
    Ok(())
}

/// The combinations of all but the seeds, unless there are more than `most`.
fn expand(grid: &Grid, commands: &Commands, most: usize) -> Option<Vec<Settings>> {
    let rest = grid.keys().map(String::as_str).filter(|key| !LEADING.contains(key) && *key != SEED);
    let mut keys = LEADING.into_iter().filter(|&key| grid.contains_key(key)).chain(rest);
    let mut combinations = keys.try_fold(vec![Settings::new()], |so_far, key| {
        let mut longer = Vec::new();
        for settings in so_far {
            if LEADING.contains(&key) || commands.applies(key, &settings) {
                longer.extend(each_with(&settings, key, &grid[key].values));
            } else {
                longer.push(settings);
            }
            if longer.len() > most {
                return None;
            }
        }
        Some(longer)
    })?;
    for settings in combinations.iter_mut().filter(|s| Executor::of(s) == Executor::Machine) {
        settings.retain(|key, _| key != TOPOLOGY && key != ALGORITHM);
    }
    Some(combinations)
}
