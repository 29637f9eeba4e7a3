//! An algorithm on its network, as the commands use it whatever its type.

mod executors;
mod plan;
mod queue;
mod stages;
mod terminal;
mod totals;

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Instant,
};

use self::executors::{Simulator, Threads};
pub(super) use self::{
    plan::{Planner, SmallPeriod},
    queue::EventQueue,
    terminal::Terminal,
};
use super::recorders::Recorders;
use crate::{
    Error,
    algorithms::{Card, Setup},
    model::{Algorithm, Finite, Init, events},
    runtime::Options,
    simulation::{self, Findings, Settings, Shown, Stage, Verification, VerifySettings},
    summary::Summary,
    trace::Trace,
};

/// An algorithm on its network, ready for any executor. Each `show` is told of the progress.
pub(super) trait Runner {
    /// Fixes the start of `run` and `simulate`.
    fn start_from(&mut self, init: &Init) -> Result<(), Error>;

    /// The node that must end as the root of the tree, if the algorithm builds one.
    fn leader(&self) -> Option<usize>;

    fn builds_tree(&self) -> bool {
        self.leader().is_some()
    }

    fn run(
        &mut self,
        options: Options,
        recorders: Recorders,
        terminal: &Terminal,
    ) -> Result<Summary, Error>;

    fn simulate(
        &mut self,
        settings: Settings,
        stages: Vec<events::Stage>,
        recorders: Recorders,
        show: &mut dyn FnMut(simulation::Progress),
    ) -> Result<Summary, Error>;

    fn verify(&self, settings: VerifySettings, recorders: Recorders, show: ShowStage) -> Verified;

    fn replay(
        &self,
        trace: Trace,
        recorders: Recorders,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Summary, Error>;
}

type ShowStage<'a> = &'a (dyn Fn(Stage, u64, u64) + Sync);
type Verified = Result<Findings<Shown>, Error>;

/// What only a [`Finite`] algorithm can do.
pub(super) struct Verifier<A: Algorithm> {
    state_count: fn(&A) -> u128,
    verify: fn(&Made<A>, VerifySettings, Recorders, ShowStage) -> Verified,
}

impl<A: Algorithm + Finite<Item = A::State>> Verifier<A> {
    pub(super) fn new() -> Self {
        Self {
            state_count: A::state_count,
            verify: |made, settings, recorders, show| {
                let Made { setup, algorithm, .. } = made;
                let verification = Verification::new(&setup.network, algorithm)
                    .settings(settings)
                    .sinks(recorders.into_sinks(algorithm, setup.header_parameters(algorithm)));
                Ok(verification.run_showing(show)?.shown(algorithm))
            },
        }
    }
}

pub(super) type Make<A> = Arc<dyn Fn(&Setup) -> Result<A, Error> + Send + Sync>;

pub(super) struct Made<A: Algorithm> {
    algorithm: A,
    setup: Setup,
    /// To make it again for each part that an event leaves.
    card: Card,
    make: Make<A>,
    /// Or why its states cannot be listed.
    verifier: Result<Verifier<A>, &'static str>,
    start: Vec<A::State>,
}

impl<A: Algorithm> Made<A> {
    pub(super) fn new(
        card: Card,
        make: Make<A>,
        setup: Setup,
        verifier: Result<Verifier<A>, &'static str>,
    ) -> Result<Self, Error> {
        Ok(Self { algorithm: make(&setup)?, setup, card, make, verifier, start: Vec::new() })
    }

    fn complete(&self, summary: Summary) -> Summary {
        let count = self.verifier.as_ref().map(|verifier| (verifier.state_count)(&self.algorithm));
        Summary { states_per_node: count.ok().filter(|&count| count < u128::MAX), ..summary }
    }
}

impl<A: Algorithm> Runner for Made<A> {
    fn start_from(&mut self, init: &Init) -> Result<(), Error> {
        let start = init.states(&self.algorithm, self.setup.network.node_count(), self.setup.seed);
        self.start = start.map_err(|cause| Error::Input(format!("--init: {cause}")))?;
        Ok(())
    }

    fn leader(&self) -> Option<usize> {
        self.algorithm.synchronous()?.root()
    }

    fn run(
        &mut self,
        options: Options,
        recorders: Recorders,
        terminal: &Terminal,
    ) -> Result<Summary, Error> {
        let start = std::mem::take(&mut self.start);
        let mut threads =
            Threads { options, seed: self.setup.seed, terminal, began: Instant::now() };
        stages::execute(self, start, &mut threads, recorders)
    }

    fn simulate(
        &mut self,
        settings: Settings,
        stages: Vec<events::Stage>,
        recorders: Recorders,
        show: &mut dyn FnMut(simulation::Progress),
    ) -> Result<Summary, Error> {
        let (start, stages) = (std::mem::take(&mut self.start), stages.into_iter());
        let mut simulator = Simulator { settings, stages, show, began: Instant::now() };
        stages::execute(self, start, &mut simulator, recorders)
    }

    fn verify(&self, settings: VerifySettings, recorders: Recorders, show: ShowStage) -> Verified {
        match &self.verifier {
            Ok(verifier) => (verifier.verify)(self, settings, recorders, show),
            Err(why) => Err(Error::Input(format!(
                "cannot visit every configuration of {}: {why}; `simulate --search moves` looks \
                 for its worst cases instead",
                A::NAME
            ))),
        }
    }

    fn replay(
        &self,
        trace: Trace,
        recorders: Recorders,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Summary, Error> {
        let (mut replay, start) = trace.begin(&self.algorithm, self.setup.period, interrupt)?;
        stages::execute(self, start, &mut replay, recorders)
    }
}
