//! Registers, locks and wake-ups: all that node threads share with each other.
//!
//! **Invariant.** A move holds its own node's lock for writing and its neighbours' for reading,
//! from before it reads until after it has swapped its register and taken its place in the move
//! order. So neighbours never overlap, and that order is an execution of the atomic-state model.
//!
//! **Exclusion is checked.** A mover notes each neighbour's count of moves as it takes that lock,
//! and looks again after its own write and a fence. Of two that overlap, the second to fence sees the
//! other's count. Only the neighbourhood is touched, and no observer is needed.
//!
//! **Lock order.** The global mutex, if the protocol has one, and then nodes' locks by ascending
//! index. Nobody waits for anything else while holding one, so nobody waits in a cycle.
//!
//! **Wake-ups.** After that same fence a mover looks for sleeping neighbours. A
//! sleeper announces itself, fences, and then looks at its guard. Whoever fences second sees what
//! the other wrote. Of two movers that enable a node together, the second to fence sees both
//! registers. No node ever waits with a timeout.
//!
//! **A stuck thread** may hold locks for ever. Nodes that wait behind it say so, and whoever else
//! waits for a lock gives up once the run is abandoned.
//!
//! `model_check` compiles these files a second time, on loom's primitives, and tests each
//! of these arguments.

mod cells;
mod entry;
mod exclusion;
mod guard;
mod journal;
#[cfg(test)]
mod model_check;
mod node_loop;
mod parker;
mod register;
mod sync;
#[cfg(test)]
mod tests;

pub(super) use cells::{Abandoned, Cells};
pub(super) use entry::{Entry, LargeStates, MoveJournal, SideTable, Timing};
pub(super) use exclusion::Exclusion;
pub(super) use node_loop::{Finished, MoveHooks, NodeLoop, PATIENCE};
