//! The most moves and the most rounds, and executions that take them.

use std::{
    cmp::Reverse,
    ops::{ControlFlow, Range},
};

use rayon::prelude::*;

use super::{
    cells::{Cells, Counts},
    descent::descend,
    pass::{Halt, Stage, Watcher, chunks},
    pending::{Family, words_for},
    space::{Config, Path, Set, Space, View},
};
use crate::model::Rule;

/// Where executions are to end.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    Legitimate,
    /// With none of these rules enabled, or legitimate.
    AlmostClean(&'a [Rule]),
    Silent,
    /// Silent, within the rounds that are allowed to executions that become legitimate at each of
    /// these configurations, which are all the legitimate ones, in order.
    SilentWithin(&'a [(Config, u32)]),
}

impl Goal<'_> {
    fn is_met(self, view: &View) -> bool {
        match self {
            Self::Legitimate => view.legitimate,
            Self::AlmostClean(error_rules) => view.legitimate || !view.enables(error_rules),
            Self::Silent | Self::SilentWithin(_) => false,
        }
    }
}

pub(super) enum Longest {
    /// The most moves and the most rounds, each with an execution that takes them.
    Finite { moves: (u64, Path), rounds: (u64, Path) },
    /// The execution that has the fewest rounds to spare.
    Tightest { rounds: u64, allowance: u64, path: Path },
    /// A cycle that avoids the goal.
    Endless(Path),
}

/// An execution that deadlocks short of the goal counts as far as it goes.
pub(super) fn longest(space: &Space, goal: Goal, watcher: Watcher) -> Result<Longest, Halt> {
    let mut search = Search::new(space, goal)?;
    Ok(match (search.fill(watcher)?, goal) {
        (Some(cycle), _) => Longest::Endless(cycle),
        (None, Goal::SilentWithin(allowed)) => search.tightest(allowed, watcher)?,
        (None, _) => {
            let (rounds, start) = search.worst_start(|counts| counts.rounds);
            let mut path = Path { start, steps: Vec::new() };
            search.walk_rounds((start, 0), &mut path);
            Longest::Finite { moves: search.most_moves(), rounds: (rounds.into(), path) }
        }
    })
}

struct Search<'a> {
    space: &'a Space,
    goal: Goal<'a>,
    /// Whether the [connected](super::connected) choices may stand for all.
    prunes: bool,
    cells: Cells,
}

impl<'a> Search<'a> {
    fn new(space: &'a Space, goal: Goal<'a>) -> Result<Self, Halt> {
        let cells = Cells::new(space.size, words_for(space.bases.len()))?;
        Ok(Self { space, goal, prunes: true, cells })
    }

    /// Works out every configuration, or else finds a cycle.
    fn fill(&mut self, watcher: Watcher) -> Result<Option<Path>, Halt> {
        if self.descend(watcher)?.is_none() {
            return Ok(None);
        }
        // The cycle to show is the first by the order of all the choices.
        self.prunes = false;
        self.descend(watcher)
    }

    fn descend(&self, watcher: Watcher) -> Result<Option<Path>, Halt> {
        let work_out = match words_for(self.space.bases.len()) {
            1 => Self::work_out::<1>,
            2 => Self::work_out::<2>,
            4 => Self::work_out::<4>,
            8 => Self::work_out::<8>,
            16 => Self::work_out::<16>,
            32 => Self::work_out::<32>,
            _ => Self::work_out::<64>,
        };
        let is_known = |config| self.cells.counts(config).is_some();
        descend(self.space, watcher, Stage::Search, &is_known, &|config| work_out(self, config))
    }

    /// Makes a configuration known, or gives a successor that has to be worked out first.
    fn work_out<const WORDS: usize>(&self, config: Config) -> ControlFlow<Config> {
        let view = self.space.view(config);
        if view.enabled == 0 || self.goal.is_met(&view) {
            self.cells.set(config, Counts { moves: 0, rounds: 0 }, &Family::<WORDS>::ALL);
            return ControlFlow::Continue(());
        }
        let (mut moves, mut rounds, mut awaited) = (0, 0, Family::<WORDS>::NONE);
        // Says whether the step ends the execution.
        let mut take = |movers: Set, size: u32, target| {
            let Some((next, family)) = self.cells.get(target) else {
                return ControlFlow::Break(target);
            };
            moves = moves.max(size + next.moves);
            let kept = if next.rounds > rounds { Family::NONE } else { awaited };
            let added = family.ignoring(movers);
            awaited = kept.union(if next.rounds < rounds { Family::NONE } else { added });
            rounds = rounds.max(next.rounds);
            ControlFlow::Continue(next.moves == 0)
        };
        let mut needs_all = !self.prunes;
        if self.prunes {
            view.try_connected_steps(|choice, target| {
                take(choice.movers(), choice.size() as u32, target)
                    .map_continue(|ends| needs_all |= ends)
            })?;
        }
        if needs_all {
            view.try_steps(|movers, target| {
                take(movers, movers.count_ones(), target).map_continue(drop)
            })?;
        }
        // A round that begins here waits for every enabled node.
        if awaited.contains(view.enabled) {
            (rounds, awaited) = (rounds + 1, Family::ONLY_THE_EMPTY_SET);
        }
        // No round waits for a disabled node: it has been neutralized.
        self.cells.set(config, Counts { moves, rounds }, &awaited.ignoring(!view.enabled));
        ControlFlow::Continue(())
    }
}

/// Once every configuration is known.
impl Search<'_> {
    fn known(&self, config: Config) -> Counts {
        self.cells.counts(config).expect("the search has ended with no cycle")
    }

    /// The first configuration with the greatest figure, and that figure.
    fn worst_start(&self, figure: fn(Counts) -> u32) -> (u32, Config) {
        let worst_in = |chunk: Range<Config>| {
            chunk.map(|start| (figure(self.known(start)), Reverse(start))).max()
        };
        let worst = chunks(self.space.size).map(worst_in).max().flatten();
        worst.map_or((0, 0), |(figure, Reverse(start))| (figure, start))
    }

    fn most_moves(&self) -> (u64, Path) {
        let (most, start) = self.worst_start(|counts| counts.moves);
        let keeps_moves = |config, _, movers: Set, target| {
            self.known(config).moves == movers.count_ones() + self.known(target).moves
        };
        let mut path = Path { start, steps: Vec::new() };
        self.walk((start, 0), &keeps_moves, &mut path);
        (most.into(), path)
    }

    /// Searches again up to legitimacy, where an execution is charged the rounds from there to
    /// silence, plus by how much its allowance falls short of the greatest.
    fn tightest(&self, allowed: &[(Config, u32)], watcher: Watcher) -> Result<Longest, Halt> {
        let greatest = allowed.iter().map(|&(_, rounds)| rounds).max().unwrap_or(0);
        let mut charged = Self::new(self.space, Goal::Legitimate)?;
        for &(config, allowance) in allowed {
            let rounds = self.known(config).rounds + greatest - allowance;
            charged.cells.copy(config, Counts { moves: 0, rounds }, &self.cells);
        }
        charged.fill(watcher)?;
        let (charge, start) = charged.worst_start(|counts| counts.rounds);
        let mut path = Path { start, steps: Vec::new() };
        let (legitimate_at, awaited) = charged.walk_rounds((start, 0), &mut path);
        self.walk_rounds((legitimate_at, awaited), &mut path);
        let allowance = allowed[allowed.partition_point(|&(config, _)| config < legitimate_at)].1;
        let rounds = (charge + allowance - greatest).into();
        Ok(Longest::Tightest { rounds, allowance: allowance.into(), path })
    }

    fn walk_rounds(&self, from: (Config, Set), path: &mut Path) -> (Config, Set) {
        let left = |config, awaited| {
            self.known(config).rounds - u32::from(!self.cells.awaits(config, awaited))
        };
        let keeps_rounds = |config, awaited, movers: Set, target| {
            left(config, awaited) == left(target, awaited & !movers)
        };
        self.walk(from, &keeps_rounds, path)
    }

    /// From a configuration and the nodes that the round waits for, goes to the goal by steps that
    /// lose nothing. `keeps` is given those two, the movers, and where they lead.
    fn walk(
        &self,
        (mut config, mut awaited): (Config, Set),
        keeps: &dyn Fn(Config, Set, Set, Config) -> bool,
        path: &mut Path,
    ) -> (Config, Set) {
        while self.known(config).moves > 0 {
            let view = self.space.view(config);
            awaited =
                if awaited & view.enabled == 0 { view.enabled } else { awaited & view.enabled };
            let step = view.find_step(|movers, target| keeps(config, awaited, movers, target));
            let (movers, target) = step.expect("some step gave the configuration its figure");
            path.steps.push(movers);
            (config, awaited) = (target, awaited & !movers);
        }
        (config, awaited)
    }
}
