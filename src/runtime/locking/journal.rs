//! The bounded queue that carries moves to the observer, in order, dropping none.
//!
//! A mover takes a ticket under its locks, which is one wait-free addition, and fills the ticket's
//! slot after releasing them. So a node that waits for room holds no lock, and the observer never
//! spins on a mover that lost its CPU halfway. A ready-made queue gives neither: its push would have
//! to run under the locks, and under a real-time policy its spinning pop would never end.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    thread::Thread,
    time::{Duration, Instant},
};

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

/// Entries `T` from many threads to one.
pub(in crate::runtime) struct Journal<T> {
    next_ticket: CachePadded<AtomicU64>,
    /// Tickets below this have a free slot.
    limit: CachePadded<AtomicU64>,
    slots: Box<[Slot<T>]>,
    jam: Mutex<Option<Jam>>,
    reader: OnceLock<Thread>,
}

/// A cache line of its own, as successive tickets go to different CPUs.
#[repr(align(64))]
struct Slot<T>(Mutex<Option<T>>);

/// Writers waiting for room. One futex call releases them all, where a condition variable would
/// pass its mutex from each to the next.
struct Jam {
    cleared: Arc<OnceLock<()>>,
    since: Instant,
}

impl<T> Journal<T> {
    pub(in crate::runtime) fn new(capacity: usize) -> Self {
        let capacity = capacity.next_power_of_two().max(4);
        Self {
            next_ticket: CachePadded::new(AtomicU64::new(0)),
            limit: CachePadded::new(AtomicU64::new(capacity as u64)),
            slots: (0..capacity).map(|_| Slot(Mutex::new(None))).collect(),
            jam: Mutex::new(None),
            reader: OnceLock::new(),
        }
    }

    pub(in crate::runtime) fn capacity(&self) -> u64 {
        self.slots.len() as u64
    }

    /// Relaxed is enough: the locks order neighbours' moves, and one counter's values follow that.
    #[inline]
    pub(in crate::runtime) fn ticket(&self) -> u64 {
        self.next_ticket.fetch_add(1, Ordering::Relaxed)
    }

    /// `known_limit` is the writer's own copy of the limit, so that it seldom reads the shared one.
    #[inline]
    pub(in crate::runtime) fn write(&self, ticket: u64, entry: T, known_limit: &mut u64) {
        if ticket >= *known_limit {
            *known_limit = self.wait_for_room(ticket);
        }
        *self.slot(ticket).lock() = Some(entry);
        if (ticket + 1) & (self.capacity() / 4 - 1) == 0 {
            self.rouse_reader();
        }
    }

    #[cold]
    fn wait_for_room(&self, ticket: u64) -> u64 {
        let room = || Some(self.limit.load(Ordering::Acquire)).filter(|&limit| ticket < limit);
        loop {
            if let Some(limit) = room() {
                return limit;
            }
            let mut jam = self.jam.lock();
            // The reader raises the limit before it takes this mutex, so it will find our jam.
            if room().is_none() {
                let new = || Jam { cleared: Arc::default(), since: Instant::now() };
                let cleared = Arc::clone(&jam.get_or_insert_with(new).cleared);
                drop(jam);
                self.rouse_reader();
                cleared.wait();
            }
        }
    }

    fn rouse_reader(&self) {
        self.reader.get().into_iter().for_each(Thread::unpark);
    }

    /// Makes this the thread that is unparked as entries pile up.
    pub(in crate::runtime) fn become_reader(&self) {
        self.reader.get_or_init(std::thread::current);
    }

    /// The entry of this ticket, if it has been written.
    #[inline]
    pub(in crate::runtime) fn read(&self, ticket: u64) -> Option<T> {
        self.slot(ticket).try_lock()?.take()
    }

    /// Frees the slots of the tickets below `read`, and says how long writers had been waiting.
    pub(in crate::runtime) fn release(&self, read: u64) -> Duration {
        self.limit.store(read.saturating_add(self.capacity()), Ordering::Release);
        let Some(jam) = self.jam.lock().take() else { return Duration::ZERO };
        let waited = jam.since.elapsed();
        jam.cleared.get_or_init(|| ());
        waited
    }

    /// For a reader that is leaving: no writer waits any more.
    pub(in crate::runtime) fn close(&self) {
        self.release(u64::MAX);
    }

    #[inline]
    fn slot(&self, ticket: u64) -> &Mutex<Option<T>> {
        &self.slots[ticket as usize & (self.slots.len() - 1)].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tiny_journal_delivers_every_entry_in_order() {
        let journal = Journal::new(4);
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let mut limit = 0;
                    for _ in 0..500 {
                        let ticket = journal.ticket();
                        journal.write(ticket, ticket, &mut limit);
                    }
                });
            }
            for ticket in 0..4000 {
                let entry = loop {
                    match journal.read(ticket) {
                        Some(entry) => break entry,
                        None => std::thread::yield_now(),
                    }
                };
                assert_eq!(entry, ticket);
                journal.release(ticket + 1);
            }
        });
    }

    #[test]
    fn a_writer_waits_for_room_and_its_wait_is_reported() {
        let journal = Journal::new(4);
        (0..4).for_each(|ticket| journal.write(ticket, ticket, &mut 0));
        assert_eq!(journal.release(0), Duration::ZERO);
        std::thread::scope(|scope| {
            scope.spawn(|| journal.write(4, 4, &mut 0));
            while journal.jam.lock().is_none() {
                std::thread::yield_now();
            }
            assert_eq!(journal.read(0), Some(0), "the slot was not overwritten");
            assert_ne!(journal.release(1), Duration::ZERO);
        });
        assert_eq!(journal.read(4), Some(4));
    }
}
