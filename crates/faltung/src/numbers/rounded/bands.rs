//! Which values go through the transform. Its cost follows the span of their bits, so it can pay to
//! leave out a few that are far larger or smaller than the rest, and sum their terms directly.

use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, LEAST_EXPONENT, finite_magnitude, lowest_bit};
use crate::numbers::crt::wide::DigitSplit;
use crate::plan::{Problem, cost};
use crate::simd::vectorized;
use crate::{Backend, Method};

/// The exponents `low..high` of the bits that some values have set.
#[derive(Clone, Copy, PartialEq)]
pub struct Band {
    pub low: i64,
    pub high: i64,
}

impl Band {
    pub const EMPTY: Self = Self { low: 0, high: 0 };

    fn between(lowest_bit: u64, largest: u64) -> Self {
        let top = |magnitude| Dyadic::of_magnitude(magnitude).top();
        if largest == 0 {
            Self::EMPTY
        } else {
            Self { low: top(lowest_bit), high: top(largest) + 1 }
        }
    }

    fn of_value<F: Real>(value: F) -> Self {
        let magnitude = finite_magnitude(value);
        Self::between(lowest_bit(magnitude), magnitude)
    }

    /// The band of the finite values, and whether all are finite.
    pub fn of<F: Real>(backend: Backend, values: &[F]) -> (Self, bool) {
        let (mut below_lowest, mut largest, mut finite) = (u64::MAX, 0, true);
        (below_lowest, largest, finite) = vectorized!(backend, move || {
            for &value in values {
                let magnitude = finite_magnitude(value);
                // Zero wraps round, and so is not the lowest.
                below_lowest = below_lowest.min(lowest_bit(magnitude).wrapping_sub(1));
                largest = largest.max(magnitude);
                finite &= value.is_finite();
            }
            (below_lowest, largest, finite)
        });
        (Self::between(below_lowest.wrapping_add(1), largest), finite)
    }

    pub fn bits(self) -> usize {
        (self.high - self.low) as usize
    }

    pub fn holds<F: Real>(self, value: F) -> bool {
        let own = Self::of_value(value);
        own == Self::EMPTY || (self.low <= own.low && own.high <= self.high)
    }
}

/// Bands that leave out more and more values, each with at most how many it leaves out.
fn narrowed<F: Real>(values: &[F]) -> Vec<(Band, usize)> {
    const EXPONENTS: usize = (f64::MAX_EXP as i64 - LEAST_EXPONENT) as usize + 1;
    const LEFT_OUT_AT_EACH_END: [usize; 6] = [0, 1, 4, 16, 64, 256];
    let (mut lows, mut highs) = ([0; EXPONENTS], [0; EXPONENTS]);
    for band in
        values.iter().map(|&value| Band::of_value(value)).filter(|&band| band != Band::EMPTY)
    {
        lows[(band.low - LEAST_EXPONENT) as usize] += 1;
        highs[(band.high - LEAST_EXPONENT) as usize] += 1;
    }
    let edge = |mut counts: &mut dyn Iterator<Item = (usize, &usize)>, allowed: usize| {
        let mut passed = 0;
        (&mut counts).find_map(|(index, &count)| {
            passed += count;
            (passed > allowed).then_some((index as i64 + LEAST_EXPONENT, passed - count))
        })
    };
    let bands = LEFT_OUT_AT_EACH_END.iter().map_while(|&allowed| {
        let (low, below) = edge(&mut lows.iter().enumerate(), allowed)?;
        let (high, above) = edge(&mut highs.iter().enumerate().rev(), allowed)?;
        (low < high).then_some((Band { low, high }, below + above))
    });
    bands.collect()
}

/// The bands of the two operands that go through the transform. If one is empty, nothing does.
pub fn choose<F: Real>(problem: &Problem, operands: [&[F]; 2], whole: [Band; 2]) -> [Band; 2] {
    // Narrower values leave too little to gain for a count of their exponents to pay.
    const PLAIN_RESIDUES: usize = 5;
    let [a, b] = problem.lens;
    let none = if a <= b { [Band::EMPTY, whole[1]] } else { [whole[0], Band::EMPTY] };
    match problem.method {
        Some(Method::Direct) => return none,
        Some(_) => return whole,
        None => {}
    }
    let all_terms = (problem.terms() * problem.window.len() as f64).min(a as f64 * b as f64);
    let split = |bands: [Band; 2]| DigitSplit::new(problem, bands.map(Band::bits));
    let cost = |bands, left_out: [usize; 2]| {
        let share = left_out[0] as f64 / a as f64 + left_out[1] as f64 / b as f64;
        split(bands).cost(problem) + cost::CRT_SETUP + cost::EXACT_TERM * all_terms * share
    };
    let mut choices = vec![(cost::EXACT_TERM * all_terms, none), (cost(whole, [0; 2]), whole)];
    if split(whole).residues() > PLAIN_RESIDUES && choices[0].0 > 50.0 * cost::CRT_SETUP {
        let second = narrowed(operands[1]);
        for (band, left_out) in narrowed(operands[0]) {
            let pairs = second.iter().map(|other| ([band, other.0], [left_out, other.1]));
            choices.extend(pairs.map(|(bands, left_out)| (cost(bands, left_out), bands)));
        }
    }
    choices.into_iter().min_by(|x, y| x.0.total_cmp(&y.0)).map_or(whole, |strategy| strategy.1)
}
