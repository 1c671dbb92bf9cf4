//! Puts NaN and infinities where the definition does, by counting terms.
//!
//! Let T be how many terms of an output are not finite, and D how many of those are +∞ less how
//! many are −∞. The output is finite if T = 0, ±∞ if D = ±T, and NaN otherwise. A term is not
//! finite if its first factor is not, or else its second: two products for T, and two for D.
//!
//! The counts are products of doubles. Values that a wrap folds onto one place count as one, with a
//! sign only if they all share it, which changes no output's class. So there are n marks of magnitude
//! at most 1, the error is below `200·ε·(log₂ 2n + 4)·n`, and that is less than ½ for any n below 2^37.

use num_traits::{Float, Zero};

use super::value::FloatValue;
use crate::Result;
use crate::kernels::Kernels;
use crate::plan::{Converted, Cycle, Executor, Padding, Problem, Twist};
use crate::support::{Buffer, ExactLane};

#[derive(Default)]
pub struct NonFinite {
    /// The executor for T, which ignores the sign of a wrap, and that for D.
    counters: [Option<Box<Executor<f64>>>; 2],
    marks: Converted,
    counts: Buffer,
}

impl NonFinite {
    pub fn bytes(&self) -> usize {
        let counters = self.counters.iter().flatten().map(|counter| counter.report().bytes);
        self.marks.bytes() + self.counts.bytes() + counters.sum::<usize>()
    }

    /// Overwrites the outputs that a non-finite value touches.
    pub fn mark<T: FloatValue>(
        &mut self,
        problem: &Problem,
        operands: [&[T]; 2],
        out: &mut [T],
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let masks = padding.map(|padding| Ok([padding.mask(0)?, padding.mask(1)?])).transpose()?;
        let has_infinity =
            operands.iter().any(|values| T::parts(values).iter().any(|part| part.is_infinite()));
        let signs_matter = T::I.is_none() && has_infinity;
        let len = out.len();
        let counts = self.counts.values::<f64>(3 * len)?;
        counts.fill(0.0);
        let (totals, addend) = counts.split_at_mut(2 * len);
        let (terms, balances) = totals.split_at_mut(len);
        let is_culprit = |&operand: &usize| !operands[operand].iter().all(T::has_finite_parts);
        for (is_signed, total) in [(false, &mut *terms), (true, &mut *balances)] {
            if is_signed && !signs_matter {
                break;
            }
            let counting = counting(problem, is_signed);
            let counter = match &mut self.counters[usize::from(is_signed)] {
                Some(counter) => counter,
                none => {
                    let kernels = Kernels::<f64>::float(problem.backend);
                    none.insert(Box::new(Executor::cheapest(kernels, &counting)?))
                }
            };
            for culprit in (0..2).filter(is_culprit) {
                let [a, b] = self.marks.fill(counting.lens(), false, &mut |operand, marks| {
                    let mask = masks.as_ref().map(|masks| &masks[operand][..]);
                    // The first operand's term is counted once, even if both factors are not finite.
                    let counts = |value: &T| match operand.cmp(&culprit) {
                        std::cmp::Ordering::Less => value.has_finite_parts(),
                        std::cmp::Ordering::Equal => !value.has_finite_parts(),
                        std::cmp::Ordering::Greater => true,
                    };
                    let twist = is_signed.then_some(problem.twist);
                    write_marks(operands[operand], mask, counts, twist, marks);
                    Ok(())
                })?;
                counter.multiply(a, b, addend)?;
                total
                    .iter_mut()
                    .zip(&*addend)
                    .for_each(|(total, count)| *total += count.integer() as f64);
            }
        }
        for ((slot, &terms), &balance) in out.iter_mut().zip(&*terms).zip(&*balances) {
            let value = match terms {
                0.0 => continue,
                _ if balance == terms => T::Part::infinity(),
                _ if balance == -terms => T::Part::neg_infinity(),
                _ => T::Part::nan(),
            };
            bytemuck::cast_slice_mut(std::slice::from_mut(slot)).fill(value);
        }
        Ok(())
    }
}

/// The product of the marks, which are already folded to the period.
fn counting(problem: &Problem, is_signed: bool) -> Problem {
    let cycle = problem.cycle();
    let lens = problem.lens().map(|len| cycle.map_or(len, |cycle| len.min(cycle.period)));
    let cycle =
        cycle.map(|cycle| if is_signed { cycle } else { Cycle { twist: Twist::One, ..cycle } });
    let folded = problem.resized(lens, problem.window()).with_cycle(cycle);
    Problem { method: None, keeps_kernel: false, ..folded }
}

/// Marks each value that `counts` and that the mask does not call padding. The mark is 1, or given
/// a twist the sign of the value. Values past the end of `marks` come round to its start.
fn write_marks<T: FloatValue>(
    values: &[T],
    mask: Option<&[i8]>,
    counts: impl Fn(&T) -> bool,
    twist: Option<Twist>,
    marks: &mut [f64],
) {
    /// This stands in a place that no value has counted in yet.
    const UNMARKED: f64 = 2.0;
    let period = marks.len();
    marks.fill(UNMARKED);
    for (lap, values) in values.chunks(period).enumerate() {
        let lap_sign = if twist == Some(Twist::MinusOne) && lap % 2 == 1 { -1.0 } else { 1.0 };
        for (index, (slot, value)) in marks.iter_mut().zip(values).enumerate() {
            let part = T::parts(std::slice::from_ref(value))[0];
            let sign =
                f64::from(i8::from(part > T::Part::zero()) - i8::from(part < T::Part::zero()));
            let mark = if twist.is_some() { lap_sign * sign } else { 1.0 };
            if counts(value) && mask.is_none_or(|mask| mask[lap * period + index] != 0) {
                *slot = if *slot == UNMARKED || *slot == mark { mark } else { 0.0 };
            }
        }
    }
    marks.iter_mut().for_each(|mark| *mark = if *mark == UNMARKED { 0.0 } else { *mark });
}
