//! Opens a trace and reads its header.

use std::{path::Path, sync::atomic::AtomicBool};

use serde::Deserialize;

use super::{
    bounded::per_node,
    format::{FORMAT, Header, VERSION},
    lines::{LONG_LINE_LIMIT, Lines},
    replay::Replay,
    steps::Steps,
};
use crate::{
    Error,
    audit::{Sinks, validate_start},
    model::Algorithm,
    summary::{Summary, Verdict},
    topology::{Graph, Network},
};

const NOT_A_HEADER: &str = "a trace begins with the header line that --trace writes";

/// A trace file, open and read as far as its header.
pub struct Trace {
    lines: Lines,
    header: Header,
    network: Network,
}

impl Trace {
    /// Opens a trace; `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be read, or does not begin with the header of a known version.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Kind {
            format: String,
            version: u64,
        }

        let mut lines = Lines::open(path.as_ref())?;
        if !lines.advance(LONG_LINE_LIMIT)? {
            return Err(lines.error(format!("the file is empty; {NOT_A_HEADER}")));
        }
        let Kind { format, version } = first_line(&lines)?;
        if format != FORMAT {
            return Err(lines.error(format!("the format is {format:?}; {NOT_A_HEADER}")));
        } else if version != VERSION {
            let cause = format!("trace version {version} is unknown; this release reads {VERSION}");
            return Err(lines.error(format!("{cause}, so try a newer one")));
        }
        let mut header: Header = first_line(&lines)?;
        let network = Graph::from_edges(header.nodes.len(), std::mem::take(&mut header.edges))
            .and_then(|graph| graph.with_names(std::mem::take(&mut header.nodes)))
            .and_then(|graph| match header.positions.take() {
                Some(positions) => graph.with_positions(positions),
                None => Ok(graph),
            })
            .and_then(Network::new)
            .map_err(|cause| lines.error(cause))?;
        Ok(Self { lines, header, network })
    }

    /// The network on which it was recorded.
    pub fn network(&self) -> &Network {
        &self.network
    }

    pub(crate) fn header(&self) -> &Header {
        &self.header
    }

    /// An error at the line last read.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.lines.error(cause)
    }

    /// Audits every step again. `algorithm` must be the recorded one, with the same parameters.
    ///
    /// # Errors
    /// If a line is malformed, the trace has events, or the algorithm panics.
    /// A wrong move is a violation, and a missing end is inconclusive.
    pub fn replay<A: Algorithm>(self, algorithm: &A) -> Result<Summary, Error> {
        let network = self.network.clone();
        let (mut replay, start) = self.begin(algorithm, None, None)?;
        let summary = replay.audit(&network, algorithm, start, Sinks::new(), (None, 0))?.summary;
        if summary.verdict == Verdict::Pass && replay.is_at_event() {
            let cause = "after an event the algorithm must be made anew; use the `replay` command";
            return Err(replay.error(cause));
        }
        Ok(summary)
    }

    /// The replay and its start. `period` is the recipe's. Once `interrupt` is set, the replay ends
    /// after the step that it is at.
    pub(crate) fn begin<'a, A: Algorithm>(
        self,
        algorithm: &'a A,
        period: Option<u64>,
        interrupt: Option<&'a AtomicBool>,
    ) -> Result<(Replay<'a, A>, Vec<A::State>), Error> {
        let start = Error::catch(|| "the replay".into(), || self.start(algorithm))?;
        let steps = Steps::new(self.lines, A::RULES, start.len())?;
        Ok((Replay::new(self.header, self.network, algorithm, steps, period, interrupt), start))
    }

    fn check_algorithm(&self, given: &str, given_period: Option<u64>) -> Result<(), Error> {
        let (name, period) = (&self.header.algorithm, self.header.period);
        if name != given || period != given_period {
            let recorded = format!("the trace is of {name:?} with period {period:?}");
            return Err(self.error(format!("{recorded}; replay it with that algorithm")));
        }
        Ok(())
    }

    fn start<A: Algorithm>(&self, algorithm: &A) -> Result<Vec<A::State>, Error> {
        #[derive(Deserialize)]
        #[serde(bound = "S: Deserialize<'de>")]
        struct Start<S> {
            #[serde(deserialize_with = "per_node")]
            start: Vec<S>,
        }

        self.check_algorithm(A::NAME, algorithm.period())?;
        let Start { mut start } = first_line(&self.lines)?;
        validate_start(&self.network, algorithm, Some(&start)).map_err(|why| self.error(why))?;
        if let Some(inner) = algorithm.synchronous() {
            start.iter_mut().enumerate().for_each(|(p, state)| inner.bind(p, state));
        }
        Ok(start)
    }
}

fn first_line<'a, T: Deserialize<'a>>(lines: &'a Lines) -> Result<T, Error> {
    serde_json::from_str(lines.current()).map_err(|cause| lines.json_error(&cause, NOT_A_HEADER))
}
