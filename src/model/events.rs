//! What can happen to a network between episodes, and the connected parts that are left.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::topology::{Graph, Network};

/// Something that happens once all has settled. Nodes go by their index in the whole network.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub(crate) enum NetworkEvent {
    /// The node stops and its links go. It keeps its state, for when it is healed.
    Crash {
        node: usize,
    },
    Cut {
        link: [usize; 2],
    },
    /// The node gets any state at all; with `None`, every node that is up does.
    Corrupt {
        node: Option<usize>,
    },
    /// Every node and link is back.
    Heal,
}

impl NetworkEvent {
    /// As `--then` takes it.
    pub(crate) fn describe(&self, graph: &Graph) -> String {
        match *self {
            Self::Crash { node } => format!("crash {}", graph.name(node)),
            Self::Cut { link: [a, b] } => format!("cut {},{}", graph.name(a), graph.name(b)),
            Self::Corrupt { node: Some(node) } => format!("corrupt {}", graph.name(node)),
            Self::Corrupt { node: None } => "corrupt @all".into(),
            Self::Heal => "heal".into(),
        }
    }
}

/// The nodes and links that are down.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Damage {
    pub(crate) crashed: BTreeSet<usize>,
    /// The lesser end first.
    pub(crate) cut: BTreeSet<[usize; 2]>,
}

impl Damage {
    pub(crate) fn is_up(&self, p: usize) -> bool {
        !self.crashed.contains(&p)
    }

    /// Whether an edge of the whole network still carries anything.
    pub(crate) fn links(&self, a: usize, b: usize) -> bool {
        self.is_up(a) && self.is_up(b) && !self.cut.contains(&[a.min(b), a.max(b)])
    }

    /// What is down after an event, or why that cannot happen.
    fn after(&self, event: &NetworkEvent, graph: &Graph) -> Result<Self, String> {
        let n = graph.node_count();
        let up = |p: usize| match p {
            _ if p >= n => Err(format!("there is no node {p}; nodes go from 0 to {}", n - 1)),
            _ if !self.is_up(p) => Err(format!("node {} is down; `heal` first", graph.name(p))),
            _ => Ok(p),
        };
        let mut after = self.clone();
        match *event {
            NetworkEvent::Crash { node } => {
                after.crashed.insert(up(node)?);
                if after.crashed.len() == n {
                    return Err("no node would be left; `heal` first".into());
                }
            }
            NetworkEvent::Cut { link: [a, b] } => {
                let (from, to) = (graph.name(up(a)?), graph.name(up(b)?));
                if !graph.neighbors(a).contains(&(b as u32)) {
                    let some = graph.neighbors(a).iter().take(4).map(|&q| graph.name(q as usize));
                    let mend = match &some.collect::<Vec<_>>()[..] {
                        [] => "it has no link".into(),
                        some => format!("give a neighbour of {from}: {}", some.join(" or ")),
                    };
                    return Err(format!("there is no link from {from} to {to}; {mend}"));
                } else if !after.cut.insert([a.min(b), a.max(b)]) {
                    return Err(format!("the link from {from} to {to} is cut; `heal` first"));
                }
            }
            NetworkEvent::Corrupt { node } => drop(node.map(up).transpose()?),
            NetworkEvent::Heal => after = Self::default(),
        }
        Ok(after)
    }

    /// The connected parts that are left, in the order of their first nodes.
    fn parts(&self, whole: &Network) -> Vec<Part> {
        let n = whole.node_count();
        if *self == Self::default() {
            return vec![Part { nodes: (0..n).collect(), network: whole.clone() }];
        }
        let mut is_seen = vec![false; n];
        let part_of = |first: usize| {
            if !self.is_up(first) || std::mem::replace(&mut is_seen[first], true) {
                return None;
            }
            let (mut nodes, mut visited) = (vec![first], 0);
            while let Some(&p) = nodes.get(visited) {
                let beside = self.neighbors(whole, p);
                nodes.extend(beside.filter(|&q| !std::mem::replace(&mut is_seen[q], true)));
                visited += 1;
            }
            nodes.sort_unstable();
            Some(Part { network: self.subnetwork(whole, &nodes), nodes })
        };
        (0..n).filter_map(part_of).collect()
    }

    pub(crate) fn neighbors(&self, whole: &Graph, p: usize) -> impl Iterator<Item = usize> {
        whole.neighbors(p).iter().map(|&q| q as usize).filter(move |&q| self.links(p, q))
    }

    fn subnetwork(&self, whole: &Graph, nodes: &[usize]) -> Network {
        let edges = nodes.iter().enumerate().flat_map(|(a, &p)| {
            let later = self.neighbors(whole, p).filter(move |&q| p < q);
            later.map(move |q| (a, nodes.partition_point(|&other| other < q)))
        });
        Graph::from_edges(nodes.len(), edges)
            .and_then(|graph| {
                graph.with_names(nodes.iter().map(|&p| whole.name(p).into()).collect())
            })
            .and_then(|graph| {
                graph.with_positions(nodes.iter().map(|&p| whole.position(p)).collect())
            })
            .and_then(Network::new)
            .expect("a connected part of a network is one")
    }
}

/// A connected part of a network, as a network of its own.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// The index that each of its nodes has in the whole, ascending.
    pub(crate) nodes: Vec<usize>,
    pub(crate) network: Network,
}

impl Part {
    /// The index here of a node of the whole.
    pub(crate) fn find(&self, p: usize) -> Option<usize> {
        self.nodes.binary_search(&p).ok()
    }

    /// Its share of a list that has an item for each node of the whole.
    pub(crate) fn select<T: Clone>(&self, all: &[T]) -> Vec<T> {
        self.nodes.iter().map(|&p| all[p].clone()).collect()
    }
}

/// The network from one event to the next. Its parts share nothing, so they run one after another,
/// each as an execution of its own.
#[derive(Debug)]
pub(crate) struct Stage {
    pub(crate) event: NetworkEvent,
    pub(crate) damage: Damage,
    pub(crate) parts: Vec<Part>,
    /// For each node of the whole, the index of its part; `None` if it is down.
    pub(crate) part_of: Vec<Option<u32>>,
    /// For an algorithm that takes one.
    pub(crate) period: Option<u64>,
}

impl Stage {
    /// What an event makes of a network that has some damage already, or why it cannot happen.
    pub(crate) fn after(
        event: NetworkEvent,
        damage: &Damage,
        whole: &Network,
    ) -> Result<Self, String> {
        let damage = damage.after(&event, whole)?;
        let (parts, mut part_of) = (damage.parts(whole), vec![None; whole.node_count()]);
        for (part, index) in parts.iter().zip(0..) {
            part.nodes.iter().for_each(|&p| part_of[p] = Some(index));
        }
        Ok(Self { event, damage, parts, part_of, period: None })
    }

    /// The summary and the report keep something of every event, so there is a limit.
    pub(crate) fn check_count(events: usize) -> Result<(), String> {
        const MOST: usize = 1000;
        if events > MOST { Err(format!("past the limit of {MOST} events")) } else { Ok(()) }
    }
}
