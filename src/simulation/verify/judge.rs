//! Runs the passes, and turns what they find into figures and counterexamples.

use super::{
    Findings, Property, Witness,
    census::Census,
    longest::{Goal, Longest, longest},
    pass::{Halt, Watcher},
    space::{Path, Space},
    tabulate::Codebook,
};
use crate::{
    Error,
    audit::{Audit, AuditSettings, Breach, Event, Sink, Sinks},
    model::{Algorithm, Bound, Finite, Rng, Termination, Theorems},
    simulation::{
        Daemon, Figure,
        daemon::Chooser,
        execution::{Audited, Execution},
        system::System,
    },
    summary::{Check, Ending, Measure, Summary},
    topology::Network,
    units::counted,
};

pub(super) struct Judge<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) watcher: Watcher<'a>,
    pub(super) findings: Findings<A::State>,
}

impl<A: Algorithm + Finite<Item = A::State>> Judge<'_, A> {
    /// Fills in the findings, with a witness for `figure`.
    pub(super) fn examine(&mut self, figure: Figure) -> Result<(), Halt> {
        let (nodes, diameter) = (self.network.node_count() as u64, self.network.diameter().into());
        let Theorems { tick, termination, rounds: bound, .. } =
            self.algorithm.theorems(nodes, diameter);
        let codebook = Codebook::new(self.network, self.algorithm, tick)?;
        let space = codebook.space(self.findings.daemon == Daemon::Central, self.watcher)?;
        let witness = |path: Path| codebook.witness(&space, &path);

        let converges = self.take_census(&space, termination, witness)?;
        match longest(&space, Goal::Legitimate, self.watcher)? {
            Longest::Endless(cycle) => {
                let found = format!("a cycle of {} with a root throughout", steps(&cycle));
                self.findings.refute(Property::Convergence, found, witness(cycle));
            }
            Longest::Finite { moves, rounds } if converges => {
                self.findings.worst_moves = Some(moves.0);
                self.findings.worst_rounds = Some(rounds.0);
                let (by_moves, by_rounds) = (witness(moves.1), witness(rounds.1));
                if let Some(bound) = bound {
                    self.compare(rounds.0, bound, &by_rounds);
                }
                if termination == Termination::Always
                    && let Longest::Endless(cycle) = longest(&space, Goal::Silent, self.watcher)?
                {
                    let found = format!("a cycle of {} that never falls silent", steps(&cycle));
                    self.findings.refute(Property::Silence, found, witness(cycle));
                }
                self.audit(&by_moves)?;
                self.audit(&by_rounds)?;
                self.findings.witness = Some(match figure {
                    Figure::Moves => by_moves,
                    Figure::Rounds => by_rounds,
                });
            }
            Longest::Finite { .. } => {}
        }
        Ok(())
    }

    /// Says whether every deadlock, if there is any, is legitimate.
    fn take_census(
        &mut self,
        space: &Space,
        termination: Termination,
        witness: impl Fn(Path) -> Witness<A::State>,
    ) -> Result<bool, Halt> {
        let census = Census::take(space, termination == Termination::Never, self.watcher)?;
        self.findings.legitimate = Some(census.legitimate);
        self.findings.deadlocks = Some(census.deadlocks);
        if let Some(path) = census.escape {
            let found = "a step from a legitimate configuration that makes a root or is no tick";
            self.findings.refute(Property::Closure, found.into(), witness(path));
        }
        if let Some(path) = census.deadlock {
            let found = counted(census.deadlocks, "configuration") + " with no enabled node";
            self.findings.refute(Property::Deadlock, found, witness(path));
        }
        Ok(!census.stuck_with_root)
    }

    fn compare(&mut self, rounds: u64, bound: Bound, witness: &Witness<A::State>) {
        let Bound { formula, limit } = bound;
        self.findings.bounds.push(Measure {
            figure: "rounds to stabilize".into(),
            measured: rounds,
            bound: limit,
            formula: formula.into(),
        });
        if rounds > limit {
            let found = format!("{}, where {formula} is {limit}", counted(rounds, "round"));
            self.findings.refute(Property::Rounds, found, witness.clone());
        }
    }

    /// A pass must never come with a witness that `replay` would fail.
    fn audit(&mut self, witness: &Witness<A::State>) -> Result<(), Error> {
        if self.findings.violations.is_empty()
            && let Some(violation) = self.play(witness, None, Sinks::new())?.violations.first()
        {
            self.findings.refute(Property::Audit, violation.to_string(), witness.clone());
        }
        Ok(())
    }

    /// Feeds the first counterexample, or else the witness, to the sinks.
    pub(super) fn record(&self, sinks: Sinks<A>) -> Result<(), Error> {
        let counterexample = self.findings.violations.first();
        match counterexample.map(|first| &first.witness).or(self.findings.witness.as_ref()) {
            Some(witness) => self.play(witness, counterexample.map(|c| c.check), sinks).map(drop),
            None => Ok(()),
        }
    }

    fn play(
        &self,
        witness: &Witness<A::State>,
        refutes: Option<Property>,
        mut sinks: Sinks<A>,
    ) -> Result<Summary, Error> {
        let Self { network, algorithm, .. } = *self;
        let mut system = System::new(network, algorithm, witness.start.clone());
        let mut audit =
            Audit::new(network, algorithm, witness.start.clone(), AuditSettings::default());
        sinks.start(&audit)?;
        for movers in &witness.steps {
            let step: Vec<_> = movers.iter().filter_map(|&p| system.enabled.remove(p)).collect();
            system.apply(&step);
            audit.push(Event::Moves(&step), None, &mut sinks)?;
        }

        let mut follower = Audited { audit, sinks };
        let ending = match refutes {
            None | Some(Property::Audit) => self.settle(system, &mut follower)?,
            Some(Property::Closure) => {
                // Of a legitimate unison the audit asks `lead`, which may disagree with `is_root`.
                let expected = "no root once legitimate";
                follower.audit.fail(Breach::new(Check::Closure, None, expected, "a root"));
                Ending::Violation
            }
            Some(_) => Ending::Unfinished,
        };
        let summary = follower.audit.summary(ending);
        follower.sinks.finish(&summary)?;
        Ok(summary)
    }

    /// An algorithm with an output has recovered only some time after it is legitimate.
    fn settle(&self, system: System<A>, follower: &mut Audited<A>) -> Result<Ending, Error> {
        let chooser = Chooser::new(self.findings.daemon, system.states.len(), &[], Rng::new(0));
        let max_steps = self.findings.configurations;
        let mut execution = Execution::new(system, chooser, Some(max_steps));
        execution.run(follower, None, &self.watcher.stop, &mut |_| {})
    }
}

fn steps(path: &Path) -> String {
    counted(path.steps.len() as u64, "step")
}
