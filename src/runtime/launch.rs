//! Starts a run's threads, and puts the result together once they have ended or will not.

use std::{
    io,
    sync::mpsc,
    thread::{self, Scope},
    time::Duration,
};

use crossbeam::channel;
use parking_lot::Mutex;

use super::{
    Progress, node,
    observer::observe,
    shared::Shared,
    supervisor::{Supervisor, summarize},
};
use crate::{
    Error,
    audit::{Sink, Sinks},
    machine::os,
    model::Algorithm,
    scheduler::Sampler,
    summary::Summary,
    text,
};

/// Only the pages that a node touches are resident, so this is room for a user's algorithm.
const STACK_SIZE: usize = 256 << 10;
/// How long the last nodes get to reach the gate. One that never does is found like any stuck thread.
const LATEST_ARRIVAL: Duration = Duration::from_secs(5);

/// What the calling thread does for the caller while threads run.
pub(crate) struct Hooks<'a> {
    /// Called some 60 times a second, until the nodes are told to stop.
    pub(crate) show: &'a mut dyn FnMut(&Progress),
    /// See [`Run::on_stuck`](super::Run::on_stuck).
    pub(crate) on_stuck: Option<&'a mut dyn FnMut(&Summary)>,
}

/// Refuses more threads than the machine allows, before any is started.
pub(super) fn check_room(nodes: usize) -> Result<(), Error> {
    let threads = nodes as u64 + 1;
    os::spare_address_space(threads, STACK_SIZE as u64);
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

/// Returns once every thread has ended, with the sinks finished.
pub(super) fn launch<A: Algorithm>(
    shared: &Shared<A>,
    sinks: Sinks<A>,
    hooks: Hooks,
) -> Result<Summary, Error> {
    let sinks = &Mutex::new(sinks);
    if !shared.options.scheduling.keep_futex_table {
        grow_futex_table(shared.network.node_count());
    }
    let summary = thread::scope(|scope| {
        let caller = || "the calling thread".into();
        let summary = shared.catch(caller, || run_threads(scope, shared, sinks, hooks));
        shared.stop();
        summary
    });
    if let Some(error) = shared.failure.lock().take() {
        return Err(error);
    }
    let summary = summary.expect("a thread that gives nothing has failed");
    // The sinks are left only if the observer was stuck with them.
    finish(sinks, &summary)?;
    Ok(summary)
}

/// Finishes the sinks, unless that is done or the observer is stuck with them.
fn finish<A: Algorithm>(sinks: &Mutex<Sinks<A>>, summary: &Summary) -> Result<(), Error> {
    let sinks = sinks.try_lock().map(|mut sinks| std::mem::take(&mut *sinks));
    sinks.unwrap_or_default().finish(summary)
}

fn run_threads<'scope, A: Algorithm>(
    scope: &'scope Scope<'scope, '_>,
    shared: &'scope Shared<A>,
    sinks: &'scope Mutex<Sinks<A>>,
    Hooks { show, on_stuck }: Hooks,
) -> Result<Summary, Error> {
    let began = os::monotonic_ns();
    spawn_nodes(scope, shared)?;
    let took = Duration::from_nanos(os::monotonic_ns() - began);
    tracing::info!(threads = shared.network.node_count(), ?took, "nodes are ready");
    if let Some(error) = shared.failure.lock().take() {
        return Err(error);
    }
    let policy = shared.placement.outrank_nodes()?;
    let thread_ids: Vec<_> = shared.threads.nodes.iter().filter_map(|node| node.id()).collect();
    // Beside a workload, sampling would be unchecked work on the CPUs under test.
    let watched = shared.placement.cpus.as_deref().filter(|_| shared.workload.is_none());
    let mut sampler = Sampler::new(watched, &thread_ids, shared.seed);
    let has_sinks = !sinks.lock().is_empty();
    let (sender, receiver) = mpsc::sync_channel(1);
    let observer = move || {
        shared.threads.observer.arrive();
        let observed =
            shared.catch(|| "the observer".into(), || observe(shared, &mut sinks.lock()));
        shared.journal.iter().for_each(|journal| journal.close());
        // The receiver is gone only if its thread has failed, or given this one up.
        observed.map(|observed| sender.send(observed).is_ok())
    };
    let supervisor = Supervisor::new(shared, &mut sampler, receiver);
    let spawned = thread::Builder::new().name("observer".into()).spawn_scoped(scope, observer);
    spawned.map_err(|cause| refused(shared.network.node_count(), &cause))?;
    let slice = ShortSlice::take();
    let supervised = supervisor.supervise(show, on_stuck.is_some());
    drop((slice, policy));
    if let Some(error) = shared.failure.lock().take() {
        return Err(error);
    }

    let lingering = supervised.lingering;
    let summary = summarize(shared, supervised, &sampler, began);
    let finished = finish(sinks, &summary);
    if has_sinks && sinks.is_locked() {
        tracing::warn!("the observer is stuck, so no move is drawn and a trace gets no end");
    }
    match on_stuck {
        Some(on_stuck) if lingering => on_stuck(&summary),
        None if lingering => tracing::warn!("waiting for it to end: {}", summary.stuck[0].message),
        _ => {}
    }
    finished.map(|()| summary)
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
) -> Result<(), Error> {
    let n = shared.network.node_count();
    let mut slow = vec![false; n];
    shared.options.slow.iter().for_each(|&p| slow[p] = true);
    let (ready, all_ready) = channel::bounded(0);
    for (p, slow) in slow.into_iter().enumerate() {
        let ready = ready.clone();
        let node = thread::Builder::new()
            .name(text::printable(&shared.network.name(p)).into())
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, move || node::run(shared, p, slow, ready));
        node.map_err(|cause| refused(p, &cause))?;
    }
    drop(ready);
    // Nothing is sent: this ends when the last sender is dropped.
    let _ = all_ready.recv_timeout(LATEST_ARRIVAL);
    Ok(())
}

fn refused(started: usize, cause: &io::Error) -> Error {
    Error::Machine(format!(
        "the system refused a thread after {started}: {cause}; raise `ulimit -u`, `ulimit -v` or \
         the cgroup's pids.max, or use fewer nodes"
    ))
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
