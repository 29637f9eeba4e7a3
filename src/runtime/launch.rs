//! Starts a run's threads, keeps the deadline, and sees them all end.

use std::{
    io,
    thread::{self, Scope, ScopedJoinHandle},
    time::{Duration, Instant},
};

use crossbeam::{
    channel::{self, RecvTimeoutError},
    sync::WaitGroup,
};

use super::{
    Progress, node,
    observer::{Observed, observe},
    shared::Shared,
};
use crate::{
    Error,
    audit::Sinks,
    machine::os::{self, Usage},
    model::Algorithm,
    text,
};

/// Only the pages that a node touches are resident, so this is room for a user's algorithm.
const STACK_SIZE: usize = 256 << 10;
/// How often the calling thread looks at the deadline and shows progress.
const BEAT: Duration = Duration::from_millis(20);

pub(super) struct Finished {
    pub(super) observed: Observed,
    pub(super) startup: Duration,
    pub(super) usage: Usage,
}

/// Refuses more threads than the machine allows, before any is started.
pub(super) fn check_room(nodes: usize) -> Result<(), Error> {
    let threads = nodes as u64 + 1;
    let ceilings = os::ceilings(threads, STACK_SIZE as u64);
    let too_low = ceilings.iter().filter(|ceiling| ceiling.room < threads);
    let causes: Vec<_> = too_low
        .map(|low| format!("{} leaves room for {}: raise it by {}", low.name, low.room, low.mend))
        .collect();
    if causes.is_empty() {
        return Ok(());
    }
    let causes = causes.join("; ");
    Err(Error::Machine(format!(
        "{threads} threads are needed, but {causes}. `simulate` needs none"
    )))
}

pub(super) fn launch<A: Algorithm>(
    shared: &Shared<A>,
    start: Vec<A::State>,
    sinks: &mut Sinks<A>,
    show: &mut dyn FnMut(&Progress),
) -> Result<Finished, Error> {
    let began = Instant::now();
    if !shared.options.scheduling.keep_futex_table {
        grow_futex_table(start.len());
    }
    let (observed, usage) = thread::scope(|scope| {
        let mut nodes = Vec::with_capacity(start.len());
        let observed = shared.guard(
            || "the calling thread".into(),
            || {
                spawn_nodes(scope, shared, &mut nodes)?;
                tracing::info!(threads = nodes.len(), took = ?began.elapsed(), "nodes are ready");
                supervise(scope, shared, start, sinks, show)
            },
        );
        shared.stop();
        let usage = nodes.into_iter().filter_map(|node| node.join().ok()?).reduce(Usage::plus);
        (observed.flatten(), usage.unwrap_or_default())
    });
    if let Some(error) = shared.failure.lock().take() {
        return Err(error);
    }
    let observed = observed.expect("a thread that gives nothing has failed");
    let opened = shared.gate.get().copied().flatten();
    let startup = opened.map_or(began.elapsed(), |opened| opened - began);
    Ok(Finished { observed, startup, usage })
}

/// Recent kernels size a process's futex table by CPUs, and thousands of parked threads then share
/// a few chains. Older ones have no such table, and refuse.
fn grow_futex_table(threads: usize) {
    let slots = (4 * threads as u32).next_power_of_two();
    if os::futex_slots().is_some_and(|present| present.max(16) < slots)
        && let Err(cause) = os::set_futex_slots(slots)
    {
        tracing::info!(%cause, slots, "the futex table stays as it is");
    }
}

/// Returns once every node that was started is placed and at the gate.
fn spawn_nodes<'scope, A: Algorithm>(
    scope: &'scope Scope<'scope, '_>,
    shared: &'scope Shared<A>,
    nodes: &mut Vec<ScopedJoinHandle<'scope, Option<Usage>>>,
) -> Result<(), Error> {
    let n = shared.network.node_count();
    let mut slow = vec![false; n];
    shared.options.slow.iter().for_each(|&p| slow[p] = true);
    let ready = WaitGroup::new();
    for (p, slow) in slow.into_iter().enumerate() {
        let ready = ready.clone();
        let node = thread::Builder::new()
            .name(text::printable(&shared.network.name(p)).into())
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, move || node::live(shared, p, slow, ready));
        nodes.push(node.map_err(|cause| refused(p, &cause))?);
    }
    ready.wait();
    Ok(())
}

fn refused(started: usize, cause: &io::Error) -> Error {
    Error::Machine(format!(
        "the system refused a thread after {started}: {cause}; raise `ulimit -u`, `ulimit -v` or \
         the cgroup's pids.max, or use fewer nodes"
    ))
}

/// Starts the observer and waits for it. The deadline and the interrupt are kept here too, since
/// this thread uses next to no CPU and takes no lock, so even a crowded scheduler runs it soon.
fn supervise<'scope, A: Algorithm>(
    scope: &'scope Scope<'scope, '_>,
    shared: &'scope Shared<A>,
    start: Vec<A::State>,
    sinks: &'scope mut Sinks<A>,
    show: &mut dyn FnMut(&Progress),
) -> Result<Option<Observed>, Error> {
    if shared.board.is_stopped() {
        return Ok(None);
    }
    let _rank = shared.placement.outrank_nodes()?;
    let (sender, receiver) = channel::bounded(1);
    let observer = move || {
        let observed = shared.guard(|| "the observer".into(), || observe(shared, start, sinks));
        shared.journal.iter().for_each(|journal| journal.close());
        // The receiver is gone only if its thread has failed.
        let _ = sender.send(observed);
    };
    let spawned = thread::Builder::new().name("observer".into()).spawn_scoped(scope, observer);
    spawned.map_err(|cause| refused(shared.network.node_count(), &cause))?;
    let _prompt = ShortSlice::take();
    loop {
        match receiver.recv_timeout(BEAT) {
            Ok(observed) => return Ok(observed),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) if shared.told_to_end().is_some() => shared.stop(),
            Err(RecvTimeoutError::Timeout) => {
                shared.progress.load().iter().for_each(|progress| show(progress));
            }
        }
    }
}

/// A short time slice for the calling thread, until dropped. Linux runs the thread whose slice ends
/// first, so without it a signal would wait for every spinning node to use up a slice.
struct ShortSlice(Duration);

impl ShortSlice {
    fn take() -> Option<Self> {
        // Only time-shared threads have such slices; a real-time one outranks the nodes instead.
        os::policy().filter(|(policy, _)| !policy.is_real_time())?;
        os::swap_time_slice(Duration::from_micros(100)).ok().map(Self)
    }
}

impl Drop for ShortSlice {
    fn drop(&mut self) {
        if let Err(cause) = os::swap_time_slice(self.0) {
            tracing::debug!(%cause, "the time slice stays short");
        }
    }
}
