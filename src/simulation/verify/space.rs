//! All configurations and the steps between them, as numbers. Nothing here knows the algorithm.
//!
//! A configuration is a number whose digits are the indexes of its nodes' states. A move changes
//! one digit, so it adds a constant, and simultaneous moves add the sum of theirs.

use std::ops::ControlFlow;

use super::connected::{Choice, connected_sets};
use crate::{model::Rule, topology::Graph};

/// Counting rounds takes a bit for each set of nodes, in each configuration.
pub(super) const MAX_NODES: usize = 12;

/// A configuration's number.
pub(super) type Config = u32;

/// Nodes, a bit for each.
pub(super) type Set = usize;

/// The index of each node's state.
pub(super) type Digits = [u32; MAX_NODES];

/// What a node does and shows in one configuration of its neighbourhood: two flags, its rule, and
/// above them what its move adds to its digit.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry(i32);

impl Entry {
    const ROOT: i32 = 1;
    const ENABLED: i32 = 2;
    const RULE_SHIFT: u32 = 2;
    const CHANGE_SHIFT: u32 = Self::RULE_SHIFT + u8::BITS;

    pub(super) fn disabled(is_root: bool) -> Self {
        Self(if is_root { Self::ROOT } else { 0 })
    }

    pub(super) fn with_move(self, rule: Rule, change: i32) -> Self {
        let rule = i32::from(rule.0) << Self::RULE_SHIFT;
        Self(self.0 | Self::ENABLED | rule | change << Self::CHANGE_SHIFT)
    }

    fn has(self, flag: i32) -> bool {
        self.0 & flag != 0
    }
}

/// The nodes whose digits index a table, the most significant first, each with its base.
pub(super) type Members = Vec<(usize, u32)>;

/// A node's rules, applied to every configuration of its neighbourhood.
struct Table {
    entries: Vec<Entry>,
    index: Linear,
}

/// A function that is linear in a configuration's digits, as the sum of what its low and its high
/// half give. That takes one division, and not one for each node.
struct Linear {
    of_low: Vec<u32>,
    of_high: Vec<u32>,
}

impl Linear {
    fn at(&self, [low, high]: [usize; 2]) -> u32 {
        self.of_low[low] + self.of_high[high]
    }
}

pub(super) struct Space {
    /// How many states each node has, and what one unit of its digit is worth.
    pub(super) bases: Vec<u32>,
    units: Vec<u32>,
    pub(super) size: u32,
    /// The unit of the first digit of the high half.
    half: u32,
    /// Whether a step is one move.
    pub(super) central: bool,
    tables: Vec<Table>,
    /// Where some automorphisms take a configuration.
    images: Vec<Linear>,
    /// By the set of enabled nodes.
    connected: Vec<Vec<Choice>>,
    /// A bit for each configuration to which a global predicate objects. Empty if there is none.
    pub(super) objections: Vec<u64>,
}

/// A configuration, looked up in the tables.
pub(super) struct View<'a> {
    space: &'a Space,
    pub(super) config: Config,
    entries: [Entry; MAX_NODES],
    pub(super) enabled: Set,
    pub(super) roots: Set,
    pub(super) legitimate: bool,
}

/// An execution: its start, and the nodes that move at each step.
#[derive(Clone)]
pub(super) struct Path {
    pub(super) start: Config,
    pub(super) steps: Vec<Set>,
}

impl Space {
    /// With no tables yet, for bases that are [within the limits](super::size::configurations).
    pub(super) fn new(graph: &Graph, bases: Vec<u32>, central: bool) -> Self {
        let units: Vec<u32> = (0..bases.len()).map(|p| bases[..p].iter().product()).collect();
        let size = bases.iter().product();
        let half = units.iter().copied().min_by_key(|unit| unit + size / unit).unwrap_or(1);
        let connected = connected_sets(graph, if central { 1 } else { bases.len() });
        let (tables, images, objections) = Default::default();
        Self { bases, units, size, half, central, tables, images, connected, objections }
    }

    /// For the next node.
    pub(super) fn add_table(&mut self, members: &Members, entries: Vec<Entry>) {
        let index = self
            .linear(|digits| members.iter().fold(0, |index, &(q, base)| index * base + digits[q]));
        self.tables.push(Table { entries, index });
    }

    /// For one that the algorithm cannot see.
    pub(super) fn add_automorphism(&mut self, images: &[usize]) {
        let image = |digits: Digits| {
            images.iter().zip(digits).map(|(&q, digit)| digit * self.units[q]).sum()
        };
        self.images.push(self.linear(image));
    }

    fn linear(&self, function: impl Fn(Digits) -> u32) -> Linear {
        let at = |config| function(self.digits(config));
        let highs = (0..self.size).step_by(self.half as usize);
        Linear { of_low: (0..self.half).map(at).collect(), of_high: highs.map(at).collect() }
    }

    fn halves(&self, config: Config) -> [usize; 2] {
        [config % self.half, config / self.half].map(|half| half as usize)
    }

    /// Whether an earlier configuration is its image, and so stands for it as a start.
    pub(super) fn has_earlier_image(&self, config: Config) -> bool {
        let halves = self.halves(config);
        self.images.iter().any(|image| image.at(halves) < config)
    }

    pub(super) fn digits(&self, mut config: Config) -> Digits {
        let mut digits = [0; MAX_NODES];
        for (p, base) in self.bases.iter().enumerate() {
            (config, digits[p]) = (config / base, config % base);
        }
        digits
    }

    pub(super) fn config(&self, digits: &Digits) -> Config {
        digits.iter().zip(&self.units).map(|(digit, unit)| digit * unit).sum()
    }

    // Copying the view out of a call takes as long as making it.
    #[inline(always)]
    pub(super) fn view(&self, config: Config) -> View<'_> {
        let halves = self.halves(config);
        let (mut entries, mut enabled, mut roots) = ([Entry::default(); MAX_NODES], 0, 0);
        for (p, table) in self.tables.iter().enumerate() {
            let entry = table.entries[table.index.at(halves) as usize];
            entries[p] = entry;
            enabled |= Set::from(entry.has(Entry::ENABLED)) << p;
            roots |= Set::from(entry.has(Entry::ROOT)) << p;
        }
        let objections = self.objections.get(config as usize / 64);
        let legitimate = roots == 0 && objections.is_none_or(|bits| bits >> (config % 64) & 1 == 0);
        View { space: self, config, entries, enabled, roots, legitimate }
    }
}

impl<'a> View<'a> {
    /// Of an enabled node.
    pub(super) fn rule(&self, p: usize) -> Rule {
        Rule((self.entries[p].0 >> Entry::RULE_SHIFT) as u8)
    }

    /// What the move of `p` adds to the configuration.
    pub(super) fn shift(&self, p: usize) -> i32 {
        (self.entries[p].0 >> Entry::CHANGE_SHIFT) * self.space.units[p] as i32
    }

    /// Where the move of `p` alone leads.
    pub(super) fn after(&self, p: usize) -> View<'a> {
        self.space.view(self.config.wrapping_add_signed(self.shift(p)))
    }

    /// Whether some enabled rule is one of these.
    pub(super) fn enables(&self, rules: &[Rule]) -> bool {
        members(self.enabled).any(|p| rules.contains(&self.rule(p)))
    }

    /// The [connected](super::connected) choices, each with the configuration that it leads to.
    pub(super) fn connected_steps(&self) -> impl Iterator<Item = (Choice, Config)> {
        // By size, where the last choice of that size led.
        let mut targets = [self.config; MAX_NODES + 1];
        self.space.connected[self.enabled].iter().map(move |&choice| {
            let target = targets[choice.size() - 1].wrapping_add_signed(self.shift(choice.added()));
            targets[choice.size()] = target;
            (choice, target)
        })
    }

    /// Visits each choice of the daemon with the configuration that it leads to, in a fixed order.
    pub(super) fn try_steps<T>(
        &self,
        mut visit: impl FnMut(Set, Config) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut moves = [(0, 0); MAX_NODES];
        let mut count = 0;
        for (slot, p) in moves.iter_mut().zip(members(self.enabled)) {
            *slot = (1 << p, self.shift(p));
            count += 1;
        }
        if self.space.central {
            for &(p, shift) in &moves[..count] {
                visit(p, self.config.wrapping_add_signed(shift))?;
            }
            return ControlFlow::Continue(());
        }
        // In Gray code each set differs from the last by one node, so by one addition.
        let (mut movers, mut target) = (0, self.config);
        for i in 1..1_u32 << count {
            let (node, shift) = &mut moves[i.trailing_zeros() as usize];
            (movers, target) = (movers ^ *node, target.wrapping_add_signed(*shift));
            *shift = -*shift;
            visit(movers, target)?;
        }
        ControlFlow::Continue(())
    }

    /// The first step that is `wanted`.
    pub(super) fn find_step(&self, wanted: impl Fn(Set, Config) -> bool) -> Option<(Set, Config)> {
        let found = self.try_steps(|movers, target| match wanted(movers, target) {
            true => ControlFlow::Break((movers, target)),
            false => ControlFlow::Continue(()),
        });
        found.break_value()
    }
}

/// The nodes of a set, ascending.
pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let least = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        least
    })
}
