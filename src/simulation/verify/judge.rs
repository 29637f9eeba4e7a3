//! Runs the passes, and turns what they find into figures and counterexamples.

use super::{
    census::Census,
    claims::{Claim, Claims},
    findings::{Counterexample, Findings, Property, Witness},
    legitimate::{End, Surveyor},
    longest::{Goal, Longest, longest},
    pass::{Halt, Watcher},
    space::{Config, Path, Space, members},
    subject::{Listed, Subject},
    tabulate::tabulate,
    tally::{Counter, tally},
};
use crate::{
    Error,
    audit::lazy_rounds,
    model::{Bound, MoveBound, Rule, Termination},
    simulation::Figure,
    summary::{Ending, Measure},
    units::counted,
};

/// Fills in the findings, with a witness for `figure`.
pub(super) fn examine(
    subject: &dyn Subject,
    mut space: Space,
    claims: &Claims,
    findings: Findings<Listed>,
    figure: Figure,
    watcher: Watcher,
) -> Result<Findings<Listed>, Error> {
    let breach = tabulate(subject, &mut space, watcher);
    let mut judge = Judge { subject, space: &space, claims, watcher, findings };
    let examined = breach.and_then(|breach| match judge.decide(Claim::Contract, breach) {
        true => judge.examine(figure),
        false => Ok(()),
    });
    let mut findings = judge.findings;
    findings.conclude(match examined {
        Ok(()) => Ending::Completed,
        Err(Halt::Stopped(ending)) => ending,
        Err(Halt::Failed(error)) => return Err(error),
    });
    findings.checked.sort();
    findings.seconds = watcher.stop.elapsed().as_secs_f64();
    Ok(findings)
}

struct Judge<'a> {
    subject: &'a dyn Subject,
    space: &'a Space,
    claims: &'a Claims,
    watcher: Watcher<'a>,
    findings: Findings<Listed>,
}

/// What goes wrong, and in which execution.
type Refutation = Option<(String, Path)>;

impl Judge<'_> {
    fn examine(&mut self, figure: Figure) -> Result<(), Halt> {
        let Self { space, claims: Claims { theorems, .. }, watcher, .. } = *self;
        let converges = self.take_census()?;
        let (moves, rounds) = match longest(space, Goal::Legitimate, watcher)? {
            Longest::Finite { moves, rounds } if converges => (moves, rounds),
            Longest::Endless(cycle) => {
                self.decide(Claim::Convergence, lap(cycle, "is never legitimate"));
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.decide(Claim::Convergence, None);
        (self.findings.worst_moves, self.findings.worst_rounds) = (Some(moves.0), Some(rounds.0));
        let witnesses = [self.witness(&moves.1), self.witness(&rounds.1)];
        self.findings.witness = Some(witnesses[usize::from(figure == Figure::Rounds)].clone());
        if let Some(bound) = theorems.rounds {
            let excess = self.measure("rounds to stabilize", rounds, bound);
            self.decide(Claim::Rounds, excess);
        }
        if theorems.termination == Termination::Always {
            let cycle = match longest(space, Goal::Silent, watcher)? {
                Longest::Endless(cycle) => lap(cycle, "never falls silent"),
                _ => None,
            };
            self.decide(Claim::Silence, cycle);
        }
        self.count_moves(moves.0)?;
        if self.findings.violations.is_empty() {
            self.survey()?;
        }
        // A pass must never come with a witness that `replay` would fail.
        for witness in witnesses {
            if self.findings.violations.is_empty()
                && let Some(violation) = self.subject.audit(&witness)?
            {
                let (check, found) = (Property::Audit, violation.to_string());
                self.findings.violations.push(Counterexample { check, found, witness });
            }
        }
        Ok(())
    }

    /// Says whether every deadlock, if there is any, is legitimate.
    fn take_census(&mut self) -> Result<bool, Halt> {
        let census = Census::take(self.space, &self.claims.theorems, self.watcher)?;
        self.findings.legitimate = Some(census.legitimate);
        self.findings.deadlocks = Some(census.deadlocks);
        let found = "a step from a legitimate configuration that ends legitimacy or is no tick";
        self.decide(Claim::Closure, census.escape.map(|path| (found.into(), path)));
        let found = counted(census.deadlocks, "configuration") + " with no enabled node";
        self.decide(Claim::NoDeadlock, census.deadlock.map(|path| (found, path)));
        Ok(!census.is_stuck_early)
    }

    /// The worst steps, the bounds on moves by rule, and that no step makes a root.
    fn count_moves(&mut self, worst_moves: u64) -> Result<(), Halt> {
        let Self { space, claims: Claims { theorems, rules, .. }, watcher, .. } = *self;
        if space.central && theorems.moves.is_empty() && !theorems.no_new_roots {
            self.findings.worst_steps = Some(worst_moves);
            return Ok(());
        }
        let label = |rule: Rule| rules[rule.index()];
        let describe = |&bound: &MoveBound| match bound {
            MoveBound::PerNode(rule, bound) => {
                let counters = (0..space.bases.len()).map(|p| Counter::Moves(p, rule)).collect();
                (format!("{} moves by one node", label(rule)), counters, bound)
            }
            MoveBound::Beyond(rule, other, bound) => {
                let figure = format!("more {} than {} moves", label(rule), label(other));
                (figure, vec![Counter::Excess(rule, other)], bound)
            }
        };
        let bounds: Vec<(String, Vec<_>, _)> = theorems.moves.iter().map(describe).collect();
        let counters = bounds.iter().flat_map(|(_, counters, _)| counters.iter().copied());
        let counters: Vec<_> = [Counter::Steps].into_iter().chain(counters).collect();
        let tallies = tally(space, &counters, worst_moves, watcher)?;

        let (mut worst, mut excess) = (tallies.worst.into_iter(), None);
        self.findings.worst_steps = worst.next().map(|(steps, _)| steps);
        for (figure, counters, bound) in bounds {
            let most = worst.by_ref().take(counters.len()).max_by_key(|&(count, _)| count);
            excess = excess.or(most.and_then(|most| self.measure(&figure, most, bound)));
        }
        self.decide(Claim::Moves, excess);
        let name = |p| self.subject.network().name(p);
        let found = |p| format!("a step that makes a new root of node {}", name(p));
        self.decide(Claim::NoNewRoots, tallies.new_root.map(|(p, path)| (found(p), path)));
        Ok(())
    }

    /// The claims about legitimate configurations.
    fn survey(&mut self) -> Result<(), Halt> {
        let Self { subject, space, claims, watcher, .. } = *self;
        let survey = Surveyor { subject, space, claims }.survey(watcher)?;
        match survey.end {
            Some(End::Refuted(claim, found, path)) => {
                self.decide(claim, Some((found, path)));
                return Ok(());
            }
            Some(End::NeverSettles) => return Ok(()),
            None if survey.is_timeless => {}
            None => drop(self.decide(Claim::Ticks, None)),
        }
        for claim in [Claim::Simulation, Claim::SynchronousSteps, Claim::Output] {
            self.decide(claim, None);
        }
        let most = survey.synchronous_steps.iter().map(|&(_, steps)| steps).max();
        if let Some((steps, bound)) = most.zip(claims.step_bound) {
            self.note("synchronous steps, T", steps.into(), bound);
        }
        if claims.is_lazy() {
            let mut allowed = survey.synchronous_steps;
            for (_, figure) in &mut allowed {
                *figure = lazy_rounds(claims.diameter, (*figure).into()).limit as u32;
            }
            self.time_silence(&allowed)?;
        }
        Ok(())
    }

    /// `5D+3T`, which is `allowed` by where the execution becomes legitimate, as `T` is.
    fn time_silence(&mut self, allowed: &[(Config, u32)]) -> Result<(), Halt> {
        if let Longest::Tightest { rounds, allowance, path } =
            longest(self.space, Goal::SilentWithin(allowed), self.watcher)?
        {
            let bound = Bound { limit: allowance, ..lazy_rounds(0, 0) };
            let excess = self.measure("rounds to silence", (rounds, path), bound);
            self.decide(Claim::Lazy, excess);
        }
        Ok(())
    }

    /// Notes a worst figure beside its bound, and refutes the bound if it can.
    fn measure(&mut self, figure: &str, (worst, path): (u64, Path), bound: Bound) -> Refutation {
        self.note(figure, worst, bound);
        let Bound { formula, limit } = bound;
        (worst > limit).then(|| (format!("{figure}: {worst}, where {formula} is {limit}"), path))
    }

    fn note(&mut self, figure: &str, measured: u64, bound: Bound) {
        let (figure, formula) = (figure.into(), bound.formula.into());
        self.findings.bounds.push(Measure { figure, measured, bound: bound.limit, formula });
    }

    /// Settles a claim, if the algorithm makes it, and says whether it holds.
    fn decide(&mut self, claim: Claim, refutation: Refutation) -> bool {
        let Some(open) = self.findings.unchecked.iter().position(|&open| open == claim) else {
            return true;
        };
        self.findings.unchecked.remove(open);
        let Some((found, path)) = refutation else {
            self.findings.checked.push(claim);
            return true;
        };
        let check = match claim {
            Claim::Closure => Property::Closure,
            Claim::NoDeadlock => Property::Deadlock,
            Claim::Convergence => Property::Convergence,
            Claim::Silence => Property::Silence,
            Claim::Rounds => Property::Rounds,
            _ => Property::Audit,
        };
        let witness = self.witness(&path);
        self.findings.violations.push(Counterexample { check, found, witness });
        false
    }

    fn witness(&self, path: &Path) -> Witness<Listed> {
        Witness {
            start: (0..self.space.bases.len()).zip(self.space.digits(path.start)).collect(),
            steps: path.steps.iter().map(|&movers| members(movers).collect()).collect(),
        }
    }
}

fn lap(cycle: Path, that: &str) -> Refutation {
    Some((format!("a cycle of {} that {that}", counted(cycle.steps.len() as u64, "step")), cycle))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        algorithms::{Bfs, Ids, Period, Synchronizer},
        simulation::{
            Daemon, VerifySettings,
            stop::Stop,
            verify::{codebook::Codebook, states::counts},
        },
    };

    /// No algorithm can break the synchronizer's theorem, so the bound is made too small instead.
    #[test]
    fn an_execution_with_too_many_rounds_to_silence_is_found() {
        let (network, ids) = ("path:1".parse().unwrap(), Ids::random(1, 0));
        let bfs = Synchronizer::new(Bfs::new(Period::least(0), &ids, 0), Period::least(0), ids);
        let watcher = Watcher { stop: Stop::never(), show: &|_, _, _| {} };
        let codebook =
            Codebook::new(&network, &bfs, VerifySettings::default(), watcher.stop).unwrap();
        let mut space = Space::new(codebook.bases(), false);
        assert!(matches!(tabulate(&codebook, &mut space, watcher), Ok(None)));
        let claims = &Claims::of(&network, &bfs, &counts(&bfs, 1));
        let findings =
            Findings::new(&network, &bfs, Daemon::Distributed, space.size, claims.list());
        let mut judge = Judge { subject: &codebook, space: &space, claims, watcher, findings };

        // A reset, a clearing and a step take three rounds, where two are allowed.
        let legitimate = (0..space.size).filter(|&config| space.view(config).legitimate);
        let allowed: Vec<_> = legitimate.map(|config| (config, 2)).collect();
        assert!(judge.time_silence(&allowed).is_ok());
        let Counterexample { found, witness, .. } = &judge.findings.violations[0];
        assert_eq!(
            (&found[..], witness.steps.len()),
            ("rounds to silence: 3, where 5D+3T is 2", 3)
        );
    }
}
