//! The algorithms, as pure functions: no threads, clocks or I/O.
//!
//! [`Unison`] is section 3.1 of the paper and [`Synchronizer`] is section 4. The synchronizer runs
//! any [`Synchronous`] algorithm; [`Election`] and [`Bfs`] are two. [`UnisonWith`] is the
//! unison with a `P_aux` of one's own.

mod auxiliary;
mod bfs;
mod election;
mod ids;
mod pair;
mod recipe;
mod rivals;
mod synchronized;
mod synchronizer;
mod synchronous;
#[cfg(test)]
mod tests;
mod unison;
mod unsynchronized;

pub use auxiliary::{Aux, UnisonWith};
pub use bfs::{Bfs, BfsState};
pub use election::{Election, ElectionState};
pub use ids::Ids;
pub use pair::{Pair, Period, Status};
pub(crate) use recipe::Card;
pub use recipe::{Recipe, Setup};
pub use rivals::*;
pub use synchronized::Synchronized;
pub use synchronizer::Synchronizer;
pub use synchronous::{Node, Synchronous, View};
pub use unison::Unison;
pub(crate) use unsynchronized::Unsynchronized;
