//! Traces: an execution as JSON Lines, and its replay through the audit.
//!
//! `docs/traces.md` describes the format.
//!
//! ```no_run
//! use unison_rt::{algorithms::{Period, Unison}, trace::Trace};
//!
//! let trace = Trace::open("ring.jsonl")?;
//! let unison = Unison::new(Period::least(trace.network().diameter()));
//! println!("{}", trace.replay(&unison)?.verdict);
//! # Ok::<(), unison_rt::Error>(())
//! ```

mod bounded;
mod format;
mod lines;
mod reader;
mod replay;
mod steps;
mod window;
mod writer;

pub use reader::Trace;
pub(crate) use replay::Replay;
pub(crate) use window::Window;
pub(crate) use writer::TraceWriter;
