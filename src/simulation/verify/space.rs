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
    /// An index is linear in the digits, so it is the sum of what the low and the high half of a
    /// configuration give. That takes one division, and not one for each node.
    of_low: Vec<u32>,
    of_high: Vec<u32>,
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
        let (tables, objections) = (Vec::new(), Vec::new());
        Self { bases, units, size, half, central, tables, connected, objections }
    }

    /// For the next node.
    pub(super) fn add_table(&mut self, members: &Members, entries: Vec<Entry>) {
        let index = |config| {
            let digits = self.digits(config);
            members.iter().fold(0, |index, &(q, base)| index * base + digits[q])
        };
        let of_low = (0..self.half).map(index).collect();
        let of_high = (0..self.size).step_by(self.half as usize).map(index).collect();
        self.tables.push(Table { entries, of_low, of_high });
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

    pub(super) fn view(&self, config: Config) -> View<'_> {
        let (low, high) = ((config % self.half) as usize, (config / self.half) as usize);
        let (mut entries, mut enabled, mut roots) = ([Entry::default(); MAX_NODES], 0, 0);
        for (p, table) in self.tables.iter().enumerate() {
            let entry = table.entries[(table.of_low[low] + table.of_high[high]) as usize];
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

    /// Visits the [connected](super::connected) choices, each with the configuration that it leads to.
    pub(super) fn try_connected_steps<T>(
        &self,
        mut visit: impl FnMut(Choice, Config) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        // By size, where the last choice of that size led.
        let mut targets = [self.config; MAX_NODES + 1];
        for &choice in &self.space.connected[self.enabled] {
            let target = targets[choice.size() - 1].wrapping_add_signed(self.shift(choice.added()));
            targets[choice.size()] = target;
            visit(choice, target)?;
        }
        ControlFlow::Continue(())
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
