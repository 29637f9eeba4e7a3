//! The most moves and the most rounds, and executions that take them.

use std::{
    cmp::Reverse,
    ops::{
        ControlFlow::{self, Break, Continue},
        Range,
    },
};

use rayon::prelude::*;

use super::{
    cells::{Cells, Counts},
    dfs::depth_first,
    pass::{Halt, Monitor, Stage, chunks},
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
    /// If not, a last step with more movers is no worse, and the most moves are not exact.
    fn counts_moves(self) -> bool {
        matches!(self, Self::Legitimate)
    }

    fn is_met(self, view: &View) -> bool {
        match self {
            Self::Legitimate => view.legitimate,
            Self::AlmostClean(error_rules) => view.legitimate || !view.enables(error_rules),
            Self::Silent | Self::SilentWithin(_) => false,
        }
    }
}

pub(super) enum Longest {
    /// The most rounds, and until legitimate the most moves, each with an execution that takes them.
    Finite { moves: Option<(u64, Path)>, rounds: (u64, Path) },
    /// The execution that has the fewest rounds to spare.
    Tightest { rounds: u64, allowance: u64, path: Path },
    /// A cycle that avoids the goal.
    Endless(Path),
}

/// An execution that deadlocks short of the goal counts as far as it goes.
pub(super) fn longest(space: &Space, goal: Goal, monitor: Monitor) -> Result<Longest, Halt> {
    let mut search = Search::new(space, goal)?;
    Ok(match (search.fill(monitor)?, goal) {
        (Some(cycle), _) => Longest::Endless(cycle),
        (None, Goal::SilentWithin(allowed)) => search.tightest(allowed, monitor)?,
        (None, _) => {
            let (rounds, start) = search.worst_start(|counts| counts.rounds);
            let mut path = Path { start, steps: Vec::new() };
            search.walk_rounds((start, 0), &mut path);
            Longest::Finite {
                moves: goal.counts_moves().then(|| search.most_moves()),
                rounds: (rounds.into(), path),
            }
        }
    })
}

/// The most that follows the steps tried so far.
#[derive(Clone, Copy)]
struct Most<const WORDS: usize> {
    moves: u32,
    rounds: u32,
    awaited: Family<WORDS>,
}

impl<const WORDS: usize> Most<WORDS> {
    const NONE: Self = Self { moves: 0, rounds: 0, awaited: Family::NONE };

    /// With a step of `size` moves, to a configuration of these counts and this family.
    fn with_step(self, movers: Set, size: u32, next: Counts, family: Family<WORDS>) -> Self {
        let kept = self.awaited.only_if(next.rounds <= self.rounds);
        let added = family.ignoring(movers).only_if(next.rounds >= self.rounds);
        Self {
            moves: self.moves.max(size + next.moves),
            rounds: self.rounds.max(next.rounds),
            awaited: kept.union(added),
        }
    }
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

    /// Works out every start that no other stands for and all that follows it, or else finds a cycle.
    fn fill(&mut self, monitor: Monitor) -> Result<Option<Path>, Halt> {
        if self.depth_first(monitor)?.is_none() {
            return Ok(None);
        }
        // The cycle to show is the first by the order of all the choices.
        self.prunes = false;
        self.depth_first(monitor)
    }

    fn depth_first(&self, monitor: Monitor) -> Result<Option<Path>, Halt> {
        let work_out = match words_for(self.space.bases.len()) {
            1 => Self::work_out::<1>,
            2 => Self::work_out::<2>,
            4 => Self::work_out::<4>,
            8 => Self::work_out::<8>,
            16 => Self::work_out::<16>,
            32 => Self::work_out::<32>,
            _ => Self::work_out::<64>,
        };
        let is_done =
            |start| self.space.has_earlier_image(start) || self.cells.counts(start).is_some();
        depth_first(self.space, monitor, Stage::Search, &is_done, &|config| work_out(self, config))
    }

    /// Makes a configuration known, or gives a successor that has to be worked out first.
    fn work_out<const WORDS: usize>(&self, config: Config) -> ControlFlow<Config> {
        let view = self.space.view(config);
        if view.enabled == 0 || self.goal.is_met(&view) {
            self.cells.set(config, Counts { moves: 0, rounds: 0 }, &Family::<WORDS>::ALL);
            return Continue(());
        }
        let suffix = |target| self.cells.get(target).map_or(Break(target), Continue);
        let (mut most, mut needs_all) = (Most::<WORDS>::NONE, !self.prunes);
        if self.prunes {
            let mut ends = false;
            for (choice, target) in view.connected_steps() {
                let (next, family) = suffix(target)?;
                most = most.with_step(choice.movers(), choice.size() as u32, next, family);
                ends |= next.moves == 0;
            }
            needs_all = ends && self.goal.counts_moves();
        }
        if needs_all {
            view.try_steps(|movers, target| {
                let (next, family) = suffix(target)?;
                most = most.with_step(movers, movers.count_ones(), next, family);
                Continue(())
            })?;
        }
        let Most { moves, mut rounds, mut awaited } = most;
        // A round that begins here waits for every enabled node.
        if awaited.contains(view.enabled) {
            (rounds, awaited) = (rounds + 1, Family::ONLY_THE_EMPTY_SET);
        }
        // No round waits for a disabled node: it has been neutralized.
        self.cells.set(config, Counts { moves, rounds }, &awaited.ignoring(!view.enabled));
        Continue(())
    }
}

/// Once it is filled.
impl Search<'_> {
    fn known(&self, config: Config) -> Counts {
        self.cells.counts(config).expect("the search has ended with no cycle")
    }

    /// The first configuration with the greatest figure, and that figure.
    fn worst_start(&self, figure: fn(Counts) -> u32) -> (u32, Config) {
        let worst_in = |chunk: Range<Config>| {
            chunk
                .filter_map(|start| Some((figure(self.cells.counts(start)?), Reverse(start))))
                .max()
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
    fn tightest(&self, allowed: &[(Config, u32)], monitor: Monitor) -> Result<Longest, Halt> {
        let greatest = allowed.iter().map(|&(_, rounds)| rounds).max().unwrap_or(0);
        let mut charged = Self::new(self.space, Goal::Legitimate)?;
        for &(config, allowance) in allowed {
            let rounds = self.known(config).rounds + greatest - allowance;
            charged.cells.copy(config, Counts { moves: 0, rounds }, &self.cells);
        }
        charged.fill(monitor)?;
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
            let step = view.find_step(|movers, target| {
                self.cells.counts(target).is_some() && keeps(config, awaited, movers, target)
            });
            let (movers, target) = step.expect("some step gave the configuration its figure");
            path.steps.push(movers);
            (config, awaited) = (target, awaited & !movers);
        }
        (config, awaited)
    }
}
