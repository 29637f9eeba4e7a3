//! What the threads of one run have in common.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use arc_swap::ArcSwapOption;
use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::{
    Options, Progress, Steering, Workload,
    placement::Placement,
    protocol::{Cells, Exclusion, LargeStates, MoveJournal},
    supervisor::{Clock, ThreadTable},
    task::{SharedTasks, TaskPlan},
};
use crate::{
    Error,
    model::Algorithm,
    summary::{Ending, Summary},
    topology::Network,
};

pub(super) struct Shared<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) options: &'a Options,
    pub(super) seed: u64,
    pub(super) start: &'a [A::State],
    pub(super) placement: Placement,
    pub(super) cells: Cells<'a, A>,
    pub(super) exclusion: Exclusion,
    pub(super) workload: Option<&'a dyn Workload<A::State>>,
    /// With the audit.
    pub(super) journal: Option<MoveJournal>,
    pub(super) large_states: LargeStates<A::State>,
    pub(super) tasks: Option<SharedTasks>,
    pub(super) steering: Option<&'a Steering>,
    pub(super) interrupt: Option<&'a AtomicBool>,
    pub(super) clock: CachePadded<Clock>,
    pub(super) threads: ThreadTable,
    /// The observer adds to it whenever it sees that the run is not stalled.
    pub(super) progress_count: CachePadded<AtomicU64>,
    pub(super) stalled: AtomicBool,
    pub(super) progress: ArcSwapOption<Progress>,
    /// What the observer knew at a recent stabilization or a violation, in case it gets stuck.
    pub(super) interim: ArcSwapOption<Summary>,
    /// When the nodes were told to stop, and how many were parked then.
    pub(super) stopped: OnceLock<(Duration, usize)>,
    /// The first error of any thread.
    pub(super) failure: Mutex<Option<Error>>,
}

impl<'a, A: Algorithm> Shared<'a, A> {
    /// With no steering, interrupt or workload.
    pub(super) fn new(
        network: &'a Network,
        algorithm: &'a A,
        start: &'a [A::State],
        options: &'a Options,
        seed: u64,
        placement: Placement,
        tasks: Option<TaskPlan>,
    ) -> Self {
        let n = network.node_count();
        let journal = options.audit.then(|| MoveJournal::new(journal_capacity(n, options)));
        let slots = journal.as_ref().map_or(0, |journal| journal.capacity() as usize);
        let tick = || algorithm.theorems(n as u64, network.diameter().into()).tick;
        Self {
            network,
            start,
            options,
            seed,
            exclusion: Exclusion::new(options, placement.cpus.as_deref()),
            placement,
            cells: Cells::new(network, algorithm, start, options),
            workload: None,
            journal,
            large_states: LargeStates::new(slots, &start[0]),
            tasks: tasks.map(|plan| SharedTasks::new(plan, tick(), slots)),
            steering: None,
            interrupt: None,
            clock: Clock::new().into(),
            threads: ThreadTable::new(n),
            progress_count: Default::default(),
            stalled: AtomicBool::new(false),
            progress: ArcSwapOption::empty(),
            interim: ArcSwapOption::empty(),
            stopped: OnceLock::new(),
            failure: Mutex::new(None),
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.clock.elapsed()
    }

    pub(super) fn progress_count(&self) -> u64 {
        self.progress_count.load(Ordering::Relaxed)
    }

    /// Whether nodes are made to sleep before their moves.
    pub(super) fn is_slowed(&self) -> bool {
        !self.options.slow.is_empty() || self.steering.is_some()
    }

    /// A reason to end that does not depend on what the nodes have done.
    pub(super) fn told_to_end(&self) -> Option<Ending> {
        if self.stalled.load(Ordering::Relaxed) {
            return Some(Ending::Stalled);
        } else if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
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
        // Not `get_or_init`, which would make one stopper wait for another that has lost its CPU.
        if self.stopped.get().is_none() {
            let _ = self.stopped.set((self.elapsed(), self.cells.count_parked()));
        }
        self.cells.stop();
        let _ = self.clock.gate.set(None);
    }

    pub(super) fn stall(&self) {
        self.stalled.store(true, Ordering::Relaxed);
        self.stop();
    }

    pub(super) fn fail(&self, error: Error) {
        self.failure.lock().get_or_insert(error);
        self.stop();
    }

    /// Runs a thread's work. parking_lot has no poisoning, so a panic must stop the others itself.
    pub(super) fn catch<T>(
        &self,
        thread: impl FnOnce() -> String,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Option<T> {
        Error::catch(thread, work).map_err(|error| self.fail(error)).ok()
    }
}

/// The observer gets no more CPU than any one node until the journal fills, and then every node
/// parks and is woken, so a long journal is cheaper. But it is also how late the observer may be,
/// which delays the end of a run of ticks and each fault that waits for a recovery.
fn journal_capacity(nodes: usize, options: &Options) -> usize {
    let timed =
        options.faults.map_or(options.duration.is_some(), |faults| faults.interval.is_some());
    let (per_node, least) = if timed { (64, 1 << 14) } else { (16, 1 << 10) };
    (per_node * nodes).clamp(least, 1 << 17)
}
