//! Waits for a session from another thread, so that there is a result even if a CPU never gives
//! its thread back.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::{self, Sender};

use super::{
    ledger::Progress,
    plan::{Plan, Settings},
    plant::{Bench, Planted},
    session::{self, Watcher},
    vector::Vectors,
};
use crate::{
    Error,
    machine::health,
    summary::{Health, StuckReason, Summary},
};

/// How often the temperature is read.
const SAMPLE_EVERY: Duration = Duration::from_secs(1);
/// A thread that only gets no CPU may share a very busy one, so it is given this many samples more.
const STARVED_SAMPLES: u32 = 27;

enum Event {
    Progress(Progress),
    Stuck(Box<Summary>),
    Done(Box<Result<Summary, Error>>),
}

struct Wire {
    events: Sender<Event>,
    interrupt: Arc<AtomicBool>,
    is_abandoned: AtomicBool,
    plant: Option<Planted>,
}

impl Wire {
    fn send(&self, event: Event) {
        // Nobody listens to an abandoned session.
        let _ = self.events.send(event);
    }
}

impl Watcher for Wire {
    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Relaxed) || self.is_abandoned.load(Relaxed)
    }

    fn show(&self, progress: Progress) {
        self.send(Event::Progress(progress));
    }

    fn stuck(&self, summary: Summary) {
        self.send(Event::Stuck(summary.into()));
    }
}

/// Tests the machine. If the summary names a stuck thread, that thread and the blocks are still there.
pub(crate) fn run(
    settings: &Settings,
    interrupt: &Arc<AtomicBool>,
    show: &mut dyn FnMut(&Progress),
) -> Result<Summary, Error> {
    let (settings, plan) = (settings.clone(), Plan::new(settings)?);
    let (sender, events) = channel::unbounded();
    let plant = settings.plant.map(|plant| Planted::new(plant, plan.cpus[0], settings.seed));
    let wire = Arc::new(Wire {
        events: sender,
        interrupt: Arc::clone(interrupt),
        is_abandoned: false.into(),
        plant,
    });
    let mut sensors = Sensors::new();
    let theirs = Arc::clone(&wire);
    let work = move || {
        let bench = Bench { vectors: Vectors::widest(), plant: theirs.plant.as_ref() };
        let result = Error::catch(
            || "the machine test".into(),
            || session::run(&settings, &plan, bench, &*theirs),
        );
        theirs.send(Event::Done(result.into()));
    };
    (thread::Builder::new().name("dealer".into()).spawn(work))
        .map_err(|cause| Error::Machine(format!("the system refused a thread: {cause}")))?;

    let mut starved: Option<(Box<Summary>, u32)> = None;
    let mut summary = loop {
        sensors.sample();
        match (events.recv_timeout(SAMPLE_EVERY), starved.take()) {
            (Ok(Event::Progress(progress)), _) => show(&progress),
            (Ok(Event::Done(result)), _) => break (*result)?,
            (Ok(Event::Stuck(summary)), _) => {
                match summary.stuck.first().map(|thread| thread.reason) {
                    Some(StuckReason::Starved) => starved = Some((summary, STARVED_SAMPLES)),
                    _ => break *summary,
                }
            }
            (Err(_), Some((summary, left))) if left == 0 || wire.is_interrupted() => {
                break *summary;
            }
            (Err(_), waiting) => {
                starved = waiting.map(|(summary, left)| (summary, left - 1));
            }
        }
    };
    wire.is_abandoned.store(true, Relaxed);
    wire.plant.iter().for_each(Planted::thaw);
    if let Some(test) = &mut summary.machine_test {
        test.health = sensors.health();
    }
    Ok(summary)
}

struct Sensors {
    errors_before: [Option<u64>; 3],
    highest_celsius: Option<f64>,
    sampled: Option<Instant>,
}

impl Sensors {
    fn new() -> Self {
        Self {
            errors_before: health::error_counts(Path::new("/")),
            highest_celsius: None,
            sampled: None,
        }
    }

    fn sample(&mut self) {
        if self.sampled.is_none_or(|at| at.elapsed() >= SAMPLE_EVERY) {
            let readings =
                health::temperature(Path::new("/")).into_iter().chain(self.highest_celsius);
            (self.highest_celsius, self.sampled) =
                (readings.reduce(f64::max), Some(Instant::now()));
        }
    }

    fn health(&self) -> Health {
        let now = health::error_counts(Path::new("/"));
        let [machine_checks, corrected_memory_errors, uncorrected_memory_errors] =
            [0, 1, 2].map(|kind| Some(now[kind]?.saturating_sub(self.errors_before[kind]?)));
        Health {
            machine_checks,
            corrected_memory_errors,
            uncorrected_memory_errors,
            highest_celsius: self.highest_celsius,
        }
    }
}
