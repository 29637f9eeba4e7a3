//! Reads a trace and audits it again.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use serde::Deserialize;

use super::{
    bounded::per_node,
    format::{End, FORMAT, Header, VERSION},
    lines::Lines,
    steps::Steps,
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Ledger, Sink, Sinks, validate_start},
    model::Algorithm,
    summary::{Ending, Summary, Verdict},
    topology::{Graph, Network},
};

const HEADER_LIMIT: u64 = 512 << 20;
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
        if !lines.advance(HEADER_LIMIT)? {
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
    /// If a line is malformed, or the algorithm panics.
    /// A wrong move is a violation, and a missing end is inconclusive.
    pub fn replay<A: Algorithm>(self, algorithm: &A) -> Result<Summary, Error> {
        self.replay_into(algorithm, Sinks::new(), None)
    }

    /// Once `interrupt` is set, it ends after the step that it is at.
    pub(crate) fn replay_into<A: Algorithm>(
        self,
        algorithm: &A,
        sinks: Sinks<A>,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Summary, Error> {
        Error::catch(|| "the replay".into(), || self.audit(algorithm, sinks, interrupt))
    }

    fn audit<A: Algorithm>(
        self,
        algorithm: &A,
        mut sinks: Sinks<A>,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Summary, Error> {
        let start = self.start(algorithm)?;
        let Self { lines, header, network } = self;
        let mut steps = Steps::new(lines, algorithm, network.node_count())?;
        let settings = AuditSettings { seed: header.seed, ticks: 0, timed: steps.are_timed() };
        let mut audit = Audit::new(&network, algorithm, start, settings);
        audit.ledger.schedule_mut().set_threads(header.into_threads());
        sinks.start(&audit)?;
        let is_interrupted = || interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed));
        while audit.ledger.violation().is_none()
            && !is_interrupted()
            && let Some(step) = steps.gather()?
        {
            audit.take(&step, &mut sinks)?;
        }

        let end = if audit.ledger.violation().is_none() { steps.finish()? } else { None };
        let summary = summarize(&audit.ledger, end, is_interrupted());
        sinks.finish(&summary)?;
        Ok(summary)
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
        if let Some(simulated) = algorithm.simulated() {
            start.iter_mut().enumerate().for_each(|(p, state)| simulated.bind(p, state));
        }
        Ok(start)
    }
}

fn first_line<'a, T: Deserialize<'a>>(lines: &'a Lines) -> Result<T, Error> {
    serde_json::from_str(lines.current()).map_err(|cause| lines.json_error(&cause, NOT_A_HEADER))
}

fn summarize(ledger: &Ledger, end: Option<End>, is_interrupted: bool) -> Summary {
    let early = if is_interrupted { Ending::Interrupted } else { Ending::CutShort };
    let mut summary = ledger.summary(end.as_ref().map_or(early, ending));
    summary.findings = ledger.schedule().findings(summary.scheduler.as_ref());
    end.into_iter().for_each(|end| add_recorded(&mut summary, end));
    summary
}

/// How a whole trace ends, if the audit finds nothing in it.
fn ending(end: &End) -> Ending {
    match end.end {
        Verdict::Pass | Verdict::Interrupted => Ending::Completed,
        Verdict::Inconclusive | Verdict::Violation => Ending::Unfinished,
    }
}

/// Adds what the run found and its moves cannot show.
fn add_recorded(summary: &mut Summary, end: End) {
    if end.end == Verdict::Violation && !end.violations.is_empty() {
        // Such as a lost wake-up or a wait that was cut short; nor is a window the whole episode.
        tracing::warn!("these moves pass; the violation is the one that the run itself recorded");
        (summary.violations, summary.waits) = (end.violations, end.waits);
        summary.conclude(Ending::Violation, false);
    }
    summary.suspended_seconds = end.suspended_seconds;
    summary.set_stuck(end.stuck);
    summary.add_findings(end.findings);
}
