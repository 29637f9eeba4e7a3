use crate::topology;

/// The exit status after SIGINT or SIGTERM.
pub(crate) const INTERRUPTED: u8 = 130;

/// Why a run could not start or finish. A failed check is no error: see
/// [`Summary::violations`](crate::summary::Summary::violations).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The topology could not be read or used.
    #[error(transparent)]
    Topology(#[from] topology::Error),
    /// A setting or a file is wrong.
    #[error("{0}")]
    Input(String),
    /// The machine refused threads, memory, disk or a scheduling policy.
    #[error("{0}")]
    Machine(String),
    /// A thread panicked, most likely in the algorithm.
    #[error("{thread} panicked: {message}")]
    Panic {
        /// The observer, or a node and its name.
        thread: String,
        /// What the panic said.
        message: String,
    },
}
