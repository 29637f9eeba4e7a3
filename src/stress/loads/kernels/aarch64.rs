//! The kernels of AArch64: words and NEON.

use std::arch::{aarch64::*, is_aarch64_feature_detected as has_feature};

use super::{
    portable::{load, swap},
    *,
};

type Neon = uint64x2_t;

impl Lanes for Neon {
    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        // SAFETY: every such CPU has NEON.
        unsafe { vaddq_u64(self, other) }
    }

    #[inline(always)]
    unsafe fn xor(self, other: Self) -> Self {
        // SAFETY: as above.
        unsafe { veorq_u64(self, other) }
    }
}

#[rustfmt::skip]
pub(super) fn kernels() -> impl Iterator<Item = Kernel> {
    let kernels = [
        kernel!(Bits, u64, [], u64::reverse_bits => d, u64::count_ones => d),
        kernel!(Crc, u64, ["crc"], __crc32cd => a b, __crc32d => c b, __crc32cb => d b),
        kernel!(Fma, u64, [], f64::mul_add => a b c, f32::mul_add => c b a),
        kernel!(Float, Neon, [], vaddq_f64 => a b, vmulq_f64 => b c, vsubq_f32 => a b, vmulq_f32 => b c,
            vmaxq_f64 => d c),
        kernel!(Fma, Neon, [], vfmaq_f64 => c a b, vfmsq_f64 => a c b, vfmaq_f32 => c a b,
            vfmsq_f32 => a c b),
        kernel!(FloatDiv, Neon, [], vdivq_f64 => a b, vdivq_f32 => b c, vsqrtq_f64 => d, vsqrtq_f32 => d),
        kernel!(Convert, Neon, [], vcvtq_s64_f64 => d, vcvtq_f64_s64 => d, vcvt_f32_f64 => d,
            vcvt_f64_f32 => d),
        kernel!(VectorAlu, Neon, [], vsubq_u32 => a b, vqaddq_u8 => b c, vbslq_u64 => d b a,
            vminq_s16 => a b, vabdq_u8 => d c),
        kernel!(VectorMul, Neon, [], vmull_high_u32 => a b, vmulq_u32 => b d, vqdmulhq_s16 => b c),
        kernel!(VectorShift, Neon, [], vshlq_n_u64::<13> => d,
            |b, d| vshlq_u32(b, vshrq_n_s32::<26>(d)) => b d),
        kernel!(Shuffle, Neon, [], |a, d| vqtbl1q_u8(a, vshrq_n_u8::<4>(d)) => a d, vzip2q_u16 => b c,
            vextq_u8::<5> => d b),
        kernel!(Aes, Neon, ["aes"], vaeseq_u8 => d a, vaesdq_u8 => d c, vaesmcq_u8 => d, vaesimcq_u8 => d),
        kernel!(Clmul, Neon, ["aes"], vmull_p64 => a b, vmull_high_p64 => d c),
        kernel!(Sha, Neon, ["sha2"], vsha256hq_u32 => a b c, vsha256h2q_u32 => d c b,
            vsha256su0q_u32 => b d, vsha256su1q_u32 => d a b, vsha1cq_u32 => d a b),
        kernel!(Load, Neon, [], load::<Neon> => pool d),
        kernel!(Store, Neon, [], swap::<Neon> => scratch d b),
    ];
    kernels.into_iter().flatten()
}
