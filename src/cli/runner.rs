//! Hides an algorithm's type from the commands, so that they are compiled once and not for each.

use std::sync::atomic::AtomicBool;

use super::recorders::Recorders;
use crate::{
    Error,
    algorithms::Setup,
    audit::Sinks,
    model::{Algorithm, Finite, Init},
    runtime::{Hooks, Options, Run, Steering},
    simulation::{
        self, Findings, Settings, Shown, Simulation, Stage, Verification, VerifySettings,
    },
    summary::Summary,
    trace::Trace,
};

/// An algorithm on its network, ready for any executor. Each `show` is told of the progress.
pub(super) trait Runner {
    /// Fixes the start of `run` and `simulate`.
    fn start_from(&mut self, init: &Init) -> Result<(), Error>;

    fn builds_tree(&self) -> bool;

    fn run(
        &mut self,
        threads: Threads,
        recorders: Recorders,
        hooks: Hooks,
    ) -> Result<Summary, Error>;

    fn simulate(
        &mut self,
        settings: Settings,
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

/// How a run on threads goes, and what may end or steer it.
pub(super) struct Threads<'a> {
    pub(super) options: Options,
    pub(super) interrupt: &'a AtomicBool,
    pub(super) steering: Option<&'a Steering>,
}

type ShowStage<'a> = &'a (dyn Fn(Stage, u64, u64) + Sync);
type Verified = Result<Findings<Shown>, Error>;

/// What only a [`Finite`] algorithm can do.
pub(super) struct Listing<A: Algorithm> {
    state_count: fn(&A) -> u128,
    verify: fn(&Made<A>, VerifySettings, Recorders, ShowStage) -> Verified,
}

impl<A: Algorithm + Finite<Item = A::State>> Listing<A> {
    pub(super) fn new() -> Self {
        Self {
            state_count: A::state_count,
            verify: |made, settings, recorders, show| {
                let verification = Verification::new(&made.setup.network, &made.algorithm)
                    .settings(settings)
                    .sinks(made.sinks(recorders));
                Ok(verification.run_showing(show)?.shown(&made.algorithm))
            },
        }
    }
}

pub(super) struct Made<A: Algorithm> {
    algorithm: A,
    setup: Setup,
    /// Or why its states cannot be listed.
    listing: Result<Listing<A>, &'static str>,
    start: Vec<A::State>,
}

impl<A: Algorithm> Made<A> {
    pub(super) fn new(
        algorithm: A,
        setup: Setup,
        listing: Result<Listing<A>, &'static str>,
    ) -> Self {
        Self { algorithm, setup, listing, start: Vec::new() }
    }

    fn sinks(&self, recorders: Recorders) -> Sinks<'_, A> {
        let Setup { ref network, period, root, .. } = self.setup;
        // A trace's header has these two only as far as the algorithm itself tells them.
        let mut parameters = self.setup.parameters.clone();
        if root != 0 && !self.builds_tree() {
            parameters.insert("root".into(), root.to_string());
        }
        if let Some(period) = period.filter(|&period| self.algorithm.period() != Some(period)) {
            parameters.insert("period".into(), period.to_string());
        }
        recorders.into_sinks(&self.algorithm, network.node_count(), &parameters)
    }

    fn complete(&self, summary: Summary) -> Summary {
        let count = self.listing.as_ref().map(|listing| (listing.state_count)(&self.algorithm));
        Summary { states_per_node: count.ok().filter(|&count| count < u128::MAX), ..summary }
    }
}

impl<A: Algorithm> Runner for Made<A> {
    fn start_from(&mut self, init: &Init) -> Result<(), Error> {
        let start = init.states(&self.algorithm, self.setup.network.node_count(), self.setup.seed);
        self.start = start.map_err(|cause| Error::Input(format!("--init: {cause}")))?;
        Ok(())
    }

    fn builds_tree(&self) -> bool {
        self.algorithm.simulated().is_some_and(|simulated| simulated.root().is_some())
    }

    fn run(
        &mut self,
        Threads { options, interrupt, steering }: Threads,
        recorders: Recorders,
        hooks: Hooks,
    ) -> Result<Summary, Error> {
        let start = std::mem::take(&mut self.start);
        let run = Run::new(&self.setup.network, &self.algorithm)
            .seed(self.setup.seed)
            .start(start)
            .options(options)
            .interrupt_on(interrupt)
            .steering(steering)
            .sinks(self.sinks(recorders));
        Ok(self.complete(run.run_with(hooks)?.summary))
    }

    fn simulate(
        &mut self,
        settings: Settings,
        recorders: Recorders,
        show: &mut dyn FnMut(simulation::Progress),
    ) -> Result<Summary, Error> {
        let start = std::mem::take(&mut self.start);
        let simulation = Simulation::new(&self.setup.network, &self.algorithm)
            .settings(settings)
            .start(start)
            .sinks(self.sinks(recorders));
        Ok(self.complete(simulation.run_showing(show)?.summary))
    }

    fn verify(&self, settings: VerifySettings, recorders: Recorders, show: ShowStage) -> Verified {
        match &self.listing {
            Ok(listing) => (listing.verify)(self, settings, recorders, show),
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
        Ok(self.complete(trace.replay_into(&self.algorithm, self.sinks(recorders), interrupt)?))
    }
}
