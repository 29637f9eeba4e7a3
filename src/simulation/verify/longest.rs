//! The longest executions, by a depth-first search that all cores share.
//!
//! A configuration's figures follow from those of its successors, and are the same whoever works
//! them out. So cores take no locks and claim nothing: at worst two do the same work.

use std::{
    cmp::Reverse,
    ops::{ControlFlow, Range},
    sync::atomic::{
        AtomicU64,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use rayon::prelude::*;

use super::{
    pass::{CHUNK, Halt, Pass, Stage, Watcher, chunks},
    pending::{Family, words_for},
    size::room_for,
    space::{Config, Path, Set, Space, View},
};

/// Where executions are to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Legitimate,
    Silent,
}

pub(super) enum Longest {
    /// The most moves and the most rounds, each with an execution that takes them.
    Finite { moves: (u64, Path), rounds: (u64, Path) },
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
    goal: Goal,
    cells: Vec<Cell<WORDS>>,
    pass: Pass<'a>,
}

impl<'a, const WORDS: usize> Search<'a, WORDS> {
    fn run(space: &'a Space, goal: Goal, watcher: Watcher<'a>) -> Result<Longest, Halt> {
        let mut cells = room_for(space.size as usize)?;
        cells.par_extend((0..space.size).into_par_iter().map(|_| Cell::unknown()));
        let pass = Pass::new(watcher, Stage::Search, space.size.into());
        let search = Self { space, goal, cells, pass };
        // The first in order, so that the counterexample does not depend on the cores' timing.
        match chunks(space.size).find_map_first(|chunk| search.explore(chunk).transpose()) {
            Some(cycle) => cycle.map(Longest::Endless),
            None => {
                Ok(Longest::Finite { moves: search.most_moves(), rounds: search.most_rounds() })
            }
        }
    }

    /// Works out these configurations and all that they lead to, unless that meets a cycle.
    ///
    /// A configuration that leads to a cycle is never worked out, so the search keeps leaving it by
    /// the same step, and the stack becomes periodic. Brent's method sees that without marks.
    fn explore(&self, chunk: Range<Config>) -> Result<Option<Path>, Halt> {
        let mut stack = Vec::new();
        let mut descents = 0_u64;
        for start in chunk.clone().filter(|&start| self.get(start).is_none()) {
            stack.push(start);
            while let Some(&config) = stack.last() {
                let unknown = match self.work_out(&self.space.view(config)) {
                    ControlFlow::Break(unknown) => unknown,
                    ControlFlow::Continue(worst) => {
                        self.cells[config as usize].set(worst);
                        stack.pop();
                        continue;
                    }
                };
                let lap = &stack[(1 << stack.len().ilog2()) - 1..];
                if lap[0] == unknown {
                    return Ok(Some(self.cycle(lap)));
                }
                stack.push(unknown);
                descents += 1;
                if descents.is_multiple_of(CHUNK.into()) {
                    self.pass.advance(0)?;
                }
            }
        }
        self.pass.advance(chunk.len()).map(|()| None)
    }

    /// A configuration's figures, or a successor that has to be worked out first.
    #[inline]
    fn work_out(&self, view: &View) -> ControlFlow<Config, Worst<WORDS>> {
        if self.goal == Goal::Legitimate && view.legitimate || view.enabled == 0 {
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

    fn cycle(&self, lap: &[Config]) -> Path {
        let steps = lap.iter().zip(lap.iter().cycle().skip(1)).filter_map(|(&from, &to)| {
            self.space.view(from).find_step(|_, target| target == to).map(|(movers, _)| movers)
        });
        Path { start: lap[0], steps: steps.collect() }
    }
}

/// Once every configuration is known.
impl<const WORDS: usize> Search<'_, WORDS> {
    fn known(&self, config: Config) -> Worst<WORDS> {
        self.get(config).expect("the search has ended with no cycle")
    }

    /// The first configuration with the greatest figure, and that figure.
    fn worst_start(&self, figure: impl Fn(Worst<WORDS>) -> u32 + Sync) -> (u32, Config) {
        let starts = (0..self.space.size).into_par_iter();
        let worst = starts.map(|start| (figure(self.known(start)), Reverse(start))).max();
        worst.map_or((0, 0), |(figure, Reverse(start))| (figure, start))
    }

    fn most_moves(&self) -> (u64, Path) {
        let (most, start) = self.worst_start(|worst| worst.moves);
        let keeps_moves = |config, _, movers: Set, target| {
            self.known(config).moves == movers.count_ones() + self.known(target).moves
        };
        (most.into(), self.walk(start, keeps_moves))
    }

    fn most_rounds(&self) -> (u64, Path) {
        let (most, start) = self.worst_start(|worst| worst.rounds);
        let left = |config, awaited| {
            let worst = self.known(config);
            worst.rounds - u32::from(!worst.awaited.contains(awaited))
        };
        let keeps_rounds = |config, awaited, movers: Set, target| {
            left(config, awaited) == left(target, awaited & !movers)
        };
        (most.into(), self.walk(start, keeps_rounds))
    }

    /// Goes to the goal by steps that lose nothing. `keeps` is given the configuration, the nodes
    /// that the round waits for, the movers, and where they lead.
    fn walk(&self, start: Config, keeps: impl Fn(Config, Set, Set, Config) -> bool) -> Path {
        let (mut config, mut awaited, mut steps) = (start, 0, Vec::new());
        while self.known(config).moves > 0 {
            let view = self.space.view(config);
            awaited =
                if awaited & view.enabled == 0 { view.enabled } else { awaited & view.enabled };
            let step = view.find_step(|movers, target| keeps(config, awaited, movers, target));
            let (movers, target) = step.expect("some step gave the configuration its figure");
            steps.push(movers);
            (config, awaited) = (target, awaited & !movers);
        }
        Path { start, steps }
    }
}
