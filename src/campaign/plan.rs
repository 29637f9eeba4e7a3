//! Expands a campaign into its runs, in an order that depends on the file alone.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    path::Path,
};

use super::{
    file::{Axis, Grid, Source},
    keys::{self, Commands},
    program::Program,
    settings::{
        ALGORITHM, CPU_COUNT, EXECUTOR, MOST_RUNS, SEED, SIZE, SIZE_SLOT, Settings, THREADS,
        TOPOLOGY,
    },
};
use crate::{Error, units::count};

/// These decide which other keys apply, so they are expanded first.
const LEADING: [&str; 3] = [TOPOLOGY, ALGORITHM, EXECUTOR];

#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) settings: Settings,
    /// The topology before its size was put in, or else its generator; `None` for a lone file.
    pub(super) family: Option<String>,
    /// The command and its flags, but for the CPUs, which depend on the machine.
    pub(super) arguments: Vec<String>,
    /// Its turn when runs are dealt to shards: seeds in a row, so that like work is spread.
    pub(super) turn: usize,
}

pub(super) struct Plan {
    /// Seed by seed, so that a drift in the machine's speed shows as spread, not as a trend.
    runs: Vec<Run>,
    /// The keys that some run has, as the table orders them.
    pub(super) keys: Vec<String>,
}

impl Plan {
    pub(super) fn read(path: &Path, program: &Program) -> Result<Self, Error> {
        let source = Source::read(path)?;
        let mut commands = Commands::new(program);
        let mut grids = source.grids(&commands)?;
        let (mut runs, mut seen, mut loaded) = (Vec::new(), HashSet::new(), HashSet::new());
        let mut room = MOST_RUNS;
        for grid in &mut grids {
            complete(grid, &source, program)?;
            let seeds = &grid[SEED].values;
            let combinations = expand(grid, &commands, room / seeds.len()).ok_or_else(|| {
                let most = count(MOST_RUNS as u64);
                Error::Input(format!("{} has over {most} runs; split it", path.display()))
            })?;
            room -= combinations.len() * seeds.len();
            for mut settings in combinations {
                for (round, seed) in seeds.iter().enumerate() {
                    settings.insert(SEED.into(), seed.clone());
                    let run = Run::new(settings.clone(), runs.len(), path, &commands);
                    if round == 0 {
                        let place = |key: &str| source.place(grid[key].offset);
                        run.check(&mut commands, &mut loaded, &place)?;
                    }
                    if seen.insert(run.settings.clone()) {
                        runs.push((round, run));
                    }
                }
            }
        }
        runs.sort_by_key(|&(round, _)| round);
        let runs: Vec<_> = runs.into_iter().map(|(_, run)| run).collect();

        let used: BTreeSet<_> = runs.iter().flat_map(|run| run.settings.keys()).collect();
        let idle: BTreeMap<_, _> =
            grids.iter().flatten().filter(|(k, _)| !used.contains(k)).collect();
        for (key, axis) in idle {
            tracing::warn!("{}: `{key}` has no effect on any run", source.place(axis.offset));
        }
        let mut keys: Vec<_> = used.into_iter().cloned().collect();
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
}

/// Adds the defaults that the table always shows, and checks the keys that go together.
fn complete(grid: &mut Grid, source: &Source, program: &Program) -> Result<(), Error> {
    let Some(topology) = grid.get(TOPOLOGY) else {
        let mend = "add a line such as `topology = [\"ring:8\", \"path:8\"]`";
        return Err(Error::Input(format!("{} lacks a topology; {mend}", source.path.display())));
    };
    if topology.values.iter().any(|spec| spec.contains(SIZE_SLOT)) && !grid.contains_key(SIZE) {
        let cause = format!("{SIZE_SLOT} needs a line such as `{SIZE} = [8, 16]`");
        return Err(source.wrong(topology.offset, cause));
    } else if let (Some(cpus), true) = (grid.get("cpus"), grid.contains_key(CPU_COUNT)) {
        return Err(source.wrong(cpus.offset, format!("give `cpus` or `{CPU_COUNT}`, not both")));
    }
    let algorithm = &program.default_algorithm;
    for (key, value) in [(ALGORITHM, algorithm.as_str()), (EXECUTOR, THREADS), (SEED, "1")] {
        grid.entry(key.into()).or_insert_with(|| Axis { values: vec![value.into()], offset: 0 });
    }
    Ok(())
}

/// The combinations of all but the seeds, unless there are more than `most`.
fn expand(grid: &Grid, commands: &Commands, most: usize) -> Option<Vec<Settings>> {
    let rest = grid.keys().map(String::as_str).filter(|key| !LEADING.contains(key) && *key != SEED);
    LEADING.into_iter().chain(rest).try_fold(vec![Settings::new()], |so_far, key| {
        let mut longer = Vec::new();
        for settings in so_far {
            if LEADING.contains(&key) || commands.applies(key, &settings) {
                let with = |value: &String| {
                    settings.clone().into_iter().chain([(key.into(), value.clone())]).collect()
                };
                longer.extend(grid[key].values.iter().map(with));
            } else {
                longer.push(settings);
            }
            if longer.len() > most {
                return None;
            }
        }
        Some(longer)
    })
}

impl Run {
    fn new(mut settings: Settings, turn: usize, campaign: &Path, commands: &Commands) -> Self {
        let written = settings[TOPOLOGY].clone();
        let (spec, family) = match settings.get(SIZE) {
            Some(size) => (written.replace(SIZE_SLOT, size), Some(written)),
            None => (written.clone(), written.split_once(':').map(|(name, _)| name.into())),
        };
        let topology = (commands.program.topology_beside)(campaign, spec.clone());
        settings.insert(TOPOLOGY.into(), spec);

        let mut arguments = match settings[EXECUTOR].as_str() {
            THREADS => vec!["run".into(), topology],
            daemon => vec!["simulate".into(), topology, format!("--daemon={daemon}")],
        };
        arguments.extend(settings.iter().filter_map(|(key, value)| match key.as_str() {
            TOPOLOGY | SIZE | EXECUTOR | CPU_COUNT => None,
            _ if commands.is_switch(key) => (value == "yes").then(|| format!("--{key}")),
            _ => Some(format!("--{key}={value}")),
        }));
        Self { settings, family, arguments, turn }
    }

    pub(super) fn is_threaded(&self) -> bool {
        self.settings[EXECUTOR] == THREADS
    }

    /// Finds flags that exclude each other, and a topology that does not load, before any run.
    fn check(
        &self,
        commands: &mut Commands,
        loaded: &mut HashSet<String>,
        place: &dyn Fn(&str) -> String,
    ) -> Result<(), Error> {
        let wrong = |key, cause: String| Error::Input(format!("{}: {cause}", place(key)));
        let matches =
            commands.of(&self.settings[EXECUTOR]).try_get_matches_from_mut(&self.arguments);
        let matches = matches.map_err(|error| {
            let cause = keys::explain(&error);
            let blamed = self.settings.keys().find(|key| cause.contains(&format!("'--{key}")));
            wrong(blamed.map_or(TOPOLOGY, String::as_str), cause)
        })?;
        let reading = self.settings.iter().filter(|(key, _)| commands.shapes_topology(key));
        if loaded.insert(reading.map(|(key, value)| format!("{key}={value}\n")).collect()) {
            // The run will give its warnings itself.
            let quiet = tracing::subscriber::NoSubscriber::default();
            tracing::subscriber::with_default(quiet, || {
                (commands.program.check_topology)(&matches)
            })
            .map_err(|cause| wrong(TOPOLOGY, cause.to_string()))?;
        }
        Ok(())
    }
}
