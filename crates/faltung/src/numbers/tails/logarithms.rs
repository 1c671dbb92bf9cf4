//! Quick bounds on binary logarithms and powers. A *level* is the binary logarithm of a magnitude.

use crate::Backend;
use crate::arith::dyadic::{Dyadic, power_of_two};
use crate::simd::vectorized;

/// The most by which `level_above` exceeds the true level.
pub const LEVEL_SLACK: f64 = 0.087;

/// An upper bound on the level of a magnitude. Between two powers of two, the logarithm lies less
/// than `LEVEL_SLACK` above its chord.
#[inline]
pub fn level_above(magnitude: f64) -> f64 {
    if magnitude == 0.0 {
        return f64::NEG_INFINITY;
    } else if !magnitude.is_finite() {
        return f64::INFINITY;
    }
    let dyadic = Dyadic::of(magnitude);
    let top = dyadic.mantissa.ilog2();
    let fraction = dyadic.mantissa as i64 as f64 * power_of_two(-i64::from(top)) - 1.0;
    dyadic.top() as f64 + fraction + LEVEL_SLACK
}

/// An upper bound on the magnitude of a level, by the chord between two powers of two. It is never
/// less than 2^−1070.
#[inline]
pub fn magnitude_above(level: f64) -> f64 {
    const OFFSET: f64 = 1070.0;
    let raised = level.clamp(-OFFSET, OFFSET) + OFFSET;
    let whole = raised as i64;
    let exponent = whole - OFFSET as i64;
    (1.0 + (raised - whole as f64))
        * power_of_two(exponent / 2)
        * power_of_two(exponent - exponent / 2)
}

/// An upper bound on the level of the sum of the squares of the finite values, which is at most 0.1 too
/// high. `peak` has the exponent of their largest magnitude.
#[inline(never)]
pub fn energy_level(backend: Backend, values: &[f64], peak: f64) -> f64 {
    const LANES: usize = 16;
    /// A smaller scaled value counts as this one, so that no square underflows.
    const LEAST: f64 = 1e-100;
    if peak == 0.0 {
        return f64::NEG_INFINITY;
    }
    let exponent = Dyadic::of(peak).top().clamp(-1000, 1000);
    let scale = power_of_two(-exponent);
    let squares: f64 = vectorized!(backend, || {
        let square = |value: f64| {
            let scaled = value.abs() * scale;
            let scaled = if scaled > LEAST && scaled < f64::INFINITY { scaled } else { LEAST };
            scaled * scaled
        };
        let (groups, rest) = values.as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for group in groups {
            for (sum, &value) in sums.iter_mut().zip(group) {
                *sum += square(value);
            }
        }
        sums.into_iter().chain(rest.iter().map(|&value| square(value))).sum()
    });
    // A sum of up to 2^40 squares is off by less than 2^−12.
    2.0 * exponent as f64 + level_above(squares * 1.001)
}

/// An estimate of a sum of magnitudes that are given by their levels.
pub struct LevelSum {
    /// The sum is `total` times 2 to this power, which is an integer.
    unit: f64,
    total: f64,
}

impl LevelSum {
    pub fn of(level: f64) -> Self {
        let unit = level.ceil();
        Self { unit, total: magnitude_above(level - unit) }
    }

    /// Adds about `len` magnitudes whose levels lie on a line between two ends. If that is flat, they
    /// count for at most 7% too much.
    #[inline]
    pub fn add_line(&mut self, [first, last]: [f64; 2], len: f64) {
        let top = first.max(last);
        if top > self.unit {
            let unit = top.ceil();
            self.total *= power_of_two((self.unit - unit).max(-100.0) as i64);
            self.unit = unit;
        } else if top < self.unit - 60.0 {
            return;
        }
        let fall = (first - last).abs() * std::f64::consts::LN_2;
        self.total += magnitude_above(top - self.unit) * len / (1.0 + fall);
    }

    pub fn level(&self) -> f64 {
        self.unit + level_above(self.total)
    }
}
