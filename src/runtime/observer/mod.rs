//! The observer thread: it follows the nodes, injects faults, keeps watch and ends the run.

mod audited;
mod injector;
mod max_wait;
mod probing;
mod stamper;
mod tracker;
mod watchdog;

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Arc,
    time::Duration,
};

use audited::Audited;
use injector::Injector;
pub(super) use injector::validate_faults;
use probing::Probing;
use tracker::Tracker;
use watchdog::Watchdog;

use super::{Progress, Wait, protocol::Abandoned, shared::Shared};
use crate::{
    Error,
    audit::Sinks,
    machine::os,
    model::Algorithm,
    summary::{Ending, Summary},
};

/// The rests between looks. Short runs are watched closely, so that they do not
/// overshoot; long ones are not, so that watching costs nothing.
const SHORTEST_REST: Duration = Duration::from_micros(50);
const LONGEST_REST: Duration = Duration::from_millis(10);
const PUBLISH_EVERY: Duration = Duration::from_millis(20);
/// A summary costs a pass over the nodes.
const SUMMARIZE_EVERY: Duration = Duration::from_secs(1);

/// What the observer hands back.
pub(super) struct Observed {
    pub(super) summary: Summary,
    pub(super) nodes_waited: Duration,
    pub(super) cpu_time: Option<Duration>,
}

/// The body of the observer's thread: it opens the gate, and follows the nodes to the end.
pub(super) fn observe<A: Algorithm>(
    shared: &Shared<A>,
    sinks: &mut Sinks<A>,
) -> Result<Observed, Error> {
    shared.placement.place_observer()?;
    match &shared.journal {
        Some(journal) => follow(shared, &mut Audited::start(shared, journal, sinks)?),
        None => follow(shared, &mut Probing::start(shared)),
    }
}

fn follow<A: Algorithm>(
    shared: &Shared<A>,
    tracker: &mut impl Tracker<A>,
) -> Result<Observed, Error> {
    let _span = tracing::info_span!("observer").entered();
    let followed = catch_unwind(AssertUnwindSafe(|| {
        let ending = watch(shared, tracker)?;
        tracing::info!(%ending, "stopping the nodes");
        shared.stop();
        drain(shared, tracker).map(|()| ending)
    }));
    let ending = match followed {
        Ok(ending) => ending?,
        Err(unwound) if unwound.is::<Abandoned>() => Ending::Stalled,
        Err(panic) => resume_unwind(panic),
    };
    if let Some(breach) = shared.exclusion.breach(shared.network, &shared.placement) {
        tracker.fail(breach);
    }
    let (nodes_waited, cpu_time) = (tracker.nodes_waited(), os::cpu_time());
    Ok(Observed { summary: tracker.conclude(ending), nodes_waited, cpu_time })
}

/// Follows the last moves, until the nodes have left.
fn drain<A: Algorithm>(shared: &Shared<A>, tracker: &mut impl Tracker<A>) -> Result<(), Error> {
    // A node that panicked may hold a ticket that it will never fill, and so hold up the others.
    let is_hopeless = || shared.cells.is_abandoned() || shared.failure.lock().is_some();
    let mut rest = SHORTEST_REST;
    while shared.threads.running() > 0 && !is_hopeless() {
        tracker.catch_up()?;
        shared.threads.rest(rest);
        rest = (rest + rest / 8).min(LONGEST_REST);
    }
    // Twice: a call takes at most a journal's worth, and faults of our own may lie beyond that.
    tracker.catch_up()?;
    tracker.catch_up()
}

fn watch<A: Algorithm>(shared: &Shared<A>, tracker: &mut impl Tracker<A>) -> Result<Ending, Error> {
    let options = shared.options;
    let open_ended = options.faults.is_some() || shared.steering.is_some();
    let mut injector = Injector::new(shared);
    let mut watchdog = Watchdog::new(shared);
    let (mut next_publication, mut next_summary) = (Duration::ZERO, Duration::ZERO);
    let mut summarized_episodes = 0;
    loop {
        tracker.catch_up()?;
        let status = tracker.status();
        let Progress { elapsed: now, episodes, .. } = status.progress;
        if status.failed || (episodes > summarized_episodes && now >= next_summary) {
            shared.interim.store(Some(Arc::new(tracker.summary(Ending::Stalled))));
            (summarized_episodes, next_summary) = (episodes, now + SUMMARIZE_EVERY);
        }
        if now >= next_publication {
            shared.progress.store(Some(Arc::new(status.progress)));
            next_publication = now + PUBLISH_EVERY;
        }

        let finished = status.done && (status.silent || options.duration.is_none());
        if status.failed || shared.exclusion.is_broken() {
            return Ok(Ending::Violation);
        } else if finished && !open_ended {
            if status.silent {
                await_parking(shared);
            }
            return Ok(Ending::Completed);
        } else if shared.cells.is_stopped() || shared.told_to_end().is_some() {
            return Ok(shared.told_to_end().unwrap_or(Ending::Unfinished));
        }

        if let Some(breach) = watchdog.check(&status) {
            tracker.fail(breach);
        } else if injector.is_due(now, status.done, status.faults_pending) {
            tracker.inject(&mut injector);
        }
        let rest = (injector.since_last(now) / 8).clamp(SHORTEST_REST, LONGEST_REST);
        shared.threads.rest(injector.until_next(now).map_or(rest, |next| next.min(rest)));
    }
}

/// Silence is shown whole: no node is enabled, and then every thread is parked.
fn await_parking<A: Algorithm>(shared: &Shared<A>) {
    let parks = matches!(shared.options.wait, Wait::Adaptive | Wait::Park);
    while parks
        && !shared.cells.is_stopped()
        && shared.cells.count_parked() < shared.network.node_count()
    {
        shared.threads.rest(SHORTEST_REST);
    }
}
