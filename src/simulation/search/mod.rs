//! Climbs over starts and schedules towards the longest stabilization.
//!
//! Each trial is a small change (`mutate`, `schedule`) to one that the `archive` has kept. Of the
//! algorithm it knows only what any algorithm tells: its moves, its roots and its random states.

mod archive;
mod mutate;
mod schedule;

use std::time::Duration;

use archive::{Archive, Entry};
use clap::ValueEnum;
use mutate::{Mutator, Trial};
use schedule::{Fallback, Schedule};

use super::{
    Daemon, Figure, Settings,
    execution::{Audited, Execution, Follower, Progress},
    scripted::{Activation, ScriptedDaemon},
    stop::Stop,
    system::System,
};
use crate::{
    Error,
    audit::Phase,
    model::{Algorithm, Move, Rng, Stream, Termination, Theorems},
    summary::{Ending, WorstCase},
    topology::Network,
    units::count,
};

/// A climb begins with trials that owe nothing to others: a fiftieth of all, up to this many.
const MOST_FRESH: u64 = 200;

/// After this many trials without progress, times the square of the nodes, a new climb begins.
const STALE: u64 = 80;

/// A trial is kept move by move, so it ends here, or at 64 moves a node if that is more.
const MOST_MOVES: usize = 1 << 22;

impl Figure {
    /// What follows "the most".
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Moves => "moves",
            Self::Rounds => "rounds",
            Self::Silence => "rounds to silence",
        }
    }

    /// Refuses a figure that this algorithm does not have.
    pub(super) fn check_for(self, algorithm: &str, theorems: &Theorems) -> Result<(), Error> {
        if self == Self::Silence && theorems.termination != Termination::Always {
            return Err(Error::Input(format!(
                "{algorithm} does not claim to fall silent here, so it has no time to silence; ask \
                 for moves or rounds, or choose a silent algorithm"
            )));
        }
        Ok(())
    }

    /// The phase at which the counting ends.
    fn goal(self) -> Phase {
        if self == Self::Silence { Phase::Recovered } else { Phase::Settling }
    }

    /// For the summary of what a search has found.
    pub(super) fn searched_under(self, daemon: Daemon) -> WorstCase {
        WorstCase::Search { daemon: daemon.flag(), figure: self.noun() }
    }
}

impl Daemon {
    /// As `--daemon` takes it.
    pub(super) fn flag(self) -> String {
        self.to_possible_value().map_or_else(String::new, |value| value.get_name().into())
    }
}

/// The worst of `budget` trials, and what cut the search short, if anything did.
///
/// The first trial is the plain simulation from `start`. One that fails a check or does not
/// stabilize cannot be beaten.
pub(super) fn climb<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    settings: &Settings,
    start: Vec<A::State>,
    (figure, budget): (Figure, u64),
    stop: &Stop,
    show: &mut dyn FnMut(Progress),
) -> Result<(Trial<A::State>, Option<Ending>), Error> {
    let rng = Rng::stream(settings.seed, Stream::Faults);
    let mut mutator = Mutator::new(network, algorithm, settings.daemon.is_free(), rng);
    let audited = Audited::new(network, algorithm, &start, None, 0);
    figure.check_for(A::NAME, audited.audit.ledger.theorems())?;
    let mut recorder = Recorder { audited, figure, moves: Vec::new(), script: Vec::new() };
    let plain = Schedule { script: Vec::new(), fallback: Fallback::Daemon(None) };
    let (mut trial, mut stopped) = recorder.attempt(settings, (start, plain), stop, show)?;

    let (mut archive, mut kept, mut worst) = (Archive::default(), Vec::new(), trial.clone());
    let patience = STALE.saturating_mul((network.node_count() as u64).pow(2));
    // The trials at which this climb began and last rose, and its greatest figure.
    let (mut began, mut rose, mut peak) = (0, 0, 0);
    for trials in 1..budget {
        stopped = stopped.or_else(|| stop.reason());
        if stopped.is_some() || !worst.stabilized {
            break;
        }
        if trial.figure > peak {
            (rose, peak) = (trials, trial.figure);
        }
        let mut by_rule = vec![0; A::RULES.len()];
        trial.moves.iter().for_each(|m| by_rule[m.rule.index()] += 1);
        let size = trial.start.len() + trial.moves.len();
        match archive.admit(Entry::new(trial.figure, &by_rule, size)) {
            Some(slot) if slot < kept.len() => kept[slot] = trial,
            Some(_) => kept.push(trial),
            None => {}
        }

        let progress = Progress::Searching { trials, worst: worst.figure };
        show(progress);
        if trials - rose > patience {
            (archive, kept) = Default::default();
            mutator.begin_another_climb();
            (began, rose, peak) = (trials, trials, 0);
        }
        let is_fresh = trials - began <= (budget / 50).min(MOST_FRESH);
        let plan = if is_fresh { mutator.fresh() } else { mutator.child(&kept[archive.parent()]) };
        (trial, stopped) = recorder.attempt(settings, plan, stop, &mut |_| show(progress))?;
        if stopped.is_none() && (!trial.stabilized || trial.figure > worst.figure) {
            worst = trial.clone();
        }
    }
    if worst.moves.len() >= most_moves(network.node_count()) {
        let moves = count(worst.moves.len() as u64);
        tracing::warn!(
            "the search ended at a trial of over {moves} moves, which may never stabilize"
        );
    }
    Ok((worst, stopped))
}

fn most_moves(nodes: usize) -> usize {
    MOST_MOVES.max(64 * nodes)
}

/// Audits trials, and notes their moves.
struct Recorder<'a, A: Algorithm> {
    audited: Audited<'a, 'a, A>,
    figure: Figure,
    moves: Vec<Move<A::State>>,
    script: Vec<Activation>,
}

impl<A: Algorithm> Recorder<'_, A> {
    fn attempt(
        &mut self,
        settings: &Settings,
        (start, Schedule { script, fallback }): (Vec<A::State>, Schedule),
        stop: &Stop,
        show: &mut dyn FnMut(Progress),
    ) -> Result<(Trial<A::State>, Option<Ending>), Error> {
        self.audited.restart(&start)?;
        let (network, algorithm) =
            (self.audited.audit.ledger.network(), self.audited.audit.algorithm());
        let (mut chooser, mut weights) = (settings.chooser(start.len()), None);
        match &fallback {
            Fallback::Daemon(seed) => chooser.rng = seed.map_or(chooser.rng, Rng::new),
            Fallback::Weights(given) => weights = Some(given),
        }
        let system = System::new(network, algorithm, start.clone());
        let mut execution = Execution::new(system, chooser, settings.max_steps);
        let by_rounds = self.figure != Figure::Moves;
        execution.set_script(ScriptedDaemon::new(
            network,
            settings.daemon,
            &script,
            weights,
            by_rounds,
        ));
        let ending = execution.run(self, None, stop, show)?;

        let (steps, audit) = (execution.steps, &self.audited.audit);
        let trial = Trial {
            figure: if by_rounds { audit.ledger.episode_rounds() } else { self.moves.len() as u64 },
            stabilized: ending == Ending::Completed && audit.ledger.phase() >= self.figure.goal(),
            schedule: Schedule { script: std::mem::take(&mut self.script), fallback },
            moves: std::mem::take(&mut self.moves),
            start,
            steps,
        };
        Ok((trial, matches!(ending, Ending::Interrupted | Ending::TimedOut).then_some(ending)))
    }
}

impl<A: Algorithm> Follower<A> for Recorder<'_, A> {
    fn follow(&mut self, step: &[Move<A::State>], system: &System<A>) -> Result<(), Error> {
        self.moves.extend_from_slice(step);
        self.script.extend(Activation::step(step.iter().map(|m| m.node)));
        self.audited.follow(step, system)
    }

    fn has_failed(&self) -> bool {
        self.audited.has_failed()
    }

    fn is_done(&self) -> bool {
        let audit = &self.audited.audit;
        audit.ledger.phase() >= self.figure.goal()
            || self.moves.len() >= most_moves(audit.states().len())
    }

    fn progress(&self, elapsed: Duration) -> Progress {
        self.audited.progress(elapsed)
    }
}
