//! A campaign's keys. All but a few are flags of `run`, `simulate` or `stress`, and clap checks
//! their values.

use clap::{
    Arg, ArgAction, ArgMatches, Command,
    error::{ContextKind, ErrorKind},
};

use super::{
    frontend::Frontend,
    settings::{
        ALGORITHM, CPU_COUNT, EXECUTOR, Executor, Flag, GRID, SEED, SEEDS, SIZE, SIZE_SLOT,
        Setting, Settings, TOPOLOGY,
    },
};
use crate::simulation::Daemon;

/// The flags of `stress` that are the machine test's alone.
const MACHINE_FLAGS: [&str; 6] = ["memory", "load", "plant", "self-test", "strict", "keep-going"];
/// Its outputs.
const MACHINE_OUTPUTS: [&str; 3] = ["log", "quiet", "prometheus"];
/// Those that it shares with `stress` on a topology.
const SHARED_FLAGS: [&str; 6] = ["duration", "timeout", "stall-after", "cpus", "nice", SEED];

/// The commands that a campaign runs.
pub(super) struct Commands<'a> {
    pub(super) frontend: &'a Frontend,
    commands: [Command; 4],
}

impl<'a> Commands<'a> {
    pub(super) fn new(frontend: &'a Frontend) -> Self {
        let find = |name| frontend.command.find_subcommand(name).expect("it exists").clone();
        let commands = ["run", "simulate", "stress", "score"].map(find);
        Self { frontend, commands }
    }

    fn index(&self, name: &str) -> usize {
        self.commands.iter().position(|command| command.get_name() == name).expect("it exists")
    }

    /// Parses a command's name and its flags.
    pub(super) fn parse(&mut self, arguments: &[String]) -> Result<ArgMatches, clap::Error> {
        let index = self.index(&arguments[0]);
        self.commands[index].try_get_matches_from_mut(arguments)
    }

    fn with_flag(&self, key: &str) -> Option<(&Command, &Arg)> {
        self.commands.iter().find_map(|command| Some((command, flag(command, key)?)))
    }

    pub(super) fn takes(&self, executor: Executor, key: &str) -> bool {
        let is_flag = flag(&self.commands[self.index(executor.command())], key).is_some();
        match executor {
            Executor::Machine => MACHINE_FLAGS.contains(&key) || SHARED_FLAGS.contains(&key),
            _ => is_flag && !MACHINE_FLAGS.contains(&key),
        }
    }

    /// The executor that `key` is for, if it is a flag of `stress` alone.
    pub(super) fn sole_taker(&self, key: &str) -> Option<&'static str> {
        let (command, _) = self.with_flag(key)?;
        let executor = if MACHINE_FLAGS.contains(&key) { "machine" } else { "stress" };
        (command.get_name() == "stress").then_some(executor)
    }

    fn is_switch(&self, key: &str) -> bool {
        self.with_flag(key).is_some_and(|(_, arg)| !arg.get_action().takes_values())
    }

    pub(super) fn shapes_topology(&self, key: &str) -> bool {
        let heading = self.with_flag(key).and_then(|(_, arg)| arg.get_help_heading());
        heading == Some("Topology")
    }

    pub(super) fn check_key(&self, key: &str) -> Result<(), String> {
        const OWN: [&str; 6] = [TOPOLOGY, SIZE, EXECUTOR, CPU_COUNT, SEEDS, GRID];
        match self.with_flag(key) {
            _ if OWN.contains(&key) => Ok(()),
            _ if key == "daemon" => Err(format!("a daemon is an executor; call this `{EXECUTOR}`")),
            Some((_, arg)) if !is_setting(arg) || MACHINE_OUTPUTS.contains(&key) => Err(format!(
                "`{key}` is for a single run; --dry-run prints commands to which it can be added"
            )),
            Some(_) => Ok(()),
            None => {
                let flags = self.commands.iter().flat_map(Command::get_arguments);
                let mend = similar(key, flags.filter(|arg| arg.get_id() != "help"), &OWN)
                    .unwrap_or_else(|| "see `unison-rt sweep --help`".into());
                Err(format!("unknown key `{key}`; {mend}"))
            }
        }
    }

    fn is_repeated(&self, key: &str) -> bool {
        self.with_flag(key).is_some_and(|(_, arg)| {
            matches!(arg.get_action(), ArgAction::Append) && arg.get_value_delimiter().is_none()
        })
    }

    /// A key's value as it was written, in several `parts` if it is a list. That of a flag is left
    /// to [`check`](Self::check), which takes far longer.
    pub(super) fn setting(&self, key: &str, parts: &[String]) -> Result<Setting, String> {
        let text = &*parts.join(",");
        let switch = |on| Ok(Setting::Flag(key.into(), Flag::Switch(on)));
        let setting = match key {
            TOPOLOGY if text == "-" => Err("every run reads it again, so name a file".into()),
            TOPOLOGY => Ok(Setting::Topology(text.into())),
            SIZE => Ok(Setting::Size(text.into())),
            EXECUTOR => text.parse().map(Setting::Executor),
            CPU_COUNT => text.parse().map(Setting::CpuCount),
            _ if self.is_repeated(key) => {
                Ok(Setting::Flag(key.into(), Flag::Repeated(parts.into())))
            }
            _ if !self.is_switch(key) => Ok(Setting::flag(key, text)),
            _ => match text {
                "yes" | "true" | "on" | "1" => switch(true),
                "no" | "false" | "off" | "0" => switch(false),
                _ => Err("use true or false".into()),
            },
        };
        setting.map_err(|cause| format!("`{key}` cannot be {text:?}: {cause}"))
    }

    /// Has clap parse the value of a flag.
    pub(super) fn check(&mut self, setting: &Setting) -> Result<(), String> {
        let Setting::Flag(key, Flag::Value(value)) = setting else { return Ok(()) };
        let Some((command, _)) = self.with_flag(key) else { return Ok(()) };
        match self.parse(&[command.get_name().into(), format!("--{key}={value}")]) {
            Err(error) if error.kind() != ErrorKind::MissingRequiredArgument => {
                Err(format!("`{key}` cannot be {value:?}: {}", explain(&error)))
            }
            _ => Ok(()),
        }
    }

    /// Whether `key` changes a run with these settings. If not, it must not multiply its rows.
    /// Of the other flags, `settings` need have only those earlier in the alphabet.
    pub(super) fn applies(&self, key: &str, settings: &Settings) -> bool {
        let executor = settings.executor;
        match key {
            CPU_COUNT => !matches!(executor, Executor::Daemon(_)),
            _ if executor == Executor::Machine => self.takes(executor, key),
            SIZE => settings.topology.as_ref().is_some_and(|spec| spec.contains(SIZE_SLOT)),
            "starve" => executor == Executor::Daemon(Daemon::Unfair),
            "trials" => settings.flags.contains_key("search"),
            "slow-by" => settings.flags.contains_key("slow"),
            _ => {
                let algorithm = settings.value(ALGORITHM);
                let applies = algorithm.and_then(|name| (self.frontend.applies)(name, key));
                self.takes(executor, key) && applies.unwrap_or(true)
            }
        }
    }
}

fn flag<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long() == Some(key))
}

/// Whether a flag shapes a run, and is not about its files or its printing.
pub(super) fn is_setting(arg: &Arg) -> bool {
    !matches!(arg.get_help_heading(), Some("Output" | "Scenario")) && arg.get_id() != "help"
}

/// Suggests the one of these flags or `own` keys that a mistyped `key` is like.
pub(super) fn similar<'a>(
    key: &str,
    flags: impl Iterator<Item = &'a Arg>,
    own: &[&'static str],
) -> Option<String> {
    let flags = flags.filter(|arg| !arg.is_positional()).cloned();
    let mut keys = Vec::from_iter(flags.chain(own.iter().map(|&own| Arg::new(own).long(own))));
    keys.sort_by(|a, b| a.get_id().cmp(b.get_id()));
    keys.dedup_by(|a, b| a.get_id() == b.get_id());
    let all = Command::new("").args(keys);
    let error = all.try_get_matches_from(["", &format!("--{key}")]).err()?;
    let flag = error.get(ContextKind::SuggestedArg)?.to_string();
    Some(format!("did you mean `{}`?", flag.trim_start_matches('-')))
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
