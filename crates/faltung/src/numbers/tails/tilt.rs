//! Multiplies values by powers of two whose exponents lie on a line.
//!
//! Exponents are in fixed point, so the weights of a term and of its output cancel exactly. Each
//! weighted value is then off by at most 22 roundings.

use crate::Backend;
use crate::arith::dyadic::power_of_two;
use crate::simd::vectorized;

const FRACTION_BITS: u32 = 32;
/// The most values that share the weight of their first.
const CHUNK: usize = 128;
/// The weights within a chunk differ by at most so many bits.
const CHUNK_BITS: f64 = 128.0;
/// The weight of a chunk is applied in two factors, each with at most this exponent. A weight that
/// is cut off here makes every value other than 0 either negligible or too large to pass for tilted.
const HALF_RANGE: i128 = 850;

/// Bits for each step of the index, in fixed point.
#[derive(Clone, Copy)]
pub struct Slope(i64);

impl Slope {
    pub const STEEPEST: f64 = 64.0;

    pub fn nearest(bits: f64) -> Self {
        let bits = bits.clamp(-Self::STEEPEST, Self::STEEPEST);
        Self((bits * power_of_two(FRACTION_BITS.into())).round() as i64)
    }

    pub fn bits(self) -> f64 {
        self.0 as f64 * power_of_two(-i64::from(FRACTION_BITS))
    }

    pub fn negated(self) -> Self {
        Self(-self.0)
    }
}

/// Splits 2 to a power in fixed point into a number from 1 to 2, off by at most 10 roundings, and an exponent.
#[inline]
fn split_power(exponent: i128) -> (f64, i128) {
    const TERMS: usize = 17;
    const RECIPROCALS: [f64; TERMS] = {
        let mut all = [0.0; TERMS];
        let mut term = 0;
        while term < TERMS {
            all[term] = 1.0 / (term + 1) as f64;
            term += 1;
        }
        all
    };
    let fraction = f64::from(exponent as u32) * power_of_two(-i64::from(FRACTION_BITS));
    let x = fraction * std::f64::consts::LN_2;
    let power = RECIPROCALS.iter().rev().fold(1.0, |sum, reciprocal| 1.0 + x * reciprocal * sum);
    (power, exponent >> FRACTION_BITS)
}

/// The weights `2^(slope·index)`.
pub struct Tilt {
    backend: Backend,
    slope: i128,
    /// The weights of the indices of one chunk.
    table: Vec<f64>,
}

impl Tilt {
    pub fn new(backend: Backend, slope: Slope) -> Self {
        let len = CHUNK.min((CHUNK_BITS / slope.bits().abs()) as usize);
        let slope = i128::from(slope.0);
        let weight = |index: usize| {
            let (fraction, exponent) = split_power(slope * index as i128);
            fraction * power_of_two(exponent as i64)
        };
        Self { backend, slope, table: (0..len).map(weight).collect() }
    }

    /// Sets `out` to the values times their weights and `2^shift`, or with `adds` adds those that are
    /// positive. The first value has the index `first`.
    #[inline(never)]
    pub fn apply(&self, values: &[f64], first: usize, shift: i64, adds: bool, out: &mut [f64]) {
        let len = self.table.len();
        let mut exponent = (i128::from(shift) << FRACTION_BITS) + self.slope * first as i128;
        vectorized!(self.backend, || {
            for (values, out) in values.chunks(len).zip(out.chunks_mut(len)) {
                let (fraction, whole) = split_power(exponent);
                let whole = whole.clamp(-2 * HALF_RANGE, 2 * HALF_RANGE) as i64;
                let inner = fraction * power_of_two(whole / 2);
                let outer = power_of_two(whole - whole / 2);
                let weighted = values
                    .iter()
                    .zip(&self.table)
                    .map(|(value, weight)| value * (weight * inner) * outer);
                if adds {
                    out.iter_mut()
                        .zip(weighted)
                        .for_each(|(sum, term)| *sum += if term > 0.0 { term } else { 0.0 });
                } else {
                    out.iter_mut().zip(weighted).for_each(|(slot, term)| *slot = term);
                }
                exponent += self.slope * len as i128;
            }
        });
    }
}
