//! What can be told of each configuration by itself: legitimacy, deadlock and closure.

use rayon::prelude::*;

use super::{
    pass::{Halt, Pass, Stage, Watcher, chunks},
    space::{Config, Path, Set, Space, View},
};

/// Counts, and the first counterexample of each kind.
#[derive(Default)]
pub(super) struct Census {
    pub(super) legitimate: u64,
    pub(super) deadlocks: u64,
    /// Whether some deadlock has a root, so that not every execution stabilizes.
    pub(super) stuck_with_root: bool,
    pub(super) deadlock: Option<Path>,
    pub(super) escape: Option<Path>,
}

impl Census {
    /// `never_ends` makes a deadlock of a legitimate configuration with no enabled node too.
    pub(super) fn take(space: &Space, never_ends: bool, watcher: Watcher) -> Result<Self, Halt> {
        let pass = Pass::new(watcher, Stage::Census, space.size.into());
        let parts = chunks(space.size).map(|chunk| {
            let mut census = Self::default();
            chunk.clone().for_each(|config| census.count(space, config, never_ends));
            pass.advance(chunk.len()).map(|()| census)
        });
        parts.try_reduce(Self::default, |earlier, later| Ok(earlier.merge(later)))
    }

    #[inline]
    fn count(&mut self, space: &Space, start: Config, never_ends: bool) {
        let view = space.view(start);
        if view.enabled == 0 && (never_ends || !view.legitimate) {
            self.deadlocks += 1;
            self.stuck_with_root |= !view.legitimate;
            self.deadlock.get_or_insert(Path { start, steps: Vec::new() });
        }
        if view.legitimate {
            self.legitimate += 1;
            if self.escape.is_none() {
                self.escape =
                    escape(space, &view).map(|movers| Path { start, steps: vec![movers] });
            }
        }
    }

    fn merge(self, later: Self) -> Self {
        Self {
            legitimate: self.legitimate + later.legitimate,
            deadlocks: self.deadlocks + later.deadlocks,
            stuck_with_root: self.stuck_with_root || later.stuck_with_root,
            deadlock: self.deadlock.or(later.deadlock),
            escape: self.escape.or(later.escape),
        }
    }
}

/// A step from a legitimate configuration that breaks closure.
fn escape(space: &Space, view: &View) -> Option<Set> {
    let breaks = |movers, target| movers & view.repairing != 0 || !space.view(target).legitimate;
    view.find_step(breaks).map(|(movers, _)| movers)
}
