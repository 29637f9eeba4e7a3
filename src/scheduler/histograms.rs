//! Takes the histograms off the auditing thread, which is what caps a run on many cores.

use std::{
    mem,
    sync::mpsc::{self, Receiver, SyncSender},
    thread::{self, JoinHandle},
};

use super::latency::{Latency, Sample};
use crate::machine::{Layout, os};

const BATCH: usize = 4096;
/// How many batches the other thread may be behind.
const BACKLOG: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Histograms {
    /// Whole, unless another thread is counting.
    pub(super) latency: Latency,
    batching: Option<Batching>,
}

#[derive(Debug)]
struct Batching {
    batch: Vec<Sample>,
    /// Where the worker runs. It would inherit the CPU that the observer is to have to itself.
    cpus: Option<Vec<usize>>,
    /// Started by the first full batch, so a short run has none.
    worker: Option<Worker>,
}

#[derive(Debug)]
struct Worker {
    full: SyncSender<Vec<Sample>>,
    /// Batches come back, as fresh ones would cost page faults.
    empty: Receiver<Vec<Sample>>,
    thread: JoinHandle<Latency>,
}

impl Worker {
    fn start(mut latency: Latency, cpus: Option<Vec<usize>>) -> Option<Self> {
        let (full, inbox) = mpsc::sync_channel::<Vec<Sample>>(BACKLOG);
        let (outbox, empty) = mpsc::sync_channel(BACKLOG);
        let count = move || {
            if let Some(Err(cause)) = cpus.map(|cpus| os::set_cpus(&cpus)) {
                tracing::debug!(%cause, "the figures are counted beside the observer");
            }
            for mut batch in inbox {
                latency.record(&batch);
                batch.clear();
                let _ = outbox.try_send(batch);
            }
            latency
        };
        let thread = thread::Builder::new().name("figures".into()).spawn(count).ok()?;
        Some(Self { full, empty, thread })
    }
}

impl Histograms {
    pub(super) fn new(layout: Layout) -> Self {
        Self { latency: Latency::new(layout), batching: None }
    }

    /// From the first sample until [`gather`](Self::gather), another thread may do the counting.
    pub(super) fn count_on_thread(&mut self, cpus: Option<Vec<usize>>) {
        self.batching = Some(Batching { batch: Vec::with_capacity(BATCH), cpus, worker: None });
    }

    pub(super) fn record(&mut self, sample: Sample) {
        let Some(batching) = &mut self.batching else { return self.latency.record(&[sample]) };
        batching.batch.push(sample);
        if batching.batch.len() == BATCH {
            self.hand_over();
        }
    }

    #[cold]
    fn hand_over(&mut self) {
        let Some(batching) = &mut self.batching else { return };
        if batching.worker.is_none() {
            let latency = Latency::new(self.latency.layout.clone());
            batching.worker = Worker::start(latency, batching.cpus.take());
        }
        match &batching.worker {
            Some(worker) => {
                let next = worker.empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BATCH));
                let batch = mem::replace(&mut batching.batch, next);
                worker.full.send(batch).expect("counting does not panic");
            }
            None => self.gather(),
        }
    }

    pub(super) fn gather(&mut self) {
        let Some(Batching { batch, worker, .. }) = self.batching.take() else { return };
        if let Some(Worker { full, thread, .. }) = worker {
            drop(full);
            self.latency = thread.join().expect("counting does not panic");
        }
        self.latency.record(&batch);
    }
}
