//! What the paper compares itself with: five other unisons and a transformer, and min+1 beside them. None is taken from its
//! original paper. Each is restated, and checked on small graphs.

mod boulinier;
mod clock;
mod couvreur;
mod devismes_johnen;
mod emek_keren;
mod max_minus_one;
mod min_plus_one;
mod transformer;
mod unbounded;

pub use boulinier::Boulinier;
pub use clock::RivalState;
pub use couvreur::Couvreur;
pub use devismes_johnen::{DevismesJohnen, DevismesJohnenState, ResetStatus};
pub use emek_keren::{EmekKeren, EmekKerenState};
pub use max_minus_one::MaxMinusOne;
pub use min_plus_one::MinPlusOne;
pub use transformer::{Claim, Transformer, TransformerState};
