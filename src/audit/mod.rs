//! Replays an execution on a shadow configuration and checks it against the theorems.
//!
//! The audit knows no particular algorithm and no particular executor. Its memory depends on the
//! network, not on the length of the run. It stops at the first violation.
//!
//! `replay` holds each move to the rules, on the `shadow`, and `contract` holds the algorithm's code to
//! its promises. The `ledger` holds the moves to the theorems: `checks` takes each step, with `ticks`
//! for a legitimate unison, and `phases` acts when an episode begins, stabilizes and recovers. The
//! other files each keep one kind of record. `unaudited` stands in for all of it under `--no-audit`.

mod almost_clean;
mod breach;
mod checks;
mod contract;
mod episode;
mod history;
mod lazy;
mod ledger;
mod phases;
mod queries;
mod reference;
mod replay;
mod rounds;
mod segments;
mod shadow;
mod step;
#[cfg(test)]
mod tests;
mod tick_table;
mod ticks;
mod time;
mod tree;
mod unaudited;

pub(crate) use almost_clean::FIGURE as ALMOST_CLEAN;
pub(crate) use breach::Breach;
pub(crate) use contract::{check_enabled, check_output, validate_start};
pub(crate) use episode::Phase;
pub(crate) use history::keep_closest;
pub(crate) use lazy::lazy_rounds;
pub(crate) use ledger::{AuditSettings, Ledger};
pub(crate) use replay::{Audit, Sink, Sinks};
pub(crate) use shadow::{Configuration, Shadow};
pub(crate) use step::{Event, Step};
pub(crate) use time::{Timeless, birth_times};
pub(crate) use unaudited::{Probe, Unaudited};
