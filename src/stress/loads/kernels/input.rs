//! A kernel's input: fresh numbers that favour the edges, and small enough for the nearest cache.

use super::{Lanes, cast};
use crate::stress::memory::mix;

pub(super) const WORDS: usize = 1024;
/// The words of the widest vector.
const WIDEST: usize = 8;
/// The bits of a word that are fraction, whether it is read as one float or as two.
const FRACTION: u64 = 0x000f_ffff_007f_ffff;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbers {
    Integers,
    /// Of moderate size, whether a word is read as one float or as two.
    Floats,
}

/// It begins at a page, so that odd offsets cross lines and pages alike on every CPU.
#[repr(C, align(4096))]
pub(in crate::stress::loads) struct Input {
    pub(super) pool: [u64; WORDS],
    /// For stores. Each is read again before it is overwritten, or by the digest.
    pub(super) scratch: [u64; WORDS],
    /// Subnormals, infinities and the like. They are slow on some CPUs, so only one round has them.
    extremes: [u64; WIDEST],
    /// The bits in which `d` may differ from `b`.
    free_bits: u64,
}

impl Input {
    pub(in crate::stress::loads) fn new() -> Box<Self> {
        Box::new(Self { pool: [0; _], scratch: [0; _], extremes: [0; _], free_bits: 0 })
    }

    /// It only shifts and adds, so that a fault in another unit shows in that unit's kernel alone.
    pub(super) fn fill(&mut self, seed: u64, numbers: Numbers) {
        let mut state = mix(seed) | 1;
        let mut random = || {
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            state
        };
        for word in &mut self.pool {
            let (bits, choice) = (random(), random());
            let run = u64::MAX >> (choice >> 8 & 63);
            // Long carries, small numbers and single bits, beside plain ones.
            let edges = [run, !run, bits & run, run ^ run >> 1, bits, bits, bits, bits];
            let edge = edges[choice as usize & 7];
            *word = if numbers == Numbers::Floats { moderate(edge, choice) } else { edge };
        }
        for word in &mut self.extremes {
            let bits = random();
            let (exponent, sign) = (!FRACTION & !(1 << 63 | 1 << 31), bits & 1 << 63);
            let extremes = [bits & FRACTION, exponent, u64::MAX >> 2, bits];
            *word = extremes[random() as usize & 3] | sign;
        }
        self.scratch.fill(0);
        self.free_bits = if numbers == Numbers::Floats { FRACTION } else { u64::MAX };
    }

    /// A round's `a` and `c`, and what turns its `b` into `d`.
    ///
    /// # Safety
    /// `V` is no wider than the widest vector.
    #[inline(always)]
    pub(super) unsafe fn fixed_operands<V: Lanes>(&self, round: usize) -> [V; 3] {
        let vectors = self.pool.as_chunks::<WIDEST>().0;
        let [a, c] =
            [round, round + 1 + round / vectors.len()].map(|at| vectors[at % vectors.len()]);
        let salt = c.map(|word| word & self.free_bits);
        // SAFETY: any bits make lanes.
        unsafe { [cast(if round == 0 { self.extremes } else { a }), cast(c), cast(salt)] }
    }
}

/// Sets the top of each half's exponent to just above or just below that of 1.
fn moderate(word: u64, choice: u64) -> u64 {
    const TOPS: u64 = 0x7f00_0000_7800_0000;
    const ABOVE: u64 = 0x4000_0000_4000_0000;
    word & !TOPS | if choice >> 16 & 1 == 0 { ABOVE } else { TOPS & !ABOVE }
}

#[test]
fn floats_are_moderate_at_both_widths() {
    let mut input = Input::new();
    input.fill(3, Numbers::Floats);
    for word in input.pool {
        let singles = [word as u32, (word >> 32) as u32].map(|bits| f32::from_bits(bits).into());
        let sizes = [f64::from_bits(word), singles[0], singles[1]].map(f64::abs);
        assert!(sizes.iter().all(|size| (1e-6..1e6).contains(size)), "{word:#x}");
    }
}
