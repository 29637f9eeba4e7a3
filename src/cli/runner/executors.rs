//! The three ways to execute each part of a run.

use std::{
    process,
    time::{Duration, Instant},
    vec,
};

use super::{
    Terminal,
    stages::{Executor, Job},
};
use crate::{
    Error,
    cli::console,
    model::{Algorithm, Fault, events::Stage},
    runtime::{Hooks, Options, Run},
    simulation::{self, Daemon, Settings, Simulation},
    summary::{Outcome, Summary},
    trace::Replay,
};

pub(super) struct Threads<'a> {
    pub(super) options: Options,
    pub(super) seed: u64,
    pub(super) terminal: &'a Terminal,
    pub(super) began: Instant,
}

/// What is left of a limit on the whole run, for one execution of it.
fn left<A: Algorithm>(limit: Option<Duration>, began: Instant, job: &Job<A>) -> Option<Duration> {
    let spent = if job.part.is_some() { began.elapsed() } else { Duration::ZERO };
    limit.map(|limit| limit.saturating_sub(spent))
}

impl<A: Algorithm> Executor<A> for Threads<'_> {
    fn execute(&mut self, job: Job<A>) -> Result<Outcome<A::State>, Error> {
        let Self { ref options, seed, terminal, began } = *self;
        let options = Options {
            slow: job.find_all(&options.slow),
            timeout: left(options.timeout, began, &job),
            duration: left(options.duration, began, &job),
            ..options.clone()
        };
        if let Some(watch) = &terminal.watch {
            let is_last = job.part.is_none_or(|(stage, index)| index + 1 == stage.parts.len());
            terminal.queue.borrow_mut().begin(watch, is_last);
        }
        let show = &mut |progress: &_| terminal.show(progress);
        // For a thread that will not end.
        let exit = &mut |summary: &Summary| {
            let outcome = terminal.conclude(&(job.conclude)(summary));
            process::exit(console::exit_status(&outcome).into())
        };
        Run::new(job.network, job.algorithm)
            .seed(seed)
            .start(job.start)
            .options(options)
            .interrupt_on(&terminal.interrupt)
            .steering(terminal.watch.as_ref().map(|watch| &watch.steering))
            .sinks(job.sinks)
            .run_with(Hooks { show, on_stuck: Some(exit) })
    }

    fn counts_steps(&self) -> bool {
        self.options.audit && !self.terminal.queue.borrow().is_empty()
    }

    fn next_stage(&mut self) -> Result<Option<Stage>, Error> {
        Ok(self.terminal.queue.borrow_mut().next_stage(self.terminal.watch.is_some()))
    }
}

pub(super) struct Simulator<'a> {
    pub(super) settings: Settings<'a>,
    pub(super) stages: vec::IntoIter<Stage>,
    pub(super) show: &'a mut dyn FnMut(simulation::Progress),
    pub(super) began: Instant,
}

impl<A: Algorithm> Executor<A> for Simulator<'_> {
    fn execute(&mut self, job: Job<A>) -> Result<Outcome<A::State>, Error> {
        let mut settings = Settings {
            starved: job.find_all(&self.settings.starved),
            timeout: left(self.settings.timeout, self.began, &job),
            ..self.settings.clone()
        };
        // Left as it is, the unfair daemon would pick a node to starve.
        if settings.daemon == Daemon::Unfair
            && settings.starved.is_empty()
            && !self.settings.starved.is_empty()
        {
            settings.daemon = Daemon::Distributed;
        }
        let simulation = Simulation::new(job.network, job.algorithm).settings(settings);
        simulation.start(job.start).sinks(job.sinks).run_showing(self.show)
    }

    fn counts_steps(&self) -> bool {
        self.settings.audit && self.stages.len() > 0
    }

    fn next_stage(&mut self) -> Result<Option<Stage>, Error> {
        Ok(self.stages.next())
    }
}

impl<A: Algorithm> Executor<A> for Replay<'_, A> {
    fn execute(&mut self, job: Job<A>) -> Result<Outcome<A::State>, Error> {
        let Job { network, algorithm, start, sinks, part, steps_before, .. } = job;
        self.audit(network, algorithm, start, sinks, (part, steps_before))
    }

    fn counts_steps(&self) -> bool {
        true
    }

    fn next_stage(&mut self) -> Result<Option<Stage>, Error> {
        self.read_event()
    }

    fn written(&mut self) -> Option<Vec<Fault<A::State>>> {
        Some(std::mem::take(&mut self.written))
    }
}
