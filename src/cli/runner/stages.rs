//! An execution with events: the start on the whole network, and after each event a fresh audited
//! execution on each connected part, from the states in which the last one ended.

use std::{path::PathBuf, sync::Arc};

use super::{Made, totals::Totals};
use crate::{
    Error,
    algorithms::Setup,
    audit::{Audit, Sink, Sinks, Step},
    cli::recorders::{Followers, Recorders},
    model::{
        Algorithm, Fault, Rng, Stream,
        events::{NetworkEvent, Stage},
    },
    summary::{Outcome, Summary, Verdict},
    topology::Network,
    trace::Window,
};

/// Threads, a model daemon or a trace.
pub(super) trait Executor<A: Algorithm> {
    fn execute(&mut self, job: Job<A>) -> Result<Outcome<A::State>, Error>;

    /// Whether it has events, across which a violation's step must be counted, even if nothing
    /// records the steps.
    fn counts_steps(&self) -> bool;

    /// Asked once every part has recovered.
    fn next_stage(&mut self) -> Result<Option<Stage>, Error>;

    /// The states that the last event wrote, if they are not left to chance.
    fn written(&mut self) -> Option<Vec<Fault<A::State>>> {
        None
    }
}

/// One execution.
pub(super) struct Job<'a, A: Algorithm> {
    pub(super) network: &'a Network,
    pub(super) algorithm: &'a A,
    pub(super) start: Vec<A::State>,
    pub(super) sinks: Sinks<'a, A>,
    /// After an event, the stage and the index of the part.
    pub(super) part: Option<(&'a Stage, usize)>,
    pub(super) steps_before: u64,
    /// The summary of the whole run, should it end with this execution's.
    pub(super) conclude: Conclude<'a>,
}

type Conclude<'a> = &'a (dyn Fn(&Summary) -> Summary + Sync);

impl<A: Algorithm> Job<'_, A> {
    /// Those of these nodes of the whole network that take part, by their index here.
    pub(super) fn find_all(&self, nodes: &[usize]) -> Vec<usize> {
        let part = self.part.map(|(stage, index)| &stage.parts[index]);
        nodes.iter().filter_map(|&p| part.map_or(Some(p), |part| part.find(p))).collect()
    }
}

/// Hands one execution on to the followers of the whole run, and numbers its steps as part of that.
struct ForwardingSink<'r, 'a, A: Algorithm> {
    followers: &'r mut Followers<'a, A>,
    steps_before: u64,
    conclude: Conclude<'r>,
}

impl<A: Algorithm> Sink<A> for ForwardingSink<'_, '_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.followers.each().try_for_each(|sink| sink.start(audit))
    }

    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        let step = Step { number: self.steps_before + step.number, ..*step };
        self.followers.steps = step.last_number();
        self.followers.each().try_for_each(|sink| sink.step(&step, audit))
    }

    fn idle(&mut self, audit: &Audit<A>) {
        self.followers.each().for_each(|sink| sink.idle(audit));
    }

    /// Anything but a pass ends the run, and with a stuck thread the execution never returns.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        match summary.verdict {
            Verdict::Pass => Ok(()),
            _ => self.followers.finish(&(self.conclude)(summary)),
        }
    }
}

/// What lasts from one execution to the next.
struct Session<'a, A: Algorithm> {
    made: &'a Made<A>,
    executor: &'a mut dyn Executor<A>,
    followers: Followers<'a, A>,
    counts_steps: bool,
    violation_paths: Vec<PathBuf>,
    rng: Rng,
}

/// Runs `made` from `start`, through every event that the executor has.
pub(super) fn execute<'a, A: Algorithm>(
    made: &'a Made<A>,
    start: Vec<A::State>,
    executor: &'a mut dyn Executor<A>,
    mut recorders: Recorders,
) -> Result<Summary, Error> {
    let Made { setup, algorithm, .. } = made;
    let mut session = Session {
        made,
        counts_steps: executor.counts_steps(),
        executor,
        violation_paths: std::mem::take(&mut recorders.violation_paths),
        followers: Followers::new(recorders, algorithm, setup.header_parameters(algorithm)),
        rng: Rng::stream(setup.seed, Stream::Faults),
    };
    let conclude = |summary: &Summary| made.complete(summary.clone());
    let Outcome { summary, mut states } =
        session.execute(setup, algorithm, start, None, &conclude)?;
    let mut totals = Totals::new(made.complete(summary));
    while totals.has_passed()
        && let Some(stage) = session.executor.next_stage()?
    {
        session.go_through(Arc::new(stage), &mut states, &mut totals)?;
    }
    let summary = totals.into_summary();
    session.followers.finish(&summary)?;
    Ok(summary)
}

impl<A: Algorithm> Session<'_, A> {
    fn go_through(
        &mut self,
        stage: Arc<Stage>,
        states: &mut [A::State],
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let setups = self.made.setup.split(&stage, &self.made.card)?;
        let algorithms: Arc<[A]> = setups.iter().map(&*self.made.make).collect::<Result<_, _>>()?;
        let written =
            self.executor.written().unwrap_or_else(|| self.corrupt(&stage, &algorithms, states));
        written.iter().for_each(|hit| states[hit.node].clone_from(&hit.state));
        self.followers.event(&stage, &algorithms, &written)?;
        totals.begin(&stage, &self.made.setup.network);

        for (index, part) in stage.parts.iter().enumerate() {
            let (start, steps) = (part.select(states), self.followers.steps);
            let conclude = |summary: &Summary| {
                let mut totals = totals.clone();
                totals.add(part, summary.clone(), steps);
                totals.into_summary()
            };
            self.followers.enter(index);
            let (setup, algorithm) = (&setups[index], &algorithms[index]);
            let outcome =
                self.execute(setup, algorithm, start, Some((&stage, index)), &conclude)?;
            part.nodes.iter().zip(outcome.states).for_each(|(&p, state)| states[p] = state);
            totals.add(part, outcome.summary, steps);
            if !totals.has_passed() {
                break;
            }
        }
        Ok(())
    }

    /// Any state at all, for each node that the event corrupts. So too for one whose state does not
    /// exist in its new part, as when an algorithm's states depend on the diameter.
    fn corrupt(
        &mut self,
        stage: &Stage,
        algorithms: &[A],
        states: &[A::State],
    ) -> Vec<Fault<A::State>> {
        let mut written = Vec::new();
        for (part, algorithm) in stage.parts.iter().zip(algorithms) {
            for (index, &node) in part.nodes.iter().enumerate() {
                let is_hit = matches!(stage.event,
                    NetworkEvent::Corrupt { node: hit } if hit.is_none_or(|hit| hit == node));
                if is_hit || algorithm.validate(&states[node]).is_err() {
                    written
                        .push(Fault { node, state: algorithm.random_state(index, &mut self.rng) });
                }
            }
        }
        written
    }

    fn execute(
        &mut self,
        setup: &Setup,
        algorithm: &A,
        start: Vec<A::State>,
        part: Option<(&Stage, usize)>,
        conclude: Conclude,
    ) -> Result<Outcome<A::State>, Error> {
        let Self { executor, followers, counts_steps, violation_paths, .. } = self;
        let (network, steps_before) = (&setup.network, followers.steps);
        let mut sinks = Sinks::new();
        if !followers.is_empty() || *counts_steps {
            sinks.push(Box::new(ForwardingSink { followers, steps_before, conclude }));
        }
        if !violation_paths.is_empty() {
            let window = Window::new(violation_paths.clone(), network.node_count());
            sinks.push(Box::new(window.with_parameters(setup.header_parameters(algorithm))));
        }
        executor.execute(Job { network, algorithm, start, sinks, part, steps_before, conclude })
    }
}
