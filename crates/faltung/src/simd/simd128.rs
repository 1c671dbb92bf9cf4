//! WebAssembly's 128-bit SIMD, which has no fused multiply-add. Integers have four lanes, so those of
//! 64 bits take two registers. Doubles have two: with four, a butterfly would not fit the registers.

use std::arch::wasm32::*;

use super::blocking::Blocking;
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

/// Defines lane methods as one instruction on each register.
macro_rules! instructions {
    ($(fn $name:ident = $instruction:path;)*) => {$(
        #[inline(always)]
        fn $name(mut self, other: Self) -> Self {
            super::unroll!(j < size_of::<Self>() / 16 => self.0[j] = $instruction(self.0[j], other.0[j]));
            self
        }
    )*};
}

macro_rules! vector {
    ($name:ident[$registers:literal] of $scalar:ty: $splat:path, $add:path, $sub:path, $mul:path, $shift_in:path) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name([v128; $registers]);

        // SAFETY: registers hold any bits and leave no padding.
        unsafe impl Plain for $name {
            type Simd = Simd128;
        }

        // SAFETY: the registers have the layout of an array of their lanes.
        unsafe impl Vector for $name {
            type Scalar = $scalar;
            const BLOCKING: Blocking = Blocking::of(Simd128::REGISTERS / $registers);

            instructions! {
                fn add = $add;
                fn sub = $sub;
                fn mul = $mul;
            }

            #[inline(always)]
            fn splat(_: Simd128, value: $scalar) -> Self {
                Self([$splat(value); $registers])
            }

            #[inline(always)]
            fn shift_in(self, before: Self, count: usize) -> Self {
                Self($shift_in(self.0, before.0, count))
            }
        }
    };
}

vector!(F32[1] of f32: f32x4_splat, f32x4_add, f32x4_sub, f32x4_mul, shift_in_32);
vector!(U32[1] of u32: u32x4_splat, u32x4_add, u32x4_sub, u32x4_mul, shift_in_32);
vector!(F64[1] of f64: f64x2_splat, f64x2_add, f64x2_sub, f64x2_mul, shift_in_pair);
vector!(U64[2] of u64: u64x2_splat, u64x2_add, u64x2_sub, u64x2_mul, shift_in_64);

#[inline(always)]
fn shift_in_32([own]: [v128; 1], [before]: [v128; 1], count: usize) -> [v128; 1] {
    [match count {
        0 => own,
        1 => u32x4_shuffle::<3, 4, 5, 6>(before, own),
        2 => u32x4_shuffle::<2, 3, 4, 5>(before, own),
        _ => u32x4_shuffle::<1, 2, 3, 4>(before, own),
    }]
}

#[inline(always)]
fn shift_in_pair([own]: [v128; 1], [before]: [v128; 1], count: usize) -> [v128; 1] {
    [if count == 0 { own } else { u64x2_shuffle::<1, 2>(before, own) }]
}

#[inline(always)]
fn shift_in_64(own: [v128; 2], before: [v128; 2], count: usize) -> [v128; 2] {
    let across = u64x2_shuffle::<1, 2>;
    match count {
        0 => own,
        1 => [across(before[1], own[0]), across(own[0], own[1])],
        2 => [before[1], own[0]],
        _ => [across(before[0], before[1]), across(before[1], own[0])],
    }
}

impl FloatVector for F32 {
    #[inline(always)]
    fn exchange(self, Self([b]): Self, group: usize) -> (Self, Self) {
        let [a] = self.0;
        if group == 1 {
            (Self([u32x4_shuffle::<0, 4, 2, 6>(a, b)]), Self([u32x4_shuffle::<1, 5, 3, 7>(a, b)]))
        } else {
            (Self([u64x2_shuffle::<0, 2>(a, b)]), Self([u64x2_shuffle::<1, 3>(a, b)]))
        }
    }

    #[inline(always)]
    fn deinterleave(self, Self([b]): Self) -> (Self, Self) {
        let [a] = self.0;
        (Self([u32x4_shuffle::<0, 2, 4, 6>(a, b)]), Self([u32x4_shuffle::<1, 3, 5, 7>(a, b)]))
    }

    #[inline(always)]
    fn interleave(self, Self([b]): Self) -> (Self, Self) {
        let [a] = self.0;
        (Self([u32x4_shuffle::<0, 4, 1, 5>(a, b)]), Self([u32x4_shuffle::<2, 6, 3, 7>(a, b)]))
    }
}

impl FloatVector for F64 {
    #[inline(always)]
    fn exchange(self, Self([b]): Self, _: usize) -> (Self, Self) {
        let [a] = self.0;
        (Self([u64x2_shuffle::<0, 2>(a, b)]), Self([u64x2_shuffle::<1, 3>(a, b)]))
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
        let sign = |pair| i32x4_shr(u32x4_shuffle::<1, 1, 3, 3>(pair, pair), 31);
        self.add(bound.and(Self([sign(self.0[0]), sign(self.0[1])])))
    }
}

impl Vector32 for U32 {
    type Wide = U64;

    instructions! {
        fn min = u32x4_min;
    }

    #[inline(always)]
    fn widening_mul_add(self, _: Self, factor: Self, sum: U64) -> U64 {
        sum.add(self.widening_mul(factor))
    }

    #[inline(always)]
    fn widening_mul(self, Self([b]): Self) -> U64 {
        U64([u64x2_extmul_low_u32x4(self.0[0], b), u64x2_extmul_high_u32x4(self.0[0], b)])
    }

    #[inline(always)]
    fn low_halves(U64([a, b]): U64) -> Self {
        Self([u32x4_shuffle::<0, 2, 4, 6>(a, b)])
    }

    #[inline(always)]
    fn high_halves(U64([a, b]): U64) -> Self {
        Self([u32x4_shuffle::<1, 3, 5, 7>(a, b)])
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
        Self([u64x2_shr(self.0[0], bits), u64x2_shr(self.0[1], bits)])
    }
}

impl Simd128 {
    /// The low 52 bits of each lane, in two digits of 26, the lower first.
    #[inline(always)]
    fn digits(self, vector: U64) -> [U32; 2] {
        let digit = |wide| U32([v128_and(U32::low_halves(wide).0[0], u32x4_splat((1 << 26) - 1))]);
        [digit(vector), digit(vector.shift_right(26))]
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
        let ([a_low, a_high], [b_low, b_high]) = (self.digits(a), self.digits(b));
        let cross = a_low.widening_mul(b_high).add(a_high.widening_mul(b_low));
        let middle = cross.add(a_low.widening_mul(b_low).shift_right(26));
        sum.add(a_high.widening_mul(b_high)).add(middle.shift_right(26))
    }
}
