//! Short loops that each keep one unit of a CPU busy, and give a digest of all that it computed.
//!
//! A wrong bit must not be masked. So no result is ever an operand: operands come from the input
//! alone, and each result is added, whole, to a sum of its own. Every operation has an exactly
//! specified result, so that unlike cores agree. The integer multiplier would idle beside most of
//! these loops, so it works in all of them, towards a digest of its own.
#![allow(unsafe_code)]

use std::{hash::Hasher, mem::MaybeUninit, ptr};

use input::{Input, Numbers, WORDS};
use serde::{Deserialize, Serialize};

use crate::summary::Unit;

/// A kernel on vectors of one type, if this CPU has the features. `operation => a b` is that
/// operation on those [`Operands`], whose bits are cast to what it takes.
macro_rules! kernel {
    ($unit:ident, $lanes:ty, [$($feature:tt),*], $($operation:expr => $($operand:ident)+),+ $(,)?) => {{
        const OPERATIONS: usize = [$(stringify!($operation)),+].len();
        $(#[target_feature(enable = $feature)])*
        #[allow(clippy::redundant_closure_call, reason = "an operation may be a closure")]
        unsafe fn run(input: &mut Input, rounds: usize) -> Digests {
            // SAFETY: the caller has seen to the features, and operations keep within the input.
            unsafe {
                let mut sums = [cast::<_, $lanes>(0_u8); OPERATIONS];
                let mut products = 0_u64;
                let scratch = input.scratch.as_mut_ptr().cast::<u8>();
                let pool = input.pool.as_ptr().cast::<$lanes>();
                for round in 0..rounds {
                    let [a, c, salt] = input.fixed_operands::<$lanes>(round);
                    let factor = input.pool[round % WORDS];
                    for index in 0..size_of_val(&input.pool) / size_of::<$lanes>() {
                        // Volatile, or the compiler would choose the instructions and their width.
                        let b = pool.add(index).read_volatile();
                        let operands = Operands { a, b, c, d: b.xor(salt), pool, scratch };
                        let results = [$(cast($operation($(cast(operands.$operand)),+))),+];
                        let word = pool.add(index).cast::<u64>().read_volatile();
                        products = products.wrapping_add(word.wrapping_mul(factor));
                        for at in 0..OPERATIONS {
                            sums[at] = Lanes::add(sums[at], results[at]);
                        }
                    }
                }
                Digests { own: digest(&sums, &input.scratch), products }
            }
        }
        let is_present = true $(&& has_feature!($feature))*;
        let bits = 8 * size_of::<$lanes>();
        is_present.then_some(Kernel { unit: Unit::$unit, bits, operations: OPERATIONS * WORDS * 64 / bits, run })
    }};
}

pub(super) mod input;
#[cfg(target_arch = "aarch64")]
#[path = "aarch64.rs"]
mod native;
#[cfg(target_arch = "x86_64")]
#[path = "x86_64.rs"]
mod native;
mod portable;

/// One unit's loop at one width, which this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(in crate::stress) struct Kernel {
    pub(in crate::stress) unit: Unit,
    pub(in crate::stress) bits: usize,
    /// In one round.
    pub(in crate::stress) operations: usize,
    run: unsafe fn(&mut Input, usize) -> Digests,
}

/// All that a kernel computed: in its own unit, and in the multiplier beside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Digests {
    pub(super) own: u64,
    pub(super) products: u64,
}

impl Kernel {
    /// Those of this CPU, by unit and then from narrow to wide.
    pub(in crate::stress) fn present() -> Vec<Self> {
        let mut kernels = portable::kernels();
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        kernels.extend(native::kernels());
        kernels.sort_by_key(|kernel| (kernel.unit, kernel.bits));
        kernels
    }

    /// The digest of so many rounds on the input that `seed` stands for. `input` is only room.
    pub(super) fn run(self, input: &mut Input, seed: u64, rounds: usize) -> Digests {
        let numbers = match self.unit {
            Unit::Float | Unit::Fma | Unit::FloatDiv | Unit::Convert | Unit::X87 => Numbers::Floats,
            _ => Numbers::Integers,
        };
        input.fill(seed, numbers);
        // SAFETY: a kernel is made only if the CPU has its features.
        unsafe { (self.run)(input, rounds) }
    }
}

/// What an operation may take. `b` goes through the pool in each round, while `a` and `c` stay.
struct Operands<V> {
    a: V,
    b: V,
    c: V,
    /// `b`, changed anew in each round, for operations that take one operand.
    d: V,
    pool: *const V,
    scratch: *mut u8,
}

/// A word, or a vector of words.
trait Lanes: Copy {
    /// # Safety
    /// The CPU has vectors of this width.
    unsafe fn add(self, other: Self) -> Self;

    /// # Safety
    /// As for `add`.
    unsafe fn xor(self, other: Self) -> Self;
}

/// The low bits of `value` as another type, with zeros above them.
///
/// # Safety
/// Those bits make a `B`.
#[inline(always)]
unsafe fn cast<A: Copy, B: Copy>(value: A) -> B {
    let (mut result, size) = (MaybeUninit::<B>::zeroed(), size_of::<A>().min(size_of::<B>()));
    // SAFETY: both have that many bytes.
    unsafe {
        ptr::copy_nonoverlapping((&raw const value).cast::<u8>(), result.as_mut_ptr().cast(), size);
        result.assume_init()
    }
}

/// Any change to one word changes the digest.
fn digest<V: Lanes>(sums: &[V], scratch: &[u64; WORDS]) -> u64 {
    // SAFETY: lanes are words.
    let sums = unsafe { std::slice::from_raw_parts(sums.as_ptr().cast(), size_of_val(sums) / 8) };
    let mut digest = Digest(scratch.iter().fold(0, |sum, &word| sum.wrapping_add(word)));
    sums.iter().for_each(|&word| digest.write_u64(word));
    digest.finish()
}

/// A hash in which each step is a bijection, both of the state and of what is written.
struct Digest(u64);

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = self.0.rotate_left(7).wrapping_add(word);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kernel_repeats_itself_and_follows_its_input_and_its_rounds() {
        let mut input = Input::new();
        for kernel in Kernel::present() {
            let digests = [(1, 2), (2, 2), (1, 3), (1, 2)];
            let [first, other_seed, longer, again] =
                digests.map(|(seed, rounds)| kernel.run(&mut input, seed, rounds));
            assert!(
                first == again && first.own != other_seed.own && first.own != longer.own,
                "{kernel:?}"
            );
        }
    }

    #[test]
    fn every_bit_of_every_sum_and_of_the_scratch_reaches_the_digest() {
        let (sums, scratch) = ([0, u64::MAX, 5], [u64::MAX; WORDS]);
        for bit in 0..4 * 64 {
            let (mut wrong_sums, mut wrong_scratch) = (sums, scratch);
            *wrong_sums.get_mut(bit / 64).unwrap_or(&mut wrong_scratch[9]) ^= 1 << (bit % 64);
            assert_ne!(digest(&wrong_sums, &wrong_scratch), digest(&sums, &scratch));
        }
    }
}
