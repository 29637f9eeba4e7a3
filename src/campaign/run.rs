//! One run: its settings, and the command that makes it.

use std::{collections::HashSet, path::Path, time::Duration};

use super::{
    frontend::Frontend,
    keys::{self, Commands},
    settings::{Executor, Flag, NO_SYNCHRONIZER, SIZE_SLOT, Settings, TOPOLOGY},
};

/// What a deadline allows for starting and ending a run that has a length.
const SLACK: Duration = Duration::from_secs(120);
/// The same for one that has none, or that may hold terabytes.
const LONG_SLACK: Duration = Duration::from_secs(3600);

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

impl Run {
    /// A topology file is looked for beside `campaign` first.
    pub(super) fn new(
        mut settings: Settings,
        turn: usize,
        campaign: &Path,
        frontend: &Frontend,
    ) -> Self {
        let (mut arguments, mut family) = (vec![settings.executor.command().to_owned()], None);
        if let Some(written) = settings.topology.take() {
            let spec;
            (spec, family) = match &settings.size {
                Some(size) => (written.replace(SIZE_SLOT, size), Some(written)),
                None => (written.clone(), written.split_once(':').map(|(name, _)| name.into())),
            };
            arguments.push((frontend.topology_beside)(campaign, spec.clone()));
            settings.topology = Some(spec);
        }
        if let daemon @ Executor::Daemon(_) = settings.executor {
            arguments.push(format!("--daemon={daemon}"));
        }
        for (name, flag) in &settings.flags {
            let with = |value| format!("--{name}={value}");
            match flag {
                Flag::Switch(on) => arguments.extend(on.then(|| format!("--{name}"))),
                Flag::Value(value) => arguments.push(with(value)),
                Flag::Repeated(values) => arguments.extend(values.iter().map(with)),
            }
        }
        Self { settings, family, arguments, turn }
    }

    /// Whether it has a topology, with a thread for each node.
    pub(super) fn is_threaded(&self) -> bool {
        matches!(self.settings.executor, Executor::Threads | Executor::Stress)
    }

    /// Whether it runs an algorithm that stabilizes on a topology. Without the synchronizer, a
    /// synchronous one has no such moment, and no bound.
    pub(super) fn stabilizes(&self) -> bool {
        let is_bare = self.settings.flags.get(NO_SYNCHRONIZER) == Some(&Flag::Switch(true));
        self.settings.topology.is_some() && !is_bare
    }

    /// Whether it tests its host, so that each host must make it and has a row of its own.
    pub(super) fn is_per_host(&self) -> bool {
        matches!(self.settings.executor, Executor::Stress | Executor::Machine)
    }

    /// The file of its topology, unless that is a generator's name.
    pub(super) fn input(&self) -> Option<&Path> {
        self.settings.topology.is_some().then(|| Path::new(&self.arguments[1]))
    }

    /// How long its process may take, unless the user says otherwise.
    pub(super) fn deadline(&self, frontend: &Frontend) -> Duration {
        let time = |flag| (frontend.span)(self.settings.value(flag)?).ok();
        // To `stress`, no duration at all is for ever.
        let is_endless = |duration: &Duration| duration.is_zero() && self.is_per_host();
        let duration =
            time("duration").map(|time| if is_endless(&time) { Duration::MAX } else { time });
        let length = [duration, time("timeout")].into_iter().flatten().min();
        let is_open = length.is_none() || self.settings.flags.contains_key("memory");
        let slack = if is_open { LONG_SLACK } else { SLACK };
        let parts = [length, length, time("stall-after")].into_iter().flatten();
        parts.fold(slack, Duration::saturating_add)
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
            let blamed =
                self.settings.flags.keys().find(|key| cause.contains(&format!("'--{key}")));
            (blamed.map_or(TOPOLOGY, String::as_str), cause)
        })?;
        let Settings { topology, flags, .. } = self.settings.clone();
        let mut reading = Settings { topology, flags, ..Settings::default() };
        reading.flags.retain(|key, _| commands.shapes_topology(key));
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
