//! The primitives that `model_check` swaps for loom's.

pub(super) use std::{
    hint::spin_loop,
    sync::atomic::{AtomicBool, AtomicU64, Ordering, fence},
    thread,
};

pub(super) use parking_lot::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};

pub(super) use crate::machine::os::Futex;

/// How often a taken lock is tried again before giving up on it: some microseconds' worth.
pub(super) const SPINS: usize = 400;

/// How often a mover gives its locks back and yields, before it blocks with them held.
pub(super) const RETREATS: u32 = 4;

/// How often the watchdog must find every node parked.
pub(super) const fn passes() -> usize {
    2
}
