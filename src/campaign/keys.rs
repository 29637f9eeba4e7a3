//! A campaign's keys. All but a few are flags of `run` or `simulate`, and clap checks their values.

use std::collections::BTreeMap;

use clap::{Arg, Command, ValueEnum, error::ContextKind};

use super::{
    program::Program,
    settings::{
        ALGORITHM, CPU_COUNT, CpuCount, EXECUTOR, GRID, SEEDS, SIZE, SIZE_SLOT, Settings, THREADS,
        TOPOLOGY,
    },
};
use crate::{runtime::flag_value, simulation::Daemon};

/// The two commands that a campaign runs.
pub(super) struct Commands<'a> {
    pub(super) program: &'a Program,
    run: Command,
    simulate: Command,
}

impl<'a> Commands<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let find =
            |name| program.command.find_subcommand(name).expect("the command exists").clone();
        Self { program, run: find("run"), simulate: find("simulate") }
    }

    pub(super) fn of(&mut self, executor: &str) -> &mut Command {
        if executor == THREADS { &mut self.run } else { &mut self.simulate }
    }

    fn with_flag(&self, key: &str) -> Option<(&Command, &Arg)> {
        [&self.run, &self.simulate].into_iter().find_map(|c| Some((c, flag(c, key)?)))
    }

    pub(super) fn is_switch(&self, key: &str) -> bool {
        self.with_flag(key).is_some_and(|(_, arg)| !arg.get_action().takes_values())
    }

    pub(super) fn shapes_topology(&self, key: &str) -> bool {
        let heading = self.with_flag(key).and_then(|(_, arg)| arg.get_help_heading());
        key == TOPOLOGY || heading == Some("Topology")
    }

    pub(super) fn check_key(&self, key: &str) -> Result<(), String> {
        const OWN: [&str; 6] = [TOPOLOGY, SIZE, EXECUTOR, CPU_COUNT, SEEDS, GRID];
        match self.with_flag(key).map(|(_, arg)| arg.get_help_heading()) {
            _ if OWN.contains(&key) => Ok(()),
            _ if key == "daemon" => Err(format!("a daemon is an executor; call this `{EXECUTOR}`")),
            Some(Some("Output" | "Scenario")) => Err(format!(
                "`{key}` is for a single run; --dry-run prints commands to which it can be added"
            )),
            Some(_) => Ok(()),
            None => {
                let flags = self.run.get_arguments().chain(self.simulate.get_arguments());
                let flags = flags.filter(|arg| !arg.is_positional()).cloned();
                let keys = flags.chain(OWN.map(|own| Arg::new(own).long(own)));
                let keys: BTreeMap<_, _> = keys.map(|arg| (arg.get_id().clone(), arg)).collect();
                let all = Command::new("").args(keys.into_values());
                let error = all.try_get_matches_from(["", &format!("--{key}")]).err();
                let similar = error.and_then(|error| {
                    Some(error.get(ContextKind::SuggestedArg)?.to_string().replacen("--", "", 1))
                });
                Err(match similar {
                    Some(similar) => format!("unknown key `{key}`; did you mean `{similar}`?"),
                    None => format!("unknown key `{key}`; see `unison-rt sweep --help`"),
                })
            }
        }
    }

    pub(super) fn check_value(&self, key: &str, value: &str) -> Result<(), String> {
        let cause = match key {
            TOPOLOGY if value == "-" => Some("every run reads it again, so name a file".into()),
            EXECUTOR if value != THREADS && Daemon::from_str(value, false).is_err() => {
                let daemons: Vec<_> =
                    Daemon::value_variants().iter().map(|&d| flag_value(d)).collect();
                Some(format!("use one of {THREADS}, {}", daemons.join(", ")))
            }
            CPU_COUNT => value.parse::<CpuCount>().err(),
            _ if self.is_switch(key) => {
                (!matches!(value, "yes" | "no")).then(|| "use true or false".into())
            }
            _ => self.with_flag(key).and_then(|(command, _)| {
                let error = command.clone().try_get_matches_from(["", &format!("--{key}={value}")]);
                error.err().map(|error| explain(&error))
            }),
        };
        cause.map_or(Ok(()), |cause| Err(format!("`{key}` cannot be {value:?}: {cause}")))
    }

    /// Whether `key` changes a run with these settings. If not, it must not multiply its rows.
    /// Of the other flags, `settings` need have only those earlier in the alphabet.
    pub(super) fn applies(&self, key: &str, settings: &Settings) -> bool {
        let threaded = settings[EXECUTOR] == THREADS;
        let taken = flag(if threaded { &self.run } else { &self.simulate }, key).is_some();
        match key {
            SIZE => settings[TOPOLOGY].contains(SIZE_SLOT),
            CPU_COUNT => threaded,
            "starve" => settings[EXECUTOR] == flag_value(Daemon::Unfair),
            "trials" => settings.contains_key("search"),
            "slow-by" => settings.contains_key("slow"),
            _ => taken && (self.program.applies)(&settings[ALGORITHM], key).unwrap_or(true),
        }
    }
}

fn flag<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long() == Some(key))
}

/// clap's complaint on one line, without its usage.
pub(super) fn explain(error: &clap::Error) -> String {
    match (std::error::Error::source(error), error.get(ContextKind::ValidValue)) {
        (Some(cause), _) => cause.to_string(),
        (None, Some(values)) => format!("use one of {values}"),
        (None, None) => {
            let text = error.to_string();
            let first = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error:");
            first.split_whitespace().collect::<Vec<_>>().join(" ")
        }
    }
}
