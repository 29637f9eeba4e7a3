//! The configurations from which an execution can start.

use std::str::FromStr;

use super::{Algorithm, FaultKind, Rng, Stream};

/// A kind of start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Init {
    #[default]
    Random,
    Clean,
    /// Clean, but for a deep error at node 0.
    OneError,
    /// Each node's state, in the algorithm's own notation.
    Listed(Vec<String>),
}

impl FromStr for Init {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "random" => Ok(Self::Random),
            "clean" => Ok(Self::Clean),
            "one-error" => Ok(Self::OneError),
            _ if text.contains(|c: char| c.is_ascii_digit() || c == ',') => {
                Ok(Self::Listed(items(&text.replace('−', "-"))))
            }
            _ => Err("use random, clean, one-error, or a state per node such as C-6,C0,E-5".into()),
        }
    }
}

/// Splits at the commas that are outside brackets.
fn items(list: &str) -> Vec<String> {
    let mut depth = 0;
    let separates = |c| {
        depth += i64::from(matches!(c, '(' | '[' | '{')) - i64::from(matches!(c, ')' | ']' | '}'));
        c == ',' && depth <= 0
    };
    list.split(separates).map(|item| item.trim().into()).collect()
}

impl Init {
    pub(crate) fn states<A: Algorithm>(
        &self,
        algorithm: &A,
        nodes: usize,
        seed: u64,
    ) -> Result<Vec<A::State>, String> {
        let mut rng = Rng::stream(seed, Stream::Start);
        match self {
            Self::Random => Ok(random_start(algorithm, nodes, seed)),
            Self::Clean | Self::OneError => {
                let clean = (0..nodes).map(|node| algorithm.clean_state(node, &mut rng));
                let mut start = (clean.collect::<Option<Vec<_>>>())
                    .ok_or("this algorithm has no clean state; use random, or list the states")?;
                if *self == Self::OneError {
                    let error = algorithm.corrupt(FaultKind::Error, 0, &start[0], &mut rng);
                    start[0] = error.ok_or("this algorithm has no error states")?;
                }
                Ok(start)
            }
            Self::Listed(items) if items.len() != nodes => Err(format!(
                "{} states are listed for {nodes} nodes; give one for each node, in order",
                items.len()
            )),
            Self::Listed(items) => (items.iter().enumerate())
                .map(|(node, text)| {
                    (algorithm.parse_state(node, text, &mut rng))
                        .and_then(|state| algorithm.validate(&state).map(|()| state))
                        .map_err(|why| format!("node {node}: {why}"))
                })
                .collect(),
        }
    }
}

/// A configuration drawn from the whole state space.
pub(crate) fn random_start<A: Algorithm>(algorithm: &A, nodes: usize, seed: u64) -> Vec<A::State> {
    let mut rng = Rng::stream(seed, Stream::Start);
    (0..nodes).map(|node| algorithm.random_state(node, &mut rng)).collect()
}
