//! The most moves and the most rounds, and executions that take them.

use std::{
    cmp::Reverse,
    ops::ControlFlow,
    sync::atomic::{
        AtomicU64,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use rayon::prelude::*;

use super::{
    descent::descend,
    pass::{Halt, Stage, Watcher},
    pending::{Family, words_for},
    size::room_for,
    space::{Config, Path, Set, Space, View},
};

/// Where executions are to end.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    Legitimate,
    Silent,
    /// Silent, within the rounds that are allowed to executions that become legitimate at each of
    /// these configurations, which are all the legitimate ones, in order.
    SilentWithin(&'a [(Config, u32)]),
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
    let search = match words_for(space.tables.len()) {
        1 => Search::<1>::run,
        2 => Search::<2>::run,
        4 => Search::<4>::run,
        8 => Search::<8>::run,
        16 => Search::<16>::run,
        32 => Search::<32>::run,
        _ => Search::<64>::run,
    };
    search(space, goal, watcher)
}

/// The most that can follow a configuration.
#[derive(Clone, Copy)]
struct Worst<const WORDS: usize> {
    moves: u32,
    /// If the next step begins a round.
    rounds: u32,
    /// The sets that a round under way may be waiting for, with `rounds` more still to be begun.
    /// After any other set, there is one fewer.
    awaited: Family<WORDS>,
}

/// A [`Worst`] that cores share.
struct Cell<const WORDS: usize> {
    /// 0 until it is known; written last.
    counts: AtomicU64,
    awaited: [AtomicU64; WORDS],
}

impl<const WORDS: usize> Cell<WORDS> {
    const KNOWN: u64 = 1 << 63;

    fn unknown() -> Self {
        Self { counts: AtomicU64::new(0), awaited: std::array::from_fn(|_| AtomicU64::new(0)) }
    }

    #[inline]
    fn get(&self) -> Option<Worst<WORDS>> {
        let counts = self.counts.load(Acquire).checked_sub(Self::KNOWN)?;
        let awaited = Family(std::array::from_fn(|word| self.awaited[word].load(Relaxed)));
        Some(Worst { moves: counts as u32, rounds: (counts >> 32) as u32, awaited })
    }

    #[inline]
    fn set(&self, Worst { moves, rounds, awaited }: Worst<WORDS>) {
        self.awaited.iter().zip(awaited.0).for_each(|(word, bits)| word.store(bits, Relaxed));
        self.counts.store(Self::KNOWN | u64::from(rounds) << 32 | u64::from(moves), Release);
    }
}

struct Search<'a, const WORDS: usize> {
    space: &'a Space,
    ends_when_legitimate: bool,
    cells: Vec<Cell<WORDS>>,
}

impl<'a, const WORDS: usize> Search<'a, WORDS> {
    fn run(space: &'a Space, goal: Goal, watcher: Watcher) -> Result<Longest, Halt> {
        let search = Self::new(space, matches!(goal, Goal::Legitimate))?;
        Ok(match (search.fill(watcher)?, goal) {
            (Some(cycle), _) => Longest::Endless(cycle),
            (None, Goal::SilentWithin(allowed)) => search.tightest(allowed, watcher)?,
            (None, _) => {
                let (rounds, start) = search.worst_start(&|worst| worst.rounds);
                let mut path = Path { start, steps: Vec::new() };
                search.walk_rounds((start, 0), &mut path);
                Longest::Finite { moves: search.most_moves(), rounds: (rounds.into(), path) }
            }
        })
    }

    fn new(space: &'a Space, ends_when_legitimate: bool) -> Result<Self, Halt> {
        let mut cells = room_for(space.size as usize)?;
        cells.par_extend((0..space.size).into_par_iter().map(|_| Cell::unknown()));
        Ok(Self { space, ends_when_legitimate, cells })
    }

    /// Works out every configuration, or else finds a cycle.
    fn fill(&self, watcher: Watcher) -> Result<Option<Path>, Halt> {
        let is_known = |config| self.get(config).is_some();
        let work_out = |config| {
            self.cells[config as usize].set(self.work_out(&self.space.view(config))?);
            ControlFlow::Continue(())
        };
        descend(self.space, watcher, Stage::Search, &is_known, &work_out)
    }

    /// A configuration's figures, or a successor that has to be worked out first.
    #[inline]
    fn work_out(&self, view: &View) -> ControlFlow<Config, Worst<WORDS>> {
        if self.ends_when_legitimate && view.legitimate || view.enabled == 0 {
            return ControlFlow::Continue(Worst { moves: 0, rounds: 0, awaited: Family::ALL });
        }
        let (mut moves, mut rounds, mut awaited) = (0, 0, Family::NONE);
        view.try_steps(|movers, target| {
            let Some(next) = self.get(target) else { return ControlFlow::Break(target) };
            moves = moves.max(movers.count_ones() + next.moves);
            let kept = if next.rounds > rounds { Family::NONE } else { awaited };
            let added = next.awaited.ignoring(movers);
            awaited = kept.union(if next.rounds < rounds { Family::NONE } else { added });
            rounds = rounds.max(next.rounds);
            ControlFlow::Continue(())
        })?;
        // A round that begins here waits for every enabled node.
        if awaited.contains(view.enabled) {
            (rounds, awaited) = (rounds + 1, Family::ONLY_THE_EMPTY_SET);
        }
        // No round waits for a disabled node: it has been neutralized.
        ControlFlow::Continue(Worst { moves, rounds, awaited: awaited.ignoring(!view.enabled) })
    }

    #[inline]
    fn get(&self, config: Config) -> Option<Worst<WORDS>> {
        self.cells[config as usize].get()
    }
}

/// Once every configuration is known.
impl<const WORDS: usize> Search<'_, WORDS> {
    fn known(&self, config: Config) -> Worst<WORDS> {
        self.get(config).expect("the search has ended with no cycle")
    }

    /// The first configuration with the greatest figure, and that figure.
    fn worst_start(&self, figure: &(dyn Fn(Worst<WORDS>) -> u32 + Sync)) -> (u32, Config) {
        let starts = (0..self.space.size).into_par_iter();
        let worst = starts.map(|start| (figure(self.known(start)), Reverse(start))).max();
        worst.map_or((0, 0), |(figure, Reverse(start))| (figure, start))
    }

    fn most_moves(&self) -> (u64, Path) {
        let (most, start) = self.worst_start(&|worst| worst.moves);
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
        let charged = Self::new(self.space, true)?;
        for &(config, allowance) in allowed {
            let Worst { rounds, awaited, .. } = self.known(config);
            let rounds = rounds + greatest - allowance;
            charged.cells[config as usize].set(Worst { moves: 0, rounds, awaited });
        }
        charged.fill(watcher)?;
        let (charge, start) = charged.worst_start(&|worst| worst.rounds);
        let mut path = Path { start, steps: Vec::new() };
        let (legitimate_at, awaited) = charged.walk_rounds((start, 0), &mut path);
        self.walk_rounds((legitimate_at, awaited), &mut path);
        let allowance = allowed[allowed.partition_point(|&(config, _)| config < legitimate_at)].1;
        let rounds = (charge + allowance - greatest).into();
        Ok(Longest::Tightest { rounds, allowance: allowance.into(), path })
    }

    fn walk_rounds(&self, from: (Config, Set), path: &mut Path) -> (Config, Set) {
        let left = |config, awaited| {
            let worst = self.known(config);
            worst.rounds - u32::from(!worst.awaited.contains(awaited))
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
