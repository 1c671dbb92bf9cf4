//! WebAssembly's 128-bit SIMD, which has no fused multiply-add. Each vector is one register: with
//! doubles in two, a butterfly would not fit.

use std::arch::wasm32::*;

use super::{FloatVector, IntegerVector, Multiplier52, Plain, Simd, Vector, Vector32, Vector64};

/// There is nothing to detect: an engine that lacks these instructions refuses the whole module.
#[derive(Clone, Copy)]
pub struct Simd128;

impl Simd for Simd128 {
    /// Those of the usual host, x86-64.
    const REGISTERS: usize = 16;
    type F32 = F32;
    type F64 = F64;
    type U32 = U32;
    type U64 = U64;

    #[inline(never)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// Defines lane methods as one instruction each.
macro_rules! instructions {
    ($(fn $name:ident = $instruction:path;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self($instruction(self.0, other.0))
        }
    )*};
}

macro_rules! vector {
    ($name:ident of $scalar:ty: $splat:path, $add:path, $sub:path, $mul:path) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name(v128);

        // SAFETY: a register holds any bits and leaves no padding.
        unsafe impl Plain for $name {
            type Simd = Simd128;
        }

        // SAFETY: a register has the layout of an array of its lanes.
        unsafe impl Vector for $name {
            type Scalar = $scalar;

            instructions! {
                fn add = $add;
                fn sub = $sub;
                fn mul = $mul;
            }

            #[inline(always)]
            fn splat(_: Simd128, value: $scalar) -> Self {
                Self($splat(value))
            }

            #[inline(always)]
            fn shift_in(self, before: Self, count: usize) -> Self {
                Self(match count * size_of::<$scalar>() {
                    0 => self.0,
                    4 => u32x4_shuffle::<3, 4, 5, 6>(before.0, self.0),
                    8 => u32x4_shuffle::<2, 3, 4, 5>(before.0, self.0),
                    _ => u32x4_shuffle::<1, 2, 3, 4>(before.0, self.0),
                })
            }
        }
    };
}

vector!(F32 of f32: f32x4_splat, f32x4_add, f32x4_sub, f32x4_mul);
vector!(F64 of f64: f64x2_splat, f64x2_add, f64x2_sub, f64x2_mul);
vector!(U32 of u32: u32x4_splat, u32x4_add, u32x4_sub, u32x4_mul);
vector!(U64 of u64: u64x2_splat, u64x2_add, u64x2_sub, u64x2_mul);

impl FloatVector for F32 {
    #[inline(always)]
    fn exchange(self, other: Self, group: usize) -> (Self, Self) {
        let a = self.0;
        let b = other.0;
        if group == 1 {
            (Self(u32x4_shuffle::<0, 4, 2, 6>(a, b)), Self(u32x4_shuffle::<1, 5, 3, 7>(a, b)))
        } else {
            (Self(u64x2_shuffle::<0, 2>(a, b)), Self(u64x2_shuffle::<1, 3>(a, b)))
        }
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        let a = self.0;
        let b = other.0;
        (Self(u32x4_shuffle::<0, 2, 4, 6>(a, b)), Self(u32x4_shuffle::<1, 3, 5, 7>(a, b)))
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let a = self.0;
        let b = other.0;
        (Self(u32x4_shuffle::<0, 4, 1, 5>(a, b)), Self(u32x4_shuffle::<2, 6, 3, 7>(a, b)))
    }
}

impl FloatVector for F64 {
    #[inline(always)]
    fn exchange(self, other: Self, _: usize) -> (Self, Self) {
        (Self(u64x2_shuffle::<0, 2>(self.0, other.0)), Self(u64x2_shuffle::<1, 3>(self.0, other.0)))
    }

    #[inline(always)]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        self.exchange(other, 1)
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        self.exchange(other, 1)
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
        let sign = i32x4_shr(u32x4_shuffle::<1, 1, 3, 3>(self.0, self.0), 31);
        self.add(bound.and(Self(sign)))
    }
}

impl Vector32 for U32 {
    type Wide = [U64; 2];

    instructions! {
        fn min = u32x4_min;
    }

    #[inline(always)]
    fn widening_mul_add(self, _: Self, factor: Self, sum: [U64; 2]) -> [U64; 2] {
        let [low, high] = self.widening_mul(factor);
        [sum[0].add(low), sum[1].add(high)]
    }

    #[inline(always)]
    fn widening_mul(self, other: Self) -> [U64; 2] {
        [
            U64(u64x2_extmul_low_u32x4(self.0, other.0)),
            U64(u64x2_extmul_high_u32x4(self.0, other.0)),
        ]
    }

    #[inline(always)]
    fn low_halves([a, b]: [U64; 2]) -> Self {
        Self(u32x4_shuffle::<0, 2, 4, 6>(a.0, b.0))
    }

    #[inline(always)]
    fn high_halves([a, b]: [U64; 2]) -> Self {
        Self(u32x4_shuffle::<1, 3, 5, 7>(a.0, b.0))
    }
}

impl Vector64 for U64 {
    instructions! {
        fn and = v128_and;
        fn or = v128_or;
        fn xor = v128_xor;
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(u64x2_shr(self.0, bits))
    }
}

impl U64 {
    /// The low 52 bits in digits of 26: the lower digit of each lane, and then the upper.
    #[inline(always)]
    fn digits(self) -> U32 {
        let words = U32::low_halves([self, self.shift_right(26)]);
        U32(v128_and(words.0, u32x4_splat((1 << 26) - 1)))
    }
}

/// A scalar product of 128 bits would be a library call.
impl Multiplier52 for Simd128 {
    const IS_EMULATED: bool = true;

    #[inline(always)]
    fn mul_add_low(self, a: U64, b: U64, sum: U64) -> U64 {
        sum.add(a.mul(b).and(U64::splat(self, (1 << 52) - 1)))
    }

    #[inline(always)]
    fn mul_add_high(self, a: U64, b: U64, sum: U64) -> U64 {
        let a = a.digits();
        let b = b.digits();
        let [low, high] = a.widening_mul(b);
        let cross = a.widening_mul(b.shift_in(b, 2));
        let middle = cross[0].add(cross[1]).add(low.shift_right(26));
        sum.add(high).add(middle.shift_right(26))
    }
}
