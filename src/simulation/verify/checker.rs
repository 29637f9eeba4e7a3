//! Runs the passes, and turns what they find into figures and counterexamples.

use super::{
    census::Census,
    claims::{Claim, Claims},
    findings::{Counterexample, Findings, Property, Witness},
    legitimate::{End, LegitimateChecks},
    longest::{Goal, Longest, longest},
    pass::{Halt, Monitor},
    space::{Config, Path, Space, members},
    subject::{Listed, Subject},
    symmetry::orbits,
    tabulate::tabulate,
    tally::{Counter, tally},
};
use crate::{
    Error,
    audit::{ALMOST_CLEAN, Timeless, lazy_rounds},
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
    monitor: Monitor,
) -> Result<Findings<Listed>, Error> {
    claims.automorphisms.iter().for_each(|images| space.add_automorphism(images));
    let breach = tabulate(subject, &mut space, monitor);
    let mut checker = Checker { subject, space: &space, claims, monitor, findings, obstacle: None };
    let examined = breach.and_then(|breach| match checker.decide(Claim::Contract, breach) {
        true => checker.examine(figure),
        false => Ok(()),
    });
    let Checker { mut findings, obstacle, .. } = checker;
    findings.conclude(match examined {
        Ok(()) => Ending::Completed,
        Err(Halt::Stopped(ending)) => ending,
        Err(Halt::Failed(error)) => return Err(error),
    });
    findings.checked.sort();
    findings.explain_unchecked(obstacle, claims);
    findings.seconds = monitor.stop.elapsed().as_secs_f64();
    Ok(findings)
}

struct Checker<'a> {
    subject: &'a dyn Subject,
    space: &'a Space,
    claims: &'a Claims,
    monitor: Monitor<'a>,
    findings: Findings<Listed>,
    /// What kept it from some claims, though it got to its end.
    obstacle: Option<&'static str>,
}

/// What goes wrong, and in which execution.
type Refutation = Option<(String, Path)>;

/// A greatest figure, and an execution that reaches it.
type Worst = (u64, Path);

impl Checker<'_> {
    fn examine(&mut self, figure: Figure) -> Result<(), Halt> {
        let Self { space, claims: Claims { theorems, .. }, monitor, .. } = *self;
        let (converges, relapse) = self.take_census()?;
        let (moves, rounds) = match longest(space, Goal::Legitimate, monitor)? {
            Longest::Finite { moves: Some(moves), rounds } if converges => (moves, rounds),
            Longest::Endless(cycle) => {
                self.decide(Claim::Convergence, lap(cycle, "is never legitimate"));
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.decide(Claim::Convergence, None);
        (self.findings.worst_moves, self.findings.worst_rounds) = (Some(moves.0), Some(rounds.0));
        let witnesses = [self.witness(&moves.1), self.witness(&rounds.1)];
        self.findings.witness = match figure {
            Figure::Moves => Some(witnesses[0].clone()),
            Figure::Rounds => Some(witnesses[1].clone()),
            Figure::Silence => None,
        };
        let excess =
            theorems.rounds.and_then(|bound| self.measure("rounds to stabilize", rounds, bound));
        let almost_clean = self.time_error_rules()?;
        let late =
            almost_clean.clone().and_then(|(worst, bound)| exceeds(ALMOST_CLEAN, worst, bound));
        self.decide(Claim::Rounds, excess.or(late).or(relapse));
        if theorems.termination == Termination::Always {
            let cycle = match longest(space, Goal::Silent, monitor)? {
                Longest::Endless(cycle) => lap(cycle, "never falls silent"),
                Longest::Finite { rounds: (_, path), .. } if figure == Figure::Silence => {
                    self.findings.witness = Some(self.witness(&path));
                    None
                }
                _ => None,
            };
            self.decide(Claim::Silence, cycle);
        }
        self.count_moves(moves.0)?;
        if let Some(((worst, _), bound)) = almost_clean {
            self.note(ALMOST_CLEAN, worst, bound);
        }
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

    /// Says whether every deadlock, if there is any, is legitimate, and whether almost clean is closed.
    fn take_census(&mut self) -> Result<(bool, Refutation), Halt> {
        let census = Census::take(self.space, &self.claims.theorems, self.monitor)?;
        self.findings.legitimate = Some(census.legitimate);
        self.findings.deadlocks = Some(census.deadlocks);
        let found = "a step from a legitimate configuration that ends legitimacy or is no tick";
        self.decide(Claim::Closure, census.escape.map(|path| (found.into(), path)));
        let found = counted(census.deadlocks, "configuration") + " with no enabled node";
        self.decide(Claim::NoDeadlock, census.deadlock.map(|path| (found, path)));
        let found = "a step that enables an error rule where none was";
        Ok((!census.is_stuck_early, census.relapse.map(|path| (found.into(), path))))
    }

    /// The most rounds until no error rule is enabled, and the bound on them.
    fn time_error_rules(&self) -> Result<Option<(Worst, Bound)>, Halt> {
        let Some((rules, bound)) = &self.claims.theorems.almost_clean else { return Ok(None) };
        Ok(match longest(self.space, Goal::AlmostClean(rules), self.monitor)? {
            Longest::Finite { rounds, .. } => Some((rounds, *bound)),
            _ => None,
        })
    }

    /// The worst steps, the bounds on moves by rule, and that no step makes a root.
    fn count_moves(&mut self, worst_moves: u64) -> Result<(), Halt> {
        let Self { space, claims: Claims { theorems, rules, automorphisms, .. }, monitor, .. } =
            *self;
        if space.central && theorems.moves.is_empty() && !theorems.no_new_roots {
            self.findings.worst_steps = Some(worst_moves);
            return Ok(());
        }
        let nodes = orbits(space.bases.len(), automorphisms);
        let label = |rule: Rule| rules[rule.index()];
        let describe = |&bound: &MoveBound| match bound {
            MoveBound::PerSegment(rule, bound) => {
                let counters = nodes.iter().map(|&p| Counter::InSegment(p, rule)).collect();
                (format!("{} moves in a segment", label(rule)), counters, bound)
            }
            MoveBound::PerNode(rule, bound) => {
                let counters = nodes.iter().map(|&p| Counter::Moves(p, rule)).collect();
                (format!("{} moves by one node", label(rule)), counters, bound)
            }
            MoveBound::Beyond(rule, other, bound) => {
                let figure = format!("more {} than {} moves", label(rule), label(other));
                (figure, vec![Counter::Excess(rule, other)], bound)
            }
        };
        let bounds: Vec<(String, Vec<_>, _)> = theorems.moves.iter().map(describe).collect();
        let counters = bounds.iter().flat_map(|(_, counters, bound)| {
            counters.iter().map(|&counter| (counter, bound.limit))
        });
        let counters: Vec<_> = [(Counter::Steps, u64::MAX)].into_iter().chain(counters).collect();
        let mut tallies = tally(space, &counters, worst_moves, true, monitor)?;
        let has_segments = counters.iter().any(|(it, _)| matches!(it, Counter::InSegment(..)));
        if tallies.new_root.is_some() && (theorems.no_new_roots || has_segments) {
            tallies = tally(space, &counters, worst_moves, false, monitor)?;
        }

        let (mut worst, mut excess) = (tallies.worst.into_iter(), None);
        self.findings.worst_steps = worst.next().map(|(steps, _)| steps);
        for (figure, counters, bound) in bounds {
            let most = worst.by_ref().take(counters.len()).max_by_key(|&(count, _)| count);
            let (most, path) = most.unwrap_or_default();
            self.note(&figure, most, bound);
            excess = excess.or(path.and_then(|path| exceeds(&figure, (most, path), bound)));
        }
        self.decide(Claim::Moves, excess);
        let name = |p| self.subject.network().name(p);
        let found = |p| format!("a step that makes a new root of node {}", name(p));
        self.decide(Claim::NoNewRoots, tallies.new_root.map(|(p, path)| (found(p), path)));
        Ok(())
    }

    /// The claims about legitimate configurations.
    fn survey(&mut self) -> Result<(), Halt> {
        let Self { subject, space, claims, monitor, .. } = *self;
        let survey = LegitimateChecks { subject, space, claims }.survey(monitor)?;
        match survey.end {
            Some(End::Refuted(claim, found, path)) => {
                self.decide(claim, Some((found, path)));
                return Ok(());
            }
            Some(End::NeverSettles) => {
                self.obstacle = Some("the synchronous algorithm never settles");
                return Ok(());
            }
            None if survey.timeless.is_some() => self.obstacle = survey.timeless.map(Timeless::why),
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
            longest(self.space, Goal::SilentWithin(allowed), self.monitor)?
        {
            let bound = Bound { limit: allowance, ..lazy_rounds(0, 0) };
            let excess = self.measure("rounds to silence", (rounds, path), bound);
            self.decide(Claim::Lazy, excess);
        }
        Ok(())
    }

    /// Notes a worst figure beside its bound, and refutes the bound if it can.
    fn measure(&mut self, figure: &str, worst: Worst, bound: Bound) -> Refutation {
        self.note(figure, worst.0, bound);
        exceeds(figure, worst, bound)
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

fn exceeds(figure: &str, (worst, path): Worst, Bound { formula, limit }: Bound) -> Refutation {
    (worst > limit).then(|| (format!("{figure}: {worst}, where {formula} is {limit}"), path))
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
            verify::{numbering::Numbering, states::counts},
        },
    };

    /// No algorithm can break the synchronizer's theorem, so the bound is made too small instead.
    #[test]
    fn an_execution_with_too_many_rounds_to_silence_is_found() {
        let (network, ids) = ("path:1".parse().unwrap(), Ids::random(1, 0));
        let bfs = Synchronizer::new(Bfs::new(Period::least(0), &ids, 0), Period::least(0), ids);
        let monitor = Monitor { stop: Stop::never(), show: &|_, _, _| {} };
        let numbering =
            Numbering::new(&network, &bfs, VerifySettings::default(), monitor.stop).unwrap();
        let mut space = Space::new(&network, numbering.bases(), false);
        assert!(matches!(tabulate(&numbering, &mut space, monitor), Ok(None)));
        let claims = &Claims::of(&network, &bfs, &counts(&bfs, 1));
        let findings = Findings::new(&network, &bfs, Daemon::Distributed, space.size, claims);
        let mut checker = Checker {
            subject: &numbering,
            space: &space,
            claims,
            monitor,
            findings,
            obstacle: None,
        };

        // A reset, a clearing and a step take three rounds, where two are allowed.
        let legitimate = (0..space.size).filter(|&config| space.view(config).legitimate);
        let allowed: Vec<_> = legitimate.map(|config| (config, 2)).collect();
        assert!(checker.time_silence(&allowed).is_ok());
        let Counterexample { found, witness, .. } = &checker.findings.violations[0];
        assert_eq!(
            (&found[..], witness.steps.len()),
            ("rounds to silence: 3, where 5D+3T is 2", 3)
        );
    }
}
