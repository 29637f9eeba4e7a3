//! What is kept of past episodes, in memory that does not grow with their number.

use crate::{
    scheduler::Samples,
    summary::{Episodes, Mark, Measure, NotChecked, Recovery, Settled},
};

/// The worst of each figure, and the distributions of recovery.
#[derive(Debug, Default)]
pub(crate) struct History {
    pub(crate) episodes: u64,
    pub(crate) faults: u64,
    recoveries: u64,
    stabilization: Option<Mark>,
    silence: Option<Settled>,
    settled: Option<Settled>,
    bounds: Vec<Measure>,
    not_checked: Vec<NotChecked>,
    time_ns: Samples,
    moves: Samples,
    rounds: Samples,
    spread_hops: Samples,
    spread_nodes: Samples,
}

fn is_worse(a: Mark, b: Mark) -> bool {
    (a.rounds, a.moves, a.seconds) > (b.rounds, b.moves, b.seconds)
}

fn keep_worse(kept: &mut Option<Settled>, new: Settled) {
    if kept.is_none_or(|kept| is_worse(new.at, kept.at)) {
        *kept = Some(new);
    }
}

/// Keeps, for each figure, the measure that came closest to its bound.
pub(crate) fn keep_closest(kept: &mut Vec<Measure>, new: impl IntoIterator<Item = Measure>) {
    let share = |measure: &Measure| measure.measured as f64 / measure.bound.max(1) as f64;
    for new in new {
        match kept.iter_mut().find(|kept| kept.figure == new.figure) {
            Some(kept) if share(&new) > share(kept) => *kept = new,
            Some(_) => {}
            None => kept.push(new),
        }
    }
}

impl History {
    pub(super) fn stabilized(&mut self, at: Mark) {
        self.episodes += 1;
        if self.stabilization.is_none_or(|worst| is_worse(at, worst)) {
            self.stabilization = Some(at);
        }
    }

    pub(super) fn settled(&mut self, settled: Settled) {
        keep_worse(&mut self.settled, settled);
    }

    pub(super) fn fell_silent(&mut self, silence: Settled) {
        keep_worse(&mut self.silence, silence);
    }

    pub(super) fn recovered(&mut self, at: Mark) {
        self.recoveries += 1;
        let ns = at.seconds.map(|seconds| (seconds * 1e9).round() as u64);
        let figures =
            [(&mut self.time_ns, ns), (&mut self.moves, at.moves), (&mut self.rounds, at.rounds)];
        for (samples, value) in figures {
            value.into_iter().for_each(|value| samples.record(value));
        }
    }

    pub(super) fn spread(&mut self, hops: u64, nodes: u64) {
        self.spread_hops.record(hops);
        self.spread_nodes.record(nodes);
    }

    pub(super) fn measured(&mut self, measures: impl IntoIterator<Item = Measure>) {
        keep_closest(&mut self.bounds, measures);
    }

    /// Notes a check that some episode could not make.
    pub(super) fn passed_over(&mut self, check: NotChecked) {
        if !self.not_checked.contains(&check) {
            self.not_checked.push(check);
        }
    }

    /// Those checks, and the ones that no episode got as far as.
    pub(super) fn not_checked(&self) -> impl Iterator<Item = NotChecked> {
        let unreached = match (self.episodes, self.recoveries) {
            (0, _) => Some(("what holds once legitimate", "it did not get there")),
            (_, 0) => Some(("the output", "it did not get as far as settling")),
            _ => None,
        };
        let unreached = unreached.map(|(what, why)| NotChecked::new(what, why));
        unreached.into_iter().chain(self.not_checked.clone())
    }

    pub(super) fn figures(&self) -> Episodes {
        Episodes {
            stabilized: self.episodes,
            faults: self.faults,
            stabilization: self.stabilization,
            silence: self.silence,
            settled: self.settled,
            bounds: self.bounds.clone(),
            recovery: (self.faults > 0).then(|| Recovery {
                recoveries: self.recoveries,
                time_ns: self.time_ns.distribution(),
                moves: self.moves.distribution(),
                rounds: self.rounds.distribution(),
                spread_hops: self.spread_hops.distribution(),
                spread_nodes: self.spread_nodes.distribution(),
            }),
        }
    }
}
