//! Takes the histograms off the auditing thread, which is what caps a run on many cores.

use std::{
    mem,
    sync::mpsc::{self, SyncSender},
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
    clerk: Option<(SyncSender<Vec<Sample>>, JoinHandle<Latency>)>,
}

impl Tally {
    pub(super) fn new(layout: Layout) -> Self {
        Self { latency: Latency::new(layout), aside: None }
    }

    /// From the first sample until [`gather`](Self::gather), another thread may do the counting.
    pub(super) fn put_aside(&mut self) {
        self.aside = Some(Aside { batch: Vec::with_capacity(BATCH), clerk: None });
    }

    #[inline(always)]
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
            let (batches, inbox) = mpsc::sync_channel::<Vec<Sample>>(BACKLOG);
            let mut latency = Latency::new(self.latency.layout.clone());
            let clerk = thread::Builder::new().name("figures".into()).spawn(move || {
                inbox.iter().for_each(|batch| latency.record(&batch));
                latency
            });
            aside.clerk = clerk.ok().map(|clerk| (batches, clerk));
        }
        match &aside.clerk {
            Some((batches, _)) => {
                let batch = mem::replace(&mut aside.batch, Vec::with_capacity(BATCH));
                batches.send(batch).expect("counting does not panic");
            }
            None => self.gather(),
        }
    }

    pub(super) fn gather(&mut self) {
        let Some(Aside { batch, clerk }) = self.aside.take() else { return };
        if let Some((batches, clerk)) = clerk {
            drop(batches);
            self.latency = clerk.join().expect("counting does not panic");
        }
        self.latency.record(&batch);
    }
}
