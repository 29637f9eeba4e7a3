//! Checks and writes a pattern with the widest vector instructions that the CPU has.
//!
//! Loads are volatile. Otherwise the compiler, which takes memory to be sound, could read a word
//! twice where we read it once, or once where we read it again.
#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::{mem::transmute_copy, ptr};

use super::pattern::{Line, Pattern};

// SAFETY: a line is 64 bytes of integers, with no padding.
unsafe impl bytemuck::Zeroable for Line {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Line {}

/// The first line that is not the pattern's: its index, and what was read there.
pub(in crate::stress) type Mismatch = (usize, Line);

/// Compares so many lines with one pattern and, in a writing pass, puts another in their place.
type Pass = unsafe fn(*mut Line, usize, [Pattern; 2]) -> Option<Mismatch>;

/// A set of vector instructions that this CPU has.
#[derive(Clone, Copy, Debug)]
pub(in crate::stress) struct Vectors {
    pub(in crate::stress) bits: usize,
    reading: Pass,
    writing: Pass,
}

/// The two passes on vectors of one type, given its addition, its `^`, its `|` and its test for 0.
macro_rules! vectors {
    ($($feature:literal,)? $vector:ty, $add:expr, $xor:expr, $or:expr, $is_zero:expr) => {{
        /// # Safety
        /// The CPU has these vectors, and the lines are readable, and with `WRITE` writable.
        $(#[target_feature(enable = $feature)])?
        unsafe fn pass<const WRITE: bool>(
            first: *mut Line,
            count: usize,
            patterns: [Pattern; 2],
        ) -> Option<Mismatch> {
            const PARTS: usize = size_of::<Line>() / size_of::<$vector>();
            // SAFETY: a line is `PARTS` vectors, aligned, and any bits make either.
            unsafe {
                let parts = |line: Line| transmute_copy::<Line, [$vector; PARTS]>(&line);
                let [mut old, mut new] = patterns.map(|pattern| parts(pattern.line(0)));
                let [old_step, new_step] = patterns.map(|pattern| parts(pattern.step())[0]);
                for index in 0..count {
                    let line = first.add(index).cast::<$vector>();
                    let (mut read, mut wrong) = (old, $xor(old_step, old_step));
                    for part in 0..PARTS {
                        read[part] = line.add(part).read_volatile();
                        wrong = $or(wrong, $xor(read[part], old[part]));
                        old[part] = $add(old[part], old_step);
                    }
                    if !$is_zero(wrong) {
                        return Some((index, transmute_copy(&read)));
                    }
                    for part in 0..if WRITE { PARTS } else { 0 } {
                        *line.add(part) = new[part];
                        new[part] = $add(new[part], new_step);
                    }
                }
            }
            None
        }
        Vectors { bits: 8 * size_of::<$vector>(), reading: pass::<false>, writing: pass::<true> }
    }};
}

impl Vectors {
    /// Those of this CPU, from narrow to wide.
    #[allow(clippy::vec_init_then_push, reason = "each depends on the architecture")]
    fn present() -> Vec<Self> {
        let mut sets = Vec::new();
        sets.push(vectors!(u64, u64::wrapping_add, |a, b| a ^ b, |a, b| a | b, |a| a == 0));
        #[cfg(target_arch = "aarch64")]
        sets.push(vectors!(uint64x2_t, vaddq_u64, veorq_u64, vorrq_u64, |a| {
            vmaxvq_u32(vreinterpretq_u32_u64(a)) == 0
        }));
        #[cfg(target_arch = "x86_64")]
        {
            sets.push(vectors!(__m128i, _mm_add_epi64, _mm_xor_si128, _mm_or_si128, |a| {
                _mm_movemask_epi8(_mm_cmpeq_epi8(a, _mm_setzero_si128())) == 0xffff
            }));
            sets.extend(is_x86_feature_detected!("avx2").then_some(vectors!(
                "avx2",
                __m256i,
                _mm256_add_epi64,
                _mm256_xor_si256,
                _mm256_or_si256,
                |a| _mm256_testz_si256(a, a) == 1
            )));
            sets.extend(is_x86_feature_detected!("avx512f").then_some(vectors!(
                "avx512f",
                __m512i,
                _mm512_add_epi64,
                _mm512_xor_si512,
                _mm512_or_si512,
                |a| _mm512_test_epi64_mask(a, a) == 0
            )));
        }
        sets
    }

    pub(in crate::stress) fn widest() -> Self {
        Self::present().pop().expect("every CPU has plain words")
    }

    /// Compares `lines` with `pattern`.
    pub(in crate::stress) fn check(self, lines: &[Line], pattern: Pattern) -> Option<Mismatch> {
        // SAFETY: only `present` makes a `Vectors`, and this pass only reads.
        unsafe { (self.reading)(lines.as_ptr().cast_mut(), lines.len(), [pattern; 2]) }
    }

    /// Compares each line with `old` and then writes `new` over it, up to the first that differs.
    pub(in crate::stress) fn renew(
        self,
        lines: &mut [Line],
        old: Pattern,
        new: Pattern,
    ) -> Option<Mismatch> {
        // SAFETY: only `present` makes a `Vectors`, and the lines are ours alone.
        unsafe { (self.writing)(lines.as_mut_ptr(), lines.len(), [old, new]) }
    }
}

/// Reads a word again; on x86, from memory. That clears no cache of blame, as a flush writes a
/// dirty line back, wrong or not.
pub(in crate::stress) fn reread(word: &u64) -> u64 {
    // SAFETY: the word is live.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        {
            _mm_clflush(ptr::from_ref(word).cast());
            _mm_mfence();
        }
        ptr::read_volatile(word)
    }
}

#[test]
fn every_width_writes_the_pattern_and_finds_every_wrong_bit() {
    use super::pattern::Key;
    let (blank, pattern) =
        (Key::blank(0).pattern(), Key::blank(0).after(super::mix(7), 2).pattern());
    for vectors in Vectors::present() {
        let mut lines = [Line::default(); 3];
        assert_eq!(vectors.renew(&mut lines, blank, pattern), None);
        assert_eq!(lines, [0, 1, 2].map(|index| pattern.line(index)));
        assert_eq!(vectors.check(&lines, pattern), None);
        for bit in 0..3 * 512 {
            let mut damaged = lines;
            damaged[bit / 512].flip(bit % 512);
            let found = Some((bit / 512, damaged[bit / 512]));
            assert_eq!(vectors.check(&damaged, pattern), found);
            assert_eq!(vectors.renew(&mut damaged, pattern, blank), found);
            assert_eq!(Some((bit / 512, damaged[bit / 512])), found, "the evidence is kept");
        }
    }
}
