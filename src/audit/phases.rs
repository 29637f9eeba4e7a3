//! What the audit does when an episode begins, stabilizes and recovers.

use super::{
    breach::{Breach, Checked, within},
    episode::{Episode, Phase, measure},
    lazy::{self, LazyPhases, lazy_rounds},
    ledger::Ledger,
    reference::Reference,
    shadow::Configuration,
    time::Time,
};
use crate::{
    model::{Bound, Mode, Termination},
    summary::{Check, Mark, NotChecked, Settled},
};

impl Ledger<'_> {
    /// A fault ends the episode under way.
    pub(super) fn end_episode(&mut self) {
        self.schedule.faulted();
        if self.phase() == Phase::Stabilizing {
            self.history.measured(self.episode.measures(self.theorems(), self.now));
        }
        self.history.faults += 1;
    }

    /// At the start, or after a fault has `hit` some nodes.
    pub(super) fn begin_episode(
        &mut self,
        states: &mut dyn Configuration,
        hit: Vec<usize>,
    ) -> Checked {
        let n = self.network().node_count();
        self.episode = Episode::new(n, self.rules, self.now, hit);
        (self.time, self.reference, self.least_time_at_round) = (None, None, None);
        (self.lazy, self.timeless) = (None, None);
        self.rounds.abandon();
        for p in 0..n {
            self.update_enabled(states, p, self.now.moves)?;
            self.update_root(states, p);
        }
        if let Some(tree) = &mut self.tree {
            tree.begin_episode(states);
        }
        self.advance(states)
    }

    /// Whether all that is left for [`advance`](Self::advance) is the condition and the output.
    pub(super) fn is_steady(&self) -> bool {
        self.phase() == Phase::Recovered && self.roots == 0 && !self.is_terminal()
    }

    /// Moves the episode on as far as the configuration allows.
    pub(super) fn advance(&mut self, states: &mut dyn Configuration) -> Checked {
        match (self.phase(), self.roots == 0 && states.meets_condition()) {
            (Phase::Stabilizing, true) => self.stabilize(states)?,
            (Phase::Stabilizing, false) | (_, true) => {}
            (_, false) => {
                let expected = "`is_legitimate` to stay true";
                return Err(Breach::new(Check::Closure, None, expected, false));
            }
        }
        if self.is_terminal() {
            return self.fall_silent(states);
        }
        if self.phase() == Phase::Settling {
            match self.reference.as_ref().map(Reference::settled) {
                Some(Some(steps)) => self.settle(states, steps)?,
                None if self.theorems().termination != Termination::Always => self.recover(),
                _ => {}
            }
        }
        if self.phase() == Phase::Recovered { self.check_output(states) } else { Ok(()) }
    }

    /// What a synchronizer does after it has settled is held to the synchronous run instead.
    pub(super) fn check_output(&self, states: &(impl Configuration + ?Sized)) -> Checked {
        if self.reference.is_some() { Ok(()) } else { states.check_output() }
    }

    pub(super) fn least_time_to_raise(&self) -> Option<i64> {
        let time = self.time.as_ref()?;
        (self.theorems().termination == Termination::Never && !self.theorems().has_aux)
            .then(|| time.least())
    }

    fn mark(&self) -> Mark {
        self.episode.mark(self.now, self.settings.timed)
    }

    #[cold]
    fn stabilize(&mut self, states: &mut dyn Configuration) -> Checked {
        tracing::debug!(step = self.step, rounds = self.episode_rounds(), "no root is left");
        self.episode.phase = Phase::Settling;
        self.episode.stabilized = self.now;
        self.history.stabilized(self.mark());
        self.history.measured(self.episode.measures(self.theorems(), self.now));

        let times = self.theorems().tick.and_then(|_| states.birth_times());
        self.time = times.map(|times| Time::new(self.network(), &times));
        if self.theorems.tick.is_some() && self.time.is_none() {
            let timeless = *self.timeless.insert(states.why_timeless()?);
            self.history.passed_over(NotChecked::new("ticks", timeless.why()));
        }
        let spread = self.time.as_ref().map(Time::spread);
        self.schedule.widest_spread = self.schedule.widest_spread.max(spread);

        let Some(mode) = self.heading.mode else { return Ok(()) };
        let Some(time) = &self.time else {
            let found = "clocks that give none, as the period is too small";
            return Err(match self.is_terminal() {
                true => Breach::deadlock(),
                false => Breach::new(Check::Simulation, None, "a time for every node", found),
            });
        };
        self.lazy = (mode == Mode::Lazy).then(|| LazyPhases::new(&self.rounds, time.least()));
        states.begin_reference();
        self.reference = Some(Reference::new(self.network.node_count(), mode, self.step_bound));
        Ok(())
    }

    #[cold]
    fn fall_silent(&mut self, states: &dyn Configuration) -> Checked {
        if self.phase() == Phase::Stabilizing || self.theorems().termination == Termination::Never {
            return Err(Breach::deadlock());
        }
        tracing::debug!(step = self.step, rounds = self.episode_rounds(), "silence");
        let mut synchronous_steps = None;
        if let (Some(reference), Some(time)) = (&self.reference, &self.time) {
            let steps = reference.silence(states, time)?;
            self.check_lazy_bounds(steps)?;
            self.settle(states, steps)?;
            synchronous_steps = Some(steps);
        } else {
            if let Some(tree) = &mut self.tree {
                tree.check(states)?;
            }
            states.check_output()?;
            if self.phase() == Phase::Settling {
                self.recover();
            }
        }
        self.history.fell_silent(Settled { at: self.mark(), synchronous_steps });
        Ok(())
    }

    fn check_lazy_bounds(&mut self, t: u64) -> Checked {
        let (n, d) = (self.network().node_count() as u64, u64::from(self.network().diameter()));
        let moves = self.now.moves - self.episode.stabilized.moves;
        let mut figures = vec![
            ("rounds to silence", self.episode_rounds(), lazy_rounds(d, t)),
            ("moves from legitimate to silent", moves, Bound::new("n(T+D)", n * (t + d))),
        ];
        if let Some(LazyPhases { rounds, caught_up: Some(caught_up) }) = &self.lazy {
            figures.push((lazy::CATCHING_UP, *caught_up, lazy::catching_up(d)));
            if self.reference.as_ref().is_some_and(Reference::has_starting_sequence) {
                figures.push((lazy::SIMULATING, rounds.begun(), lazy::simulating(d, t)));
            } else {
                let why = "a step was wanted with no wanted step before it nearby";
                self.history.passed_over(NotChecked::new("the bound D+3T-2", why));
            }
        }
        self.history
            .measured(figures.iter().map(|&(what, count, bound)| measure(what, count, bound)));
        (figures.into_iter())
            .try_for_each(|(what, count, bound)| within(Check::Lazy, None, what, count, bound))
    }

    /// The simulated algorithm has its output, after `steps` synchronous steps.
    #[cold]
    fn settle(&mut self, states: &dyn Configuration, steps: u64) -> Checked {
        let measured = |bound| measure("synchronous steps, T", steps, bound);
        self.history.measured(self.step_bound.map(measured));
        if let Some(tree) = &mut self.tree {
            tree.check(states)?;
        }
        states.check_output()?;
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
            let distances = self.network().distances(self.episode.hit.iter().copied());
            let repaired = distances.iter().zip(&self.episode.repaired).filter(|(_, did)| **did);
            let (hops, nodes) =
                repaired.fold((0, 0), |(hops, nodes), (&d, _)| (d.max(hops), nodes + 1));
            self.history.spread(hops.into(), nodes);
        }
    }
}
