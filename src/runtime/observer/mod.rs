//! The observer thread: it follows the nodes, injects faults, keeps watch and ends the run.

mod audited;
mod injector;
mod probing;
mod watchdog;

use std::{
    sync::{Arc, atomic::Ordering},
    thread,
    time::{Duration, Instant},
};

use audited::Audited;
use injector::Injector;
pub(super) use injector::validate_faults;
use probing::Probing;
use watchdog::{Alarm, Watchdog};

use super::{Progress, Wait, shared::Shared};
use crate::{
    Error,
    audit::{Breach, Sinks},
    machine::os,
    model::Algorithm,
    summary::{Ending, Summary},
};

/// The shortest and longest rests between looks. Short runs are watched closely, so that they do not
/// overshoot; long ones are not, so that watching costs nothing.
const RESTS: (Duration, Duration) = (Duration::from_micros(50), Duration::from_millis(10));
const PUBLISH_EVERY: Duration = Duration::from_millis(20);

/// A way to know where the execution stands: by auditing every move, or by probing the nodes.
trait Follower<A: Algorithm> {
    /// Looks at what has happened since the last call.
    fn catch_up(&mut self) -> Result<(), Error>;

    /// Overwrites nodes as the injector says.
    fn inject(&mut self, injector: &mut Injector<A>);

    fn fail(&mut self, breach: Breach);

    fn standing(&self) -> Standing;

    /// How long nodes have waited for the observer.
    fn nodes_waited(&self) -> Duration;

    fn conclude(self, ending: Ending) -> Summary;
}

/// What the observer hands back.
pub(super) struct Observed {
    pub(super) summary: Summary,
    pub(super) nodes_waited: Duration,
    pub(super) cpu_time: Option<Duration>,
}

#[derive(Clone, Copy)]
struct Standing {
    progress: Progress,
    /// Recovered from the last fault, and closure shown.
    done: bool,
    silent: bool,
    failed: bool,
    /// Faults made but not yet seen to take effect.
    faults_pending: usize,
}

/// The body of the observer's thread. It opens the gate.
pub(super) fn observe<A: Algorithm>(
    shared: &Shared<A>,
    start: Vec<A::State>,
    sinks: &mut Sinks<A>,
) -> Result<Observed, Error> {
    shared.placement.place_observer()?;
    match &shared.journal {
        Some(journal) => follow(shared, Audited::new(shared, journal, start, sinks)?),
        None => follow(shared, Probing::new(shared)),
    }
}

fn follow<A: Algorithm>(
    shared: &Shared<A>,
    mut follower: impl Follower<A>,
) -> Result<Observed, Error> {
    let _span = tracing::info_span!("observer").entered();
    // Setting fails only if the run has been called off, which the loop then finds.
    let _ = shared.gate.set(Some(Instant::now()));
    let ending = watch(shared, &mut follower)?;
    tracing::info!(%ending, "stopping the nodes");
    shared.stop();
    // A node that panicked may hold a ticket that it will never fill, and so hold up the others.
    while shared.serving.load(Ordering::Acquire) > 0 && shared.failure.lock().is_none() {
        follower.catch_up()?;
        thread::park_timeout(RESTS.0);
    }
    // Twice: a call takes at most a journal's worth, and faults of our own may lie beyond that.
    follower.catch_up()?;
    follower.catch_up()?;
    if let Some(breach) = shared.exclusion.breach(shared.network, &shared.placement) {
        follower.fail(breach);
    }
    let (nodes_waited, cpu_time) = (follower.nodes_waited(), os::cpu_time());
    Ok(Observed { summary: follower.conclude(ending), nodes_waited, cpu_time })
}

fn watch<A: Algorithm>(
    shared: &Shared<A>,
    follower: &mut impl Follower<A>,
) -> Result<Ending, Error> {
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

        match watchdog.check(&standing) {
            Some(Alarm::Breach(breach)) => follower.fail(breach),
            Some(Alarm::Stall) => return Ok(Ending::Stalled),
            None if injector.is_due(&standing) => follower.inject(&mut injector),
            None => {}
        }
        let rest = (injector.since_last(now) / 8).clamp(RESTS.0, RESTS.1);
        thread::park_timeout(injector.until_next(now).map_or(rest, |next| next.min(rest)));
    }
}

/// Silence is shown whole: no node is enabled, and then every thread is parked.
fn await_parking<A: Algorithm>(shared: &Shared<A>) {
    let parks = matches!(shared.options.wait, Wait::Adaptive | Wait::Park);
    while parks && !shared.board.is_stopped() && !shared.board.parked().all(|parked| parked) {
        thread::park_timeout(RESTS.0);
    }
}
