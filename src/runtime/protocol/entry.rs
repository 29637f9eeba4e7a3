//! A move on its way to the observer: some words in the journal, and what does not fit beside it.

use std::num::NonZeroU64;

use parking_lot::Mutex;

use super::journal::Journal;
use crate::model::{Rule, State};

const WORDS: usize = 6;

pub(in crate::runtime) type MoveJournal = Journal<WORDS>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::runtime) struct Entry {
    pub(in crate::runtime) node: usize,
    pub(in crate::runtime) rule: Rule,
    /// The node's register afterwards.
    pub(in crate::runtime) word: u64,
    pub(in crate::runtime) timing: Timing,
}

/// What a node measures of a move.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::runtime) struct Timing {
    /// By the OS's monotonic clock.
    pub(in crate::runtime) at: u64,
    pub(in crate::runtime) lock_wait: u64,
    pub(in crate::runtime) unpark: Option<NonZeroU64>,
    pub(in crate::runtime) cpu: Option<u16>,
    pub(in crate::runtime) waker: Option<u16>,
}

impl Entry {
    pub(in crate::runtime) fn pack(self) -> [u64; WORDS] {
        let Timing { at, lock_wait, unpark, cpu, waker } = self.timing;
        let half = |cpu: Option<u16>| cpu.map_or(0, |cpu| 1 << 16 | u64::from(cpu));
        let mover = (self.node as u64) << 8 | u64::from(self.rule.0);
        let cpus = half(cpu) << 32 | half(waker);
        [mover, self.word, at, lock_wait, unpark.map_or(0, NonZeroU64::get), cpus]
    }

    pub(in crate::runtime) fn unpack(words: [u64; WORDS]) -> Self {
        let [mover, word, at, lock_wait, unpark, cpus] = words;
        let half = |bits: u64| (bits >> 16 & 1 == 1).then_some(bits as u16);
        let (unpark, cpu, waker) = (NonZeroU64::new(unpark), half(cpus >> 32), half(cpus));
        let timing = Timing { at, lock_wait, unpark, cpu, waker };
        Self { node: (mover >> 8) as usize, rule: Rule(mover as u8), word, timing }
    }
}

/// A value for each slot of the journal, which does not fit in it.
pub(in crate::runtime) struct SideTable<T>(Box<[CacheLine<T>]>);

#[repr(align(64))]
struct CacheLine<T>(Mutex<Option<T>>);

impl<T> SideTable<T> {
    /// For a journal of this capacity, which is a power of two.
    pub(in crate::runtime) fn new(capacity: usize) -> Self {
        Self((0..capacity).map(|_| CacheLine(Mutex::new(None))).collect())
    }

    /// After the ticket's slot is free, and before it is written.
    pub(in crate::runtime) fn put(&self, ticket: u64, value: T) {
        *self.slot(ticket).lock() = Some(value);
    }

    /// The value of an entry that has been read.
    pub(in crate::runtime) fn take(&self, ticket: u64) -> Option<T> {
        self.slot(ticket).lock().take()
    }

    fn slot(&self, ticket: u64) -> &Mutex<Option<T>> {
        &self.0[ticket as usize & (self.0.len() - 1)].0
    }
}

/// The states that are more than a word.
pub(in crate::runtime) struct LargeStates<S: State> {
    table: SideTable<S>,
    /// Where the word is the whole state, the rest of any one is that of all.
    rest: S::Rest,
}

impl<S: State> LargeStates<S> {
    const IS_NEEDED: bool = size_of::<S::Rest>() > 0;

    pub(in crate::runtime) fn new(capacity: usize, any: &S) -> Self {
        let table = SideTable::new(if Self::IS_NEEDED { capacity } else { 0 });
        Self { table, rest: any.split().1 }
    }

    pub(in crate::runtime) fn put(&self, ticket: u64, state: S) {
        if Self::IS_NEEDED {
            self.table.put(ticket, state);
        }
    }

    pub(in crate::runtime) fn take(&self, ticket: u64, word: u64) -> S {
        match Self::IS_NEEDED {
            true => self.table.take(ticket).expect("it is put before the entry is written"),
            false => S::join(word, &self.rest),
        }
    }
}

#[test]
fn an_entry_comes_out_as_it_went_in() {
    let cpus = [None, Some(0), Some(u16::MAX)];
    for (cpu, waker) in cpus.into_iter().flat_map(|cpu| cpus.map(|waker| (cpu, waker))) {
        let unpark = waker.and_then(|ns| NonZeroU64::new(ns.into()));
        let timing = Timing { at: u64::MAX, lock_wait: 1 << 40, unpark, cpu, waker };
        let entry = Entry { node: u32::MAX as usize, rule: Rule(255), word: 1 << 63, timing };
        assert_eq!(Entry::unpack(entry.pack()), entry);
    }
}
