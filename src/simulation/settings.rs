//! What a simulation is told.

use std::{sync::atomic::AtomicBool, time::Duration};

use super::{Daemon, daemon::Chooser};
use crate::{
    Error,
    model::{Rng, Stream},
    summary::Ending,
};

/// What to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Figure {
    /// Moves until no root is left
    Moves,
    /// Rounds until no root is left; one that is begun counts
    Rounds,
    /// Rounds until no node can move, for a silent algorithm
    Silence,
}

/// All the settings of a [`Simulation`](super::Simulation) that do not depend on the algorithm.
#[derive(Clone)]
pub(crate) struct Settings<'a> {
    pub(crate) daemon: Daemon,
    pub(crate) starved: Vec<usize>,
    pub(crate) seed: u64,
    pub(crate) audit: bool,
    pub(crate) ticks: u64,
    pub(crate) duration: Option<Duration>,
    pub(crate) max_steps: Option<u64>,
    /// The figure and the number of trials.
    pub(crate) search: Option<(Figure, u64)>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interrupt: Option<&'a AtomicBool>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            daemon: Daemon::default(),
            starved: Vec::new(),
            seed: 0,
            audit: true,
            ticks: 10,
            duration: None,
            max_steps: None,
            search: None,
            timeout: None,
            interrupt: None,
        }
    }
}

impl Settings<'_> {
    pub(super) fn validate(&self, nodes: usize, is_recorded: bool) -> Result<(), Error> {
        let last = nodes - 1;
        if (is_recorded || self.search.is_some()) && !self.audit {
            let cause = "traces, views and searches need the audit's moves; turn the audit back on";
            Err(Error::Input(cause.into()))
        } else if self.search.is_some() && self.duration.is_some() {
            Err(Error::Input("a search has no duration; give it fewer trials, or a timeout".into()))
        } else if let Some(p) = self.starved.iter().find(|&&p| p > last) {
            Err(Error::Input(format!("there is no node {p} to starve; they go from 0 to {last}")))
        } else {
            Ok(())
        }
    }

    /// The daemon that the seed gives.
    pub(super) fn chooser(&self, nodes: usize) -> Chooser {
        let mut rng = Rng::stream(self.seed, Stream::Daemon);
        let drawn = [rng.below(nodes as u64) as usize];
        let starved = if self.starved.is_empty() { &drawn[..] } else { &self.starved };
        Chooser::new(self.daemon, nodes, starved, rng)
    }
}

/// The same for a [`Verification`](super::Verification).
#[derive(Clone, Copy)]
pub(crate) struct VerifySettings<'a> {
    pub(crate) daemon: Daemon,
    pub(crate) witness: Figure,
    /// For the trace's header, from which `replay` makes the algorithm again.
    pub(crate) seed: Option<u64>,
    /// How the whole list of graphs ended, if this one is verified again to record it.
    pub(crate) list_ending: Option<Ending>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interrupt: Option<&'a AtomicBool>,
}

impl Default for VerifySettings<'_> {
    fn default() -> Self {
        let (daemon, witness) = (Daemon::Distributed, Figure::Rounds);
        Self { daemon, witness, seed: None, list_ending: None, timeout: None, interrupt: None }
    }
}
