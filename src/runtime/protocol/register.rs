use std::sync::Arc;

use arc_swap::ArcSwap;

use super::sync::{AtomicU64, Ordering};
use crate::runtime::Register as Kind;

/// A node's atomically swapped word. Anyone reads it; only the holder of the node's lock writes it.
pub(super) enum Register {
    Word(AtomicU64),
    ArcSwap(ArcSwap<u64>),
}

impl Register {
    pub(super) fn new(kind: Kind, word: u64) -> Self {
        match kind {
            Kind::Word => Self::Word(AtomicU64::new(word)),
            Kind::ArcSwap => Self::ArcSwap(ArcSwap::from_pointee(word)),
        }
    }

    /// Dropping an `ArcSwap` visits every thread that ever read one, so 10,000 of them take
    /// seconds. That is left to a thread for which nobody waits, if one can be had.
    pub(super) fn discard(registers: impl Iterator<Item = Self>) {
        let costly: Vec<_> = registers.filter(|it| matches!(it, Self::ArcSwap(_))).collect();
        if costly.len() >= 1000 {
            let _ = std::thread::Builder::new().name("discard".into()).spawn(move || drop(costly));
        }
    }

    pub(super) fn load(&self) -> u64 {
        match self {
            Self::Word(atomic) => atomic.load(Ordering::Acquire),
            Self::ArcSwap(shared) => **shared.load(),
        }
    }

    pub(super) fn store(&self, word: u64) {
        match self {
            Self::Word(atomic) => atomic.store(word, Ordering::Release),
            Self::ArcSwap(shared) => shared.store(Arc::new(word)),
        }
    }
}
