//! The exact sums of a real product, each rounded once.

use bytemuck::cast_slice_mut;

use super::bands;
use super::bands::Band;
use super::nearest::round_outputs;
use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, round};
use crate::arith::limbs::Accumulator;
use crate::numbers::crt::wide::{DigitSplit, Sequence, WideProduct};
use crate::numbers::float::FloatValue;
use crate::plan::{Converted, Problem, Report, Twist};
use crate::support::reserved;
use crate::{Method, Result};

/// Floats that are multiples of `2^unit`, as those multiples.
struct Multiples<'a, F> {
    values: &'a [F],
    unit: i64,
}

impl<F: Real> Sequence for Multiples<'_, F> {
    #[inline(always)]
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64> {
        let lowest = self.unit + from as i64;
        self.values[first..].iter().map(
            #[inline(always)]
            move |&value| {
                let value = Dyadic::of(value);
                let shift = value.exponent - lowest;
                // A shift by 63 either way leaves nothing under the mask.
                let bits =
                    (value.mantissa << shift.clamp(0, 63) >> (-shift).clamp(0, 63) & mask) as i64;
                if value.negative { -bits } else { bits }
            },
        )
    }
}

/// The terms that some values of one operand make with the other, summed directly.
struct Outliers<'a, F> {
    /// With their indices, in order.
    values: Vec<(usize, Dyadic)>,
    other: &'a [F],
}

impl<'a, F: Real> Outliers<'a, F> {
    fn new(operand: &[F], [kept, whole]: [Band; 2], other: &'a [F]) -> Result<Self> {
        let looked_at = if kept == whole { &[] } else { operand };
        let outside = looked_at.iter().enumerate().filter(|&(_, &value)| !kept.holds(value));
        let mut values = reserved(outside.clone().count())?;
        values.extend(outside.map(|(index, &value)| (index, Dyadic::of(value))));
        Ok(Self { values, other })
    }

    /// Adds the terms of output `index` of the linear product, in units of `2^unit`.
    fn add_terms(&self, index: usize, negate: bool, unit: i64, sum: &mut Accumulator) {
        let first = self.values.partition_point(|value| value.0 + self.other.len() <= index);
        for &(position, a) in self.values[first..].iter().take_while(|value| value.0 <= index) {
            let b = Dyadic::of(self.other[index - position]);
            let product = u128::from(a.mantissa) * u128::from(b.mantissa);
            // Below the unit there are only zeros.
            let shift = a.exponent + b.exponent - unit;
            let product = product.unbounded_shr((-shift).max(0) as u32);
            let negative = a.negative ^ b.negative ^ negate;
            sum.add(&[product as u64, (product >> 64) as u64], negative, shift.max(0) as usize);
        }
    }
}

/// Builds outputs from their exact parts, one place of the real product after another.
struct Assembly<'a, T: FloatValue> {
    problem: &'a Problem,
    outliers: &'a [Outliers<'a, T::Part>; 2],
    unit: i64,
    /// For the real and the imaginary part.
    sums: [Accumulator; 2],
    /// Counted from the start of `out`, which is `first_place` of the product.
    place: usize,
    first_place: usize,
    out: &'a mut [T::Part],
}

/// How many places of the real product make an output. Complex values are spread out as
/// `(re, im, 0)`, so that the places hold `re·re`, the cross terms, and `im·im`.
pub const fn places<T: FloatValue>() -> usize {
    if T::I.is_some() { 3 } else { 1 }
}

impl<T: FloatValue> Assembly<'_, T> {
    /// The sum that the current place goes into, and whether it is subtracted.
    fn target(&mut self) -> (&mut Accumulator, bool) {
        let place = self.place % places::<T>();
        (&mut self.sums[place % 2], place == 2)
    }

    fn finish_place(&mut self) {
        let (problem, outliers, unit) = (self.problem, self.outliers, self.unit);
        let images = self.first_place + self.place..problem.lens[0] + problem.lens[1] - 1;
        let (sum, subtract) = self.target();
        let period = problem.cycle.map_or(usize::MAX, |cycle| cycle.period);
        let alternates = problem.cycle.is_some_and(|cycle| cycle.twist == Twist::MinusOne);
        for outliers in outliers.iter().filter(|outliers| !outliers.values.is_empty()) {
            for (folds, index) in images.clone().step_by(period).enumerate() {
                outliers.add_terms(index, subtract ^ (alternates && folds % 2 == 1), unit, sum);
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
    }
}

pub struct ExactSums {
    pub problem: Problem,
    product: WideProduct,
    /// The operands without their outliers.
    cores: Converted,
    /// How many values the last run summed directly, and whether that was all it did.
    direct: (usize, bool),
}

impl ExactSums {
    pub fn new(problem: Problem) -> Self {
        let direct = (0, problem.method == Some(Method::Direct));
        Self { problem, product: WideProduct::default(), cores: Converted::default(), direct }
    }

    /// Takes values that are not finite as zeros, and returns whether there were none.
    pub fn run<T: FloatValue>(&mut self, operands: [&[T::Part]; 2], out: &mut [T]) -> Result<bool> {
        let problem = &self.problem;
        let surveys = operands.map(|values| Band::of(problem.backend, values));
        let (whole, finite) = (surveys.map(|survey| survey.0), surveys[0].1 && surveys[1].1);
        if whole.contains(&Band::EMPTY) {
            out.fill(T::zero());
            return Ok(finite);
        }
        let bands = bands::choose(problem, operands, whole);
        let cores = if bands == whole {
            operands
        } else {
            self.cores.fill_apart(operands, |operand, values, core: &mut [T::Part]| {
                for (slot, &value) in core.iter_mut().zip(values) {
                    *slot = if bands[operand].holds(value) { value } else { Default::default() };
                }
            })?
        };
        let outliers = &[
            Outliers::new(operands[0], [bands[0], whole[0]], operands[1])?,
            Outliers::new(operands[1], [bands[1], whole[1]], cores[0])?,
        ];
        self.direct =
            (outliers[0].values.len() + outliers[1].values.len(), bands.contains(&Band::EMPTY));
        let digits = if self.direct.1 {
            None
        } else {
            let [a, b] = [0, 1]
                .map(|operand| Multiples { values: cores[operand], unit: bands[operand].low });
            let second = (!std::ptr::eq(a.values, b.values)).then_some(&b);
            Some(self.product.multiply(
                problem,
                DigitSplit::new(problem, bands.map(Band::bits)),
                &a,
                second,
            )?)
        };

        let unit = whole[0].low + whole[1].low;
        let core_shift = (bands[0].low + bands[1].low - unit).max(0) as usize;
        let is_plain = bands == whole;
        let threads = problem.threads.for_cost(10.0 * (out.len() * (1 + self.direct.0)) as f64);
        threads.share(out, |offset, out| {
            let range = offset * places::<T>()..(offset + out.len()) * places::<T>();
            let out: &mut [T::Part] = cast_slice_mut(out);
            if const { places::<T>() == 1 }
                && let Some(outputs) =
                    digits.and_then(|digits| digits.unsplit()).filter(|_| is_plain)
            {
                round_outputs(outputs, range.start, unit, out);
                return Ok(());
            }
            let sum = || Accumulator::for_products(whole[0].bits() + whole[1].bits());
            let first_place = problem.window.start + range.start;
            let mut assembly = Assembly::<T> {
                problem,
                outliers,
                unit,
                sums: [sum()?, sum()?],
                place: 0,
                first_place,
                out,
            };
            match digits {
                None => range.for_each(|_| assembly.finish_place()),
                Some(digits) => digits.for_each(range, &mut |digit| {
                    let (sum, subtract) = assembly.target();
                    sum.add(digit.magnitude, digit.negative ^ subtract, digit.shift + core_shift);
                    if digit.is_last {
                        assembly.finish_place();
                    }
                }),
            }
            Ok(())
        })?;
        Ok(finite)
    }

    pub fn report(&self) -> Report {
        let report = self.product.report(&self.problem).holding(self.cores.bytes());
        match self.direct {
            (_, true) => {
                Report { method: Method::Direct, description: "exact direct sums".into(), ..report }
            }
            (0, false) => report,
            (count, false) => report.and(format_args!("and {count} outliers by direct sums"), 0),
        }
        .and("rounded once", 0)
    }
}
