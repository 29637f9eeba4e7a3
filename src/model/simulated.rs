use serde::{Deserialize, Serialize};

use super::{Bound, Look, Neighbors};

/// A node's constant, unique identifier under the synchronizer.
pub type Id = u32;

/// When the synchronizer ticks: the paper's choice of `P_aux`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// Only while some node wants a step, so a silent algorithm stays silent
    #[default]
    Lazy,
    /// For ever
    Greedy,
}

/// A node's place in the BFS tree that it believes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// The id of the tree's root, real or made up.
    pub leader: Id,
    /// The number of hops to it.
    pub dist: u32,
    /// The id of the next node on the way.
    pub parent: Option<Id>,
}

/// A synchronous algorithm seen through the synchronizer's whole states `S`, which lets the audit
/// run it without knowing its types.
pub trait Simulated<S>: Sync {
    /// The synchronizer's mode.
    fn mode(&self) -> Mode;

    /// Each node's id.
    fn ids(&self) -> &[Id];

    /// Gives a state read from a file its node's id, which files hold only once.
    fn bind(&self, node: usize, state: &mut S);

    /// One synchronous step, reading and writing only `curr`, and whether the node wants it.
    fn synchronous_step(&self, own: &S, neighbors: Neighbors<S>) -> (S, bool);

    /// Whether two states have the same `curr`.
    fn same_curr(&self, a: &S, b: &S) -> bool;

    /// `curr`, for messages.
    fn show_curr(&self, state: &S) -> String;

    /// `old`, for views.
    fn show_old(&self, state: &S) -> String;

    /// How views draw `curr`, and the id of the neighbour that it points to.
    fn depict_curr(&self, state: &S) -> (Look, Option<Id>) {
        (Look::of_text(&self.show_curr(state)), None)
    }

    /// The most synchronous steps until no node wants one.
    fn step_bound(&self, diameter: u64) -> Option<Bound>;

    /// For an algorithm that builds a BFS tree, the node that must end as its root.
    fn root(&self) -> Option<usize>;

    /// For an algorithm that builds a BFS tree, the node's place in it.
    fn branch(&self, state: &S) -> Option<Branch>;
}
