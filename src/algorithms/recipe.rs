//! How a command makes an algorithm, from its flags or from the header of a trace.

use std::{collections::BTreeMap, fmt::Display, str::FromStr};

use super::{Ids, Period, Synchronizer, Synchronous};
use crate::{
    Error,
    model::{Algorithm, Mode, events::Stage},
    topology::Network,
};

/// The parameter that takes the synchronizer away, by which a trace records that.
const UNSYNCHRONIZED: &str = "no-synchronizer";

/// An algorithm as a command offers it: its help, its flags, and how to make it for a network.
#[must_use]
pub struct Recipe<A> {
    pub(crate) card: Card,
    pub(crate) make: Make<A>,
}

type Make<A> = Box<dyn Fn(&Setup) -> Result<A, Error> + Send + Sync>;

/// What a command knows of an algorithm before it has made it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Card {
    pub(crate) about: &'static str,
    pub(crate) safe_period: Option<SafePeriod>,
    pub(crate) is_synchronized: bool,
    pub(crate) has_root: bool,
    /// Each flag of its own, and its help.
    pub(crate) parameters: Vec<(&'static str, &'static str)>,
    pub(crate) unverifiable: Option<&'static str>,
}

/// The least period that the theorems cover.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SafePeriod {
    pub(crate) formula: &'static str,
    pub(crate) on: fn(&Network) -> u64,
}

impl<A> Recipe<A> {
    /// `about` is a line of help. `make` must give the same algorithm for the same [`Setup`], as
    /// `replay` makes it again; it may refuse a network with [`Error::Input`].
    pub fn new(
        about: &'static str,
        make: impl Fn(&Setup) -> Result<A, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { card: Card { about, ..Card::default() }, make: Box::new(make) }
    }

    /// Takes `--NAME VALUE`, for [`Setup::parameter`]. Scenarios and campaigns take it as a key,
    /// and traces record it. The name must not be that of another flag.
    pub fn with_parameter(mut self, name: &'static str, help: &'static str) -> Self {
        self.card.parameters.push((name, help));
        self
    }

    /// Takes `--period`, for [`Setup::period`]. `safe` gives the default, below which
    /// `--allow-small-period` is needed.
    pub fn with_period(mut self, formula: &'static str, safe: fn(&Network) -> u64) -> Self {
        self.card.safe_period = Some(SafePeriod { formula, on: safe });
        self
    }

    /// Takes `--root`, for [`Setup::root`].
    pub fn with_root(mut self) -> Self {
        self.card.has_root = true;
        self
    }

    /// Tells those who try `verify` why the states cannot be listed: "its clocks are unbounded".
    pub fn unverifiable(mut self, why: &'static str) -> Self {
        self.card.unverifiable = Some(why);
        self
    }

    pub(super) fn with_unison_period(self) -> Self {
        self.with_period("2D+2", |network| Period::least(network.diameter()).get().into())
    }
}

impl<S: Synchronous> Recipe<Synchronizer<S>> {
    /// [`new`](Self::new), for an algorithm that runs under the synchronizer. It takes `--mode`
    /// and `--period`.
    pub fn synchronous(
        about: &'static str,
        make: impl Fn(&Setup) -> Result<S, Error> + Send + Sync + 'static,
    ) -> Self {
        let mut recipe = Self::new(about, move |setup| {
            Ok(Synchronizer::new(make(setup)?, setup.period()?, setup.ids()).with_mode(setup.mode))
        });
        recipe.card.is_synchronized = true;
        recipe.with_unison_period()
    }
}

/// What a [`Recipe`] makes its algorithm from.
#[derive(Clone, Debug)]
pub struct Setup {
    pub(crate) network: Network,
    pub(crate) seed: u64,
    /// `None` unless the recipe takes one.
    pub(crate) period: Option<u64>,
    pub(crate) mode: Mode,
    pub(crate) root: usize,
    /// `None` for those of the seed.
    pub(crate) ids: Option<Ids>,
    pub(crate) parameters: BTreeMap<String, String>,
}

impl Setup {
    /// The network that it is to run on.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// `--seed`, from which to draw constant inputs.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// A unique id for each node.
    pub fn ids(&self) -> Ids {
        self.ids.clone().unwrap_or_else(|| Ids::random(self.network.node_count(), self.seed))
    }

    /// The index of `--root`, or 0.
    pub fn root(&self) -> usize {
        self.root
    }

    /// `--period`, or else the recipe's safe period, or else `2D+2`.
    ///
    /// # Errors
    /// If it is no [`Period`].
    pub fn period(&self) -> Result<Period, Error> {
        let b = self.period_up_to(Period::MAX.into())?;
        Ok(Period::new(b as u32).expect("it is within the range"))
    }

    /// [`period`](Self::period), for clocks with another range.
    ///
    /// # Errors
    /// Unless it lies in `2..=most`.
    pub fn period_up_to(&self, most: u64) -> Result<u64, Error> {
        match self.period.unwrap_or(Period::least(self.network.diameter()).get().into()) {
            k if (2..=most).contains(&k) => Ok(k),
            k => Err(Error::Input(format!("the period cannot be {k}; it goes from 2 to {most}"))),
        }
    }

    /// The value of one of [its own flags](Recipe::with_parameter), if that was given.
    ///
    /// # Errors
    /// If it is no `T`.
    pub fn parameter<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Error> {
        let wrong = |text, cause| Error::Input(format!("--{name} cannot be {text:?}: {cause}"));
        let parse = |text: &String| text.parse().map_err(|cause| wrong(text.clone(), cause));
        self.parameters.get(name).map(parse).transpose()
    }

    pub(crate) fn remove_synchronizer(&mut self) {
        self.parameters.insert(UNSYNCHRONIZED.into(), "yes".into());
    }

    pub(crate) fn is_unsynchronized(&self) -> bool {
        self.parameters.contains_key(UNSYNCHRONIZED)
    }

    /// What a trace must record to make this again, beside what the algorithm itself tells.
    pub(crate) fn header_parameters(&self, algorithm: &impl Algorithm) -> BTreeMap<String, String> {
        let mut parameters = self.parameters.clone();
        if self.root != 0 && algorithm.synchronous().and_then(|inner| inner.root()).is_none() {
            parameters.insert("root".into(), self.root.to_string());
        }
        if let Some(period) = self.period.filter(|&period| algorithm.period() != Some(period)) {
            parameters.insert("period".into(), period.to_string());
        }
        parameters
    }

    /// The same for each part of a stage, whose nodes keep their ids.
    pub(crate) fn split(&self, stage: &Stage, card: &Card) -> Result<Vec<Self>, Error> {
        let (ids, root) = (self.ids(), self.network.name(self.root));
        let setups = stage.parts.iter().map(|part| {
            if card.has_root && part.find(self.root).is_none() {
                return Err(Error::Input(format!(
                    "node {} would be left without the root, {root}; choose another --root",
                    part.network.name(0)
                )));
            }
            Ok(Self {
                network: part.network.clone(),
                period: stage.period.or(self.period),
                root: part.find(self.root).unwrap_or(0),
                ids: Some(ids.of_part(part)),
                parameters: self.parameters.clone(),
                ..*self
            })
        });
        setups.collect()
    }
}
