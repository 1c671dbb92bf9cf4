//! NEON on 64-bit ARM. Every vector has four lanes, so those of 64-bit scalars take two registers.

use std::arch::aarch64::*;

use super::blocking::Blocking;
use super::{FloatVector, IntegerVector, Plain, Simd, Vector, Vector32, Vector64, intrinsics};

#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    const REGISTERS: usize = 32;
    type F32 = F32;
    type F64 = F64;
    type U32 = U32;
    type U64 = U64;

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[inline(never)]
        #[target_feature(enable = "neon")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(work) }
    }
}

/// Like `intrinsics!`, for a vector of two registers.
macro_rules! paired {
    ($(fn $name:ident($operand:ident) = $intrinsic:path;)*) => {$(
        #[inline(always)]
        fn $name(self, $operand: Self) -> Self {
            // SAFETY: `self` proves the instruction set.
            unsafe { Self($intrinsic(self.0, $operand.0), $intrinsic(self.1, $operand.1)) }
        }
    )*};
}

macro_rules! vector {
    ($name:ident($($register:ty),+) of $scalar:ty, by $each:ident: $add:path, $sub:path, $mul:path) => {
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub struct $name($($register),+);

        // SAFETY: registers of one size hold any bits and leave no padding.
        unsafe impl Plain for $name {
            type Simd = Neon;
        }

        // SAFETY: the registers have the layout of an array of their lanes.
        unsafe impl Vector for $name {
            type Scalar = $scalar;
            const BLOCKING: Blocking = Blocking::of(Neon::REGISTERS * 16 / size_of::<Self>());

            $each! {
                fn add(other) = $add;
                fn sub(other) = $sub;
                fn mul(other) = $mul;
            }

            #[inline(always)]
            fn splat(simd: Neon, value: $scalar) -> Self {
                Self::load(simd, &[value; 4])
            }

            #[inline(always)]
            fn shift_in(self, before: Self, count: usize) -> Self {
                self.shifted(before, count)
            }
        }
    };
}

vector!(F32(float32x4_t) of f32, by intrinsics: vaddq_f32, vsubq_f32, vmulq_f32);
vector!(U32(uint32x4_t) of u32, by intrinsics: vaddq_u32, vsubq_u32, vmulq_u32);
vector!(F64(float64x2_t, float64x2_t) of f64, by paired: vaddq_f64, vsubq_f64, vmulq_f64);
vector!(U64(uint64x2_t, uint64x2_t) of u64, by paired: vaddq_u64, vsubq_u64, mul_64);

#[inline]
#[target_feature(enable = "neon")]
fn mul_64(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
    let a_low = vmovn_u64(a);
    let b_low = vmovn_u64(b);
    let cross = vmlal_u32(vmull_u32(vshrn_n_u64::<32>(a), b_low), a_low, vshrn_n_u64::<32>(b));
    vmlal_u32(vshlq_n_u64::<32>(cross), a_low, b_low)
}

impl U32 {
    #[inline(always)]
    fn shifted(self, before: Self, count: usize) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe {
            match count {
                0 => self.0,
                1 => vextq_u32::<3>(before.0, self.0),
                2 => vextq_u32::<2>(before.0, self.0),
                _ => vextq_u32::<1>(before.0, self.0),
            }
        })
    }
}

impl U64 {
    #[inline(always)]
    fn shifted(self, before: Self, count: usize) -> Self {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let middle = vextq_u64::<1>(before.1, self.0);
            match count {
                0 => self,
                1 => Self(middle, vextq_u64::<1>(self.0, self.1)),
                2 => Self(before.1, self.0),
                _ => Self(vextq_u64::<1>(before.0, before.1), middle),
            }
        }
    }
}

impl F32 {
    #[inline(always)]
    fn shifted(self, before: Self, count: usize) -> Self {
        self.cast::<U32>().shifted(before.cast(), count).cast()
    }
}

impl F64 {
    #[inline(always)]
    fn shifted(self, before: Self, count: usize) -> Self {
        self.cast::<U64>().shifted(before.cast(), count).cast()
    }
}

impl FloatVector for F32 {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { vfmaq_f32(addend.0, self.0, factor.0) })
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        Self(unsafe { vfmsq_f32(addend.0, self.0, factor.0) })
    }

    #[inline(always)]
    fn exchange(self, other: Self, group: usize) -> (Self, Self) {
        let a = self.0;
        let b = other.0;
        // SAFETY: `self` proves the instruction set.
        unsafe {
            if group == 1 {
                return (Self(vtrn1q_f32(a, b)), Self(vtrn2q_f32(a, b)));
            }
            let low = vcombine_f32(vget_low_f32(a), vget_low_f32(b));
            (Self(low), Self(vcombine_f32(vget_high_f32(a), vget_high_f32(b))))
        }
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        // SAFETY: `self` proves the instruction set.
        unsafe { (Self(vuzp1q_f32(self.0, other.0)), Self(vuzp2q_f32(self.0, other.0))) }
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        // SAFETY: `self` proves the instruction set.
        unsafe { (Self(vzip1q_f32(self.0, other.0)), Self(vzip2q_f32(self.0, other.0))) }
    }
}

impl FloatVector for F64 {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            Self(vfmaq_f64(addend.0, self.0, factor.0), vfmaq_f64(addend.1, self.1, factor.1))
        }
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            Self(vfmsq_f64(addend.0, self.0, factor.0), vfmsq_f64(addend.1, self.1, factor.1))
        }
    }

    #[inline(always)]
    fn exchange(self, other: Self, group: usize) -> (Self, Self) {
        if group == 2 {
            return (Self(self.0, other.0), Self(self.1, other.1));
        }
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let even = Self(vtrn1q_f64(self.0, other.0), vtrn1q_f64(self.1, other.1));
            (even, Self(vtrn2q_f64(self.0, other.0), vtrn2q_f64(self.1, other.1)))
        }
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        let (a, b) = self.exchange(other, 2);
        a.exchange(b, 1)
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let (a, b) = self.exchange(other, 1);
        a.exchange(b, 2)
    }
}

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
        let negative = unsafe {
            let low = vreinterpretq_s64_u64(self.0);
            let high = vreinterpretq_s64_u64(self.1);
            Self(vcltzq_s64(low), vcltzq_s64(high))
        };
        self.add(bound.and(negative))
    }
}

impl Vector32 for U32 {
    type Wide = U64;

    intrinsics! {
        fn min(other) = vminq_u32;
    }

    #[inline(always)]
    fn widening_mul_add(self, _: Self, factor: Self, sum: U64) -> U64 {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let low = vmlal_u32(sum.0, vget_low_u32(self.0), vget_low_u32(factor.0));
            U64(low, vmlal_high_u32(sum.1, self.0, factor.0))
        }
    }

    #[inline(always)]
    fn widening_mul(self, other: Self) -> Self::Wide {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            U64(
                vmull_u32(vget_low_u32(self.0), vget_low_u32(other.0)),
                vmull_high_u32(self.0, other.0),
            )
        }
    }

    #[inline(always)]
    fn low_halves(wide: U64) -> Self {
        // SAFETY: `wide` proves the instruction set.
        Self(unsafe { vuzp1q_u32(vreinterpretq_u32_u64(wide.0), vreinterpretq_u32_u64(wide.1)) })
    }

    #[inline(always)]
    fn high_halves(wide: U64) -> Self {
        // SAFETY: `wide` proves the instruction set.
        Self(unsafe { vuzp2q_u32(vreinterpretq_u32_u64(wide.0), vreinterpretq_u32_u64(wide.1)) })
    }
}

impl Vector64 for U64 {
    paired! {
        fn and(other) = vandq_u64;
        fn or(other) = vorrq_u64;
        fn xor(other) = veorq_u64;
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instruction set.
        unsafe {
            let left = vdupq_n_s64(-i64::from(bits));
            Self(vshlq_u64(self.0, left), vshlq_u64(self.1, left))
        }
    }
}
