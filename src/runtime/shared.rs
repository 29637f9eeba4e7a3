//! What the threads of one run have in common.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;
use parking_lot::Mutex;

use super::{
    Freight, Options, Progress, Steering, exclusion::Exclusion, locking::Board, locking::Journal,
    placement::Placement,
};
use crate::{
    Error,
    audit::Stamp,
    model::{Algorithm, Move},
    summary::Ending,
    topology::Network,
};

pub(super) struct Shared<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) options: &'a Options,
    pub(super) seed: u64,
    pub(super) placement: Placement,
    pub(super) board: Board<'a, A>,
    pub(super) exclusion: Exclusion,
    pub(super) freight: Option<&'a dyn Freight<A::State>>,
    /// With the audit.
    pub(super) journal: Option<Journal<(Move<A::State>, Stamp)>>,
    pub(super) steering: Option<&'a Steering>,
    pub(super) interrupt: Option<&'a AtomicBool>,
    /// Holds when it opened, or `None` if the run was called off. Setting it wakes all at once.
    pub(super) gate: OnceLock<Option<Instant>>,
    /// The nodes that may still move.
    pub(super) serving: AtomicUsize,
    pub(super) progress: ArcSwapOption<Progress>,
    /// When the nodes were told to stop, and how many were parked then.
    pub(super) stopped: OnceLock<(Duration, usize)>,
    /// The first error of any thread.
    pub(super) failure: Mutex<Option<Error>>,
}

impl<A: Algorithm> Shared<'_, A> {
    /// The time since the gate opened.
    pub(super) fn elapsed(&self) -> Duration {
        self.gate.get().copied().flatten().map_or(Duration::ZERO, |opened| opened.elapsed())
    }

    /// A reason to end that does not depend on what the nodes have done.
    pub(super) fn told_to_end(&self) -> Option<Ending> {
        if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Ending::Interrupted);
        } else if self.steering.is_some_and(Steering::is_finished) {
            return Some(Ending::Completed);
        }
        let elapsed = self.elapsed();
        [(self.options.duration, Ending::Completed), (self.options.timeout, Ending::TimedOut)]
            .into_iter()
            .filter_map(|(limit, ending)| Some((limit?, ending)))
            .filter(|&(limit, _)| limit <= elapsed)
            .min_by_key(|&(limit, _)| limit)
            .map(|(_, ending)| ending)
    }

    /// Stops the nodes, or calls the run off if it has not begun.
    pub(super) fn stop(&self) {
        let parked = || self.board.parked().filter(|&parked| parked).count();
        // Not `get_or_init`, which would make one stopper wait for another that has lost its CPU.
        if self.stopped.get().is_none() {
            let _ = self.stopped.set((self.elapsed(), parked()));
        }
        self.board.stop();
        let _ = self.gate.set(None);
    }

    pub(super) fn fail(&self, error: Error) {
        self.failure.lock().get_or_insert(error);
        self.stop();
    }

    /// Runs a thread's work. parking_lot has no poisoning, so a panic must stop the others itself.
    pub(super) fn guard<T>(
        &self,
        thread: impl FnOnce() -> String,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Option<T> {
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|panic| {
                Err(Error::Panic { thread: thread(), message: message(&*panic) })
            })
            .map_err(|error| self.fail(error))
            .ok()
    }
}

fn message(panic: &(dyn Any + Send)) -> String {
    let literal = || panic.downcast_ref::<&str>().map(ToString::to_string);
    panic.downcast_ref().cloned().or_else(literal).unwrap_or_else(|| "no message".into())
}
