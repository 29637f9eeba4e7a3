//! A pass over many items on all cores, which shows its progress and can be stopped.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use rayon::prelude::*;

use crate::{Error, simulation::stop::Stop, summary::Ending};

/// The items that a core takes at once.
pub(super) const CHUNK: u32 = 1 << 12;

/// What a verification is busy with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stage {
    Tables,
    Census,
    Search,
    Tally,
    Legitimate,
}

/// Why a verification ends early.
pub(super) enum Halt {
    Stopped(Ending),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Is told the stage, how much of it is done, and how much there is.
pub(crate) type Show<'a> = &'a (dyn Fn(Stage, u64, u64) + Sync);

/// What every pass answers to.
#[derive(Clone, Copy)]
pub(super) struct Monitor<'a> {
    pub(super) stop: Stop<'a>,
    pub(super) show: Show<'a>,
}

pub(super) struct Pass<'a> {
    monitor: Monitor<'a>,
    stage: Stage,
    done: AtomicU64,
    total: u64,
}

impl<'a> Pass<'a> {
    pub(super) fn new(monitor: Monitor<'a>, stage: Stage, total: u64) -> Self {
        Self { monitor, stage, done: AtomicU64::new(0), total }
    }

    /// Counts `items` more, unless it is time to stop.
    pub(super) fn advance(&self, items: usize) -> Result<(), Halt> {
        let done = self.done.fetch_add(items as u64, Relaxed) + items as u64;
        (self.monitor.show)(self.stage, done, self.total);
        self.monitor.stop.reason().map_or(Ok(()), |ending| Err(Halt::Stopped(ending)))
    }
}

/// What `find` gives for the first chunk of `0..len` for which it gives anything, so that a
/// counterexample does not depend on the cores' timing.
pub(super) fn find_first<T: Send>(
    len: u32,
    find: &(dyn Fn(Range<u32>) -> Result<Option<T>, Halt> + Sync),
) -> Result<Option<T>, Halt> {
    chunks(len).find_map_first(|chunk| find(chunk).transpose()).transpose()
}

/// `0..len` in chunks.
pub(super) fn chunks(len: u32) -> impl IndexedParallelIterator<Item = Range<u32>> {
    (0..len.div_ceil(CHUNK)).into_par_iter().map(move |i| i * CHUNK..len.min((i + 1) * CHUNK))
}
