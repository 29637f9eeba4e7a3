//! The observer thread: it follows the nodes, injects faults, keeps watch and ends the run.

mod audited;
mod follower;
mod injector;
mod max_wait;
mod probing;
mod reader;
mod splice;
mod watchdog;

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Arc,
    time::Duration,
};

pub(super) use audited::Audited;
use follower::Follower;
use injector::Injector;
pub(super) use injector::validate_faults;
pub(super) use probing::Probing;
use watchdog::Watchdog;

use super::{Wait, locking::Abandoned, shared::Shared};
use crate::{
    Error,
    machine::os,
    summary::{Ending, Summary},
};

/// The shortest and longest rests between looks. Short runs are watched closely, so that they do not
/// overshoot; long ones are not, so that watching costs nothing.
const RESTS: (Duration, Duration) = (Duration::from_micros(50), Duration::from_millis(10));
const PUBLISH_EVERY: Duration = Duration::from_millis(20);

/// What the observer hands back.
pub(super) struct Observed {
    pub(super) summary: Summary,
    pub(super) nodes_waited: Duration,
    pub(super) cpu_time: Option<Duration>,
}

/// The observer's work, once the gate is open.
pub(super) fn follow(shared: &Shared, follower: &mut dyn Follower) -> Result<Observed, Error> {
    let _span = tracing::info_span!("observer").entered();
    let followed = catch_unwind(AssertUnwindSafe(|| {
        let ending = watch(shared, follower)?;
        tracing::info!(%ending, "stopping the nodes");
        shared.stop();
        drain(shared, follower).map(|()| ending)
    }));
    let ending = match followed {
        Ok(ending) => ending?,
        Err(unwound) if unwound.is::<Abandoned>() => Ending::Stalled,
        Err(panic) => resume_unwind(panic),
    };
    if let Some(breach) = shared.exclusion.breach(shared.network, &shared.placement) {
        follower.fail(breach);
    }
    let (nodes_waited, cpu_time) = (follower.nodes_waited(), os::cpu_time());
    Ok(Observed { summary: follower.conclude(ending), nodes_waited, cpu_time })
}

/// Follows the last moves, until the nodes have left.
fn drain(shared: &Shared, follower: &mut dyn Follower) -> Result<(), Error> {
    // A node that panicked may hold a ticket that it will never fill, and so hold up the others.
    let is_hopeless = || shared.board.is_abandoned() || shared.failure.lock().is_some();
    let mut rest = RESTS.0;
    while shared.roster.serving() > 0 && !is_hopeless() {
        follower.catch_up()?;
        shared.roster.rest(rest);
        rest = (rest + rest / 8).min(RESTS.1);
    }
    // Twice: a call takes at most a journal's worth, and faults of our own may lie beyond that.
    follower.catch_up()?;
    follower.catch_up()
}

fn watch(shared: &Shared, follower: &mut dyn Follower) -> Result<Ending, Error> {
    let options = shared.options;
    let open_ended = options.faults.is_some() || shared.steering.is_some();
    let mut injector = Injector::new(shared);
    let mut watchdog = Watchdog::new(shared);
    let mut next_publication = Duration::ZERO;
    loop {
        follower.catch_up()?;
        let standing = follower.standing();
        let now = standing.progress.elapsed;
        if now >= next_publication {
            shared.progress.store(Some(Arc::new(standing.progress)));
            next_publication = now + PUBLISH_EVERY;
        }

        let finished = standing.done && (standing.silent || options.duration.is_none());
        if standing.failed || shared.exclusion.is_broken() {
            return Ok(Ending::Violation);
        } else if finished && !open_ended {
            if standing.silent {
                await_parking(shared);
            }
            return Ok(Ending::Completed);
        } else if shared.board.is_stopped() || shared.told_to_end().is_some() {
            return Ok(shared.told_to_end().unwrap_or(Ending::Unfinished));
        }

        if let Some(breach) = watchdog.check(&standing) {
            follower.fail(breach);
        } else if injector.is_due(now, standing.done, standing.faults_pending) {
            follower.inject(&mut injector);
        }
        let rest = (injector.since_last(now) / 8).clamp(RESTS.0, RESTS.1);
        shared.roster.rest(injector.until_next(now).map_or(rest, |next| next.min(rest)));
    }
}

/// Silence is shown whole: no node is enabled, and then every thread is parked.
fn await_parking(shared: &Shared) {
    let parks = matches!(shared.options.wait, Wait::Adaptive | Wait::Park);
    while parks
        && !shared.board.is_stopped()
        && shared.board.count_parked() < shared.network.node_count()
    {
        shared.roster.rest(RESTS.0);
    }
}
