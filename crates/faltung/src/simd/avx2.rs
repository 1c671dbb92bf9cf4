//! AVX2 with FMA, and the bit instructions that came with them.

use std::arch::{asm, x86_64::*};

use super::{
    FloatVector, IntegerVector, Plain, Simd, Vector, Vector16, Vector32, Vector64, intrinsics,
};

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt");
        found.then_some(Self(()))
    }
}

impl Simd for Avx2 {
    const REGISTERS: usize = 16;
    type F32 = F32;
    type F64 = F64;
    type U32 = U32;
    type U64 = U64;

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            super::hints::align_stack();
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(work) }
    }
}

impl U32 {
    #[inline(always)]
    fn shift_words_in(self, before: Self, words: usize) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe {
            let middle = _mm256_permute2x128_si256::<0x21>(before.0, self.0);
            match words {
                0 => self.0,
                1 => _mm256_alignr_epi8::<12>(self.0, middle),
                2 => _mm256_alignr_epi8::<8>(self.0, middle),
                3 => _mm256_alignr_epi8::<4>(self.0, middle),
                4 => middle,
                5 => _mm256_alignr_epi8::<12>(middle, before.0),
                6 => _mm256_alignr_epi8::<8>(middle, before.0),
                _ => _mm256_alignr_epi8::<4>(middle, before.0),
            }
        })
    }

    #[inline(always)]
    fn exchange_words(self, other: Self, words: usize) -> (Self, Self) {
        let a = self.0;
        let b = other.0;
        // SAFETY: `self` proves the instruction set.
        let (even, odd) = unsafe {
            match words {
                1 => (
                    _mm256_blend_epi32::<0xaa>(a, _mm256_shuffle_epi32::<0xa0>(b)),
                    _mm256_blend_epi32::<0xaa>(_mm256_shuffle_epi32::<0xf5>(a), b),
                ),
                2 => (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
                _ => (
                    _mm256_permute2x128_si256::<0x20>(a, b),
                    _mm256_permute2x128_si256::<0x31>(a, b),
                ),
            }
        };
        (Self(even), Self(odd))
    }
}

/// All ones in the 32-bit words of so many bytes, and never more.
#[inline(always)]
fn word_mask(simd: Avx2, bytes: usize) -> U32 {
    const EDGE: [[u32; 8]; 2] = [[u32::MAX; 8], [0; 8]];
    U32::load(simd, &EDGE.as_flattened()[8 - bytes.min(32) / 4..])
}

macro_rules! vector {
    ($name:ident($register:ty) of $scalar:ty: $splat:path, $add:path, $sub:path, $mul:path) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($register);

        // SAFETY: a register is 32 bytes of any value.
        unsafe impl Plain for $name {
            type Simd = Avx2;
        }

        // SAFETY: a register has the layout of an array of its lanes.
        unsafe impl Vector for $name {
            type Scalar = $scalar;

            intrinsics! {
                fn add(other) = $add;
                fn sub(other) = $sub;
                fn mul(other) = $mul;
            }

            #[inline(always)]
            fn splat(_: Avx2, value: $scalar) -> Self {
                // SAFETY: the token proves the instruction set.
                Self(unsafe { $splat(value as _) })
            }

            #[inline(always)]
            fn shift_in(self, before: Self, count: usize) -> Self {
                let words = count * 8 / Self::LANES;
                self.cast::<U32>().shift_words_in(before.cast(), words).cast()
            }

            #[inline(always)]
            fn load_partial(simd: Avx2, values: &[$scalar]) -> Self {
                let mask = word_mask(simd, size_of_val(values));
                let source = values.as_ptr().cast();
                // SAFETY: only the words of the slice are read.
                U32(unsafe { _mm256_maskload_epi32(source, mask.0) }).cast()
            }

            #[inline(always)]
            fn odd_lanes(self) -> Self {
                self.cast::<U32>().exchange_words(self.cast(), 8 / Self::LANES).1.cast()
            }
        }
    };
}

vector!(F32(__m256) of f32: _mm256_set1_ps, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps);
vector!(F64(__m256d) of f64: _mm256_set1_pd, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd);
vector!(U32(__m256i) of u32: _mm256_set1_epi32, _mm256_add_epi32, _mm256_sub_epi32, _mm256_mullo_epi32);
vector!(U64(__m256i) of u64: _mm256_set1_epi64x, _mm256_add_epi64, _mm256_sub_epi64, mul_64);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U16(__m256i);

// SAFETY: a register is 32 bytes of any value.
unsafe impl Plain for U16 {
    type Simd = Avx2;
}

// SAFETY: a register has the layout of an array of its lanes.
unsafe impl Vector for U16 {
    type Scalar = u16;

    intrinsics! {
        fn add(other) = _mm256_add_epi16;
        fn sub(other) = _mm256_sub_epi16;
        fn mul(other) = _mm256_mullo_epi16;
    }

    #[inline(always)]
    fn splat(_: Avx2, value: u16) -> Self {
        // SAFETY: the token proves the instruction set.
        Self(unsafe { _mm256_set1_epi16(value as i16) })
    }
}

impl Vector16 for U16 {
    intrinsics! {
        fn mul_high(other) = mul_high_16;
        fn average(other) = _mm256_avg_epu16;
    }

    #[inline(always)]
    fn widen(_: Avx2, bytes: &[u8]) -> Self {
        let source = bytes[..Self::LANES].as_ptr().cast();
        // SAFETY: the token proves the instruction set, and the slicing checks the length.
        Self(unsafe { _mm256_cvtepu8_epi16(_mm_loadu_si128(source)) })
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            // Each half first gets its even lanes in its low quadword, and its odd lanes in its high one.
            let order = _mm256_broadcastsi128_si256(_mm_setr_epi8(
                0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15,
            ));
            let a = U32(_mm256_shuffle_epi8(self.0, order)).cast::<F64>();
            let (even, odd) = a.deinterleave(U32(_mm256_shuffle_epi8(other.0, order)).cast());
            (even.cast(), odd.cast())
        }
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { _mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { _mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn narrow(self, bytes: &mut [u8]) {
        let target = bytes[..Self::LANES].as_mut_ptr().cast();
        // SAFETY: `self` proves the instruction set, and the slicing checks the length.
        unsafe {
            let high = _mm256_extracti128_si256::<1>(self.0);
            _mm_storeu_si128(target, _mm_packus_epi16(_mm256_castsi256_si128(self.0), high));
        }
    }
}

/// `_mm256_mul_epu32`, which LLVM turns into the slow 64-bit product once it has hoisted the
/// masking of a factor out of a loop.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_even(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: the instruction touches these registers alone.
    unsafe {
        asm!("vpmuludq {}, {}, {}", lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

/// `_mm256_mulhi_epu16`, which LLVM takes in halves of 32-bit lanes once it has hoisted the widening of
/// a factor out of a loop.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_high_16(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: the instruction touches these registers alone.
    unsafe {
        asm!("vpmulhuw {}, {}, {}", lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

/// Keeps two rounds of shuffles apart. LLVM would merge four into six, most of them across halves.
#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut register: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        asm!("/* {} */", inout(ymm_reg) register, options(pure, nomem, nostack, preserves_flags));
    }
    register
}

#[inline]
#[target_feature(enable = "avx2")]
fn mul_64(a: __m256i, b: __m256i) -> __m256i {
    let a_high = _mm256_srli_epi64::<32>(a);
    let b_high = _mm256_srli_epi64::<32>(b);
    let cross = _mm256_add_epi64(mul_even(a_high, b), mul_even(a, b_high));
    _mm256_add_epi64(mul_even(a, b), _mm256_slli_epi64::<32>(cross))
}

/// Within each 128-bit half, the even-numbered and the odd-numbered lanes of `a`, then of `b`.
#[inline]
#[target_feature(enable = "avx2")]
fn unzip_ps(a: __m256, b: __m256) -> (__m256, __m256) {
    (_mm256_shuffle_ps::<0x88>(a, b), _mm256_shuffle_ps::<0xdd>(a, b))
}

#[inline]
#[target_feature(enable = "avx2")]
fn zip_ps(a: __m256, b: __m256) -> (__m256, __m256) {
    (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b))
}

/// With two lanes to a half, this is its own inverse.
#[inline]
#[target_feature(enable = "avx2")]
fn zip_pd(a: __m256d, b: __m256d) -> (__m256d, __m256d) {
    (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b))
}

macro_rules! float_vector {
    ($name:ident: $mul_add:path, $neg_mul_add:path, $zip:path, $unzip:path) => {
        impl FloatVector for $name {
            intrinsics! {
                fn mul_add(factor, addend) = $mul_add;
                fn neg_mul_add(factor, addend) = $neg_mul_add;
            }

            #[inline(always)]
            fn exchange(self, other: Self, group: usize) -> (Self, Self) {
                let words = group * 8 / Self::LANES;
                let (even, odd) = self.cast::<U32>().exchange_words(other.cast(), words);
                (even.cast(), odd.cast())
            }

            #[inline(always)]
            fn deinterleave(self, other: Self) -> (Self, Self) {
                let (a, b) = self.exchange(other, Self::LANES / 2);
                // SAFETY: `self` proves the instruction set.
                let (even, odd) = unsafe { $unzip(a.0, b.0) };
                (Self(even), Self(odd))
            }

            #[inline(always)]
            fn interleave(self, other: Self) -> (Self, Self) {
                // SAFETY: `self` proves the instruction set.
                let (a, b) = unsafe { $zip(self.0, other.0) };
                let [a, b] = [Self(a).cast::<U32>(), Self(b).cast()];
                // SAFETY: the same.
                let (a, b) = unsafe { (U32(opaque(a.0)), U32(opaque(b.0))) };
                a.cast::<Self>().exchange(b.cast(), Self::LANES / 2)
            }
        }
    };
}

float_vector!(F32: _mm256_fmadd_ps, _mm256_fnmadd_ps, zip_ps, unzip_ps);
float_vector!(F64: _mm256_fmadd_pd, _mm256_fnmadd_pd, zip_pd, zip_pd);

impl IntegerVector for U32 {
    #[inline(always)]
    fn lift(self, bound: Self) -> Self {
        self.min(self.add(bound))
    }
}

impl IntegerVector for U64 {
    #[inline(always)]
    fn lift(self, bound: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        let negative = Self(unsafe { _mm256_cmpgt_epi64(_mm256_setzero_si256(), self.0) });
        self.add(bound.and(negative))
    }
}

impl Vector32 for U32 {
    /// The even lanes, then the odd lanes.
    type Wide = [U64; 2];

    intrinsics! {
        fn min(other) = _mm256_min_epu32;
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
        Self(even.0).exchange_words(Self(odd.0), 1).0
    }

    #[inline(always)]
    fn high_halves([even, odd]: Self::Wide) -> Self {
        Self(even.0).exchange_words(Self(odd.0), 1).1
    }
}

impl Vector64 for U64 {
    intrinsics! {
        fn and(other) = _mm256_and_si256;
        fn or(other) = _mm256_or_si256;
        fn xor(other) = _mm256_xor_si256;
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { _mm256_srlv_epi64(self.0, _mm256_set1_epi64x(bits.into())) })
    }
}
