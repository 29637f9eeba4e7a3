//! Opens a trace and reads its header.

use std::path::Path;

use serde::Deserialize;

use super::{
    bounded::per_node,
    format::{FORMAT, Header, VERSION},
    lines::{LONG_LINE_LIMIT, Lines},
};
use crate::{
    Error,
    audit::validate_start,
    model::Algorithm,
    topology::{Graph, Network},
};

const NOT_A_HEADER: &str = "a trace begins with the header line that --trace writes";

/// A trace file, open and read as far as its header.
pub struct Trace {
    pub(super) lines: Lines,
    pub(super) header: Header,
    pub(super) network: Network,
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

    /// The first configuration, if `algorithm` is the recorded one.
    pub(super) fn start<A: Algorithm>(&self, algorithm: &A) -> Result<Vec<A::State>, Error> {
        #[derive(Deserialize)]
        #[serde(bound = "S: Deserialize<'de>")]
        struct Start<S> {
            #[serde(deserialize_with = "per_node")]
            start: Vec<S>,
        }

        let (name, period) = (&self.header.algorithm, self.header.period);
        if name != A::NAME || period != algorithm.period() {
            let recorded = format!("the trace is of {name:?} with period {period:?}");
            return Err(self.error(format!("{recorded}; replay it with that algorithm")));
        }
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
