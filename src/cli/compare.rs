//! The `compare` command.

use std::{io::Write, path::PathBuf};

use clap::{ArgMatches, Args, Command, FromArgMatches};

use super::{
    console, output_args,
    run::RunArgs,
    scenario::ScenarioArgs,
    sweep::{DeadlineArgs, frontend},
};
use crate::{
    Error,
    campaign::{Stop, Trial, Vary, compare_saved, is_saved, judge},
    output::Opener,
    summary::{Verdict, comparison::Condition},
    view::{
        plot,
        text::{Detail, campaign},
    },
};

const EXAMPLES: &str = "\
Examples:
  unison-rt compare torus:8x8 --vary wait=park,yield --plot wait.svg
  unison-rt compare ring:64 --wait park --vary policy=other,batch --runs 10

Across kernels, boots or machines:
  unison-rt compare torus:8x8 --wait park --save old.json
  unison-rt compare torus:8x8 --wait park --save new.json
  unison-rt compare old.json new.json --fail-if 'moves_per_second<0.95'

With `score` in place of a topology, each run is a whole score.

A run lasts 500ms (a score 2s) and has seed 1, unless the flags say otherwise. Without --fail-if, a
difference is no failure: the exit status is that of the runs.";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, next_help_heading = "Comparison")]
pub(super) struct CompareArgs {
    /// A flag below and its values, the baseline first; part them with ; if they hold commas.
    /// Repeat it for every combination
    #[arg(long, value_name = "KEY=A,B")]
    vary: Vec<Vary>,

    /// The runs of each setting, after one to warm up
    #[arg(long, value_name = "N", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u16).range(2..=1000))]
    runs: u16,

    /// Exit 1 if the whole interval of a figure's ratio is so, 0 if none of it is, and else 4. As
    /// in 'moves_per_second<0.95' or 'wake_latency_p99_ns>1.2'; may be repeated
    #[arg(long, value_name = "CONDITION")]
    fail_if: Vec<Condition>,

    #[command(flatten)]
    deadline: DeadlineArgs,

    /// Keep the runs, to compare with others later
    #[arg(long, value_name = "FILE.json")]
    save: Option<PathBuf>,

    /// Draw the runs, the ratios and their intervals
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Print the comparison as one JSON object, and nothing else
    #[arg(long)]
    json: bool,

    /// Print every figure of every setting, even past one screen
    #[arg(long)]
    details: bool,

    #[command(flatten)]
    flags: RunFlags,

    /// Files of --save or of `score --json`, to compare with one that is given in place of TOPOLOGY
    #[arg(value_name = "SAVED", help_heading = "Comparison", conflicts_with_all = ["vary", "save"])]
    others: Vec<PathBuf>,

    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// The flags of `run`, as they were typed: each run parses them again.
#[derive(Debug)]
struct RunFlags(ArgMatches);

impl Args for RunFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Trial::flags(&RunArgs::augment_args(Command::new("run"))))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for RunFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.clone_from(matches);
        Ok(())
    }
}

pub(super) fn run(args: &CompareArgs) -> Result<Verdict, Error> {
    let (frontend, RunFlags(given)) = (frontend(), &args.flags);
    let (mut trial, mut saved) = (None, Vec::new());
    let first = given.get_one::<String>("topology");
    let needs_two =
        |flag| Error::Input(format!("{flag} needs two settings: --vary, or two saved files"));
    if !args.vary.is_empty() || args.save.is_some() {
        if let Some(file) = first.filter(|file| is_saved(file.as_ref())) {
            return Err(Error::Input(format!(
                "{file} holds saved runs, but --save and --vary make new ones; give a topology in \
                 its place, or compare it with another file: compare {file} OTHER.json"
            )));
        } else if args.vary.is_empty() && args.plot.is_some() {
            return Err(needs_two("--plot"));
        } else if args.vary.is_empty() && !args.fail_if.is_empty() {
            return Err(needs_two("--fail-if"));
        }
        trial = Some(Trial::new(&frontend, given, &args.vary)?);
    } else if let Some(first) = first {
        saved = [&[first.into()], &args.others[..]].concat();
    } else {
        let mend = "give a topology with --vary KEY=A,B or --save FILE, or two saved files";
        return Err(Error::Input(format!("nothing to compare; {mend}")));
    }

    let inputs = trial.iter().flat_map(Trial::inputs).chain([args.scenario.config.as_deref()]);
    let inputs: Vec<_> = inputs.chain(saved.iter().map(|path| Some(path.as_path()))).collect();
    let mut opener = Opener::new(&inputs);
    let [save, plot] = [&args.save, &args.plot].map(|path| path.as_ref().map(|p| opener.open(p)));
    let (save, plot) = (save.transpose()?, plot.transpose()?);

    let mut comparison = match trial {
        Some(trial) => {
            let interrupt = &*console::catch_signals()?;
            trial.run(args.runs.into(), Stop { interrupt, deadline: args.deadline.deadline })?
        }
        None => compare_saved(&saved)?,
    };
    if comparison.series.len() < 2 && !args.fail_if.is_empty() {
        return Err(needs_two("--fail-if"));
    }
    judge(&mut comparison, &args.fail_if);
    let json = console::json(&comparison);
    // With no run to keep, what the files held is worth more.
    if comparison.series.iter().any(|series| series.runs > 0) {
        if let Some(mut output) = save {
            output.write(|file| file.write_all(json.as_bytes()))?;
            output.flush()?;
        }
        if let Some(mut output) = plot {
            output.write(|file| file.write_all(plot::ratios(&comparison)?.as_bytes()))?;
            output.flush()?;
        }
    }
    let detail = if args.details { Detail::Full } else { Detail::Brief };
    let page = if args.json { json } else { campaign::compare(&comparison, detail) };
    output_args::conclude(opener, &page, comparison.verdict)
}
