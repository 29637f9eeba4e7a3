//! Asks the CPU for cache lines ahead of their use, so that misses overlap. These are only hints,
//! and are given only on x86-64, where they have been measured.
#![allow(unsafe_code)]

/// The bytes that one hint fetches.
const LINE: usize = 64;

/// The line at this address is about to be written.
pub(crate) fn prefetch_to_write<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: any address will do, and a CPU that lacks the instruction skips it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// All of `values` are about to be used, in no order that the CPU could guess.
pub(crate) fn prefetch<T>(values: &[T]) {
    let mut offset = 0;
    while offset < size_of_val(values) {
        hint(values.as_ptr().cast::<i8>().wrapping_add(offset));
        offset += LINE;
    }
}

fn hint(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and any address will do.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T1);
    }
}
