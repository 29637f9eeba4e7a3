//! Takes the histograms off the auditing thread, which is what caps a run on many cores.

use std::{
    mem,
    sync::mpsc::{self, Receiver, SyncSender},
    thread::{self, JoinHandle},
};

use super::latency::{Latency, Sample};
use crate::machine::Layout;

const BATCH: usize = 4096;
/// How many batches the other thread may be behind.
const BACKLOG: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Tally {
    /// Whole, unless samples are being put aside.
    pub(super) latency: Latency,
    aside: Option<Aside>,
}

#[derive(Debug)]
struct Aside {
    batch: Vec<Sample>,
    /// Started by the first full batch, so a short run has none.
    clerk: Option<Clerk>,
}

#[derive(Debug)]
struct Clerk {
    full: SyncSender<Vec<Sample>>,
    /// Batches come back, as fresh ones would cost page faults.
    empty: Receiver<Vec<Sample>>,
    thread: JoinHandle<Latency>,
}

impl Clerk {
    fn start(mut latency: Latency) -> Option<Self> {
        let (full, inbox) = mpsc::sync_channel::<Vec<Sample>>(BACKLOG);
        let (outbox, empty) = mpsc::sync_channel(BACKLOG);
        let count = move || {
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

impl Tally {
    pub(super) fn new(layout: Layout) -> Self {
        Self { latency: Latency::new(layout), aside: None }
    }

    /// From the first sample until [`gather`](Self::gather), another thread may do the counting.
    pub(super) fn put_aside(&mut self) {
        self.aside = Some(Aside { batch: Vec::with_capacity(BATCH), clerk: None });
    }

    pub(super) fn record(&mut self, sample: Sample) {
        let Some(aside) = &mut self.aside else { return self.latency.record(&[sample]) };
        aside.batch.push(sample);
        if aside.batch.len() == BATCH {
            self.hand_over();
        }
    }

    #[cold]
    fn hand_over(&mut self) {
        let Some(aside) = &mut self.aside else { return };
        if aside.clerk.is_none() {
            aside.clerk = Clerk::start(Latency::new(self.latency.layout.clone()));
        }
        match &aside.clerk {
            Some(clerk) => {
                let next = clerk.empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BATCH));
                let batch = mem::replace(&mut aside.batch, next);
                clerk.full.send(batch).expect("counting does not panic");
            }
            None => self.gather(),
        }
    }

    pub(super) fn gather(&mut self) {
        let Some(Aside { batch, clerk }) = self.aside.take() else { return };
        if let Some(Clerk { full, thread, .. }) = clerk {
            drop(full);
            self.latency = thread.join().expect("counting does not panic");
        }
        self.latency.record(&batch);
    }
}
