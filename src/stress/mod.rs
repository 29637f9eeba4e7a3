//! The machine test: does every CPU read what every other wrote, and if not, which part is bad?
//!
//! The synchronizer gives a result that does not depend on the schedule. Here that result is a key
//! for each node and step (`pattern`), and each key stands for a block of memory (`block`). On each
//! tick a node checks its neighbours' blocks and renews its own (`porter`).
//!
//! A *turn* is one ordinary [`Run`](crate::Run) of one load, on a ring of CPUs that `deal` gives. The
//! blocks and their keys outlast it. `session` decides on each next turn, `ledger` adds them up, and
//! `blame` names suspects. `plant` makes the faults that prove all this.

mod blame;
mod block;
mod deal;
mod ledger;
mod pattern;
mod plan;
mod plant;
mod porter;
mod self_test;
mod session;
mod supervise;
mod turn;
mod vector;

pub(crate) use ledger::Progress;
pub(crate) use plan::{DEFAULT_DURATION, Memory, Settings};
pub(crate) use plant::Plant;
pub(crate) use self_test::self_test;
pub(crate) use supervise::run;
