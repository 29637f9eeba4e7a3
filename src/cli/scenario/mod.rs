//! Scenario files. A key is a flag's name, so the file is turned into flags and read by the same
//! parser: each setting is defined once.

mod advice;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    slice,
};

use clap::{
    Arg, ArgAction, ArgMatches, Args, Command, CommandFactory, Parser,
    error::{ContextKind, ErrorKind},
    parser::ValueSource,
};
use toml::{Spanned, Value};

use self::advice::key_of;
use super::Cli;
use crate::{Error, text};

const SIZE_LIMIT: u64 = 16 << 20;
/// Parsing a value takes some hundred bytes. This leaves room for the start of a million nodes.
const VALUE_LIMIT: usize = 1 << 20;
/// Each value of a repeated flag is parsed as a command line of its own.
const REPEAT_LIMIT: usize = 1000;

#[derive(Args, Debug)]
pub(super) struct ScenarioArgs {
    /// Read settings from a TOML file whose keys are these flags; flags win
    #[arg(long, value_name = "FILE", help_heading = "Scenario")]
    pub(super) config: Option<PathBuf>,
}

/// `error`, with the right command if an argument of this process is a file in the wrong place.
pub(super) fn advise(error: Error) -> Error {
    advice::on_error(error, &Cli::command(), &Vec::from_iter(std::env::args_os()))
}

/// Parses the arguments and the scenario that they name. Exits on `--help` and on a wrong flag.
pub(super) fn parse(mut arguments: Vec<OsString>) -> Result<Cli, Error> {
    let cli = Cli::command();
    let matches = cli.clone().try_get_matches_from(&arguments).map_err(|refusal| {
        Error::Input(
            advice::on_refusal(&refusal, &cli, &arguments).unwrap_or_else(|| refusal.exit()),
        )
    })?;
    if let Some((name, given)) = matches.subcommand()
        && let Ok(Some(path)) = given.try_get_one::<PathBuf>("config")
        && let Some(command) = cli.find_subcommand(name)
        && let Some(at) = arguments.iter().skip(1).position(|argument| argument == name)
    {
        arguments.splice(at + 2..at + 2, read(cli.get_name(), path, command, given)?);
    }
    Ok(Cli::parse_from(arguments))
}

/// The scenario as arguments, without those that `given` overrides.
fn read(
    program: &str,
    path: &Path,
    command: &Command,
    given: &ArgMatches,
) -> Result<Vec<OsString>, Error> {
    let text = text::read(path, SIZE_LIMIT)
        .map_err(|cause| Error::Input(format!("cannot read {}: {cause}", path.display())))?;
    let wrong = |offset: usize, cause: &str| {
        let before = text.get(..offset).unwrap_or_default();
        let line = before.split('\n').count();
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        Error::Input(format!("{}, line {line}, column {column}: {cause}", path.display()))
    };
    if let Some((offset, _)) = text.match_indices([',', '=']).nth(VALUE_LIMIT) {
        let mend = "write nodes and CPUs as ranges, such as 0-99";
        return Err(wrong(offset, &format!("past the limit of {VALUE_LIMIT} values; {mend}")));
    }
    let table: std::collections::BTreeMap<Spanned<String>, Value> =
        toml::from_str(&text).map_err(|cause| {
            let mend = "a scenario has lines such as `topology = \"ring:8\"`";
            let offset = cause.span().map_or(0, |span| span.start);
            wrong(offset, &format!("{}; {mend}", cause.message().trim()))
        })?;

    let mut arguments = Vec::new();
    for (key, value) in &table {
        let wrong = |cause: String| wrong(key.span().start, &cause);
        let name = key.get_ref().replace('_', "-");
        let arg = find(program, command, &name).map_err(wrong)?;
        // A flag that is repeated, and not given a list, takes each item as a value of its own.
        let is_repeated =
            matches!(arg.get_action(), ArgAction::Append) && arg.get_value_delimiter().is_none();
        let values =
            value.as_array().filter(|_| is_repeated).map_or(slice::from_ref(value), Vec::as_slice);
        if values.len() > REPEAT_LIMIT {
            return Err(wrong(format!("`{name}` is past the limit of {REPEAT_LIMIT} values")));
        }
        for value in values {
            let Some(argument) = argument(arg, &name, value, path).map_err(wrong)? else {
                continue;
            };
            if let Err(error) = command.clone().try_get_matches_from(["", &argument]) {
                return Err(wrong(explain(&error, &name)));
            }
            if !is_overridden(command, arg, given) {
                arguments.push(argument.into());
            }
        }
    }
    Ok(arguments)
}

fn find<'a>(program: &str, command: &'a Command, name: &str) -> Result<&'a Arg, String> {
    let found = command.get_arguments().find(|arg| key_of(arg) == name && name != "config");
    found.ok_or_else(|| {
        let refusal = command.clone().try_get_matches_from(["", &format!("--{name}")]).err();
        let similar =
            refusal.and_then(|error| Some(error.get(ContextKind::SuggestedArg)?.to_string()));
        let mend = match (advice::on_threads(command, name), similar) {
            (Some(mend), _) => mend.to_owned(),
            (_, Some(flag)) => format!("did you mean `{}`?", flag.trim_start_matches('-')),
            _ => format!("the keys are the flags of `{program} {} --help`", command.get_name()),
        };
        format!("unknown key {}; {mend}", text::quote(name))
    })
}

/// `None` for a switch that is off.
fn argument(
    arg: &Arg,
    name: &str,
    value: &Value,
    scenario: &Path,
) -> Result<Option<String>, String> {
    if !arg.get_action().takes_values() {
        let on = value.as_bool().ok_or_else(|| format!("`{name}` must be true or false"))?;
        return Ok(on.then(|| format!("--{name}")));
    }
    let text = flag_text(value).ok_or_else(|| format!("`{name}` must be a value or a list"))?;
    if !arg.is_positional() {
        let choices = arg.get_possible_values();
        let choice = choices.iter().find(|choice| choice.matches(text.trim(), true));
        return Ok(Some(format!("--{name}={}", choice.map_or(&*text, |choice| choice.get_name()))));
    }
    Ok(Some(topology_beside(scenario, text)))
}

/// A topology file is looked for beside the file that names it first, so the two can move together.
pub(super) fn topology_beside(file: &Path, spec: String) -> String {
    let beside = Path::new(".").join(file.with_file_name(&spec));
    if beside.is_file() { beside.display().to_string() } else { spec }
}

/// A TOML value as a flag would take it; a list is joined with commas.
pub(super) fn flag_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Integer(_) | Value::Float(_) => Some(value.to_string()),
        Value::Boolean(yes) => Some(if *yes { "yes" } else { "no" }.into()),
        Value::Array(items) => {
            Some(items.iter().map(flag_text).collect::<Option<Vec<_>>>()?.join(","))
        }
        Value::Datetime(_) | Value::Table(_) => None,
    }
}

fn explain(error: &clap::Error, name: &str) -> String {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let cause = match (error.kind(), std::error::Error::source(error)) {
        (_, Some(cause)) => cause.to_string(),
        (ErrorKind::InvalidValue, _) => format!("use one of {}", context(ContextKind::ValidValue)),
        (kind, _) => kind.to_string(),
    };
    format!("`{name}` cannot be {}: {cause}", text::quote(&context(ContextKind::InvalidValue)))
}

/// Whether the command line has this flag, or one that excludes it.
fn is_overridden(command: &Command, arg: &Arg, given: &ArgMatches) -> bool {
    let excludes = |a, b: &Arg| command.get_arg_conflicts_with(a).contains(&b);
    command
        .get_arguments()
        .filter(|other| {
            given.value_source(other.get_id().as_str()) == Some(ValueSource::CommandLine)
        })
        .any(|other| other == arg || excludes(other, arg) || excludes(arg, other))
}
