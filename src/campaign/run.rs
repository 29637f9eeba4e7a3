//! One run: its settings, and the command that makes it.

use std::{collections::HashSet, path::Path};

use super::{
    keys::{self, Commands},
    settings::{CPU_COUNT, EXECUTOR, Executor, SIZE, SIZE_SLOT, Settings, TOPOLOGY},
};
use crate::runtime::flag_value;

#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) settings: Settings,
    pub(super) executor: Executor,
    /// The topology before its size was put in, or else its generator; `None` for a lone file.
    pub(super) family: Option<String>,
    /// The command and its flags, but for the CPUs, which depend on the machine.
    pub(super) arguments: Vec<String>,
    /// Its turn when runs are dealt to shards: seeds in a row, so that like work is spread.
    pub(super) turn: usize,
}

impl Run {
    /// A topology file is looked for beside `campaign` first.
    pub(super) fn new(
        mut settings: Settings,
        turn: usize,
        campaign: &Path,
        commands: &Commands,
    ) -> Self {
        let executor = Executor::of(&settings);
        let (mut arguments, mut family) = (vec![executor.command().to_owned()], None);
        if let Some(written) = settings.remove(TOPOLOGY) {
            let spec;
            (spec, family) = match settings.get(SIZE) {
                Some(size) => (written.replace(SIZE_SLOT, size), Some(written)),
                None => (written.clone(), written.split_once(':').map(|(name, _)| name.into())),
            };
            arguments.push((commands.frontend.topology_beside)(campaign, spec.clone()));
            settings.insert(TOPOLOGY.into(), spec);
        }
        if let Executor::Daemon(daemon) = executor {
            arguments.push(format!("--daemon={}", flag_value(daemon)));
        }
        arguments.extend(settings.iter().filter_map(|(key, value)| match key.as_str() {
            TOPOLOGY | SIZE | EXECUTOR | CPU_COUNT => None,
            _ if commands.is_switch(key) => (value == "yes").then(|| format!("--{key}")),
            _ => Some(format!("--{key}={value}")),
        }));
        Self { settings, executor, family, arguments, turn }
    }

    /// Whether it has a topology, with a thread for each node.
    pub(super) fn is_threaded(&self) -> bool {
        matches!(self.executor, Executor::Threads | Executor::Stress)
    }

    /// Whether it tests its host, so that each host must make it and has a row of its own.
    pub(super) fn is_per_host(&self) -> bool {
        matches!(self.executor, Executor::Stress | Executor::Machine)
    }

    /// The file of its topology, unless that is a generator's name.
    pub(super) fn input(&self) -> Option<&Path> {
        self.settings.contains_key(TOPOLOGY).then(|| Path::new(&self.arguments[1]))
    }

    /// Finds flags that exclude each other, and a topology that is not in `loaded` and does not
    /// load. An error is the key to blame and a cause.
    pub(super) fn check(
        &self,
        commands: &mut Commands,
        loaded: &mut HashSet<Settings>,
    ) -> Result<(), (&str, String)> {
        let matches = commands.parse(&self.arguments).map_err(|error| {
            let cause = keys::explain(&error);
            let blamed = self.settings.keys().find(|key| cause.contains(&format!("'--{key}")));
            (blamed.map_or(TOPOLOGY, String::as_str), cause)
        })?;
        let mut reading = self.settings.clone();
        reading.retain(|key, _| commands.shapes_topology(key));
        if self.input().is_some() && loaded.insert(reading) {
            // The run will give its warnings itself.
            let quiet = tracing::subscriber::NoSubscriber::default();
            tracing::subscriber::with_default(quiet, || {
                (commands.frontend.check_topology)(&matches)
            })
            .map_err(|cause| (TOPOLOGY, cause.to_string()))?;
        }
        Ok(())
    }
}
