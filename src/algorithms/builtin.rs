//! The starts that the command offers for its own algorithms.

use std::str::FromStr;

use super::{
    Bfs, BfsState, Boulinier, Couvreur, Election, ElectionState, Pair, RivalState, Synchronizer,
    Synchronous, Unison,
};
use crate::model::{
    Algorithm, Depict, FaultKind, Finite, Id, Rng, Simulated, Stream, random_start,
};

/// A kind of start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Init {
    #[default]
    Random,
    Clean,
    /// Clean, but for a deep error at node 0.
    OneError,
    /// Each node's clock, in the algorithm's own notation.
    Listed(Vec<String>),
}

impl FromStr for Init {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "random" => Ok(Self::Random),
            "clean" => Ok(Self::Clean),
            "one-error" => Ok(Self::OneError),
            _ if text.contains(|c: char| c.is_ascii_digit()) => Ok(Self::Listed(
                text.split(',').map(|item| item.trim().replace('−', "-")).collect(),
            )),
            _ => Err("use random, clean, one-error, or a pair per node such as C-6,C0,E-5".into()),
        }
    }
}

/// An algorithm that the command knows by name.
pub(crate) trait Builtin:
    Depict + Finite<Item = <Self as Algorithm>::State> + Sized
{
    /// Clock 0, and no garbage.
    fn clean_state(&self, node: usize) -> Self::State;

    /// The state with the clock that `text` gives, and garbage for the rest.
    fn listed_state(&self, node: usize, text: &str, rng: &mut Rng) -> Result<Self::State, String>;

    fn start(&self, init: &Init, nodes: usize, seed: u64) -> Result<Vec<Self::State>, String> {
        let mut rng = Rng::stream(seed, Stream::Start);
        let clean = (0..nodes).map(|node| self.clean_state(node));
        match init {
            Init::Random => Ok(random_start(self, nodes, seed)),
            Init::Clean => Ok(clean.collect()),
            Init::OneError => {
                let mut start: Vec<_> = clean.collect();
                let error = self.corrupt(FaultKind::Error, 0, &start[0], &mut rng);
                start[0] = error.ok_or("this algorithm has no error states")?;
                Ok(start)
            }
            Init::Listed(items) if items.len() != nodes => Err(format!(
                "{} states are listed for {nodes} nodes; give one for each node, in order",
                items.len()
            )),
            Init::Listed(items) => (items.iter().enumerate())
                .map(|(node, text)| {
                    self.listed_state(node, text, &mut rng)
                        .and_then(|state| self.validate(&state).map(|()| state))
                        .map_err(|why| format!("node {node}: {why}"))
                })
                .collect(),
        }
    }
}

impl Builtin for Unison {
    fn clean_state(&self, _node: usize) -> Pair {
        Pair::correct(0)
    }

    fn listed_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<Pair, String> {
        text.parse()
    }
}

/// A synchronous algorithm with a natural first state.
pub(crate) trait Fresh: Synchronous + Finite<Item = <Self as Synchronous>::State> {
    fn fresh(id: Id) -> Self::State;
}

impl Fresh for Election {
    fn fresh(id: Id) -> ElectionState {
        ElectionState::candidate(id, 0)
    }
}

impl Fresh for Bfs {
    fn fresh(_: Id) -> BfsState {
        BfsState { dist: 0, parent: None }
    }
}

impl<S: Fresh> Builtin for Synchronizer<S> {
    fn clean_state(&self, node: usize) -> Self::State {
        let fresh = S::fresh(self.ids()[node]);
        self.state(node, Pair::correct(0), fresh.clone(), fresh)
    }

    fn listed_state(&self, node: usize, text: &str, rng: &mut Rng) -> Result<Self::State, String> {
        Ok(self.with_garbage(node, text.parse()?, rng))
    }
}

macro_rules! rival_starts {
    ($($rival:ty),*) => {$(
        impl Builtin for $rival {
            fn clean_state(&self, _node: usize) -> RivalState {
                RivalState { clock: 0 }
            }

            fn listed_state(&self, _: usize, text: &str, _: &mut Rng) -> Result<RivalState, String> {
                match text.parse() {
                    Ok(clock) => Ok(RivalState { clock }),
                    Err(_) => Err(format!("{text:?} is not a clock; this unison has no status")),
                }
            }
        }
    )*};
}

rival_starts!(Boulinier, Couvreur);
