//! The most steps and the most moves by rule until legitimate, and whether any step makes a root.
//!
//! No count exceeds the worst moves, which are known by now and few. So a word holds many counts
//! side by side, and a step adds to them all and takes their maxima in a few instructions.

use std::{
    ops::{
        ControlFlow::{self, Break, Continue},
        Range,
    },
    sync::atomic::{
        AtomicU32, AtomicU64,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use rayon::prelude::*;

use super::{
    dfs::depth_first,
    pass::{Halt, Monitor, Stage, chunks},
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
    /// The same, until a step has changed the set of roots.
    InSegment(usize, Rule),
    /// All moves by the first rule, less those by the second.
    Excess(Rule, Rule),
}

impl Counter {
    fn weight(self, p: usize, rule: Rule) -> i64 {
        match self {
            Self::Steps => 0,
            Self::Moves(node, counted) | Self::InSegment(node, counted) => {
                (node == p && counted == rule).into()
            }
            Self::Excess(more, less) => i64::from(more == rule) - i64::from(less == rule),
        }
    }
}

pub(super) struct Tallies {
    /// Each counter's greatest figure. If that is over its limit, also an execution that ends there.
    pub(super) worst: Vec<(u64, Option<Path>)>,
    /// A step that makes a root, and that root.
    pub(super) new_root: Option<(usize, Path)>,
}

/// For a space in which every execution is legitimate within `worst_moves`. Each counter comes with
/// its limit. The [connected](super::connected) choices stand for all if it `prunes`, which is wrong
/// for a segment if some step makes a root.
pub(super) fn tally(
    space: &Space,
    mut counters: &[(Counter, u64)],
    worst_moves: u64,
    prunes: bool,
    monitor: Monitor,
) -> Result<Tallies, Halt> {
    let mut tallies = Tallies { worst: Vec::new(), new_root: None };
    while !counters.is_empty() {
        let layout = Layout::new(space.bases.len(), counters, worst_moves);
        let (counted, rest) = counters.split_at(layout.lanes.len());
        let words = zeros(2 * space.size as usize)?;
        let cells = words.as_chunks().0;
        let tally = Tally { space, layout, prunes, cells, makes_root: AtomicU32::new(Config::MAX) };
        let is_known = |config| tally.get(config).is_some();
        depth_first(space, monitor, Stage::Tally, &is_known, &|config| tally.work_out(config))?;
        let most = tally.most();
        tallies.worst.extend(counted.iter().enumerate().map(|(lane, &(_, limit))| {
            let figure = tally.layout.count(most, lane);
            (figure, (figure > limit).then(|| tally.path_to(figure, lane)))
        }));
        (tallies.new_root, counters) = (tally.new_root(), rest);
    }
    Ok(tallies)
}

type Counts = [u64; 2];

const KNOWN: u64 = 1;
const LEGITIMATE: u64 = 2;
const ROOTS_SHIFT: u32 = 2;

/// Where the counts lie in two words. Each has a spare bit on top, for comparisons.
struct Layout {
    /// Each counter, its word, and its lowest bit.
    lanes: Vec<(Counter, usize, u32)>,
    width: u32,
    spare_bits: Counts,
    /// The bits of the counts that end with a segment.
    in_segment: Counts,
    /// While steps are compared, each count is higher by the number of nodes, so none is negative.
    bias: Counts,
    /// The bias, and one more step.
    per_step: Counts,
    /// By node and then rule, modulo 2⁶⁴.
    per_move: Vec<[Counts; 256]>,
    /// The low bits of the first word: `KNOWN`, `LEGITIMATE`, and above those the roots.
    header: u64,
}

impl Layout {
    /// For as many of the counters as fit.
    fn new(nodes: usize, counters: &[(Counter, u64)], worst_moves: u64) -> Self {
        let width = (worst_moves + nodes as u64).ilog2() + 2;
        let places =
            [nodes as u32 + ROOTS_SHIFT, 0].into_iter().enumerate().flat_map(|(word, first)| {
                (first..=64 - width).step_by(width as usize).map(move |bit| (word, bit))
            });
        let lanes: Vec<_> = counters
            .iter()
            .zip(places)
            .map(|(&(counter, _), (word, bit))| (counter, word, bit))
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
            in_segment: pack(&|counter| {
                i64::from(matches!(counter, Counter::InSegment(..))) * ((1 << width) - 1)
            }),
            bias: pack(&|_| nodes as i64),
            per_step: pack(&|counter| nodes as i64 + i64::from(matches!(counter, Counter::Steps))),
            per_move: (0..nodes).map(by_rule).collect(),
            header: (1 << ROOTS_SHIFT << nodes) - 1,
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

/// What a cell holds.
#[derive(Clone, Copy)]
struct Suffix {
    /// The most that can follow the configuration.
    counts: Counts,
    roots: Set,
    legitimate: bool,
}

struct Tally<'a> {
    space: &'a Space,
    layout: Layout,
    prunes: bool,
    cells: &'a [Cell],
    /// The first configuration with a step that makes a root.
    makes_root: AtomicU32,
}

impl Tally<'_> {
    fn get(&self, config: Config) -> Option<Suffix> {
        let ([first, second], header) = (&self.cells[config as usize], self.layout.header);
        let first = first.load(Acquire);
        (first & KNOWN != 0).then(|| Suffix {
            counts: [first & !header, second.load(Relaxed)],
            roots: (first & header) as Set >> ROOTS_SHIFT,
            legitimate: first & LEGITIMATE != 0,
        })
    }

    fn work_out(&self, config: Config) -> ControlFlow<Config> {
        let view = self.space.view(config);
        let [first, second] =
            if view.legitimate { [LEGITIMATE, 0] } else { self.most_after(&view)? };
        let cell = &self.cells[config as usize];
        cell[1].store(second, Relaxed);
        cell[0].store(first | (view.roots as u64) << ROOTS_SHIFT | KNOWN, Release);
        Continue(())
    }

    /// Or a successor that has to be worked out first.
    fn most_after(&self, view: &View) -> ControlFlow<Config, Counts> {
        let (mut most, mut roots) = (self.layout.bias, 0);
        let suffix = |target| self.get(target).map_or(Break(target), Continue);
        let mut needs_all = !self.prunes;
        if self.prunes {
            // By size, what the last choice of that size counted for.
            let mut counts = [self.layout.per_step; MAX_NODES + 1];
            for (choice, target) in view.connected_steps() {
                let next = suffix(target)?;
                let step = self.with_move(counts[choice.size() - 1], view, choice.added());
                counts[choice.size()] = step;
                most = self.layout.max(most, add(step, self.carried(view, next)));
                (roots, needs_all) = (roots | next.roots, needs_all | next.legitimate);
            }
        }
        if needs_all {
            view.try_steps(|movers, target| {
                let next = suffix(target)?;
                most =
                    self.layout.max(most, add(self.step(view, movers), self.carried(view, next)));
                roots |= next.roots;
                Continue(())
            })?;
        }
        if roots & !view.roots != 0 {
            self.makes_root.fetch_min(view.config, Relaxed);
        }
        Continue(add(most, negative(self.layout.bias)))
    }

    /// The counts that follow a step from `view`, less those that end with it.
    fn carried(&self, view: &View, next: Suffix) -> Counts {
        let ended = u64::from(next.roots != view.roots).wrapping_neg();
        [0, 1].map(|i| next.counts[i] & !(self.layout.in_segment[i] & ended))
    }

    /// What a step adds to the counts, and the bias.
    fn step(&self, view: &View, movers: Set) -> Counts {
        members(movers).fold(self.layout.per_step, |counts, p| self.with_move(counts, view, p))
    }

    fn with_move(&self, counts: Counts, view: &View, p: usize) -> Counts {
        add(counts, self.layout.per_move[p][view.rule(p).index()])
    }
}

/// Once every configuration is known.
impl Tally<'_> {
    fn known(&self, config: Config) -> Suffix {
        self.get(config).expect("there is no cycle")
    }

    fn most(&self) -> Counts {
        let max = |a, b| self.layout.max(a, b);
        let most_in = |chunk: Range<Config>| chunk.map(|c| self.known(c).counts).fold([0; 2], max);
        chunks(self.space.size).map(most_in).reduce(|| [0; 2], max)
    }

    /// An execution that ends where the count in this lane reaches its greatest `figure`.
    fn path_to(&self, figure: u64, lane: usize) -> Path {
        let count = |counts| self.layout.count(counts, lane);
        let first_in =
            |mut chunk: Range<Config>| chunk.find(|&c| count(self.known(c).counts) == figure);
        let start = chunks(self.space.size).by_exponential_blocks().find_map_first(first_in);
        let start = start.expect("some configuration gave the figure");
        let (mut config, mut left, mut steps) = (start, figure, Vec::new());
        while left > 0 {
            let view = self.space.view(config);
            let after = |target| self.carried(&view, self.known(target));
            let step = view.find_step(|movers, target| {
                count(add(self.step(&view, movers), after(target)))
                    == left + count(self.layout.bias)
            });
            let (movers, target) = step.expect("some step gave the figure");
            steps.push(movers);
            (config, left) = (target, count(after(target)));
        }
        Path { start, steps }
    }

    fn new_root(&self) -> Option<(usize, Path)> {
        let start = Some(self.makes_root.load(Relaxed)).filter(|&start| start != Config::MAX)?;
        let view = self.space.view(start);
        let new = |target| self.known(target).roots & !view.roots;
        let (movers, target) = view.find_step(|_, target| new(target) != 0)?;
        Some((members(new(target)).next()?, Path { start, steps: vec![movers] }))
    }
}
