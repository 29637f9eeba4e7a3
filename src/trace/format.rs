//! The lines of a version 1 trace. Readers ignore fields that they do not know.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::{
    audit::{Audit, Stamp, Step},
    model::{Algorithm, Id, Mode, Rule},
    summary::{Verdict, Violation},
};

pub(super) const FORMAT: &str = "unison-rt-trace";
pub(super) const VERSION: u64 = 1;
pub(super) const FAULT: &str = "fault";

/// The first line, but for `start`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    format: String,
    version: u64,
    pub(crate) algorithm: String,
    pub(crate) period: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mode: Option<Mode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seed: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ids: Option<Vec<Id>>,
    /// The index of the node that the tree must grow from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) root: Option<usize>,
    pub(super) nodes: Vec<String>,
    pub(super) edges: Vec<(usize, usize)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) positions: Option<Vec<Option<[f64; 2]>>>,
}

impl Header {
    pub(super) fn of<A: Algorithm>(audit: &Audit<A>) -> Self {
        let (network, algorithm) = (audit.network(), audit.algorithm());
        let simulated = algorithm.simulated();
        let nodes = 0..network.node_count();
        let positions: Vec<_> = nodes.clone().map(|p| network.position(p)).collect();
        Self {
            format: FORMAT.into(),
            version: VERSION,
            algorithm: A::NAME.into(),
            period: algorithm.period(),
            mode: simulated.map(|simulated| simulated.mode()),
            seed: audit.seed(),
            ids: simulated.map(|simulated| simulated.ids().to_vec()),
            root: simulated.and_then(|simulated| simulated.root()),
            nodes: nodes.map(|p| network.name(p).into()).collect(),
            edges: network.edges().collect(),
            positions: positions.iter().any(Option::is_some).then_some(positions),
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
    pub(super) ns: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cpu: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) lock_wait: Option<u32>,
    /// The same fault as the line before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) joined: bool,
}

impl<S> Record<'_, S> {
    pub(super) fn stamp(&self) -> Option<Stamp> {
        Some(Stamp { ns: self.ns?, cpu: self.cpu, lock_wait: self.lock_wait.unwrap_or(0) })
    }
}

/// The lines of a step.
pub(super) fn records<'a, A: Algorithm>(
    step: &Step<'a, A::State>,
) -> impl Iterator<Item = Record<'static, &'a A::State>> {
    let (number, stamp) = (step.number, step.stamp);
    (0..).zip(step.writes()).map(move |(i, (node, rule, state))| Record {
        step: if rule.is_some() { number } else { number + i },
        node,
        rule: rule.map_or(FAULT, Rule::label::<A>).into(),
        state,
        ns: stamp.map(|stamp| stamp.ns),
        cpu: stamp.and_then(|stamp| stamp.cpu),
        lock_wait: stamp.map(|stamp| stamp.lock_wait).filter(|&ns| ns > 0),
        joined: rule.is_none() && i > 0,
    })
}

/// The last line.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct End {
    pub(super) end: Verdict,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) violations: Vec<Violation>,
}
