//! Floats as integers times powers of two, and back.

use super::complex::Real;
use super::limbs::take_sign;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const FRACTION: u64 = (1 << FRACTION_BITS) - 1;
/// The exponent of the smallest subnormal.
pub const LEAST_EXPONENT: i64 = (f64::MIN_EXP - f64::MANTISSA_DIGITS as i32) as i64;

/// 2 to an exponent from −1022 to 1023.
#[inline(always)]
pub fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << FRACTION_BITS)
}

/// The bits of `|value|` as a double; 0 if it is not finite.
#[inline(always)]
pub fn finite_magnitude<F: Real>(value: F) -> u64 {
    let bits = value.into().abs().to_bits();
    if bits < f64::INFINITY.to_bits() { bits } else { 0 }
}

/// The magnitude of the lowest bit that is set in a magnitude.
#[inline(always)]
pub fn lowest_bit(magnitude: u64) -> u64 {
    let cleared = if magnitude & FRACTION == 0 { 0 } else { magnitude & magnitude.wrapping_sub(1) };
    (f64::from_bits(magnitude) - f64::from_bits(cleared)).to_bits()
}

/// `±mantissa·2^exponent`
#[derive(Clone, Copy)]
pub struct Dyadic {
    pub mantissa: u64,
    pub exponent: i64,
    pub negative: bool,
}

impl Dyadic {
    /// Zero for a value that is not finite.
    #[inline(always)]
    pub fn of<F: Real>(value: F) -> Self {
        Self { negative: value.is_sign_negative(), ..Self::of_magnitude(finite_magnitude(value)) }
    }

    #[inline(always)]
    pub fn of_magnitude(bits: u64) -> Self {
        let binade = (bits >> FRACTION_BITS).saturating_sub(1);
        let mantissa = bits - (binade << FRACTION_BITS);
        Self { mantissa, exponent: binade as i64 + LEAST_EXPONENT, negative: false }
    }

    /// The exponent of the highest bit that is set, for a value other than zero.
    pub fn top(self) -> i64 {
        self.exponent + i64::from(self.mantissa.ilog2())
    }
}

/// `limbs·2^exponent`, for two's complement limbs, rounded to nearest and on a tie to even.
#[inline(always)]
pub fn round<F: Real>(limbs: &mut [u64], exponent: i64) -> F {
    let negative = take_sign(limbs);
    // The highest limb that is not zero, the one below it, and whether any lower bit is set.
    let mut high = 0;
    let mut low = 0;
    let mut rest = 0;
    let mut position = 0;
    let mut previous = 0;
    let mut below = 0;
    for (index, &limb) in limbs.iter().enumerate() {
        if limb != 0 {
            (high, low, rest, position) = (limb, previous, below, index);
        }
        (previous, below) = (limb, below | previous);
    }
    if high == 0 {
        return F::zero();
    }
    let zeros = high.leading_zeros();
    let aligned = (u128::from(high) << 64 | u128::from(low)) << zeros;
    // 63 bits, the last of which is set if any after it is: that rounds as the whole does.
    let leading = (aligned >> 65) as u64 | u64::from(aligned << 63 != 0 || rest != 0);
    let top = exponent + 64 * position as i64 + i64::from(63 - zeros);

    let digits = i64::from(F::DIGITS);
    let least = i64::from(F::EXPONENTS.0);
    let most = i64::from(F::EXPONENTS.1);
    let bits = if top > most {
        (most - least + 2) << (digits - 1)
    } else if top >= least {
        // The conversion rounds. A carry out of the mantissa moves on a binade, or to infinity.
        F::rounded_bits(leading as i64) as i64 + ((top - 62) << (digits - 1))
    } else {
        let leading = u128::from(leading);
        let dropped = (63 - digits + least - top).min(64);
        ((leading + (1 << (dropped - 1)) - 1 + (leading >> dropped & 1)) >> dropped) as i64
    };
    F::from_bits(bits as u64 | u64::from(negative) << (8 * size_of::<F>() - 1))
}
