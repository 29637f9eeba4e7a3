//! The flags that choose one of the program's algorithms, and its start.

use std::{
    collections::{BTreeMap, HashSet},
    hash::{BuildHasher, RandomState},
    time::Duration,
};

use clap::{
    Arg, ArgMatches, Args, Command, FromArgMatches,
    builder::{PossibleValue, PossibleValuesParser},
};

use super::{
    program::{self, Offer},
    runner::{Planner, Runner, SmallPeriod},
};
use crate::{
    Error,
    algorithms::{Ids, Setup},
    model::{Id, Init, Mode, events::Stage},
    topology::Network,
    units::counted,
};

#[derive(Args, Debug)]
#[command(next_help_heading = "Algorithm")]
pub(super) struct AlgorithmArgs {
    /// What the nodes run
    #[arg(short, long, value_name = "NAME", value_parser = names())]
    #[arg(default_value = program::current().default_algorithm())]
    #[arg(hide = program::current().offers.len() == 1)]
    pub(super) algorithm: String,

    /// The synchronizer's mode [default: lazy]
    #[arg(long, hide = is_idle("mode"))]
    mode: Option<Mode>,

    /// The root of an algorithm that has one [default: the first node]
    #[arg(long, value_name = "NAME", hide = is_idle("root"))]
    root: Option<String>,

    /// The clocks' period [default: the least that is safe; 2D+2 for the paper's unison]
    #[arg(long, value_name = "B", hide = is_idle("period"))]
    period: Option<u64>,

    /// Accept a period below the default, to see what breaks
    #[arg(long, hide = is_idle("period"))]
    allow_small_period: bool,

    #[command(flatten)]
    parameters: Parameters,
}

fn names() -> PossibleValuesParser {
    let offers = program::current().offers.iter();
    offers.map(|offer| PossibleValue::new(offer.name).help(offer.card.about)).into()
}

/// Whether no algorithm of this program takes the flag.
fn is_idle(flag: &str) -> bool {
    program::current().takers(flag).is_empty()
}

/// The flags that algorithms bring with them, as far as they were given.
#[derive(Debug)]
struct Parameters(BTreeMap<String, String>);

/// The name and help of each.
fn parameters() -> BTreeMap<&'static str, &'static str> {
    program::current().offers.iter().flat_map(|offer| offer.card.parameters.clone()).collect()
}

impl Args for Parameters {
    fn augment_args(command: Command) -> Command {
        let flag = |(name, help)| {
            Arg::new(name).long(name).help(help).value_name("VALUE").allow_negative_numbers(true)
        };
        command.args(parameters().into_iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Parameters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name: &str| Some((name.into(), matches.get_one::<String>(name)?.clone()));
        Ok(Self(parameters().into_keys().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}

impl AlgorithmArgs {
    pub(super) fn make(&self, network: &Network, seed: u64) -> Result<Box<dyn Runner>, Error> {
        self.offer().make(self.setup(network, seed)?)
    }

    fn offer(&self) -> &'static Offer {
        program::current().find(&self.algorithm).expect("clap has checked the name")
    }

    fn setup(&self, network: &Network, seed: u64) -> Result<Setup, Error> {
        let (program, offer) = (program::current(), self.offer());
        let common = [
            ("mode", self.mode.is_some()),
            ("root", self.root.is_some()),
            ("period", self.period.is_some()),
        ];
        let common = common.into_iter().filter_map(|(flag, given)| given.then_some(flag));
        let given = common.chain(self.parameters.0.keys().map(String::as_str));
        for flag in given.filter(|flag| !offer.takes(flag)) {
            match &program.takers(flag)[..] {
                [] | [_, _, _, ..] => tracing::warn!("--{flag} has no effect on {}", offer.name),
                few => {
                    let few = few.join(" or ");
                    tracing::warn!("--{flag} has no effect without --algorithm {few}");
                }
            }
        }
        let mut parameters = self.parameters.0.clone();
        parameters.retain(|flag, _| offer.takes(flag));
        Ok(Setup {
            network: network.clone(),
            seed,
            period: self.period(offer, network)?,
            mode: self.mode.unwrap_or_default(),
            root: self.root.as_deref().map_or(Ok(0), |root| network.find(root))?,
            ids: None,
            parameters,
        })
    }

    /// The algorithm of `run`, `stress` or `simulate`, with its start in place and its events checked.
    pub(super) fn prepare(
        &self,
        start: &StartArgs,
        lesson: &LessonArgs,
        network: &Network,
        seed: u64,
    ) -> Result<Prepared, Error> {
        let mut setup = self.setup(network, seed)?;
        lesson.apply(self.offer(), &mut setup)?;
        if lesson.no_synchronizer && self.mode.is_some() {
            tracing::warn!("--mode has no effect with --no-synchronizer");
        }
        let small_period = match self.period {
            None => SmallPeriod::Raise,
            Some(_) if self.allow_small_period => SmallPeriod::Allow,
            Some(_) => SmallPeriod::Refuse,
        };
        let mut planner = Planner::new(self.offer(), setup, small_period);
        let stages = planner.plan(&lesson.then)?;
        let mut runner = planner.runner()?;
        runner.start_from(&start.init)?;
        Ok(Prepared { runner, stages, planner })
    }

    fn period(&self, offer: &Offer, network: &Network) -> Result<Option<u64>, Error> {
        let Some(safe) = offer.card.safe_period else { return Ok(None) };
        let (formula, safe) = (safe.formula, (safe.on)(network));
        let period = self.period.unwrap_or(safe);
        if period < safe && !self.allow_small_period {
            return Err(Error::Input(format!(
                "--period {period} is below {formula} = {safe}, and the unison may deadlock; use \
                 at least {safe}, or add --allow-small-period"
            )));
        }
        Ok(Some(period))
    }
}

pub(super) struct Prepared {
    pub(super) runner: Box<dyn Runner>,
    /// One for each `--then`.
    pub(super) stages: Vec<Stage>,
    /// For events that come after those.
    pub(super) planner: Planner,
}

/// What `run` and `simulate` take to show what the synchronizer does.
#[derive(Args, Debug, Default)]
#[command(next_help_heading = "Algorithm")]
pub(super) struct LessonArgs {
    /// The nodes' ids, in node order [default: drawn by the seed]
    #[arg(long, value_name = "IDS", value_delimiter = ',', hide = is_idle("ids"))]
    ids: Vec<Id>,

    /// Run the synchronous algorithm's rule as it is. That may never settle, so unless told how
    /// long to run, it gives up after 10s
    #[arg(long, hide = is_idle("no-synchronizer"))]
    no_synchronizer: bool,

    /// Once all has settled: 'crash NODE', 'cut NODE,NODE', 'corrupt NODE' or 'heal'. @leader is a
    /// node too. May be repeated
    #[arg(long, value_name = "EVENT", conflicts_with = "duration", help_heading = "Events")]
    pub(super) then: Vec<String>,
}

impl LessonArgs {
    /// The timeout of a run that is given no other end.
    pub(super) fn default_timeout(&self) -> Option<Duration> {
        self.no_synchronizer.then_some(Duration::from_secs(10))
    }

    fn apply(&self, offer: &Offer, setup: &mut Setup) -> Result<(), Error> {
        let flags = [("ids", !self.ids.is_empty()), ("no-synchronizer", self.no_synchronizer)];
        if let Some((flag, _)) = flags.iter().find(|&&(flag, given)| given && !offer.takes(flag)) {
            let mend = match &program::current().takers(flag)[..] {
                [] => "drop it".into(),
                takers => format!("add --algorithm {}", takers.join(" or ")),
            };
            let cause =
                format!("--{flag} is for a synchronous algorithm, and {} is none", offer.name);
            return Err(Error::Input(format!("{cause}; {mend}")));
        }
        if self.no_synchronizer {
            setup.remove_synchronizer();
        }
        if !self.ids.is_empty() {
            setup.ids = Some(self.checked_ids(setup.network.node_count())?);
        }
        Ok(())
    }

    fn checked_ids(&self, nodes: usize) -> Result<Ids, Error> {
        let mut seen = HashSet::new();
        let cause = match self.ids.iter().find(|&id| !seen.insert(id)) {
            Some(id) => format!("has {id} twice; give each node an id of its own"),
            None if self.ids.len() != nodes => format!(
                "lists {} for {}; give one for each node, in order",
                counted(self.ids.len() as u64, "id"),
                counted(nodes as u64, "node")
            ),
            None => return Ok(Ids::new(self.ids.clone()).expect("none is repeated")),
        };
        Err(Error::Input(format!("--ids {cause}")))
    }
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Start")]
pub(super) struct StartArgs {
    /// random, clean, one-error, or the states in node order: C-6,C0,E-5
    #[arg(long, value_name = "KIND", default_value = "random", allow_hyphen_values = true)]
    init: Init,

    /// Fixes graph, ids, start and faults, but not the OS's schedule [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl StartArgs {
    /// Call this once: without `--seed` it draws one, short enough to type again.
    pub(super) fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(()) % 1_000_000_000)
    }
}
