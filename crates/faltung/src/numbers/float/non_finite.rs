//! Puts NaN and infinities where the definition does, by counting terms with exact products.
//!
//! Let T be how many terms of an output are not finite, and D how many of those are +∞ less how
//! many are −∞. The output is finite if T = 0, ±∞ if D = ±T, and NaN otherwise. A term is not
//! finite if its first factor is not, or else its second: two products for T, and two for D.

use num_traits::{Float, Zero};

use super::value::FloatValue;
use crate::Result;
use crate::kernels::Kernels;
use crate::numbers::integers::IntegerProduct;
use crate::plan::{
    BoxedProduct, Converted, Cycle, Executor, Padding, Problem, Product, Report, Twist,
};
use crate::support::{Buffer, ExactLane};

#[derive(Default)]
pub struct NonFinite {
    /// For T, which ignores the sign of a wrap, and for D.
    counters: [Option<BoxedProduct<i8, i64>>; 2],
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
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        let masks = padding.map(|padding| Ok([padding.mask(0)?, padding.mask(1)?])).transpose()?;
        let is_finite =
            |value: &T| T::parts(std::slice::from_ref(value)).iter().all(|part| part.is_finite());
        let sign = |value: &T| {
            let part = T::parts(std::slice::from_ref(value))[0];
            i8::from(part > T::Part::zero()) - i8::from(part < T::Part::zero())
        };
        let len = out.len();
        let counts = self.counts.values::<i64>(3 * len)?;
        counts.fill(0);
        let (totals, term_counts) = counts.split_at_mut(2 * len);
        let has_infinity =
            operands.iter().any(|values| T::parts(values).iter().any(|part| part.is_infinite()));
        let signs_matter = T::I.is_none() && has_infinity;
        for (counter, total) in
            totals.chunks_mut(len).enumerate().take(1 + usize::from(signs_matter))
        {
            let signed = counter == 1;
            for culprit in (0..2).filter(|&operand| !operands[operand].iter().all(is_finite)) {
                let mark =
                    |operand: usize, value: &T| match (operand.cmp(&culprit), is_finite(value)) {
                        (std::cmp::Ordering::Equal, true) | (std::cmp::Ordering::Less, false) => 0,
                        _ if signed => sign(value),
                        _ => 1,
                    };
                let [a, b] =
                    self.marks.fill_apart(operands, |operand, values, marks: &mut [i8]| {
                        marks
                            .iter_mut()
                            .zip(values)
                            .for_each(|(slot, value)| *slot = mark(operand, value));
                        let mask = masks.as_ref().map_or(&[][..], |masks| &masks[operand]);
                        marks.iter_mut().zip(mask).for_each(|(slot, is_value)| *slot *= is_value);
                    })?;
                match &mut self.counters[counter] {
                    Some(counter) => counter.run(a, b, term_counts)?,
                    none => none.insert(counting(problem, signed)?).run(a, b, term_counts)?,
                }
                total.iter_mut().zip(&*term_counts).for_each(|(total, count)| *total += count);
            }
        }
        let (terms, balances) = totals.split_at(len);
        for ((slot, &terms), &balance) in out.iter_mut().zip(terms).zip(balances) {
            let value = match terms {
                0 => continue,
                _ if balance == terms => T::Part::infinity(),
                _ if balance == -terms => T::Part::neg_infinity(),
                _ => T::Part::nan(),
            };
            bytemuck::cast_slice_mut(std::slice::from_mut(slot)).fill(value);
        }
        Ok(())
    }
}

fn counting(problem: &Problem, signed: bool) -> Result<BoxedProduct<i8, i64>> {
    let mut problem = problem.clone();
    (problem.method, problem.keeps_kernel) = (None, false);
    let cycle = problem
        .cycle
        .map(|cycle| if signed { cycle } else { Cycle { twist: Twist::One, ..cycle } });
    let problem = problem.with_cycle(cycle);
    if problem.periods.is_empty() {
        return Ok(Box::new(IntegerProduct::new(problem)));
    }
    let executor = Executor::cheapest(Kernels::<f64>::float(problem.backend), &problem, |_| true)?;
    let executor = executor.ok_or_else(|| problem.no_method())?;
    Ok(Box::new(FloatCounts {
        executor,
        operands: Converted::default(),
        counts: Buffer::default(),
    }))
}

/// For periods that the primes lack. With n places of magnitude at most 1, the error is below
/// `64·ε·(log₂ 2n + 4)·n`, which is less than ½ for any n below 2^39.
struct FloatCounts {
    executor: Executor<f64>,
    operands: Converted,
    counts: Buffer,
}

impl Product<i8, i64> for FloatCounts {
    fn run(&mut self, a: &[i8], b: &[i8], out: &mut [i64]) -> Result<()> {
        let [a, b] = self.operands.fill_apart([a, b], |_, marks, floats: &mut [f64]| {
            floats.iter_mut().zip(marks).for_each(|(slot, &mark)| *slot = mark.into());
        })?;
        let counts = self.counts.values(out.len())?;
        self.executor.multiply(a, b, counts)?;
        out.iter_mut().zip(counts).for_each(|(slot, count)| *slot = count.integer());
        Ok(())
    }

    fn report(&self) -> Report {
        self.executor.report().holding(self.operands.bytes() + self.counts.bytes())
    }
}
