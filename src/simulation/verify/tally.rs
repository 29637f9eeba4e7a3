//! The most steps and the most moves by rule until legitimate, and whether any step makes a root.
//!
//! No count exceeds the worst moves, which are known by now and few. So a word holds many counts
//! side by side, and a step adds to them all and takes their maxima in a few instructions.

use std::{
    ops::{ControlFlow, Range},
    sync::atomic::{
        AtomicU32, AtomicU64,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use rayon::prelude::*;

use super::{
    descent::descend,
    pass::{Halt, Stage, Watcher, chunks},
    size::zeros,
    space::{Config, MAX_NODES, Path, Set, Space, View, members},
};
use crate::model::Rule;

/// What to count along an execution. Its figure is the greatest count at any step.
#[derive(Clone, Copy)]
pub(super) enum Counter {
    Steps,
    /// One node's moves by one rule.
    Moves(usize, Rule),
    /// All moves by the first rule, less those by the second.
    Excess(Rule, Rule),
}

impl Counter {
    fn weight(self, p: usize, rule: Rule) -> i64 {
        match self {
            Self::Steps => 0,
            Self::Moves(node, counted) => (node == p && counted == rule).into(),
            Self::Excess(more, less) => i64::from(more == rule) - i64::from(less == rule),
        }
    }
}

pub(super) struct Tallies {
    /// Each counter's greatest figure, and an execution that ends where it reaches that.
    pub(super) worst: Vec<(u64, Path)>,
    /// A step that makes a root, and that root.
    pub(super) new_root: Option<(usize, Path)>,
}

/// For a space in which every execution is legitimate within `worst_moves`.
pub(super) fn tally(
    space: &Space,
    mut counters: &[Counter],
    worst_moves: u64,
    watcher: Watcher,
) -> Result<Tallies, Halt> {
    let mut tallies = Tallies { worst: Vec::new(), new_root: None };
    while !counters.is_empty() {
        let layout = Layout::new(space.bases.len(), counters, worst_moves);
        counters = &counters[layout.lanes.len()..];
        let words = zeros(2 * space.size as usize)?;
        let cells = words.as_chunks().0;
        let tally = Tally { space, layout, cells, makes_root: AtomicU32::new(Config::MAX) };
        let is_known = |config| tally.get(config).is_some();
        descend(space, watcher, Stage::Tally, &is_known, &|config| tally.work_out(config))?;
        tallies.worst.extend(tally.worst());
        tallies.new_root = tally.new_root();
    }
    Ok(tallies)
}

type Counts = [u64; 2];

/// Where the counts lie in two words. Each has a spare bit on top, for comparisons.
struct Layout {
    /// Each counter, its word, and its lowest bit.
    lanes: Vec<(Counter, usize, u32)>,
    width: u32,
    spare_bits: Counts,
    /// While steps are compared, each count is higher by the number of nodes, so none is negative.
    bias: Counts,
    /// The bias, and one more step.
    per_step: Counts,
    /// By node and then rule, modulo 2⁶⁴.
    per_move: Vec<[Counts; 256]>,
    /// The low bits of the first word are a flag for a known cell, and above it the roots.
    header: u64,
}

impl Layout {
    /// For as many of the counters as fit.
    fn new(nodes: usize, counters: &[Counter], worst_moves: u64) -> Self {
        let width = (worst_moves + nodes as u64).ilog2() + 2;
        let places = [nodes as u32 + 1, 0].into_iter().enumerate().flat_map(|(word, first)| {
            (first..=64 - width).step_by(width as usize).map(move |bit| (word, bit))
        });
        let lanes: Vec<_> = counters
            .iter()
            .zip(places)
            .map(|(&counter, (word, bit))| (counter, word, bit))
            .collect();
        let pack = |value: &dyn Fn(Counter) -> i64| {
            lanes.iter().fold([0_u64; 2], |mut counts, &(counter, word, bit)| {
                counts[word] = counts[word].wrapping_add((value(counter) as u64) << bit);
                counts
            })
        };
        let by_rule = |p| std::array::from_fn(|r| pack(&|c| c.weight(p, Rule(r as u8))));
        Self {
            width,
            spare_bits: pack(&|_| 1 << (width - 1)),
            bias: pack(&|_| nodes as i64),
            per_step: pack(&|counter| nodes as i64 + i64::from(matches!(counter, Counter::Steps))),
            per_move: (0..nodes).map(by_rule).collect(),
            header: (2 << nodes) - 1,
            lanes,
        }
    }

    /// The greater of each pair of counts.
    fn max(&self, a: Counts, b: Counts) -> Counts {
        let max = |i: usize| {
            let not_less = ((a[i] | self.spare_bits[i]) - b[i]) & self.spare_bits[i];
            b[i] ^ (a[i] ^ b[i]) & (not_less - (not_less >> (self.width - 1)))
        };
        [max(0), max(1)]
    }

    fn count(&self, counts: Counts, lane: usize) -> u64 {
        let (_, word, bit) = self.lanes[lane];
        counts[word] >> bit & ((1 << self.width) - 1)
    }
}

fn add(a: Counts, b: Counts) -> Counts {
    [a[0].wrapping_add(b[0]), a[1].wrapping_add(b[1])]
}

fn negative(counts: Counts) -> Counts {
    [counts[0].wrapping_neg(), counts[1].wrapping_neg()]
}

/// The first word is written last.
type Cell = [AtomicU64; 2];

struct Tally<'a> {
    space: &'a Space,
    layout: Layout,
    cells: &'a [Cell],
    /// The first configuration with a step that makes a root.
    makes_root: AtomicU32,
}

impl Tally<'_> {
    /// The most that can follow a configuration, and its roots.
    fn get(&self, config: Config) -> Option<(Counts, Set)> {
        let ([first, second], header) = (&self.cells[config as usize], self.layout.header);
        let first = first.load(Acquire);
        (first != 0)
            .then(|| ([first & !header, second.load(Relaxed)], (first & header) as Set >> 1))
    }

    fn work_out(&self, config: Config) -> ControlFlow<Config> {
        let (view, mut most) = (self.space.view(config), self.layout.bias);
        if !view.legitimate {
            let mut roots = 0;
            self.try_steps(&view, |_, target, counts| {
                let Some(next) = self.get(target) else { return ControlFlow::Break(target) };
                (most, roots) = (self.layout.max(most, add(counts, next.0)), roots | next.1);
                ControlFlow::Continue(())
            })?;
            if roots & !view.roots != 0 {
                self.makes_root.fetch_min(config, Relaxed);
            }
        }
        let ([first, second], cell) = (add(most, negative(self.layout.bias)), config as usize);
        self.cells[cell][1].store(second, Relaxed);
        self.cells[cell][0].store(first | (view.roots as u64) << 1 | 1, Release);
        ControlFlow::Continue(())
    }

    /// Visits each step with what it adds to the counts, and the bias.
    fn try_steps<T>(
        &self,
        view: &View,
        mut visit: impl FnMut(Set, Config, Counts) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut changes = [[0; 2]; MAX_NODES];
        for p in members(view.enabled) {
            changes[p] = self.layout.per_move[p][view.rule(p).index()];
        }
        let (mut last, mut counts) = (0, self.layout.per_step);
        view.try_steps(|movers, target| {
            for p in members(movers ^ std::mem::replace(&mut last, movers)) {
                (counts, changes[p]) = (add(counts, changes[p]), negative(changes[p]));
            }
            visit(movers, target, counts)
        })
    }
}

/// Once every configuration is known.
impl Tally<'_> {
    fn known(&self, config: Config) -> (Counts, Set) {
        self.get(config).expect("there is no cycle")
    }

    fn worst(&self) -> Vec<(u64, Path)> {
        let Self { space, layout, .. } = self;
        let max = |a, b| layout.max(a, b);
        let most_in = |chunk: Range<Config>| chunk.map(|c| self.known(c).0).fold([0; 2], max);
        let most = chunks(space.size).map(most_in).reduce(|| [0; 2], max);
        let worst = |lane| {
            let (figure, left) =
                (layout.count(most, lane), |c| layout.count(self.known(c).0, lane));
            let first_in = |mut chunk: Range<Config>| chunk.find(|&c| left(c) == figure);
            let start = chunks(space.size).by_exponential_blocks().find_map_first(first_in);
            let start = start.expect("some configuration gave the figure");
            let (mut config, mut steps) = (start, Vec::new());
            while left(config) > 0 {
                let wanted = left(config) + layout.count(layout.bias, lane);
                let step =
                    self.try_steps(&space.view(config), |movers, target, counts| {
                        match layout.count(add(counts, self.known(target).0), lane) == wanted {
                            true => ControlFlow::Break((movers, target)),
                            false => ControlFlow::Continue(()),
                        }
                    });
                let (movers, target) = step.break_value().expect("some step gave the figure");
                steps.push(movers);
                config = target;
            }
            (figure, Path { start, steps })
        };
        (0..layout.lanes.len()).map(worst).collect()
    }

    fn new_root(&self) -> Option<(usize, Path)> {
        let start = Some(self.makes_root.load(Relaxed)).filter(|&start| start != Config::MAX)?;
        let view = self.space.view(start);
        let new = |target| self.known(target).1 & !view.roots;
        let (movers, target) = view.find_step(|_, target| new(target) != 0)?;
        Some((members(new(target)).next()?, Path { start, steps: vec![movers] }))
    }
}
