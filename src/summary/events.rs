//! What came of each event.

use serde::Serialize;

use crate::model::Id;

/// An event, and the episode that it began.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EventOutcome {
    /// As `--then` takes it, with the node's name in place of `@leader`.
    pub event: String,
    /// Whether every part of the network then recovered.
    pub recovered: bool,
    /// Until then, in the part that took most.
    pub rounds: Option<u64>,
    /// Until then, in all parts.
    pub moves: Option<u64>,
    /// How many connected parts the network was in.
    pub parts: usize,
    /// The greatest diameter of a part.
    pub diameter: u32,
    /// The root of each part's tree, in the order of the parts' first nodes.
    pub leaders: Vec<PartLeader>,
}

/// The leader of one connected part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PartLeader {
    /// Its name.
    pub node: String,
    /// Its id.
    pub id: Id,
    /// How many nodes it leads, itself included.
    pub nodes: usize,
}
