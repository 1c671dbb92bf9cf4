//! Four lanes in an array, for any processor. The compiler vectorises what it can.

use super::lanes::{
    FloatVector, IntegerVector, Multiplier52, Plain, Simd, Vector, Vector16, Vector32, Vector64,
};

#[derive(Clone, Copy)]
pub struct Portable;

impl Simd for Portable {
    const REGISTERS: usize = 8;
    const IS_FALLBACK: bool =
        cfg!(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"));
    type F32 = Lanes<f32>;
    type F64 = Lanes<f64>;
    type U32 = Lanes<u32>;
    type U64 = Lanes<u64>;

    #[inline(never)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Lanes<T>([T; 4]);

#[inline(always)]
fn each<T>(lane: impl Fn(usize) -> T) -> Lanes<T> {
    Lanes([lane(0), lane(1), lane(2), lane(3)])
}

impl<T: Copy> Lanes<T> {
    /// Lane k of the result is lane `source(k)` of `self` followed by `other`.
    #[inline]
    fn permute(self, other: Self, source: impl Fn(usize) -> usize) -> Self {
        each(|k| [self.0, other.0].as_flattened()[source(k)])
    }
}

macro_rules! vector {
    ($($scalar:ty),*: $add:path, $sub:path, $mul:path) => {$(
        // SAFETY: an array of numbers.
        unsafe impl Plain for Lanes<$scalar> {
            type Simd = Portable;
        }

        // SAFETY: an array of numbers.
        unsafe impl Vector for Lanes<$scalar> {
            type Scalar = $scalar;

            #[inline]
            fn splat(_: Portable, value: $scalar) -> Self {
                Self([value; 4])
            }

            #[inline]
            fn add(self, other: Self) -> Self {
                each(|k| $add(self.0[k], other.0[k]))
            }

            #[inline]
            fn sub(self, other: Self) -> Self {
                each(|k| $sub(self.0[k], other.0[k]))
            }

            #[inline]
            fn mul(self, other: Self) -> Self {
                each(|k| $mul(self.0[k], other.0[k]))
            }

            #[inline]
            fn shift_in(self, before: Self, count: usize) -> Self {
                before.permute(self, |k| k + 4 - count)
            }
        }
    )*};
}

vector!(f32, f64: std::ops::Add::add, std::ops::Sub::sub, std::ops::Mul::mul);
vector!(u32: u32::wrapping_add, u32::wrapping_sub, u32::wrapping_mul);
vector!(u64: u64::wrapping_add, u64::wrapping_sub, u64::wrapping_mul);

impl<T: num_traits::Float> FloatVector for Lanes<T>
where
    Self: Vector,
{
    #[inline]
    fn exchange(self, other: Self, group: usize) -> (Self, Self) {
        let even = |k| if k & group == 0 { k } else { k - group + 4 };
        (self.permute(other, even), self.permute(other, |k| even(k) + group))
    }

    #[inline]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        (self.permute(other, |k| 2 * k), self.permute(other, |k| 2 * k + 1))
    }

    #[inline]
    fn interleave(self, other: Self) -> (Self, Self) {
        (self.permute(other, |k| [0, 4, 1, 5][k]), self.permute(other, |k| [2, 6, 3, 7][k]))
    }
}

impl IntegerVector for Lanes<u32> {
    #[inline]
    fn lift(self, bound: Self) -> Self {
        self.add(each(|k| bound.0[k] & (self.0[k] as i32 >> 31) as u32))
    }
}

impl IntegerVector for Lanes<u64> {
    #[inline]
    fn lift(self, bound: Self) -> Self {
        self.add(each(|k| bound.0[k] & (self.0[k] as i64 >> 63) as u64))
    }
}

impl Vector32 for Lanes<u32> {
    type Wide = Lanes<u64>;

    #[inline]
    fn min(self, other: Self) -> Self {
        each(|k| self.0[k].min(other.0[k]))
    }

    #[inline]
    fn widening_mul_add(self, _: Self, factor: Self, sum: Lanes<u64>) -> Lanes<u64> {
        sum.add(each(|k| u64::from(self.0[k]) * u64::from(factor.0[k])))
    }

    #[inline]
    fn widening_mul(self, other: Self) -> Self::Wide {
        each(|k| u64::from(self.0[k]) * u64::from(other.0[k]))
    }

    #[inline]
    fn low_halves(wide: Lanes<u64>) -> Self {
        each(|k| wide.0[k] as u32)
    }

    #[inline]
    fn high_halves(wide: Lanes<u64>) -> Self {
        each(|k| (wide.0[k] >> 32) as u32)
    }
}

impl Vector64 for Lanes<u64> {
    #[inline]
    fn and(self, other: Self) -> Self {
        each(|k| self.0[k] & other.0[k])
    }

    #[inline]
    fn or(self, other: Self) -> Self {
        each(|k| self.0[k] | other.0[k])
    }

    #[inline]
    fn xor(self, other: Self) -> Self {
        each(|k| self.0[k] ^ other.0[k])
    }

    #[inline]
    fn shift_right(self, bits: u32) -> Self {
        each(|k| self.0[k] >> bits)
    }
}

/// Eight lanes of 16 bits, which fill a vector register on any processor that has one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U16([u16; 8]);

impl U16 {
    #[inline(always)]
    fn zip(mut self, other: Self, lane: impl Fn(u32, u32) -> u32) -> Self {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own = lane((*own).into(), other.into()) as u16;
        }
        self
    }
}

// SAFETY: an array of numbers.
unsafe impl Plain for U16 {
    type Simd = Portable;
}

// SAFETY: an array of numbers.
unsafe impl Vector for U16 {
    type Scalar = u16;

    #[inline]
    fn splat(_: Portable, value: u16) -> Self {
        Self([value; 8])
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_add)
    }

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_sub)
    }

    #[inline]
    fn mul(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_mul)
    }
}

impl Vector16 for U16 {
    #[inline]
    fn widen(_: Portable, bytes: &[u8]) -> Self {
        let bytes = &bytes[..Self::LANES];
        Self(std::array::from_fn(|lane| bytes[lane].into()))
    }

    #[inline]
    fn deinterleave(self, other: Self) -> (Self, Self) {
        let both = [self.0, other.0];
        let phase =
            |first: usize| Self(std::array::from_fn(|lane| both.as_flattened()[2 * lane + first]));
        (phase(0), phase(1))
    }

    #[inline]
    fn shift_left(self, bits: u32) -> Self {
        Self(self.0.map(|lane| lane << bits))
    }

    #[inline]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0.map(|lane| lane >> bits))
    }

    #[inline]
    fn narrow(self, bytes: &mut [u8]) {
        bytes[..Self::LANES].copy_from_slice(&self.0.map(|lane| lane as u8));
    }

    #[inline]
    fn mul_high(self, other: Self) -> Self {
        self.zip(other, |a, b| (a * b) >> 16)
    }

    #[inline]
    fn average(self, other: Self) -> Self {
        self.zip(other, |a, b| (a + b + 1) >> 1)
    }
}

const LOW_52: u64 = (1 << 52) - 1;

impl Multiplier52 for Portable {
    const IS_EMULATED: bool = true;

    #[inline]
    fn mul_add_low(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64 {
        sum.add(each(|k| a.0[k].wrapping_mul(b.0[k]) & LOW_52))
    }

    #[inline]
    fn mul_add_high(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64 {
        sum.add(each(|k| ((u128::from(a.0[k] & LOW_52) * u128::from(b.0[k] << 12)) >> 64) as u64))
    }
}
