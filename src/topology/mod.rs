//! Graphs: generators, file readers and the diameter.
//!
//! A [`Graph`] is any simple undirected graph. A [`Network`] is one that the algorithms can run
//! on: it is connected, and it knows its diameter.
//!
//! ```
//! use unison_rt::topology::Network;
//!
//! let ring: Network = "ring:8".parse()?;
//! assert_eq!(ring.neighbors(0), [1, 7]);
//! assert_eq!(ring.diameter(), 4);
//! # Ok::<(), unison_rt::topology::Error>(())
//! ```

mod columns;
mod diameter;
mod error;
mod generate;
mod graph;
mod limit;
mod load;
mod names;
mod network;
mod options;
mod read;
mod search;
mod write;

pub use columns::Columns;
pub use error::Error;
pub use graph::Graph;
pub use limit::Limit;
pub(crate) use load::{Graphs, Listed};
pub use network::Network;
pub use options::LoadOptions;
pub use read::Format;
