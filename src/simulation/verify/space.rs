//! All configurations and the steps between them, as numbers. Nothing here knows the algorithm.
//!
//! A configuration is a number whose digits are the indexes of its nodes' states. A move changes
//! one digit, so it adds a constant, and simultaneous moves add the sum of theirs.

use std::ops::ControlFlow;

/// Counting rounds takes a bit for each set of nodes, in each configuration.
pub(super) const MAX_NODES: usize = 12;

/// A configuration's number.
pub(super) type Config = u32;

/// Nodes, a bit for each.
pub(super) type Set = usize;

/// What a node does and shows in one configuration of its neighbourhood: three flags, and above
/// them what its move adds to the configuration.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry(i32);

impl Entry {
    const ROOT: i32 = 1;
    const ENABLED: i32 = 2;
    const REPAIRS: i32 = 4;
    const FLAG_BITS: u32 = 3;

    pub(super) fn disabled(is_root: bool) -> Self {
        Self(if is_root { Self::ROOT } else { 0 })
    }

    /// With a move that adds `shift`, and that `repairs` if a legitimate configuration forbids it.
    pub(super) fn with_move(self, shift: i32, repairs: bool) -> Self {
        let repairs = if repairs { Self::REPAIRS } else { 0 };
        Self(self.0 | Self::ENABLED | repairs | shift << Self::FLAG_BITS)
    }

    #[inline]
    fn has(self, flag: i32) -> bool {
        self.0 & flag != 0
    }
}

/// A node's rules, applied to every configuration of its neighbourhood.
pub(super) struct Table {
    /// The nodes whose digits index `entries`, the most significant first.
    pub(super) members: Vec<usize>,
    pub(super) entries: Vec<Entry>,
}

pub(super) struct Space {
    /// The states of one node.
    pub(super) base: u32,
    pub(super) size: u32,
    pub(super) tables: Vec<Table>,
    /// Whether a step is one move.
    pub(super) central: bool,
}

/// A configuration, looked up in the tables.
pub(super) struct View {
    config: Config,
    central: bool,
    shifts: [i32; MAX_NODES],
    pub(super) enabled: Set,
    /// The nodes enabled by a rule other than a unison's tick.
    pub(super) repairing: Set,
    pub(super) legitimate: bool,
}

/// An execution: its start, and the nodes that move at each step.
pub(super) struct Path {
    pub(super) start: Config,
    pub(super) steps: Vec<Set>,
}

impl Space {
    /// The index of each node's state.
    #[inline]
    pub(super) fn digits(&self, mut config: Config) -> [u32; MAX_NODES] {
        let mut digits = [0; MAX_NODES];
        for digit in &mut digits[..self.tables.len()] {
            (config, *digit) = (config / self.base, config % self.base);
        }
        digits
    }

    #[inline]
    pub(super) fn view(&self, config: Config) -> View {
        let digits = self.digits(config);
        let (mut shifts, mut enabled, mut repairing, mut legitimate) = ([0; MAX_NODES], 0, 0, true);
        for (p, (table, shift)) in self.tables.iter().zip(&mut shifts).enumerate() {
            let index = table.members.iter().fold(0, |index, &q| index * self.base + digits[q]);
            let entry = table.entries[index as usize];
            *shift = entry.0 >> Entry::FLAG_BITS;
            enabled |= Set::from(entry.has(Entry::ENABLED)) << p;
            repairing |= Set::from(entry.has(Entry::REPAIRS)) << p;
            legitimate &= !entry.has(Entry::ROOT);
        }
        View { config, central: self.central, shifts, enabled, repairing, legitimate }
    }
}

impl View {
    /// Visits each choice of the daemon with the configuration that it leads to, in a fixed order.
    #[inline]
    pub(super) fn try_steps<T>(
        &self,
        mut visit: impl FnMut(Set, Config) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut moves = [(0, 0); MAX_NODES];
        let mut count = 0;
        for (slot, p) in moves.iter_mut().zip(members(self.enabled)) {
            *slot = (1 << p, self.shifts[p]);
            count += 1;
        }
        if self.central {
            let mut moves = moves[..count].iter();
            return moves
                .try_for_each(|&(p, shift)| visit(p, self.config.wrapping_add_signed(shift)));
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
#[inline]
pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let least = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        least
    })
}
