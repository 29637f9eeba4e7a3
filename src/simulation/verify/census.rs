//! What can be told of each configuration by itself: legitimacy, deadlock and closure.

use rayon::prelude::*;

use super::{
    pass::{Halt, Monitor, Pass, Stage, chunks},
    space::{Config, Path, Set, Space, View, members},
};
use crate::model::{Rule, Termination, Theorems};

/// Counts, and the first counterexample of each kind.
#[derive(Default)]
pub(super) struct Census {
    pub(super) legitimate: u64,
    pub(super) deadlocks: u64,
    /// Whether some deadlock is not legitimate, so that not every execution stabilizes.
    pub(super) is_stuck_early: bool,
    pub(super) deadlock: Option<Path>,
    pub(super) escape: Option<Path>,
    /// A step that enables an error rule where none was.
    pub(super) relapse: Option<Path>,
}

impl Census {
    pub(super) fn take(space: &Space, theorems: &Theorems, monitor: Monitor) -> Result<Self, Halt> {
        let pass = Pass::new(monitor, Stage::Census, space.size.into());
        let parts = chunks(space.size).map(|chunk| {
            let mut census = Self::default();
            chunk.clone().for_each(|config| census.count(space, config, theorems));
            pass.advance(chunk.len()).map(|()| census)
        });
        parts.try_reduce(Self::default, |earlier, later| Ok(earlier.merge(later)))
    }

    fn count(&mut self, space: &Space, start: Config, theorems: &Theorems) {
        let (view, never_ends) = (space.view(start), theorems.termination == Termination::Never);
        if view.enabled == 0 && (never_ends || !view.legitimate) {
            self.deadlocks += 1;
            self.is_stuck_early |= !view.legitimate;
            self.deadlock.get_or_insert(Path { start, steps: Vec::new() });
        }
        if view.legitimate {
            self.legitimate += 1;
            if self.escape.is_none() {
                self.escape = escape(space, &view, theorems.tick)
                    .map(|movers| Path { start, steps: vec![movers] });
            }
        } else if let Some((error_rules, _)) = &theorems.almost_clean
            && self.relapse.is_none()
            && !view.enables(error_rules)
        {
            let step = view.find_step(|_, target| space.view(target).enables(error_rules));
            self.relapse = step.map(|(movers, _)| Path { start, steps: vec![movers] });
        }
    }

    fn merge(self, later: Self) -> Self {
        Self {
            legitimate: self.legitimate + later.legitimate,
            deadlocks: self.deadlocks + later.deadlocks,
            is_stuck_early: self.is_stuck_early || later.is_stuck_early,
            deadlock: self.deadlock.or(later.deadlock),
            escape: self.escape.or(later.escape),
            relapse: self.relapse.or(later.relapse),
        }
    }
}

/// A step from a legitimate configuration that breaks closure.
fn escape(space: &Space, view: &View, tick: Option<Rule>) -> Option<Set> {
    let repairs = |movers| members(movers).any(|p| tick.is_some_and(|tick| tick != view.rule(p)));
    let breaks = |movers, target| repairs(movers) || !space.view(target).legitimate;
    view.find_step(breaks).map(|(movers, _)| movers)
}
