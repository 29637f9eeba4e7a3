use std::sync::OnceLock;

use super::sync::{AtomicU8, Ordering, fence, thread};

/// Where one thread parks, and how others wake it.
pub(super) struct Bed {
    state: AtomicU8,
    sleeper: OnceLock<thread::Thread>,
}

const AWAKE: u8 = 0;
/// Announced, and taking a last look. Waking it then costs no system call.
const DROWSY: u8 = 1;
const ASLEEP: u8 = 2;

impl Bed {
    pub(super) fn new() -> Self {
        Self { state: AtomicU8::new(AWAKE), sleeper: OnceLock::new() }
    }

    /// Parks until woken, unless `has_work` says otherwise after the announcement.
    pub(super) fn sleep_unless(&self, has_work: impl FnOnce() -> bool) {
        self.sleeper.get_or_init(thread::current);
        self.state.swap(DROWSY, Ordering::AcqRel);
        // Without this, we could miss a mover's register while it misses our announcement.
        fence(Ordering::SeqCst);
        if has_work() {
            self.state.swap(AWAKE, Ordering::AcqRel);
        } else if (self.state)
            .compare_exchange(DROWSY, ASLEEP, Ordering::AcqRel, Ordering::Acquire)
            .is_ok()
        {
            while self.is_asleep() {
                thread::park();
            }
        }
    }

    /// Wakes the thread if it is not awake and `has_work`. The caller has fenced since its write.
    #[inline]
    pub(super) fn wake_if(&self, has_work: impl FnOnce() -> bool) {
        if self.state.load(Ordering::Relaxed) != AWAKE
            && has_work()
            && self.state.swap(AWAKE, Ordering::AcqRel) == ASLEEP
            && let Some(sleeper) = self.sleeper.get()
        {
            sleeper.unpark();
        }
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.state.load(Ordering::Acquire) == ASLEEP
    }
}
