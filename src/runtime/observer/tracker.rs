use std::time::Duration;

use super::injector::Injector;
use crate::{
    Error,
    audit::Breach,
    model::Algorithm,
    runtime::Progress,
    summary::{Ending, Summary},
};

/// A way to know where the execution stands: by auditing every move, or by probing the nodes.
pub(super) trait Tracker<A: Algorithm> {
    /// Looks at what has happened since the last call.
    fn catch_up(&mut self) -> Result<(), Error>;

    /// Overwrites nodes as the injector says.
    fn inject(&mut self, injector: &mut Injector<A>);

    fn fail(&mut self, breach: Breach);

    fn status(&self) -> Status;

    /// How long nodes have waited for the observer.
    fn nodes_waited(&self) -> Duration;

    /// What is known so far.
    fn summary(&self, ending: Ending) -> Summary;

    /// The same, with what can be gathered only once.
    fn conclude(&mut self, ending: Ending) -> Summary {
        self.summary(ending)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Status {
    pub(super) progress: Progress,
    /// Recovered from the last fault, and closure shown.
    pub(super) done: bool,
    pub(super) silent: bool,
    pub(super) failed: bool,
    /// Faults made but not yet seen to take effect.
    pub(super) faults_pending: usize,
}
