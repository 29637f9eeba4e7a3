use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
};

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
        /// The observer, a node and its name, or the simulation, verification or replay.
        thread: String,
        /// What the panic said.
        message: String,
    },
}

impl Error {
    /// Does `work`, and makes a panic in it the error of `thread`.
    pub(crate) fn catch<T>(
        thread: impl FnOnce() -> String,
        work: impl FnOnce() -> Result<T, Self>,
    ) -> Result<T, Self> {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(Self::of(thread(), panic)))
    }

    fn of(thread: String, panic: Box<dyn Any + Send>) -> Self {
        let literal = || panic.downcast_ref::<&str>().map(ToString::to_string);
        let message = panic.downcast_ref().cloned().or_else(literal);
        Self::Panic { thread, message: message.unwrap_or("no message".into()) }
    }
}
