use std::time::Duration;

use super::injector::Injector;
use crate::{
    Error,
    audit::Breach,
    runtime::Progress,
    summary::{Ending, Summary},
};

/// A way to know where the execution stands: by auditing every move, or by probing the nodes.
pub(in crate::runtime) trait Follower {
    /// Looks at what has happened since the last call.
    fn catch_up(&mut self) -> Result<(), Error>;

    /// Overwrites nodes as the injector says.
    fn inject(&mut self, injector: &mut Injector);

    fn fail(&mut self, breach: Breach);

    fn standing(&self) -> Standing;

    /// How long nodes have waited for the observer.
    fn nodes_waited(&self) -> Duration;

    fn conclude(&mut self, ending: Ending) -> Summary;
}

#[derive(Clone, Copy)]
pub(in crate::runtime) struct Standing {
    pub(super) progress: Progress,
    /// Recovered from the last fault, and closure shown.
    pub(super) done: bool,
    pub(super) silent: bool,
    pub(super) failed: bool,
    /// Faults made but not yet seen to take effect.
    pub(super) faults_pending: usize,
}
