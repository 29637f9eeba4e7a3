//! A trial's schedule, and small changes to it.

use crate::{
    model::Rng,
    simulation::scripted::{Activation, Weights},
    topology::Graph,
};

/// With a start, all that fixes an execution.
#[derive(Clone)]
pub(in crate::simulation) struct Schedule {
    pub(in crate::simulation) script: Vec<Activation>,
    pub(super) fallback: Fallback,
}

/// Who chooses once the script has run out.
#[derive(Clone)]
pub(super) enum Fallback {
    /// The daemon, with this seed if not the simulation's.
    Daemon(Option<u64>),
    Weights(Weights),
}

/// What a search's schedules may be.
#[derive(Clone, Copy)]
pub(super) struct ScheduleSpace<'a> {
    pub(super) graph: &'a Graph,
    pub(super) rules: usize,
    /// If not, only the daemon's seed can change.
    pub(super) is_free: bool,
    /// Whether weights may move neighbours at once.
    pub(super) may_insist: bool,
}

pub(super) fn index(rng: &mut Rng, len: usize) -> usize {
    rng.below(len.max(1) as u64) as usize
}

fn weight(rng: &mut Rng) -> u16 {
    rng.below(1 << 16) as u16
}

impl ScheduleSpace<'_> {
    /// Weights mostly. They seldom move many nodes at once, so the daemon gets its turn too.
    pub(super) fn random(self, rng: &mut Rng) -> Schedule {
        let (Self { rules, is_free, .. }, nodes) = (self, self.graph.node_count());
        let fallback = if is_free && rng.below(8) > 0 {
            let table = (0..(nodes + 1) * (rules + 1)).map(|_| weight(rng)).collect();
            Fallback::Weights(Weights { rules, table, may_insist: self.may_insist })
        } else {
            Fallback::Daemon(Some(rng.below(u64::MAX)))
        };
        Schedule { script: Vec::new(), fallback }
    }

    /// For a start that has changed. Weights suit it better than the old script does, as a rule.
    pub(super) fn inherit(self, parent: &Schedule, rng: &mut Rng) -> Schedule {
        let script = if self.is_free && rng.below(5) == 0 { &parent.script[..] } else { &[] };
        Schedule { script: script.to_vec(), fallback: parent.fallback.clone() }
    }

    /// Changes the fallback, and lets it take over sooner.
    pub(super) fn reweigh(self, parent: &Schedule, rng: &mut Rng) -> Schedule {
        let mut fallback = parent.fallback.clone();
        match &mut fallback {
            Fallback::Daemon(_) => fallback = self.random(rng).fallback,
            Fallback::Weights(Weights { table, .. }) => loop {
                let changed = index(rng, table.len());
                table[changed] = weight(rng);
                if rng.below(2) == 0 {
                    break;
                }
            },
        }
        let kept = if self.is_free { index(rng, parent.script.len()) * index(rng, 2) } else { 0 };
        Schedule { script: parent.script[..kept].to_vec(), fallback }
    }

    /// Changes one line of a script that has some.
    pub(super) fn edit(self, parent: &Schedule, rng: &mut Rng) -> Schedule {
        let mut script = parent.script.clone();
        let (line, activation) =
            (index(rng, script.len()), Activation::alone(index(rng, self.graph.node_count())));
        match rng.below(8) {
            0 => {
                let moved = script.remove(line);
                script.insert(index(rng, script.len() + 1), moved);
            }
            1 => script.insert(line, Activation { joins: rng.below(2) == 0, ..activation }),
            2 => drop(script.splice(line.., [activation])),
            3 => script[line].joins ^= true,
            4 => drop(script.remove(line)),
            _ => {
                script.truncate(line + 1);
                let around = self.graph.neighbors(script[line].node as usize).iter();
                let some = around.filter(|_| rng.below(2) == 0);
                script.extend(some.map(|&node| Activation { node, joins: true }));
            }
        }
        Schedule { script, fallback: parent.fallback.clone() }
    }
}
