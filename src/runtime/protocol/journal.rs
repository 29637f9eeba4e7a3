//! The bounded queue that carries moves to the observer, in order, dropping none.
//!
//! A mover takes a ticket under its locks, which is one wait-free addition, and fills the ticket's
//! slot after releasing them. So a node that waits for room holds no lock, and the observer never
//! spins on a mover that lost its CPU halfway. A ready-made queue gives neither: its push would have
//! to run under the locks, and under a real-time policy its spinning pop would never end.

use std::{
    sync::OnceLock,
    thread::{self, Thread},
    time::Duration,
};

use crossbeam::utils::CachePadded;

use super::sync::{AtomicU64, Futex, Ordering, fence};
use crate::machine::os;

/// Entries of some words each, from many threads to one.
pub(in crate::runtime) struct Journal<const WORDS: usize> {
    next_ticket: CachePadded<AtomicU64>,
    /// Tickets below this have a free slot.
    limit: CachePadded<AtomicU64>,
    slots: Box<[Slot<WORDS>]>,
    /// When a writer first found no room, or 0 if none is waiting.
    full_since: AtomicU64,
    /// Counts the times that waiting writers were let go. One call wakes all who wait on it, where a condition variable would
    /// pass its mutex from each to the next.
    cleared: Futex,
    reader: OnceLock<Thread>,
}

/// A cache line of its own, as successive tickets go to different CPUs. It has no lock: taking one
/// would stall the mover until the line arrives, and make the reader write to it.
#[repr(align(64))]
struct Slot<const WORDS: usize> {
    /// One more than the ticket whose words these are. It is written last.
    sequence: AtomicU64,
    words: [AtomicU64; WORDS],
}

impl<const WORDS: usize> Journal<WORDS> {
    pub(in crate::runtime) fn new(capacity: usize) -> Self {
        let capacity = capacity.next_power_of_two();
        let word = |_| AtomicU64::new(0);
        let slot = |_| Slot { sequence: AtomicU64::new(0), words: std::array::from_fn(word) };
        Self {
            next_ticket: CachePadded::new(AtomicU64::new(0)),
            limit: CachePadded::new(AtomicU64::new(capacity as u64)),
            slots: (0..capacity).map(slot).collect(),
            full_since: AtomicU64::new(0),
            cleared: Futex::new(0),
            reader: OnceLock::new(),
        }
    }

    pub(in crate::runtime) fn capacity(&self) -> u64 {
        self.slots.len() as u64
    }

    /// Relaxed is enough: the locks order neighbours' moves, and one counter's values follow that.
    pub(in crate::runtime) fn ticket(&self) -> u64 {
        let ticket = self.next_ticket.fetch_add(1, Ordering::Relaxed);
        os::prefetch_to_write(self.slot(ticket));
        ticket
    }

    /// Waits until the ticket's slot is free. `known_limit` is the writer's own copy of the limit,
    /// so that it seldom reads the shared one.
    pub(in crate::runtime) fn await_slot(&self, ticket: u64, known_limit: &mut u64) {
        if ticket >= *known_limit {
            *known_limit = self.wait_for_room(ticket);
        }
    }

    /// Fills a slot that [is free](Self::await_slot).
    pub(in crate::runtime) fn write(&self, ticket: u64, entry: [u64; WORDS]) {
        let slot = self.slot(ticket);
        for (word, value) in slot.words.iter().zip(entry) {
            word.store(value, Ordering::Relaxed);
        }
        slot.sequence.store(ticket + 1, Ordering::Release);
        if (ticket + 1) & ((self.capacity() - 1) / 4) == 0 {
            self.wake_reader();
        }
    }

    #[cold]
    fn wait_for_room(&self, ticket: u64) -> u64 {
        let room = || Some(self.limit.load(Ordering::Acquire)).filter(|&limit| ticket < limit);
        loop {
            if let Some(limit) = room() {
                return limit;
            }
            let cleared = self.cleared.load(Ordering::Acquire);
            let (now, relaxed) = (os::monotonic_ns().max(1), Ordering::Relaxed);
            let _ = self.full_since.compare_exchange(0, now, relaxed, relaxed);
            // Without this, we could miss the reader's new limit while it misses our wait.
            fence(Ordering::SeqCst);
            if room().is_none() {
                self.wake_reader();
                self.cleared.wait(cleared);
            }
        }
    }

    fn wake_reader(&self) {
        self.reader.get().into_iter().for_each(Thread::unpark);
    }

    /// Makes this the thread that is unparked as entries pile up.
    pub(in crate::runtime) fn become_reader(&self) {
        self.reader.get_or_init(thread::current);
    }

    /// This ticket's entry, if it has been written.
    pub(in crate::runtime) fn read(&self, ticket: u64) -> Option<[u64; WORDS]> {
        let slot = self.slot(ticket);
        let is_written = slot.sequence.load(Ordering::Acquire) == ticket + 1;
        is_written.then(|| slot.words.each_ref().map(|word| word.load(Ordering::Relaxed)))
    }

    /// Frees the slots of the tickets below `read`, and says how long writers had been waiting.
    pub(in crate::runtime) fn release(&self, read: u64) -> Duration {
        self.limit.store(read.saturating_add(self.capacity()), Ordering::Release);
        fence(Ordering::SeqCst);
        if !self.is_full() {
            return Duration::ZERO;
        }
        let since = self.full_since.swap(0, Ordering::Relaxed);
        self.cleared.fetch_add(1, Ordering::Release);
        self.cleared.wake_all();
        Duration::from_nanos(os::monotonic_ns().saturating_sub(since))
    }

    /// Whether some writer is waiting for room.
    pub(in crate::runtime) fn is_full(&self) -> bool {
        self.full_since.load(Ordering::Relaxed) != 0
    }

    /// How many tickets have been taken from `first` on.
    pub(in crate::runtime) fn backlog(&self, first: u64) -> u64 {
        self.next_ticket.load(Ordering::Relaxed) - first
    }

    /// The entries that have been written from ticket `first` on, whatever gaps lie between.
    pub(in crate::runtime) fn ahead(&self, first: u64) -> impl Iterator<Item = [u64; WORDS]> {
        let end = first + self.backlog(first).min(self.capacity());
        (first..end).filter_map(|ticket| self.read(ticket))
    }

    /// For a reader that is leaving: no writer waits any more.
    pub(in crate::runtime) fn close(&self) {
        self.release(u64::MAX);
    }

    fn slot(&self, ticket: u64) -> &Slot<WORDS> {
        &self.slots[ticket as usize & (self.slots.len() - 1)]
    }
}
