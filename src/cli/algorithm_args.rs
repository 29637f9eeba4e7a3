//! The flags that choose one of the program's algorithms, and its start.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
};

use clap::{
    Arg, ArgMatches, Args, Command, FromArgMatches,
    builder::{PossibleValue, PossibleValuesParser},
};

use super::{
    program::{self, Offer},
    runner::Runner,
};
use crate::{
    Error,
    algorithms::Setup,
    model::{Init, Mode},
    topology::Network,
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
        let program = program::current();
        let offer = program.find(&self.algorithm).expect("clap has checked the name");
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
        offer.make(Setup {
            network: network.clone(),
            seed,
            period: self.period(offer, network)?,
            mode: self.mode.unwrap_or_default(),
            root: self.root.as_deref().map_or(Ok(0), |root| network.find(root))?,
            ids: None,
            parameters,
        })
    }

    /// [`make`](Self::make), with the start in place.
    pub(super) fn make_from(
        &self,
        start: &StartArgs,
        network: &Network,
        seed: u64,
    ) -> Result<Box<dyn Runner>, Error> {
        let mut runner = self.make(network, seed)?;
        runner.start_from(&start.init)?;
        Ok(runner)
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
