//! Climbs over starts and schedules towards the longest stabilization.

use serde::Serialize;

use super::{
    daemon::Fork,
    execution::{Audited, Progress, Until},
    simulate::Setup,
    stop::Stop,
};
use crate::{
    Error,
    audit::{Event, Phase, Sinks},
    model::{Algorithm, Fault, FaultKind, Rng, Stream},
    summary::Ending,
};

/// A trial that is milder by `k` is still built on, once in this number to the power `k`.
const SLACK_ODDS: u64 = 12;

/// What to count until no root is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Figure {
    /// Moves
    Moves,
    /// Rounds; one that is begun counts
    Rounds,
}

/// All that fixes an execution, given its daemon.
#[derive(Clone)]
pub(super) struct Plan<S> {
    pub(super) start: Vec<S>,
    pub(super) forks: Vec<Fork>,
}

/// A plan, carried out.
#[derive(Clone)]
pub(super) struct Trial<S> {
    pub(super) plan: Plan<S>,
    pub(super) steps: u64,
    figure: u64,
    /// It got to a legitimate configuration, and no check failed.
    stabilized: bool,
}

/// The worst of `budget` trials, and what cut the search short, if anything did.
///
/// Each trial changes an earlier one a little, and takes its place unless it is milder by more than
/// a random slack, which lets the search leave a local peak. One that fails a check or does not
/// stabilize cannot be beaten.
pub(super) fn climb<A: Algorithm>(
    setup: &Setup<A>,
    first: Plan<A::State>,
    (figure, budget): (Figure, u64),
    stop: &Stop,
    show: &mut dyn FnMut(Progress),
) -> Result<(Trial<A::State>, Option<Ending>), Error> {
    let mut rng = Rng::stream(setup.seed, Stream::Faults);
    let follower = &mut Audited { audit: setup.audit(first.start.clone()), sinks: Sinks::new() };
    let (mut worst, mut stopped) = attempt(setup, follower, first, figure, stop, show)?;
    let mut base = worst.clone();
    for trials in 1..budget {
        stopped = stopped.or_else(|| stop.reason());
        if stopped.is_some() || !worst.stabilized {
            break;
        }
        let progress = Progress::Searching { trials, worst: worst.figure };
        show(progress);
        let plan = vary(setup.algorithm, &base, &mut rng);
        let trial;
        (trial, stopped) = attempt(setup, follower, plan, figure, stop, &mut |_| show(progress))?;
        if stopped.is_none() && (!trial.stabilized || trial.figure >= worst.figure) {
            worst = trial.clone();
        }
        let slack = (0..).take_while(|_| rng.below(SLACK_ODDS) == 0).count() as u64;
        if trial.figure + slack >= base.figure {
            base = trial;
        }
    }
    Ok((worst, stopped))
}

fn attempt<A: Algorithm>(
    setup: &Setup<A>,
    follower: &mut Audited<A>,
    plan: Plan<A::State>,
    figure: Figure,
    stop: &Stop,
    show: &mut dyn FnMut(Progress),
) -> Result<(Trial<A::State>, Option<Ending>), Error> {
    // To the audit, a trial is an episode that a fault begins. A new audit would cost more than a
    // small trial does.
    let start = plan.start.iter().cloned().enumerate();
    let hits: Vec<_> = start.map(|(node, state)| Fault { node, state }).collect();
    follower.audit.push(Event::Fault(&hits), None, &mut follower.sinks)?;
    let earlier_moves = follower.audit.moves();

    let mut execution = setup.execution(plan.start.clone(), &plan.forks);
    let ending = execution.run(follower, Until::Legitimate, stop, show)?;
    let (steps, audit) = (execution.steps, &follower.audit);
    let figure = match figure {
        Figure::Moves => audit.moves() - earlier_moves,
        Figure::Rounds => audit.episode_rounds(),
    };
    let stabilized = ending == Ending::Completed && audit.phase() != Phase::Stabilizing;
    let stopped = matches!(ending, Ending::Interrupted | Ending::TimedOut).then_some(ending);
    Ok((Trial { plan, steps, figure, stabilized }, stopped))
}

/// Either draws the schedule anew from some step on, or changes the start of a few nodes.
fn vary<A: Algorithm>(algorithm: &A, trial: &Trial<A::State>, rng: &mut Rng) -> Plan<A::State> {
    const KINDS: [FaultKind; 4] =
        [FaultKind::Random, FaultKind::Random, FaultKind::Error, FaultKind::Skew];

    let mut plan = trial.plan.clone();
    if trial.steps > 0 && rng.below(3) == 0 {
        let step = rng.below(trial.steps) * rng.below(4).min(1);
        let shunned = (rng.below(4) > 0).then(|| rng.below(plan.start.len() as u64) as usize);
        plan.forks.retain(|fork| fork.step < step);
        plan.forks.push(Fork { step, seed: rng.below(u64::MAX), shunned });
        return plan;
    }
    loop {
        let p = rng.below(plan.start.len() as u64) as usize;
        let kind = KINDS[rng.below(KINDS.len() as u64) as usize];
        let changed = algorithm.corrupt(kind, p, &plan.start[p], rng);
        plan.start[p] = changed.unwrap_or_else(|| algorithm.random_state(p, rng));
        if rng.below(2) == 0 {
            return plan;
        }
    }
}
