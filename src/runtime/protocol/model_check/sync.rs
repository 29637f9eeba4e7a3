//! `sync` for `model_check`: loom's primitives behind parking_lot's interface.

use std::{cell::Cell, ops::Deref, time::Duration};

pub(super) use loom::{
    hint::spin_loop,
    sync::{
        MutexGuard, RwLockReadGuard, RwLockWriteGuard,
        atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering},
    },
};

/// A spin makes loom run the other threads first, so with any it would never get to block.
pub(super) const SPINS: usize = 0;
pub(super) const RETREATS: u32 = 1;

thread_local! {
    /// Lets one test take the fences away. All of a model's threads run on the test's own.
    pub(super) static FENCES: Cell<bool> = const { Cell::new(true) };
    pub(super) static PASSES: Cell<usize> = const { Cell::new(super::super::sync::passes()) };
}

pub(super) fn passes() -> usize {
    PASSES.get()
}

pub(super) fn fence(order: Ordering) {
    if FENCES.get() {
        loom::sync::atomic::fence(order);
    }
}

/// loom aborts the process on a deadlock, so this runs the calling test again in another.
pub(super) fn deadlocks_without_fences(model: impl FnOnce()) {
    const INNER: &str = "UNISON_RT_TEST_WITHOUT_FENCES";
    if std::env::var_os(INNER).is_some() {
        FENCES.set(false);
        return model();
    }
    let test = std::thread::current();
    let mut inner = std::process::Command::new(std::env::current_exe().unwrap());
    inner.args([test.name().unwrap(), "--exact", "--nocapture"]).env(INNER, "1");
    assert!(
        String::from_utf8_lossy(&inner.output().unwrap().stderr).contains("deadlock; threads =")
    );
}

pub(super) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(super) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }

    pub(super) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.0.try_lock().ok()
    }

    pub(super) fn try_lock_for(&self, _: Duration) -> Option<MutexGuard<'_, T>> {
        Some(self.lock())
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

    pub(super) fn try_read_for(&self, _: Duration) -> Option<RwLockReadGuard<'_, T>> {
        Some(self.read())
    }

    pub(super) fn try_write_for(&self, _: Duration) -> Option<RwLockWriteGuard<'_, T>> {
        Some(self.write())
    }
}

/// As in the kernel, the word is compared under the lock of its queue.
pub(super) struct Futex {
    word: AtomicU32,
    queue: (loom::sync::Mutex<()>, loom::sync::Condvar),
}

impl Futex {
    pub(super) fn new(value: u32) -> Self {
        Self { word: AtomicU32::new(value), queue: Default::default() }
    }

    pub(super) fn wait(&self, expected: u32) -> bool {
        let guard = self.queue.0.lock().unwrap();
        self.word.load(Ordering::Relaxed) == expected && self.queue.1.wait(guard).is_ok()
    }

    pub(super) fn wake_all(&self) {
        let _guard = self.queue.0.lock().unwrap();
        self.queue.1.notify_all();
    }
}

impl Deref for Futex {
    type Target = AtomicU32;

    fn deref(&self) -> &AtomicU32 {
        &self.word
    }
}

pub(super) mod thread {
    /// loom's own would make the holder of a lock run first, which a real yield does not promise.
    pub(crate) fn yield_now() {}
}
