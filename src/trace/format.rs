//! The lines of a version 1 trace. Readers ignore fields that they do not know.

use std::{borrow::Cow, collections::BTreeMap, ops::Not};

use serde::{Deserialize, Serialize};

use super::bounded::{per_edge, per_node, per_node_if_any};
use crate::{
    audit::{Audit, Step},
    machine::Cpu,
    model::{Algorithm, Id, Mode, Rule, events::NetworkEvent},
    scheduler::{Stamp, Threads, Unpark},
    summary::{Finding, FindingKind, Stuck, Summary, Verdict, Violation, Waited},
    topology::Network,
};

pub(super) const FORMAT: &str = "unison-rt-trace";
pub(super) const VERSION: u64 = 1;
pub(super) const FAULT: &str = "fault";

/// The end line has room for many more, and the first is the one that matters.
const MOST_STUCK: usize = 100;

/// The first line, but for `start`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Header {
    format: String,
    version: u64,
    pub(crate) algorithm: String,
    pub(crate) period: Option<u64>,
    /// An algorithm's own flags.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) parameters: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mode: Option<Mode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seed: Option<u64>,
    #[serde(
        default,
        deserialize_with = "per_node_if_any",
        skip_serializing_if = "Option::is_none"
    )]
    pub(crate) ids: Option<Vec<Id>>,
    /// The index of the node that the tree must grow from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) root: Option<usize>,
    #[serde(deserialize_with = "per_node")]
    pub(super) nodes: Vec<String>,
    #[serde(deserialize_with = "per_edge")]
    pub(super) edges: Vec<(usize, usize)>,
    #[serde(
        default,
        deserialize_with = "per_node_if_any",
        skip_serializing_if = "Option::is_none"
    )]
    pub(super) positions: Option<Vec<Option<[f64; 2]>>>,
    #[serde(default, deserialize_with = "per_node", skip_serializing_if = "Vec::is_empty")]
    thread_ids: Vec<Option<u32>>,
    #[serde(default, deserialize_with = "per_node", skip_serializing_if = "Vec::is_empty")]
    cpus: Vec<Cpu>,
    #[serde(default, skip_serializing_if = "Not::not")]
    slowed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) start_ns: Option<u64>,
}

impl Header {
    pub(super) fn of<A: Algorithm>(audit: &Audit<A>, parameters: BTreeMap<String, String>) -> Self {
        let synchronous = audit.algorithm().synchronous();
        Self {
            algorithm: A::NAME.into(),
            period: audit.algorithm().period(),
            parameters,
            mode: audit.algorithm().simulated().map(|simulated| simulated.mode()),
            seed: audit.ledger.seed(),
            ids: synchronous.map(|inner| inner.ids().to_vec()),
            root: synchronous.and_then(|inner| inner.root()),
            ..Self::on(audit.ledger.network(), audit.ledger.schedule().threads())
        }
    }

    fn on(network: &Network, threads: &Threads) -> Self {
        let nodes = 0..network.node_count();
        let positions: Vec<_> = nodes.clone().map(|p| network.position(p)).collect();
        Self {
            format: FORMAT.into(),
            version: VERSION,
            nodes: nodes.map(|p| network.name(p).into()).collect(),
            edges: network.edges().collect(),
            positions: positions.iter().any(Option::is_some).then_some(positions),
            thread_ids: threads.ids.clone(),
            cpus: threads.layout.cpus().to_vec(),
            slowed: threads.slowed,
            ..Self::default()
        }
    }

    pub(super) fn into_threads(self) -> Threads {
        Threads {
            ids: self.thread_ids,
            layout: self.cpus.into_iter().collect(),
            slowed: self.slowed,
            start_ns: self.start_ns.unwrap_or(0),
        }
    }
}

/// A move, or a fault's hit on one node.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Record<'a, S> {
    pub(super) step: u64,
    pub(super) node: usize,
    #[serde(borrow)]
    pub(super) rule: Cow<'a, str>,
    pub(super) state: S,
    #[serde(skip_serializing_if = "Option::is_none")]
    ns: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cpu: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lock_wait: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unpark: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    waker_cpu: Option<u16>,
    /// Only where it changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) clock_origin_ns: Option<u64>,
    /// The same fault as the line before.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) joined: bool,
}

impl<S> Record<'_, S> {
    pub(super) fn stamp(&self) -> Option<Stamp> {
        let unpark = self.unpark.map(|ns| Unpark { ns, from: self.waker_cpu });
        Some(Stamp { unpark, ..Stamp::new(self.ns?, self.cpu, self.lock_wait.unwrap_or(0)) })
    }
}

/// What a line says of a step, apart from the state.
#[derive(Clone, Copy)]
pub(super) struct Change {
    step: u64,
    pub(super) node: usize,
    rule: &'static str,
    pub(super) stamp: Option<Stamp>,
    joined: bool,
}

impl Change {
    pub(super) fn record<S>(self, state: S) -> Record<'static, S> {
        let Self { step, node, rule, stamp, joined } = self;
        let unpark = stamp.and_then(|stamp| stamp.unpark);
        Record {
            step,
            node,
            rule: rule.into(),
            state,
            ns: stamp.map(|stamp| stamp.ns),
            cpu: stamp.and_then(|stamp| stamp.cpu),
            lock_wait: stamp.map(|stamp| stamp.lock_wait_ns).filter(|&ns| ns > 0),
            unpark: unpark.map(|unpark| unpark.ns),
            waker_cpu: unpark.and_then(|unpark| unpark.from),
            clock_origin_ns: stamp.and_then(|stamp| stamp.origin),
            joined,
        }
    }
}

/// The lines of a step.
pub(super) fn changes<'a, A: Algorithm>(
    step: &Step<'a, A::State>,
) -> impl Iterator<Item = (Change, &'a A::State)> {
    let (number, stamp) = (step.number, step.stamp);
    (0..).zip(step.writes()).map(move |(i, (node, rule, state))| {
        let (step, joined) = if rule.is_some() { (number, false) } else { (number + i, i > 0) };
        (Change { step, node, rule: rule.map_or(FAULT, Rule::label::<A>), stamp, joined }, state)
    })
}

/// An event. The moves that follow are those of each part that it leaves, one part after another.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "S: Deserialize<'de>"))]
pub(super) struct EventLine<S> {
    pub(super) step: u64,
    #[serde(flatten)]
    pub(super) event: NetworkEvent,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) period: Option<u64>,
    /// The nodes that it gave another state.
    #[serde(default, deserialize_with = "per_node", skip_serializing_if = "Vec::is_empty")]
    pub(super) states: Vec<(usize, S)>,
}

/// The last line: the verdict, and what the run found that its moves cannot show.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct End {
    pub(super) end: Verdict,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) violations: Vec<Violation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) waits: Vec<Waited>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) stuck: Vec<Stuck>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) suspended_seconds: Option<f64>,
}

impl End {
    pub(super) fn of(summary: &Summary) -> Self {
        let findings = summary.findings.iter().filter(|it| it.kind != FindingKind::SlowCpu);
        Self {
            end: summary.verdict,
            violations: summary.violations.clone(),
            waits: summary.waits.clone(),
            stuck: summary.stuck.iter().take(MOST_STUCK).cloned().collect(),
            findings: findings.cloned().collect(),
            suspended_seconds: summary.suspended_seconds.filter(|&seconds| seconds > 0.0),
        }
    }
}
