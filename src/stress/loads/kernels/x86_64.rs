//! The kernels of x86-64, at each width from the word to AVX-512.

use std::arch::{asm, is_x86_feature_detected as has_feature, x86_64::*};

use super::{
    portable::{copy, load, swap},
    *,
};

macro_rules! lanes {
    ($($vector:ty: $add:ident, $xor:ident;)*) => {$(
        impl Lanes for $vector {
            #[inline(always)]
            unsafe fn add(self, other: Self) -> Self {
                // SAFETY: the caller has seen to the width.
                unsafe { $add(self, other) }
            }

            #[inline(always)]
            unsafe fn xor(self, other: Self) -> Self {
                // SAFETY: as above.
                unsafe { $xor(self, other) }
            }
        }
    )*};
}

lanes! {
    __m128i: _mm_add_epi64, _mm_xor_si128;
    __m256i: _mm256_add_epi64, _mm256_xor_si256;
    __m512i: _mm512_add_epi64, _mm512_xor_si512;
}

/// An x87 instruction on two doubles, with all 80 bits of its result.
macro_rules! x87 {
    ($instruction:literal) => {
        |a: f64, b: f64| {
            let mut result = [0_u64; 2];
            asm!(
                "fld qword ptr [{a}]", $instruction, "fstp tbyte ptr [{result}]", "/* {b} */",
                a = in(reg) &a, b = in(reg) &b, result = in(reg) &mut result,
                out("st(0)") _, out("st(1)") _, out("st(2)") _, out("st(3)") _,
                out("st(4)") _, out("st(5)") _, out("st(6)") _, out("st(7)") _,
                options(nostack),
            );
            result[0].wrapping_add(result[1])
        }
    };
}

/// An index of a word of the pool, in each lane.
const INDEX: i64 = WORDS as i64 - 1;

pub(super) fn kernels() -> impl Iterator<Item = Kernel> {
    [&words()[..], &sse(), &avx2(), &avx512()].concat().into_iter().flatten()
}

unsafe fn rep_movsb(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: the caller gives so many bytes at each.
    unsafe {
        asm!("rep movsb", inout("rsi") from => _, inout("rdi") to => _, inout("rcx") length => _)
    }
}

unsafe fn rep_stosb(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: as above.
    unsafe { asm!("rep stosb", in("al") *from, inout("rdi") to => _, inout("rcx") length => _) }
}

#[rustfmt::skip]
fn words() -> [Option<Kernel>; 6] {
    [
        kernel!(Bits, u64, ["popcnt"], u64::count_ones => d, u32::count_ones => b),
        kernel!(Bits, u64, ["lzcnt", "bmi1", "bmi2"], _lzcnt_u64 => d, _tzcnt_u64 => b, _pdep_u64 => a b,
            _pext_u64 => d c),
        kernel!(Crc, u64, ["sse4.2"], _mm_crc32_u64 => a b, _mm_crc32_u32 => b c, _mm_crc32_u8 => d b),
        kernel!(Fma, u64, ["fma"], f64::mul_add => a b c, f32::mul_add => c b a),
        kernel!(X87, u64, [], x87!("fadd qword ptr [{b}]") => a b, x87!("fmul qword ptr [{b}]") => b c,
            x87!("fdiv qword ptr [{b}]") => a b, x87!("fabs; fsqrt") => d d),
        kernel!(Copy, u64, [], |pool, scratch, d| copy(pool, scratch, d, rep_movsb) => pool scratch d,
            |pool, scratch, b| copy(pool, scratch, b, rep_stosb) => pool scratch b),
    ]
}

#[rustfmt::skip]
fn sse() -> [Option<Kernel>; 13] {
    [
        kernel!(Float, __m128i, [], _mm_add_pd => a b, _mm_mul_pd => b c, _mm_sub_ps => a b,
            _mm_mul_ps => b c, _mm_max_pd => d c),
        kernel!(Fma, __m128i, ["fma"], _mm_fmadd_pd => a b c, _mm_fmsub_pd => c b a,
            _mm_fmadd_ps => a b c, _mm_fnmadd_ps => c b a, _mm_fmadd_pd => b b a,
            _mm_fmaddsub_pd => a c b, _mm_fmadd_ps => a c b, _mm_fmsubadd_ps => b b c),
        kernel!(FloatDiv, __m128i, [], _mm_div_pd => a b, _mm_div_ps => b c, _mm_sqrt_pd => d,
            _mm_sqrt_ps => d),
        kernel!(Convert, __m128i, [], _mm_cvtps_epi32 => d, _mm_cvtepi32_ps => d, _mm_cvtps_pd => d,
            _mm_cvtpd_ps => d),
        kernel!(VectorAlu, __m128i, [], _mm_sub_epi32 => a b, _mm_adds_epu8 => b c,
            _mm_andnot_si128 => d b, _mm_min_epi16 => a b, _mm_sad_epu8 => d c),
        // The compiler would widen a fixed operand of `mulhi` with shuffles, which are another unit's.
        kernel!(VectorMul, __m128i, [], _mm_mul_epu32 => a b, _mm_mulhi_epi16 => b d,
            _mm_mullo_epi16 => b c, _mm_madd_epi16 => a d),
        kernel!(VectorShift, __m128i, [], _mm_slli_epi64::<13> => d, _mm_srai_epi32::<5> => d,
            _mm_srli_epi16::<3> => d),
        kernel!(Shuffle, __m128i, ["ssse3"], _mm_shuffle_epi8 => a d, _mm_unpackhi_epi16 => b c,
            _mm_alignr_epi8::<5> => d b, _mm_packs_epi32 => b a),
        kernel!(Aes, __m128i, ["aes"], _mm_aesenc_si128 => d a, _mm_aesdec_si128 => d c,
            _mm_aesenclast_si128 => d b, _mm_aesdeclast_si128 => d b),
        kernel!(Clmul, __m128i, ["pclmulqdq"], _mm_clmulepi64_si128::<0x00> => a b,
            _mm_clmulepi64_si128::<0x11> => b c, _mm_clmulepi64_si128::<0x01> => d b),
        kernel!(Sha, __m128i, ["sha"], _mm_sha256rnds2_epu32 => a b c, _mm_sha256msg1_epu32 => b d,
            _mm_sha256msg2_epu32 => d c, _mm_sha1rnds4_epu32::<2> => d a, _mm_sha1nexte_epu32 => b c,
            _mm_sha1msg2_epu32 => b a),
        kernel!(Load, __m128i, [], load::<__m128i> => pool d),
        kernel!(Store, __m128i, [], swap::<__m128i> => scratch d b),
    ]
}

#[rustfmt::skip]
fn avx2() -> [Option<Kernel>; 13] {
    [
        kernel!(Float, __m256i, ["avx2"], _mm256_add_pd => a b, _mm256_mul_pd => b c,
            _mm256_sub_ps => a b, _mm256_mul_ps => b c, _mm256_min_ps => d c),
        kernel!(Fma, __m256i, ["avx2", "fma"], _mm256_fmadd_pd => a b c, _mm256_fmsub_pd => c b a,
            _mm256_fmadd_ps => a b c, _mm256_fnmadd_ps => c b a, _mm256_fmadd_pd => b b a,
            _mm256_fmaddsub_pd => a c b, _mm256_fmadd_ps => a c b, _mm256_fmsubadd_ps => b b c),
        kernel!(FloatDiv, __m256i, ["avx2"], _mm256_div_pd => a b, _mm256_div_ps => b c,
            _mm256_sqrt_pd => d, _mm256_sqrt_ps => d),
        kernel!(Convert, __m256i, ["avx2"], _mm256_cvtps_epi32 => d, _mm256_cvtepi32_ps => d,
            _mm256_cvtps_pd => d, _mm256_cvtpd_ps => d),
        kernel!(VectorAlu, __m256i, ["avx2"], _mm256_sub_epi32 => a b, _mm256_adds_epu8 => b c,
            _mm256_andnot_si256 => d b, _mm256_max_epu32 => a b, _mm256_sad_epu8 => d c),
        kernel!(VectorMul, __m256i, ["avx2"], _mm256_mul_epu32 => a b, _mm256_mullo_epi32 => b c,
            _mm256_mulhi_epi16 => b d, _mm256_maddubs_epi16 => a d),
        kernel!(VectorShift, __m256i, ["avx2"], _mm256_srai_epi16::<3> => d,
            |b, d| _mm256_sllv_epi64(b, _mm256_srli_epi64::<58>(d)) => b d,
            |d, b| _mm256_srav_epi32(d, _mm256_srli_epi32::<27>(b)) => d b),
        kernel!(Shuffle, __m256i, ["avx2"], _mm256_shuffle_epi8 => a d, _mm256_permutevar8x32_epi32 => b d,
            _mm256_unpacklo_epi8 => b c, _mm256_blendv_epi8 => a b d),
        kernel!(Gather, __m256i, ["avx2"],
            |pool, d| _mm256_i64gather_epi64::<8>(pool, _mm256_and_si256(d, _mm256_set1_epi64x(INDEX))) => pool d,
            |pool, d| _mm256_i32gather_epi32::<4>(pool, _mm256_and_si256(d, _mm256_set1_epi32(INDEX as i32))) => pool d),
        kernel!(Aes, __m256i, ["avx2", "vaes"], _mm256_aesenc_epi128 => d a, _mm256_aesdec_epi128 => d c),
        kernel!(Clmul, __m256i, ["avx2", "vpclmulqdq"], _mm256_clmulepi64_epi128::<0x00> => a b,
            _mm256_clmulepi64_epi128::<0x11> => d c),
        kernel!(Load, __m256i, ["avx2"], load::<__m256i> => pool d),
        kernel!(Store, __m256i, ["avx2"], swap::<__m256i> => scratch d b),
    ]
}

#[rustfmt::skip]
fn avx512() -> [Option<Kernel>; 14] {
    [
        kernel!(Float, __m512i, ["avx512f"], _mm512_add_pd => a b, _mm512_mul_pd => b c,
            _mm512_sub_ps => a b, _mm512_mul_ps => b c, _mm512_max_pd => d c),
        kernel!(Fma, __m512i, ["avx512f"], _mm512_fmadd_pd => a b c, _mm512_fmsub_pd => c b a,
            _mm512_fmadd_ps => a b c, _mm512_fnmadd_ps => c b a, _mm512_fmadd_pd => b b a,
            _mm512_fmaddsub_pd => a c b, _mm512_fmadd_ps => a c b, _mm512_fmsubadd_ps => b b c),
        kernel!(FloatDiv, __m512i, ["avx512f"], _mm512_div_pd => a b, _mm512_div_ps => b c,
            _mm512_sqrt_pd => d, _mm512_sqrt_ps => d),
        kernel!(Convert, __m512i, ["avx512dq"], _mm512_cvtpd_epi64 => d, _mm512_cvtepi64_pd => d,
            _mm512_cvtps_pd => d, _mm512_cvtps_epi32 => d),
        kernel!(VectorAlu, __m512i, ["avx512bw"], _mm512_sub_epi32 => a b, _mm512_adds_epu8 => b c,
            _mm512_ternarylogic_epi64::<0xe8> => b c d, _mm512_min_epi64 => a b),
        kernel!(VectorMul, __m512i, ["avx512bw", "avx512dq"], _mm512_mul_epu32 => a b,
            _mm512_mullo_epi64 => b d, _mm512_madd_epi16 => c d),
        kernel!(VectorShift, __m512i, ["avx512f"], _mm512_rolv_epi64 => b d, _mm512_rorv_epi32 => d b,
            _mm512_srai_epi64::<11> => d),
        kernel!(Shuffle, __m512i, ["avx512bw"], _mm512_shuffle_epi8 => a d,
            _mm512_permutex2var_epi32 => b d c, _mm512_permutexvar_epi16 => d b),
        kernel!(Gather, __m512i, ["avx512f"],
            |pool, d| _mm512_i64gather_epi64::<8>(_mm512_and_si512(d, _mm512_set1_epi64(INDEX)), pool) => pool d),
        kernel!(Aes, __m512i, ["avx512f", "vaes"], _mm512_aesenc_epi128 => d a, _mm512_aesdec_epi128 => d c),
        kernel!(Clmul, __m512i, ["avx512f", "vpclmulqdq"], _mm512_clmulepi64_epi128::<0x00> => a b,
            _mm512_clmulepi64_epi128::<0x11> => d c),
        kernel!(Clmul, __m512i, ["avx512f", "gfni"], _mm512_gf2p8mul_epi8 => a b,
            _mm512_gf2p8affine_epi64_epi8::<0x63> => d c),
        kernel!(Load, __m512i, ["avx512f"], load::<__m512i> => pool d),
        kernel!(Store, __m512i, ["avx512f"], swap::<__m512i> => scratch d b),
    ]
}
