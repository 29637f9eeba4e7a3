//! What the audit does when an episode begins, stabilizes and recovers.

use super::{
    Audit, Episode, Phase, Reference, Time,
    breach::{Breach, Checked, within},
    contract::{Source, check_output, check_state},
    episode::measure,
    time::birth_times,
};
use crate::{
    model::{Algorithm, Bound, Fault, Termination},
    summary::{Check, Mark, Settled},
};

/// The most rounds until the lazy synchronizer is silent, for `t` synchronous steps.
pub(crate) fn lazy_rounds(diameter: u64, t: u64) -> Bound {
    Bound::new("5D+3T", 5 * diameter + 3 * t.max(1))
}

impl<A: Algorithm> Audit<'_, A> {
    pub(super) fn take_start(&mut self) -> Checked {
        for (p, state) in self.states.iter().enumerate() {
            check_state(self.algorithm, p, state, Source::Start)?;
        }
        self.begin_episode(Vec::new())
    }

    #[cold]
    pub(super) fn take_fault(&mut self, hits: &[Fault<A::State>]) -> Checked {
        self.schedule.faulted();
        if self.phase() == Phase::Stabilizing {
            self.history.measured(self.episode.measures(&self.theorems, self.now));
        }
        self.history.faults += 1;
        for hit in hits {
            self.states[hit.node].clone_from(&hit.state);
            check_state(self.algorithm, hit.node, &hit.state, Source::Fault)?;
        }
        self.begin_episode(hits.iter().map(|hit| hit.node).collect())
    }

    fn begin_episode(&mut self, hit: Vec<usize>) -> Checked {
        self.episode = Episode::new(self.states.len(), self.now, hit);
        (self.time, self.script, self.reference) = (None, None, None);
        self.least_time_at_round = None;
        self.rounds.abandon();
        for p in 0..self.states.len() {
            self.most_bits = self.most_bits.max(self.algorithm.bits(&self.states[p]));
            self.update_enabled(p, self.now.moves)?;
            self.update_root(p);
        }
        if let Some(tree) = &mut self.tree {
            tree.begin_episode(&self.states);
        }
        self.advance()
    }

    /// Moves the episode on as far as the configuration allows.
    #[inline]
    pub(super) fn advance(&mut self) -> Checked {
        let holds = || self.algorithm.is_legitimate(self.network, &self.states) != Some(false);
        match (self.phase(), self.roots == 0 && holds()) {
            (Phase::Stabilizing, true) => self.stabilize()?,
            (Phase::Stabilizing, false) | (_, true) => {}
            (_, false) => {
                let expected = "`is_legitimate` to stay true";
                return Err(Breach::new(Check::Closure, None, expected, false));
            }
        }
        if self.is_terminal() {
            return self.fall_silent();
        }
        if self.phase() == Phase::Settling {
            match self.reference.as_ref().map(Reference::settled) {
                Some(Some(steps)) => self.settle(steps)?,
                None if self.theorems.termination != Termination::Always => self.recover(),
                _ => {}
            }
        }
        // What a synchronizer does after it has settled is held to the synchronous run instead.
        if self.phase() == Phase::Recovered && self.reference.is_none() {
            check_output(self.algorithm, self.network, &self.states)?;
        }
        Ok(())
    }

    pub(super) fn least_time_to_raise(&self) -> Option<i64> {
        let time = self.time.as_ref()?;
        (self.theorems.termination == Termination::Never && !self.theorems.has_aux)
            .then(|| time.least())
    }

    fn mark(&self) -> Mark {
        self.episode.mark(self.now, self.settings.timed)
    }

    #[cold]
    fn stabilize(&mut self) -> Checked {
        tracing::debug!(step = self.step, rounds = self.episode_rounds(), "no root is left");
        self.episode.phase = Phase::Settling;
        self.episode.stabilized = self.now;
        self.history.stabilized(self.mark());
        self.history.measured(self.episode.measures(&self.theorems, self.now));

        let times = (self.theorems.tick)
            .and_then(|_| birth_times(self.network, self.algorithm, &self.states));
        self.time = times.map(|times| Time::new(self.network, &times));
        let spread = self.time.as_ref().map(Time::spread);
        self.schedule.widest_spread = self.schedule.widest_spread.max(spread);

        let Some(simulated) = self.algorithm.simulated() else { return Ok(()) };
        if self.time.is_none() {
            let found = "clocks that give none, as the period is too small";
            return Err(match self.is_terminal() {
                true => Breach::deadlock(),
                false => Breach::new(Check::Simulation, None, "a time for every node", found),
            });
        }
        self.reference = Some(Reference::new(simulated, &self.states, self.network.diameter()));
        Ok(())
    }

    #[cold]
    fn fall_silent(&mut self) -> Checked {
        if self.phase() == Phase::Stabilizing || self.theorems.termination == Termination::Never {
            return Err(Breach::deadlock());
        }
        tracing::debug!(step = self.step, rounds = self.episode_rounds(), "silence");
        let mut synchronous_steps = None;
        if let (Some(reference), Some(time)) = (&self.reference, &self.time) {
            let steps = reference.silence(self.network, time)?;
            self.check_lazy_bounds(steps)?;
            self.settle(steps)?;
            synchronous_steps = Some(steps);
        } else {
            check_output(self.algorithm, self.network, &self.states)?;
            if self.phase() == Phase::Settling {
                self.recover();
            }
        }
        self.history.fell_silent(Settled { at: self.mark(), synchronous_steps });
        Ok(())
    }

    fn check_lazy_bounds(&mut self, t: u64) -> Checked {
        let (n, d) = (self.states.len() as u64, u64::from(self.network.diameter()));
        let moves = self.now.moves - self.episode.stabilized.moves;
        let figures = [
            ("rounds to silence", self.episode_rounds(), lazy_rounds(d, t)),
            ("moves from legitimate to silent", moves, Bound::new("n(T+D)", n * (t + d))),
        ];
        self.history.measured(figures.map(|(what, count, bound)| measure(what, count, bound)));
        (figures.into_iter())
            .try_for_each(|(what, count, bound)| within(Check::Lazy, None, what, count, bound))
    }

    /// The simulated algorithm has its output, after `steps` synchronous steps.
    #[cold]
    fn settle(&mut self, steps: u64) -> Checked {
        let bound = self.reference.as_ref().and_then(Reference::bound);
        self.history.measured(bound.map(|bound| measure("synchronous steps, T", steps, bound)));
        if let Some(tree) = &mut self.tree {
            tree.check(&self.states)?;
        }
        check_output(self.algorithm, self.network, &self.states)?;
        self.history.settled(Settled { at: self.mark(), synchronous_steps: Some(steps) });
        self.recover();
        Ok(())
    }

    #[cold]
    fn recover(&mut self) {
        self.episode.phase = Phase::Recovered;
        self.history.recovered(self.mark());
        self.owed.fill(self.settings.ticks);
        self.owing = if self.settings.ticks > 0 { self.owed.len() } else { 0 };

        if !self.episode.hit.is_empty() {
            let distances = self.network.distances(self.episode.hit.iter().copied());
            let repaired = distances.iter().zip(&self.episode.repaired).filter(|(_, did)| **did);
            let (hops, nodes) =
                repaired.fold((0, 0), |(hops, nodes), (&d, _)| (d.max(hops), nodes + 1));
            self.history.spread(hops.into(), nodes);
        }
    }
}
