use std::sync::atomic::AtomicU64;

use super::sync::{Futex, Ordering, fence};
use crate::{machine::os, scheduler::Unpark};

/// Where one thread parks, and how others wake it.
pub(super) struct Parker {
    state: Futex,
    /// The last waker's time, above 16 bits for its CPU. It decides nothing, so loom need not see it.
    call: AtomicU64,
}

const AWAKE: u32 = 0;
/// Announced, and taking a last look. Waking it then costs no system call.
const PARKING: u32 = 1;
const PARKED: u32 = 2;

const NO_CPU: u16 = u16::MAX;

impl Parker {
    pub(super) fn new() -> Self {
        Self { state: Futex::new(AWAKE), call: AtomicU64::new(0) }
    }

    /// Parks until woken, unless `has_work` says otherwise after the announcement. If the thread
    /// really slept in the kernel, says how it was woken.
    pub(super) fn park_unless(&self, has_work: impl FnOnce() -> bool) -> Option<Unpark> {
        self.state.swap(PARKING, Ordering::AcqRel);
        // Without this, we could miss a mover's register while it misses our announcement.
        fence(Ordering::SeqCst);
        if has_work() {
            self.state.swap(AWAKE, Ordering::AcqRel);
            return None;
        }
        self.state.compare_exchange(PARKING, PARKED, Ordering::AcqRel, Ordering::Acquire).ok()?;
        let mut slept = false;
        while self.is_parked() {
            slept = self.state.wait(PARKED);
        }
        slept.then(|| {
            let call = self.call.load(Ordering::Acquire);
            // The time has lost its top bits, which a difference of under three days does not need.
            let ns = (os::monotonic_ns() << 16).wrapping_sub(call & !0xffff) >> 16;
            Unpark { ns, from: Some(call as u16).filter(|&cpu| cpu != NO_CPU) }
        })
    }

    /// Wakes the thread if it is not awake and `has_work`. The caller has fenced since its write.
    #[inline]
    pub(super) fn wake_if(&self, has_work: impl FnOnce() -> bool) {
        if self.state.load(Ordering::Relaxed) != AWAKE
            && has_work()
            && self.state.swap(AWAKE, Ordering::AcqRel) == PARKED
        {
            self.unpark();
        }
    }

    fn unpark(&self) {
        let cpu = os::current_cpu().unwrap_or(NO_CPU);
        self.call.store(os::monotonic_ns() << 16 | u64::from(cpu), Ordering::Release);
        self.state.wake_all();
    }

    pub(super) fn is_parked(&self) -> bool {
        self.state.load(Ordering::Acquire) == PARKED
    }
}
