//! Runs of a few settings, taking turns, to tell whether they differ.

use std::{
    collections::{BTreeMap, HashSet},
    hash::{BuildHasher, RandomState},
    path::Path,
    str::FromStr,
};

use clap::{Arg, ArgMatches, parser::ValueSource};
use rand::{SeedableRng, seq::SliceRandom};
use serde::Deserialize;
use serde_json::Value;

use super::{
    child::{self, Launcher, Stop},
    cpus,
    frontend::Frontend,
    keys::{self, Commands},
    row::{Row, Status, plain},
    run::Run,
    series,
    settings::{CPU_COUNT, Executor, Flag, SEED, Settings, TOPOLOGY},
    statistics,
};
use crate::{
    Error,
    machine::cpu_list,
    summary::{
        Verdict,
        comparison::{Comparison, Figure, Series},
    },
    units::counted,
};

const MOST_SETTINGS: usize = 100;
/// Of a run, unless the flags give it a length.
const DURATION: &str = "500ms";
/// The same of a score, whose cases share it.
const SCORE_DURATION: &str = "2s";

/// A key and the values to compare: `wait=park,yield`, or `cpus=0,2;0,1` if they hold commas.
#[derive(Clone, Debug)]
pub(crate) struct Vary {
    key: String,
    values: Vec<String>,
}

impl FromStr for Vary {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, values) = text.split_once('=').unwrap_or_default();
        let values = values.split(if values.contains(';') { ';' } else { ',' });
        let values: Vec<_> = values.map(|value| value.trim().to_owned()).collect();
        if values.len() < 2 || values.iter().any(String::is_empty) {
            return Err("write a flag of `run` and two values or more, as in wait=park,yield");
        }
        Ok(Self { key: key.trim().trim_start_matches('-').replace('_', "-"), values })
    }
}

/// Settings to compare, each checked.
pub(crate) struct Trial<'a> {
    frontend: &'a Frontend,
    /// Each with its name. The first is the baseline.
    runs: Vec<(String, Run)>,
}

impl<'a> Trial<'a> {
    /// The flags of `run` that a comparison takes too.
    pub(crate) fn flags(run: &clap::Command) -> impl Iterator<Item = &Arg> {
        run.get_arguments().filter(|arg| keys::is_setting(arg))
    }

    /// Every combination of the values in `vary`, over the [flags](Self::flags) that are `given`.
    pub(crate) fn new(
        frontend: &'a Frontend,
        given: &ArgMatches,
        vary: &[Vary],
    ) -> Result<Self, Error> {
        let mut commands = Commands::new(frontend);
        let run = frontend.command.find_subcommand("run").expect("it exists");
        let flags = Self::flags(run).map(|arg| (arg.get_long().unwrap_or(TOPOLOGY), arg));
        let flags = Vec::from_iter(flags);
        let mut common = Settings::default();
        for (key, parts) in flags.iter().filter_map(|&(key, arg)| Some((key, typed(given, arg)?))) {
            common = common.with(&commands.setting(key, &parts).map_err(Error::Input)?);
        }
        if common.topology.take_if(|spec| spec == "score" && !Path::new(spec).is_file()).is_some() {
            common.executor = Executor::Score;
        }
        let mut all = vec![common];

        let wrong = |cause| Error::Input(format!("--vary: {cause}"));
        for (i, Vary { key, values }) in vary.iter().enumerate() {
            if flags.iter().all(|(flag, _)| flag != key) && key != CPU_COUNT {
                let mend = keys::similar(key, Self::flags(run), &[TOPOLOGY, CPU_COUNT]);
                let mend = mend.unwrap_or("the keys are the flags of `compare --help`".into());
                return Err(wrong(format!("unknown key `{key}`; {mend}")));
            } else if vary[..i].iter().any(|earlier| earlier.key == *key) {
                return Err(wrong(format!("`{key}` is given twice; list all its values in one")));
            } else if all.len() * values.len() > MOST_SETTINGS {
                return Err(wrong(format!("that is over {MOST_SETTINGS} settings; use `sweep`")));
            }
            let values = values.iter().map(|value| {
                let setting = commands.setting(key, std::slice::from_ref(value))?;
                commands.check(&setting).map(|()| setting)
            });
            let values = values.collect::<Result<Vec<_>, _>>().map_err(wrong)?;
            all = all.iter().flat_map(|base| values.iter().map(|value| base.with(value))).collect();
        }

        let varied = Vec::from_iter(vary.iter().map(|vary| &vary.key));
        let mut loaded = HashSet::new();
        let runs = all.into_iter().map(|mut settings| {
            let name = series::name(&settings, &varied);
            // One seed for all, so that no run has an easier start, here or in another saved file.
            settings.flags.entry(SEED.into()).or_insert(Flag::Value("1".into()));
            let is_score = settings.executor == Executor::Score;
            let is_foreign = |flag: &&String| !commands.takes(settings.executor, flag);
            if let Some(flag) = settings.flags.keys().find(is_foreign) {
                let mend = "drop it, or give a topology";
                return Err(Error::Input(format!("`score` has no --{flag}; {mend}")));
            } else if !["ticks", "then"].iter().any(|&flag| settings.flags.contains_key(flag)) {
                let duration = if is_score { SCORE_DURATION } else { DURATION };
                settings.flags.entry("duration".into()).or_insert(Flag::Value(duration.into()));
            }
            let run = Run::new(settings, 0, Path::new(""), frontend);
            run.check(&mut commands, &mut loaded).map_err(|(_, cause)| Error::Input(cause))?;
            if !cpus::fits(&run, frontend.cpus.len()) {
                let cpus = counted(frontend.cpus.len() as u64, "CPU");
                return Err(wrong(format!("{name} is too many: there are only {cpus} to use")));
            } else if run.settings.cpu_count.is_some() && run.settings.flags.contains_key("cpus") {
                return Err(wrong(format!("give `cpus` or `{CPU_COUNT}`, not both")));
            }
            Ok((name, run))
        });
        Ok(Self { frontend, runs: runs.collect::<Result<_, _>>()? })
    }

    /// The files that its runs read.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = Option<&Path>> {
        self.runs.iter().map(|(_, run)| run.input())
    }

    /// Makes a round to warm up, and then these `rounds`, each of all settings in a random order.
    /// A violation or an interrupt ends it early, with the runs so far.
    pub(crate) fn run(&self, rounds: usize, stop: Stop) -> Result<Comparison, Error> {
        let Self { frontend, runs } = self;
        let mut launcher = Launcher::new(frontend, (rounds + 1) * runs.len(), stop);
        let mut rng = rand_pcg::Pcg64::seed_from_u64(RandomState::new().hash_one(()));
        let mut order = Vec::from_iter(0..runs.len());
        let mut made: Vec<(Vec<Row>, Value)> = vec![Default::default(); runs.len()];
        let mut ended = None;
        'rounds: for round in 0..=rounds {
            order.shuffle(&mut rng);
            for &i in &order {
                let (name, run) = &runs[i];
                let Some((row, json)) = launcher.make(run)? else {
                    ended = Some(Verdict::Interrupted);
                    break 'rounds;
                };
                let whose = if runs.len() > 1 { format!("{name}: ") } else { String::new() };
                let cause = || whose + plain(&row.note);
                match row.verdict {
                    Status::Pass => {}
                    Status::Invalid if round == 0 => return Err(Error::Input(cause())),
                    Status::Refused | Status::Crashed if round == 0 => {
                        return Err(Error::Machine(cause()));
                    }
                    _ => launcher.complain(run, &row),
                }
                if row.verdict == Status::Violation {
                    ended = Some(Verdict::Violation);
                    break 'rounds;
                } else if round == 0 {
                    made[i].1 = serde_json::from_slice(&json).unwrap_or_default();
                } else {
                    made[i].0.push(row);
                }
            }
        }

        let series = runs.iter().zip(&made).map(|((name, run), (rows, summary))| {
            let rows = Vec::from_iter(rows.iter().map(Some));
            let mut conditions = conditions(&summary["machine"]);
            conditions.insert("command".into(), child::command_line(run, frontend));
            Series { conditions, ..series::gather(name.clone(), &rows, &Figure::OF_SCHEDULER) }
        });
        let pairs = Vec::from_iter((1..runs.len()).map(|i| [0, i]));
        let comparison = statistics::compare(series.collect(), &pairs, true);
        Ok(Comparison { verdict: ended.unwrap_or(comparison.verdict), ..comparison })
    }
}

/// A flag's values, if it was on the command line.
fn typed(given: &ArgMatches, arg: &Arg) -> Option<Vec<String>> {
    let id = arg.get_id().as_str();
    let values = given.try_get_raw(id).ok()??.map(|value| value.to_string_lossy().into());
    (given.value_source(id) == Some(ValueSource::CommandLine)).then(|| values.collect())
}

/// What a summary says of where its run was made.
pub(super) fn conditions(machine: &Value) -> BTreeMap<String, String> {
    let keys =
        ["version", "host", "kernel", "cpus", "policy", "sched_ext", "governor", "cpu_quota"];
    let conditions = keys.into_iter().filter_map(|key| {
        let text = match &machine[key] {
            Value::Null => return None,
            Value::String(text) => text.clone(),
            value => Vec::deserialize(value).map_or(value.to_string(), |cpus| cpu_list(&cpus)),
        };
        Some((key.into(), text))
    });
    conditions.collect()
}
