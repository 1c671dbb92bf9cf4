//! AVX-512 (F, BW, DQ and VL), and its optional 52-bit multiplier, IFMA.

use std::{
    arch::{asm, x86_64::*},
    mem::transmute,
};

use super::{
    FloatVector, IntegerVector, Multiplier52, Plain, Simd, Vector, Vector32, Vector64, intrinsics,
    unroll,
};

/// With `IFMA`, also proof of that extension.
#[derive(Clone, Copy)]
pub struct Avx512<const IFMA: bool>(());

impl<const IFMA: bool> Avx512<IFMA> {
    pub fn detect() -> Option<Self> {
        let found = super::avx2::Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && (!IFMA || is_x86_feature_detected!("avx512ifma"));
        found.then_some(Self(()))
    }
}

impl<const IFMA: bool> Simd for Avx512<IFMA> {
    const REGISTERS: usize = 32;
    type F32 = F32<IFMA>;
    type F64 = F64<IFMA>;
    type U32 = U32<IFMA>;
    type U64 = U64<IFMA>;

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt")]
        fn plain<T>(work: impl FnOnce() -> T) -> T {
            super::hints::align_stack();
            work()
        }
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,avx512ifma")]
        fn with_ifma<T>(work: impl FnOnce() -> T) -> T {
            super::hints::align_stack();
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { if const { IFMA } { with_ifma(work) } else { plain(work) } }
    }
}

impl Multiplier52 for Avx512<true> {
    #[inline(always)]
    fn mul_add_low(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64 {
        // SAFETY: `self` proves IFMA.
        U64(unsafe { _mm512_madd52lo_epu64(sum.0, a.0, b.0) })
    }

    #[inline(always)]
    fn mul_add_high(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64 {
        // SAFETY: `self` proves IFMA.
        U64(unsafe { _mm512_madd52hi_epu64(sum.0, a.0, b.0) })
    }
}

/// For each `$n` below 16, the shuffle whose lane `$k` is lane `$source` of two vectors of `$lanes`
/// lanes.
macro_rules! shuffles {
    ($lanes:expr, |$n:pat_param, $k:ident| $source:expr) => {
        &const {
            let mut table = [[0; 16]; 16];
            let words = 16 / $lanes;
            let mut entry = 0;
            while entry < 16 * 16 {
                let ($n, $k): (usize, usize) = (entry / 16, entry % 16 / words);
                table[entry / 16][entry % 16] = ($source * words + entry % words) as u32;
                entry += 1;
            }
            table
        }
    };
}

#[inline(always)]
fn permute<V: Vector<Simd = Avx512<IFMA>>, const IFMA: bool>(a: V, b: V, shuffle: &[u32; 16]) -> V {
    let a = a.cast::<U32<IFMA>>().0;
    let b = b.cast::<U32<IFMA>>().0;
    // SAFETY: `a` proves the instruction set, and any 64 bytes are a register.
    U32(unsafe { _mm512_permutex2var_epi32(a, transmute::<[u32; 16], __m512i>(*shuffle), b) })
        .cast()
}

impl<const IFMA: bool> U32<IFMA> {
    /// Unlike `permute`, this overwrites no operand.
    #[inline(always)]
    fn shift_words_in(self, before: Self, words: usize) -> Self {
        macro_rules! by_words {
            ($($words:literal)*) => {
                match words {
                    // SAFETY: `self` proves the instruction set.
                    $($words => Self(unsafe { _mm512_alignr_epi32::<{ 16 - $words }>(self.0, before.0) }),)*
                    _ => self,
                }
            };
        }
        by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    }
}

/// One bit for each of so many bytes, and never more.
#[inline(always)]
fn byte_mask(bytes: usize) -> u64 {
    !u64::MAX.unbounded_shl(bytes as u32)
}

macro_rules! vector {
    ($name:ident($register:ty) of $scalar:ty: $splat:path, $add:path, $sub:path, $mul:path) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name<const IFMA: bool>($register);

        // SAFETY: a register is 64 bytes of any value.
        unsafe impl<const IFMA: bool> Plain for $name<IFMA> {
            type Simd = Avx512<IFMA>;
        }

        // SAFETY: a register has the layout of an array of its lanes.
        unsafe impl<const IFMA: bool> Vector for $name<IFMA> {
            type Scalar = $scalar;

            intrinsics! {
                fn add(other) = $add;
                fn sub(other) = $sub;
                fn mul(other) = $mul;
            }

            #[inline(always)]
            fn splat(_: Self::Simd, value: $scalar) -> Self {
                // SAFETY: the token proves the instruction set.
                Self(unsafe { $splat(value as _) })
            }

            #[inline(always)]
            fn shift_in(self, before: Self, count: usize) -> Self {
                self.cast::<U32<IFMA>>()
                    .shift_words_in(before.cast(), count * 16 / Self::LANES)
                    .cast()
            }

            #[inline(always)]
            fn odd_lanes(self) -> Self {
                let words = self.cast::<U32<IFMA>>().0;
                // SAFETY: `self` proves the instruction set.
                U32(unsafe {
                    match Self::LANES {
                        16 => _mm512_shuffle_epi32::<0xf5>(words),
                        _ => _mm512_shuffle_epi32::<0xee>(words),
                    }
                })
                .cast()
            }

            #[inline(always)]
            fn load_partial(_: Self::Simd, values: &[$scalar]) -> Self {
                let source = values.as_ptr().cast();
                // SAFETY: only the bytes of the slice are read.
                U32(unsafe { _mm512_maskz_loadu_epi8(byte_mask(size_of_val(values)), source) })
                    .cast()
            }

            #[inline(always)]
            fn store_partial(self, values: &mut [$scalar]) {
                let mask = byte_mask(size_of_val(values));
                let target = values.as_mut_ptr().cast();
                // SAFETY: only the bytes of the slice are written.
                unsafe { _mm512_mask_storeu_epi8(target, mask, self.cast::<U32<IFMA>>().0) }
            }
        }
    };
}

vector!(F32(__m512) of f32: _mm512_set1_ps, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps);
vector!(F64(__m512d) of f64: _mm512_set1_pd, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd);
vector!(U32(__m512i) of u32: _mm512_set1_epi32, _mm512_add_epi32, _mm512_sub_epi32, _mm512_mullo_epi32);
vector!(U64(__m512i) of u64: _mm512_set1_epi64, _mm512_add_epi64, _mm512_sub_epi64, _mm512_mullo_epi64);

/// Unlike rounds of `exchange`, this needs no shuffle that overwrites an operand.
#[inline(always)]
fn transpose<const IFMA: bool, const R: usize>(rows: &mut [F64<IFMA>; R]) {
    assert!(R == 4 || R == 8);
    unroll!(step < R.ilog2() as usize => unroll!(pair < R / 2 => {
        let distance = 1 << step;
        let low = pair + pair / distance * distance;
        let a = rows[low].0;
        let b = rows[low + distance].0;
        // SAFETY: the rows prove the instruction set.
        (rows[low].0, rows[low + distance].0) = unsafe {
            match step {
                0 if R == 8 => (_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b)),
                _ => (_mm512_shuffle_f64x2::<0x88>(a, b), _mm512_shuffle_f64x2::<0xdd>(a, b)),
            }
        };
    }));
}

macro_rules! float_vector {
    ($name:ident: $mul_add:path, $neg_mul_add:path) => {
        impl<const IFMA: bool> FloatVector for $name<IFMA> {
            intrinsics! {
                fn mul_add(factor, addend) = $mul_add;
                fn neg_mul_add(factor, addend) = $neg_mul_add;
            }

            #[inline(always)]
            fn exchange(self, other: Self, group: usize) -> (Self, Self) {
                if group == 1 && Self::LANES == 16 {
                    let wide = [self.cast(), other.cast()];
                    return (U32::<IFMA>::low_halves(wide).cast(), U32::<IFMA>::high_halves(wide).cast());
                }
                let even = shuffles!(Self::LANES, |n, k| (k & !n) + (k & n != 0) as usize * Self::LANES);
                let odd = shuffles!(Self::LANES, |n, k| (k | n) + (k & n != 0) as usize * Self::LANES);
                (permute(self, other, &even[group]), permute(self, other, &odd[group]))
            }

            #[inline(always)]
            fn transpose<const R: usize>(mut rows: [Self; R]) -> [Self; R] {
                let mut doubles = [rows[0].cast(); R];
                unroll!(j < R => doubles[j] = rows[j].cast());
                transpose::<IFMA, R>(&mut doubles);
                unroll!(j < R => rows[j] = doubles[j].cast());
                rows
            }

            #[inline(always)]
            fn deinterleave(self, other: Self) -> (Self, Self) {
                let parities = shuffles!(Self::LANES, |parity, k| 2 * k + parity);
                (permute(self, other, &parities[0]), permute(self, other, &parities[1]))
            }

            #[inline(always)]
            fn interleave(self, other: Self) -> (Self, Self) {
                let from = shuffles!(Self::LANES, |first, k| first + k / 2 + k % 2 * Self::LANES);
                (permute(self, other, &from[0]), permute(self, other, &from[Self::LANES / 2]))
            }
        }
    };
}

float_vector!(F32: _mm512_fmadd_ps, _mm512_fnmadd_ps);
float_vector!(F64: _mm512_fmadd_pd, _mm512_fnmadd_pd);

impl<const IFMA: bool> IntegerVector for U32<IFMA> {
    #[inline(always)]
    fn lift(self, bound: Self) -> Self {
        self.min(self.add(bound))
    }
}

impl<const IFMA: bool> IntegerVector for U64<IFMA> {
    #[inline(always)]
    fn lift(self, bound: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { _mm512_min_epu64(self.0, self.add(bound).0) })
    }
}

/// `_mm512_mul_epu32`, which LLVM turns into the slow 64-bit product once it has hoisted the
/// masking of a factor out of a loop.
#[inline]
#[target_feature(enable = "avx512f")]
fn mul_even(a: __m512i, b: __m512i) -> __m512i {
    let product;
    // SAFETY: the instruction touches these registers alone.
    unsafe {
        asm!("vpmuludq {}, {}, {}", lateout(zmm_reg) product, in(zmm_reg) a, in(zmm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

/// LLVM would make this a two-register shuffle, which takes twice as long.
#[inline]
#[target_feature(enable = "avx512f")]
fn merge_high_halves(even: __m512i, mut odd: __m512i) -> __m512i {
    // SAFETY: the instruction touches these registers alone.
    unsafe {
        asm!("vpshufd {}{{{}}}, {}, 0xf5", inout(zmm_reg) odd, in(kreg) 0x5555u16, in(zmm_reg) even,
            options(pure, nomem, nostack, preserves_flags));
    }
    odd
}

impl<const IFMA: bool> Vector32 for U32<IFMA> {
    /// The even lanes, then the odd lanes.
    type Wide = [U64<IFMA>; 2];

    intrinsics! {
        fn min(other) = _mm512_min_epu32;
    }

    #[inline(always)]
    fn widening_mul_add(self, odd: Self, factor: Self, sum: Self::Wide) -> Self::Wide {
        // SAFETY: `self` proves the instruction set.
        let (even, odd) = unsafe { (mul_even(self.0, factor.0), mul_even(odd.0, factor.0)) };
        [sum[0].add(U64(even)), sum[1].add(U64(odd))]
    }

    #[inline(always)]
    fn widening_mul(self, other: Self) -> Self::Wide {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            [U64(mul_even(self.0, other.0)), U64(mul_even(self.odd_lanes().0, other.odd_lanes().0))]
        }
    }

    #[inline(always)]
    fn low_halves([even, odd]: Self::Wide) -> Self {
        // SAFETY: `even` proves the instruction set.
        Self(unsafe { _mm512_mask_shuffle_epi32::<0xa0>(even.0, 0xaaaa, odd.0) })
    }

    #[inline(always)]
    fn high_halves([even, odd]: Self::Wide) -> Self {
        // SAFETY: `even` proves the instruction set.
        Self(unsafe { merge_high_halves(even.0, odd.0) })
    }
}

impl<const IFMA: bool> Vector64 for U64<IFMA> {
    intrinsics! {
        fn and(other) = _mm512_and_si512;
        fn or(other) = _mm512_or_si512;
        fn xor(other) = _mm512_xor_si512;
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { _mm512_srlv_epi64(self.0, _mm512_set1_epi64(bits.into())) })
    }
}
