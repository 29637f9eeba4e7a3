//! `sync` for `model_check`: loom's primitives behind parking_lot's interface.

use std::cell::Cell;

pub(super) use loom::{
    hint::spin_loop,
    sync::{
        MutexGuard, RwLockReadGuard, RwLockWriteGuard,
        atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering},
    },
};

/// A spin makes loom run the other threads first, so with any it would never get to block.
pub(super) const SPINS: usize = 0;
pub(super) const RETREATS: u32 = 1;

thread_local! {
    /// Lets one test take the fences away. All of a model's threads run on the test's own.
    pub(super) static FENCES: Cell<bool> = const { Cell::new(true) };
}

pub(super) fn fence(order: Ordering) {
    if FENCES.get() {
        loom::sync::atomic::fence(order);
    }
}

pub(super) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(super) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }
}

pub(super) struct RwLock<T>(loom::sync::RwLock<T>);

impl<T> RwLock<T> {
    pub(super) fn new(value: T) -> Self {
        Self(loom::sync::RwLock::new(value))
    }

    pub(super) fn read(&self) -> RwLockReadGuard<'_, T> {
        self.0.read().unwrap()
    }

    pub(super) fn write(&self) -> RwLockWriteGuard<'_, T> {
        self.0.write().unwrap()
    }

    pub(super) fn try_read(&self) -> Option<RwLockReadGuard<'_, T>> {
        self.0.try_read().ok()
    }

    pub(super) fn try_write(&self) -> Option<RwLockWriteGuard<'_, T>> {
        self.0.try_write().ok()
    }
}

/// loom's own `unpark` also releases a thread that is blocked on a lock, so this is built anew.
pub(super) mod thread {
    use std::sync::Arc;

    use loom::sync::{Condvar, Mutex};

    /// loom's own would make the holder of a lock run first, which a real yield does not promise.
    pub(crate) fn yield_now() {}

    #[derive(Clone, Default)]
    pub(crate) struct Thread(Arc<(Mutex<bool>, Condvar)>);

    loom::thread_local!(static CURRENT: Thread = Thread::default());

    pub(crate) fn current() -> Thread {
        CURRENT.with(Thread::clone)
    }

    pub(crate) fn park() {
        let (token, changed) = &*current().0;
        let mut token = token.lock().unwrap();
        while !std::mem::take(&mut *token) {
            token = changed.wait(token).unwrap();
        }
    }

    impl Thread {
        pub(crate) fn unpark(&self) {
            let (token, changed) = &*self.0;
            *token.lock().unwrap() = true;
            changed.notify_one();
        }
    }
}
