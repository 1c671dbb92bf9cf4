//! Assembles outputs from digits and from terms that are summed directly, in integers of any
//! length.

use super::bands::Band;
use crate::Result;
use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, round};
use crate::arith::limbs::Accumulator;
use crate::numbers::float::FloatValue;
use crate::plan::{Problem, Twist};
use crate::support::{checkpoint, reserved};

/// The terms that some values of one operand make with the other, summed directly.
pub struct Outliers<'a, F> {
    /// The values outside the kept band, with their indices, in order of index.
    pub values: Vec<(usize, Dyadic)>,
    other: &'a [F],
}

impl<'a, F: Real> Outliers<'a, F> {
    pub fn new(operand: &[F], kept: Band, whole: Band, other: &'a [F]) -> Result<Self> {
        let looked_at = if kept == whole { &[] } else { operand };
        let outside = looked_at.iter().enumerate().filter(|&(_, &value)| !kept.holds(value));
        let mut values = reserved(outside.clone().count())?;
        values.extend(outside.map(|(index, &value)| (index, Dyadic::of(value))));
        Ok(Self { values, other })
    }

    /// Adds the terms of output `index` of the linear product, in units of `2^unit`, and counts them.
    fn add_terms(&self, index: usize, negate: bool, unit: i64, sum: &mut Accumulator) -> usize {
        let mut count = 0;
        let first = self.values.partition_point(|value| value.0 + self.other.len() <= index);
        for &(position, a) in self.values[first..].iter().take_while(|value| value.0 <= index) {
            let b = Dyadic::of(self.other[index - position]);
            let product = u128::from(a.mantissa) * u128::from(b.mantissa);
            // Below the unit there are only zeros.
            let shift = a.exponent + b.exponent - unit;
            let product = product.unbounded_shr((-shift).max(0) as u32);
            let negative = a.negative ^ b.negative ^ negate;
            sum.add(&[product as u64, (product >> 64) as u64], negative, shift.max(0) as usize);
            count += 1;
        }
        count
    }
}

/// Builds outputs from their exact parts, one place of the real product after another.
pub struct Assembly<'a, T: FloatValue> {
    problem: &'a Problem,
    outliers: &'a [Outliers<'a, T::Part>; 2],
    unit: i64,
    /// The sums of the real and of the imaginary part.
    sums: [Accumulator; 2],
    /// The current place, counted from the start of `out`, which is `first_place` of the product.
    place: usize,
    first_place: usize,
    out: &'a mut [T::Part],
}

/// Returns how many places of the real product make an output. Complex values are spread out as
/// `(re, im, 0)`, so that the places hold `re·re`, the cross terms, and `im·im`.
pub const fn places<T: FloatValue>() -> usize {
    if T::I.is_some() { 3 } else { 1 }
}

impl<'a, T: FloatValue> Assembly<'a, T> {
    /// Starts to assemble the outputs from `offset` on, for operands in the bands `a` and `b`.
    pub fn new(
        problem: &'a Problem,
        outliers: &'a [Outliers<'a, T::Part>; 2],
        [a, b]: [Band; 2],
        offset: usize,
        out: &'a mut [T::Part],
    ) -> Result<Self> {
        let sum = || Accumulator::for_products(a.bits() + b.bits());
        let first_place = problem.window().start + offset * places::<T>();
        Ok(Self {
            problem,
            outliers,
            unit: a.low + b.low,
            sums: [sum()?, sum()?],
            place: 0,
            first_place,
            out,
        })
    }

    /// Returns the sum that the current place goes into, and whether the place is subtracted.
    pub fn target(&mut self) -> (&mut Accumulator, bool) {
        let place = self.place % places::<T>();
        (&mut self.sums[place % 2], place == 2)
    }

    /// Sums the real outputs that are NaN so far.
    pub fn finish_doubtful(mut self) -> Result<()> {
        for place in 0..self.out.len() {
            if num_traits::Float::is_nan(self.out[place]) {
                self.place = place;
                self.finish_place()?;
            }
        }
        Ok(())
    }

    pub fn finish_place(&mut self) -> Result<()> {
        let problem = self.problem;
        let outliers = self.outliers;
        let unit = self.unit;
        let images = self.first_place + self.place..problem.lens()[0] + problem.lens()[1] - 1;
        let (sum, subtract) = self.target();
        let period = problem.cycle().map_or(usize::MAX, |cycle| cycle.period);
        let alternates = problem.cycle().is_some_and(|cycle| cycle.twist == Twist::MinusOne);
        for outliers in outliers.iter().filter(|outliers| !outliers.values.is_empty()) {
            for (folds, index) in images.clone().step_by(period).enumerate() {
                let negate = subtract ^ (alternates && folds % 2 == 1);
                checkpoint(1 + outliers.add_terms(index, negate, unit, sum))?;
            }
        }
        self.place += 1;
        if self.place.is_multiple_of(places::<T>()) {
            let parts = size_of::<T>() / size_of::<T::Part>();
            let slots = &mut self.out[(self.place / places::<T>() - 1) * parts..][..parts];
            for (slot, sum) in slots.iter_mut().zip(&mut self.sums) {
                *slot = sum.drain(|limbs| round(limbs, unit));
            }
        }
        Ok(())
    }
}
