//! What a user who was refused most likely meant: another command for the file, or no `--threads`.
//!
//! Files are looked at only once a command has refused its input, so a guess here blocks nothing.

use std::{ffi::OsString, fs::File, io::Read, path::Path};

use clap::{
    Arg, Command,
    error::{ContextKind, ErrorKind},
};
use toml::Table;
use tracing::subscriber::{NoSubscriber, with_default};

use crate::{
    Error,
    text::{self, shell_word},
    topology::{Graph, LoadOptions},
};

/// How much of a file is looked at.
const HEAD: u64 = 256 << 10;

/// The keys that only a campaign has.
const CAMPAIGN_KEYS: [&str; 5] = ["grid", "size", "executor", "cpu-count", "seeds"];

/// `error`, with the right command if one of `arguments` is a file in the wrong place.
pub(super) fn on_error(error: Error, cli: &Command, arguments: &[OsString]) -> Error {
    let said = error.to_string();
    let advice = || {
        let matches = cli.clone().try_get_matches_from(arguments).ok()?;
        let (name, given) = matches.subcommand()?;
        cli.find_subcommand(name)?.get_arguments().find_map(|arg| {
            let wanted = Kind::wanted(name, arg)?;
            given.get_raw(arg.get_id().as_str())?.find_map(|path| {
                let (kind, advice) = look(Path::new(path), cli, name)?;
                match (wanted, kind) {
                    (wanted, kind) if wanted == kind => None,
                    // These two are much alike, so the error may well be the real cause.
                    (Kind::Scenario(_) | Kind::Campaign, Kind::Scenario(_) | Kind::Campaign) => {
                        said.contains(path.to_str()?).then(|| format!("{advice}. As given: {said}"))
                    }
                    _ => Some(advice),
                }
            })
        })
    };
    match error {
        Error::Input(_) | Error::Topology(_) => advice().map_or(error, Error::Input),
        error => error,
    }
}

/// A better message than clap's `refusal` of `arguments`, if there is one.
pub(super) fn on_refusal(
    refusal: &clap::Error,
    cli: &Command,
    arguments: &[OsString],
) -> Option<String> {
    match refusal.kind() {
        ErrorKind::InvalidSubcommand => {
            let word = refusal.get(ContextKind::InvalidSubcommand)?.to_string();
            Some(look(Path::new(&word), cli, "run")?.1)
        }
        ErrorKind::UnknownArgument => {
            let flag = refusal.get(ContextKind::InvalidArg)?.to_string();
            let command = arguments.iter().skip(1).find_map(|word| cli.find_subcommand(word))?;
            let mend = on_threads(command, flag.trim_start_matches('-'))?;
            Some(format!("there is no {flag}: {mend}"))
        }
        _ => None,
    }
}

/// What to do instead, if the unknown `flag` of `command` asks for a number of threads.
pub(super) fn on_threads(command: &Command, flag: &str) -> Option<&'static str> {
    let flag = flag.trim_start_matches("num-").trim_start_matches('n');
    let mend = match command.get_name() {
        "run" | "stress" | "compare" | "sweep" => {
            "there is one thread per node, so ring:8 runs 8 threads and torus:8x8 runs 64; \
             --cpus 0-7 chooses the CPUs that they share"
        }
        "simulate" => "a simulation uses one thread; `run` has one thread per node",
        "verify" => "`verify` uses every CPU that it may; limit those with `taskset`",
        _ => return None,
    };
    matches!(flag, "threads" | "thread" | "jobs" | "workers" | "t" | "j").then_some(mend)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind<'a> {
    Topology,
    /// With the command that it is for.
    Scenario(&'a str),
    Campaign,
    Trace,
}

impl<'a> Kind<'a> {
    /// What `arg` of `command` takes, if it is one of these files.
    fn wanted(command: &'a str, arg: &Arg) -> Option<Self> {
        match command {
            _ if arg.get_long() == Some("config") => Some(Self::Scenario(command)),
            _ if !arg.is_positional() => None,
            "examples" | "completions" => None,
            "replay" => Some(Self::Trace),
            "sweep" => Some(Self::Campaign),
            _ => Some(Self::Topology),
        }
    }
}

/// What the file seems to be, and a sentence that says how to use it. `typed` is the user's command.
fn look<'a>(path: &Path, cli: &'a Command, typed: &str) -> Option<(Kind<'a>, String)> {
    let text = head(path)?;
    let kind = if text.trim_start().starts_with('{') && text.contains("\"unison-rt-trace\"") {
        Kind::Trace
    } else if let Ok(settings) = text.parse::<Table>() {
        settings_kind(&settings, &text, cli, typed)?
    } else {
        is_topology(&text, path).then_some(Kind::Topology)?
    };
    let (what, words) = match kind {
        Kind::Topology if matches!(typed, "replay" | "sweep") => {
            ("a topology".into(), "run".into())
        }
        Kind::Topology => ("a topology".into(), typed.into()),
        Kind::Scenario(name) => (format!("a scenario for `{name}`"), format!("{name} --config")),
        Kind::Campaign => ("a campaign".into(), "sweep".into()),
        Kind::Trace => ("a trace".into(), "replay".into()),
    };
    let (program, path) = (cli.get_name(), shell_word(&path.to_string_lossy()));
    Some((kind, format!("{path} looks like {what}; try `{program} {words} {path}`")))
}

/// The start of a regular file. A pipe has been read already.
fn head(path: &Path) -> Option<String> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let mut bytes = Vec::new();
    text::stream(file).ok()?.take(HEAD).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

fn settings_kind<'a>(
    settings: &Table,
    text: &str,
    cli: &'a Command,
    typed: &str,
) -> Option<Kind<'a>> {
    let keys = || settings.keys().map(|key| key.replace('_', "-"));
    let varies = |key: &&str| settings.get(*key).is_some_and(toml::Value::is_array);
    if keys().any(|key| CAMPAIGN_KEYS.contains(&&*key))
        || ["topology", "algorithm", "wait", "protocol", "seed"].iter().any(varies)
    {
        return Some(Kind::Campaign);
    }
    let takes = |command: &Command, key: &str| command.get_arguments().any(|a| key_of(a) == key);
    // The command that knows most keys; then the one that the file's comments name, or the typed one.
    let fit = |command: &&Command| {
        let name = command.get_name();
        let unknown = keys().filter(|key| !takes(command, key)).count();
        (unknown, !text.contains(&format!(" {name} --config")), name != typed)
    };
    let fits = cli.get_subcommands().filter(|command| takes(command, "config"));
    let best = fits.min_by_key(fit).filter(|best| keys().any(|key| takes(best, &key)))?;
    Some(Kind::Scenario(best.get_name()))
}

/// The scenario key that sets `arg`.
pub(super) fn key_of(arg: &Arg) -> &str {
    arg.get_long().unwrap_or(arg.get_id().as_str())
}

/// Nearly any text is some graph, so its edges must meet, and its name must not speak against it.
fn is_topology(text: &str, path: &Path) -> bool {
    let graph = || Graph::parse(text, &LoadOptions::default());
    path.extension().is_none_or(|extension| extension != "toml" && extension != "jsonl")
        && with_default(NoSubscriber::new(), graph)
            .is_ok_and(|graph| graph.component_sizes().first().is_some_and(|&size| size > 2))
}
