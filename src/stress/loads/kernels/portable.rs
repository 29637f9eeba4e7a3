//! The kernels that plain Rust gives on any CPU, and the accesses that wider ones share.

use std::{
    hash::Hasher,
    ops::{Add, Div, Mul, Sub},
    sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::SeqCst},
};

use super::*;

/// Offsets stay below this, which is past the first page's end.
const OFFSETS: usize = 6144;
/// The longest copy. With the offsets it stays within the input.
const LONGEST: usize = 2047;

impl Lanes for u64 {
    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    unsafe fn xor(self, other: Self) -> Self {
        self ^ other
    }
}

#[rustfmt::skip]
pub(super) fn kernels() -> Vec<Kernel> {
    let kernels = [
        kernel!(Alu, u64, [], u64::wrapping_add => a d, u64::wrapping_sub => d c, |b: u64, c: u64| b ^ c => b c,
            |b: u64, d: u64| b & !d => b d,
            |a: u64, b: u64, c: u64| u64::from(a.overflowing_add(b).1).wrapping_add(c | b) => a b c),
        kernel!(Shift, u64, [], u64::wrapping_shl => a b, u64::wrapping_shr => d b,
            i64::wrapping_shr => b d, u64::rotate_left => b d, u32::rotate_right => d b),
        kernel!(Mul, u64, [], |a: u64, b: u64| both_halves(u128::from(a) * u128::from(b)) => a b,
            |b: i64, c: i64| both_halves((i128::from(b) * i128::from(c)) as u128) => b c,
            u32::wrapping_mul => b d),
        kernel!(Div, u64, [], |d: u64, b: u64| (d / (b | 1)) ^ (d % (b | 1)).rotate_left(32) => d b,
            |a: i64, b: i64| (a / (b >> 9 & i64::MAX | 1)) ^ (a % (b >> 9 & i64::MAX | 1)) => a b,
            |d: u32, c: u32| u64::from(d / (c | 1)) << 32 | u64::from(d % (c | 1)) => d c),
        kernel!(Bits, u64, [], u64::leading_zeros => d, u64::trailing_zeros => b, u64::swap_bytes => d),
        kernel!(Float, u64, [], add::<f64> => a b, mul::<f64> => a b, sub::<f64> => b c, add::<f32> => b c,
            mul::<f32> => a b),
        kernel!(FloatDiv, u64, [], div::<f64> => a b, |d: f64| d.abs().sqrt() => d, div::<f32> => b c,
            |d: f32| d.abs().sqrt() => d),
        kernel!(Convert, u64, [], |d: f64| d as i64 => d, |d: i64| d as f64 => d,
            |d: f64| d as f32 => d, |d: f32| f64::from(d) => d, |d: i32| d as f32 => d),
        kernel!(Load, u64, [], load::<u64> => pool d, load::<u32> => pool b, load::<u16> => pool d,
            load::<u8> => pool b),
        kernel!(Store, u64, [], swap::<u64> => scratch d b, swap::<u32> => scratch b d,
            swap::<u16> => scratch d c, swap::<u8> => scratch b a),
        kernel!(Copy, u64, [], |pool, scratch, d| copy(pool, scratch, d, std::ptr::copy) => pool scratch d),
        kernel!(Atomic, u64, [],
            |at, d, b| AtomicU64::from_ptr(aligned(at, d)).fetch_add(b, SeqCst) => scratch d b,
            |at, b, d| AtomicU32::from_ptr(aligned(at, b)).swap(d, SeqCst) => scratch b d,
            |at, d, c| AtomicU8::from_ptr(aligned(at, d)).fetch_xor(c, SeqCst) => scratch d c),
        Some(Kernel { unit: Unit::Branch, bits: 64, operations: 1, run: compress_and_sort }),
    ];
    kernels.into_iter().flatten().collect()
}

fn add<T: Add<Output = T>>(a: T, b: T) -> T {
    a + b
}

fn sub<T: Sub<Output = T>>(a: T, b: T) -> T {
    a - b
}

fn mul<T: Mul<Output = T>>(a: T, b: T) -> T {
    a * b
}

fn div<T: Div<Output = T>>(a: T, b: T) -> T {
    a / b
}

fn both_halves(product: u128) -> u64 {
    product as u64 ^ ((product >> 64) as u64).rotate_left(32)
}

/// Any offset, by masks: a remainder would bring in the multiplier.
#[inline(always)]
fn offset(choice: usize) -> usize {
    const { assert!(0xfff + 0x7ff < OFFSETS && OFFSETS + LONGEST < size_of::<[u64; WORDS]>()) };
    (choice & 0xfff) + (choice >> 12 & 0x7ff)
}

#[inline(always)]
fn aligned<T>(scratch: *mut u8, choice: usize) -> *mut T {
    scratch.wrapping_add(offset(choice) & !(size_of::<T>() - 1)).cast()
}

/// A load at any alignment.
#[inline(always)]
pub(super) unsafe fn load<V>(pool: *const u8, choice: usize) -> V {
    // SAFETY: the offset leaves room for any vector.
    unsafe { pool.add(offset(choice)).cast::<V>().read_unaligned() }
}

/// A store at any alignment. It gives what was there.
#[inline(always)]
pub(super) unsafe fn swap<V>(scratch: *mut u8, choice: usize, value: V) -> V {
    // SAFETY: the offset leaves room for any vector.
    unsafe {
        let (old, place) = (load(scratch, choice), scratch.add(offset(choice)));
        place.cast::<V>().write_unaligned(value);
        old
    }
}

/// Copies with `instruction`, mostly a few bytes and now and then many, and gives the sum of what
/// was there. That is read a word at a time, or a fault of the vector units would show here.
#[inline(always)]
pub(super) unsafe fn copy(
    pool: *const u8,
    scratch: *mut u8,
    choice: usize,
    instruction: unsafe fn(*const u8, *mut u8, usize),
) -> u64 {
    let length = choice >> 24 & if choice >> 40 & 15 == 5 { LONGEST } else { 63 };
    let (from, to) = (offset(choice >> 3), offset(choice));
    // SAFETY: an offset and a length together stay within the pool and the scratch.
    unsafe {
        let words = (to / 8..(to + length).div_ceil(8))
            .map(|at| scratch.cast::<u64>().add(at).read_volatile());
        let sum = words.fold(0, u64::wrapping_add);
        instruction(pool.add(from), scratch.add(to), length);
        sum
    }
}

/// Ordinary code, which meets what the other kernels did not foresee.
fn compress_and_sort(input: &mut Input, rounds: usize) -> Digests {
    let mut digest = Digest(0);
    for round in 0..rounds {
        let mut words = input.pool.map(|word| word.rotate_left(round as u32));
        let text = words.map(|word| b'a' + (word & 3) as u8);
        let packed = lz4_flex::block::compress(&text);
        digest.write(&packed);
        digest.write(&lz4_flex::block::decompress(&packed, text.len()).unwrap_or_default());
        words.sort_unstable();
        words.iter().for_each(|&word| digest.write_u64(word));
    }
    Digests { own: digest.finish(), products: 0 }
}
