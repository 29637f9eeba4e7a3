//! Translates between an algorithm's states and numbers, and puts every question to it.

use super::{
    findings::{Property, Witness},
    space::{Digits, Entry},
    states::{States, representatives},
    subject::{Continuation, Listed, Subject, TableError},
};
use crate::{
    Error,
    audit::{
        Breach, Configuration, Event, Shadow, Sink, Sinks, Timeless, birth_times, check_enabled,
        check_output,
    },
    model::{Algorithm, Finite, Mode, Neighbors, Rng},
    simulation::{
        VerifySettings,
        daemon::Chooser,
        execution::{Audited, Execution, Follower},
        stop::Stop,
        system::System,
    },
    summary::{Check, Ending, Summary, Violation},
    topology::Network,
};

pub(super) struct Numbering<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    settings: VerifySettings<'a>,
    stop: Stop<'a>,
    nodes: Vec<States<A::State>>,
}

impl<'a, A: Algorithm + Finite<Item = A::State>> Numbering<'a, A> {
    /// For a space that is [within the limits](super::size::configurations).
    pub(super) fn new(
        network: &'a Network,
        algorithm: &'a A,
        settings: VerifySettings<'a>,
        stop: Stop<'a>,
    ) -> Result<Self, Error> {
        let list = |p| {
            let states = States::new(representatives(algorithm, p).collect());
            match states.listed.iter().zip(0..).find(|&(s, i)| states.index_of(s) != Some(i)) {
                Some((state, _)) => Err(Error::Input(format!(
                    "`nth_state` lists {state:?} twice; give each index a state of its own"
                ))),
                None => Ok(states),
            }
        };
        let nodes = (0..network.node_count()).map(list).collect::<Result<_, _>>()?;
        Ok(Self { network, algorithm, settings, stop, nodes })
    }

    pub(super) fn bases(&self) -> Vec<u32> {
        self.nodes.iter().map(|states| states.listed.len() as u32).collect()
    }

    pub(super) fn state(&self, (p, digit): Listed) -> A::State {
        self.nodes[p].listed[digit as usize].clone()
    }

    fn states(&self, config: &Digits) -> Vec<A::State> {
        (0..self.nodes.len()).map(|p| self.state((p, config[p]))).collect()
    }

    fn entry(&self, p: usize, config: Digits, states: &[A::State]) -> Result<Entry, TableError> {
        let Self { network, algorithm, .. } = *self;
        let (own, neighbors) = (&states[p], Neighbors::of(network, states, p));
        let entry = Entry::disabled(algorithm.is_root(own, neighbors));
        let error =
            |breach: Breach| TableError::Breach(config, p, breach.at(None, network).to_string());
        let answer = algorithm.step(own, neighbors);
        if answer != algorithm.step(own, neighbors) {
            let expected = "a pure `step`, with one answer for the same states";
            return Err(error(Breach::new(Check::Purity, Some(p), expected, "two answers")));
        }
        let Some((rule, next)) = answer else { return Ok(entry) };
        check_enabled(algorithm, own, neighbors, rule, &next).map_err(error)?;
        let next = algorithm.representative(p, next);
        let digit = self.nodes[p].index_of(&next).ok_or_else(|| {
            let (rule, name) = (rule.label::<A>(), network.name(p));
            TableError::Refusal(Error::Input(format!(
                "rule {rule} takes node {name} from {own:?} to {next:?}, which `nth_state` does not \
                 list; mend the rule or list the state"
            )))
        })?;
        Ok(entry.with_move(rule, digit as i32 - config[p] as i32))
    }

    /// Audits an execution into the sinks, which are given back unfinished.
    pub(super) fn play<'s>(
        &self,
        witness: &Witness<Listed>,
        refutes: Option<Property>,
        sinks: Sinks<'s, A>,
    ) -> Result<(Summary, Sinks<'s, A>), Error> {
        let Self { network, algorithm, settings, .. } = *self;
        let start: Vec<_> = witness.start.iter().map(|&listed| self.state(listed)).collect();
        let mut follower =
            Audited { sinks, ..Audited::new(network, algorithm, &start, settings.seed, 0) };
        let mut system = System::new(network, algorithm, start);
        follower.sinks.start(&follower.audit)?;
        for movers in &witness.steps {
            let mut step = Vec::new();
            movers.iter().for_each(|&p| system.enabled.take(p, &mut step));
            system.apply(&step);
            follower.push(Event::Moves(&step))?;
        }

        let ending = match refutes {
            // An algorithm with an output has recovered only some time after it is legitimate.
            None => {
                let chooser = Chooser::new(settings.daemon, self.nodes.len(), &[], Rng::new(0));
                let most_steps = self.bases().into_iter().map(u64::from).product();
                let mut execution = Execution::new(system, chooser, Some(most_steps));
                execution.run(&mut follower, None, &self.stop, &mut |_| {})?
            }
            Some(Property::Closure) => {
                // Of a legitimate unison the audit asks `lead`, which may disagree with `is_root`.
                let expected = "no root once legitimate";
                follower.audit.ledger.fail(Breach::new(Check::Closure, None, expected, "a root"));
                Ending::Violation
            }
            Some(_) => Ending::Unfinished,
        };
        Ok((follower.audit.ledger.summary(ending), follower.sinks))
    }

    fn continuation(
        &self,
        audited: &mut Audited<A>,
        start: Vec<A::State>,
        most_steps: u32,
    ) -> Continuation {
        let mut times = birth_times(self.network, self.algorithm, &start).unwrap_or_default();
        let (mut system, mut steps) =
            (System::new(self.network, self.algorithm, start), Vec::new());
        while !audited.has_failed() && !audited.is_done() {
            if steps.len() == most_steps as usize {
                return Continuation::NeverSettles;
            }
            let mut step = Vec::new();
            system.enabled.take_all(&mut step);
            system.apply(&step);
            step.iter().for_each(|m| times[m.node] += 1);
            steps.push(step.iter().fold(0, |movers, m| movers | 1 << m.node));
            audited.push(Event::Moves(&step)).expect("there are no files to fail");
        }
        if let Some(violation) = audited.audit.ledger.violation() {
            return Continuation::Fails(violation.clone(), steps);
        }
        // In greedy mode it takes one step more to see that no node wants any.
        let is_greedy =
            self.algorithm.simulated().is_some_and(|inner| inner.mode() == Mode::Greedy);
        Continuation::Settles(times.into_iter().min().unwrap_or(0) as u32 - u32::from(is_greedy))
    }
}

impl<A: Algorithm + Finite<Item = A::State>> Subject for Numbering<'_, A> {
    fn network(&self) -> &Network {
        self.network
    }

    fn fill(
        &self,
        p: usize,
        configs: &mut dyn Iterator<Item = (Digits, &mut Entry)>,
    ) -> Result<(), TableError> {
        let mut last = Digits::default();
        let mut states = self.states(&last);
        for (config, entry) in configs {
            for q in (0..states.len()).filter(|&q| config[q] != last[q]) {
                states[q] = self.state((q, config[q]));
            }
            (*entry, last) = (self.entry(p, config, &states)?, config);
        }
        Ok(())
    }

    fn invalid_state(&self) -> Option<(Listed, String)> {
        self.nodes.iter().enumerate().find_map(|(p, states)| {
            states.listed.iter().zip(0..).find_map(|(state, digit)| {
                let why = self.algorithm.validate(state).err()?;
                Some(((p, digit), format!("{}: {why}", self.algorithm.show(state))))
            })
        })
    }

    fn is_legitimate(&self, config: &Digits) -> Option<bool> {
        self.algorithm.is_legitimate(self.network, &self.states(config))
    }

    fn wrong_output(&self, config: &Digits) -> Option<Violation> {
        let breach = check_output(self.algorithm, self.network, &self.states(config)).err()?;
        Some(breach.at(None, self.network))
    }

    fn times(&self, config: &Digits) -> Option<Vec<i64>> {
        birth_times(self.network, self.algorithm, &self.states(config))
    }

    fn why_timeless(&self, config: &Digits) -> Result<Timeless, Box<Violation>> {
        let states = Shadow::new(self.network, self.algorithm, self.states(config));
        states.why_timeless().map_err(|apart| apart.at(None, self.network).into())
    }

    fn continuations(&self, configs: &[Digits], most_steps: u32) -> Vec<Continuation> {
        let (mut audited, mut continuations) = (None, Vec::new());
        for start in configs.iter().map(|config| self.states(config)) {
            let new = || Audited::new(self.network, self.algorithm, &start, None, 0);
            let audited = audited.get_or_insert_with(new);
            audited.restart(&start).expect("there are no files to fail");
            continuations.push(self.continuation(audited, start, most_steps));
            if !matches!(continuations.last(), Some(Continuation::Settles(_))) {
                break;
            }
        }
        continuations
    }

    fn audit(&self, witness: &Witness<Listed>) -> Result<Option<Violation>, Error> {
        Ok(self.play(witness, None, Sinks::new())?.0.violations.pop())
    }
}
