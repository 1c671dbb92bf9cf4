//! The types of exact outputs, and which values fit them.

use crate::Backend;
use crate::simd::vectorized;
use crate::support::{ExactLane, Value};

/// A type of exact outputs.
pub trait Narrowed: Sized + Send + Sync {
    fn narrowed(value: I192) -> Option<Self>;

    /// Writes the integer that each sum stands for. False if it cannot tell at once that all fit.
    fn all_narrowed<W: ExactLane>(
        _: Backend,
        _sums: &[W],
        _out: &mut [Self],
        _integer: impl Fn(W) -> i64,
    ) -> bool {
        false
    }
}

/// The same, for sums that fit a word and are checked many at a time.
pub trait Truncated: Value {
    const SIGNED: bool;

    /// The low bits.
    fn truncated(value: i64) -> Self;
}

/// A sum in lanes `W` fits `O` if, with the first word added, it has no bit above the second.
pub fn fitting<W: ExactLane, O: Truncated>() -> (u64, u64) {
    let half = (1 << (8 * size_of::<O>() - usize::from(O::SIGNED)).min(63)).min(W::LIMIT + 1);
    if O::SIGNED { (half, half - 1 + half) } else { (0, half - 1) }
}

macro_rules! narrowed {
    ($($output:ty),*) => {$(
        impl Truncated for $output {
            const SIGNED: bool = Self::MIN != 0;

            #[inline(always)]
            fn truncated(value: i64) -> Self {
                value as Self
            }
        }

        impl Narrowed for $output {
            fn all_narrowed<W: ExactLane>(backend: Backend, sums: &[W], out: &mut [Self], integer: impl Fn(W) -> i64) -> bool {
                let (offset, range) = fitting::<W, Self>();
                let bits = vectorized!(backend, move || out.iter_mut().zip(sums).fold(0, |bits, (slot, &sum)| {
                    *slot = integer(sum) as Self;
                    bits | (integer(sum) as u64).wrapping_add(offset)
                }));
                bits <= range
            }

            #[inline(always)]
            fn narrowed(value: I192) -> Option<Self> {
                let low = (value.high as u128) << 64 | u128::from(value.low);
                // With no branch on the sign, which would be mispredicted half the time.
                let sign = if <$output>::MIN == 0 { 0 } else { low as i128 >> 127 };
                (low as $output as u128 == low && value.high >> 64 == sign).then_some(low as $output)
            }
        }
    )*};
}

narrowed!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128);

/// `high·2^64 + low`: enough for any output, which is below `2^128·MAX_LEN` in a linear product.
#[derive(Clone, Copy, Default)]
pub struct I192 {
    pub high: i128,
    pub low: u64,
}

impl I192 {
    /// `None` if the limbs, in two's complement, do not fit.
    #[inline(always)]
    pub fn from_limbs(limbs: &[u64]) -> Option<Self> {
        let sign = (limbs[limbs.len() - 1] as i64 >> 63) as u64;
        let limb = |index: usize| limbs.get(index).copied().unwrap_or(sign);
        let fits = limbs.iter().skip(3).all(|&limb| limb == sign) && (limb(2) ^ sign) >> 63 == 0;
        fits.then(|| Self {
            high: (u128::from(limb(2)) << 64 | u128::from(limb(1))) as i128,
            low: limb(0),
        })
    }

    /// `self·factor + term`, for `|factor| < 2^64`. Once a fold by `|factor| ≥ 2` overflows, its
    /// further terms are too small to bring it back.
    pub fn mul_add(self, factor: i128, term: Self) -> Option<Self> {
        let product = u128::from(self.low) * factor.unsigned_abs();
        let (carry, low) = ((product >> 64) as i128, i128::from(product as u64));
        let low = low * factor.signum() + i128::from(term.low);
        let carry = carry * factor.signum() + (low >> 64) + term.high;
        Some(Self { high: self.high.checked_mul(factor)?.checked_add(carry)?, low: low as u64 })
    }
}

impl Narrowed for I192 {
    fn narrowed(value: I192) -> Option<Self> {
        Some(value)
    }
}
