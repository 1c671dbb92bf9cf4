//! Puts NaN and infinities where the definition does, by counting terms with exact products.
//!
//! Let T be how many terms of an output are not finite, and D how many of those are +∞ less how
//! many are −∞. The output is finite if T = 0, ±∞ if D = ±T, and NaN otherwise. A term is not
//! finite if its first factor is not, or else its second: two products for T, and two for D.

use num_traits::{Float, Zero};

use super::FloatValue;
use crate::{
    Result,
    numbers::integers::IntegerProduct,
    plan::{Converted, Cycle, Problem, Product, Twist},
    support::Buffer,
};

#[derive(Default)]
pub struct NonFinite {
    /// For T, which ignores the sign of a wrap, and for D.
    counters: [Option<Box<IntegerProduct>>; 2],
    marker: Marker,
}

impl NonFinite {
    /// Overwrites the outputs that a non-finite value touches.
    pub fn mark<T: FloatValue>(
        &mut self,
        problem: &Problem,
        operands: [&[T]; 2],
        out: &mut [T],
    ) -> Result<()> {
        self.marker.mark(operands, out, &mut |signed, [a, b], counts| {
            let counter = &mut self.counters[usize::from(signed)];
            counter.get_or_insert_with(|| Box::new(counting(problem, signed))).run(a, b, counts)
        })
    }

    pub fn bytes(&self) -> usize {
        let counters = self
            .counters
            .iter()
            .flatten()
            .map(|counter| Product::<i8, i64>::report(&**counter).bytes);
        self.marker.marks.bytes() + self.marker.counts.bytes() + counters.sum::<usize>()
    }
}

/// The product in question, on small integers. Only if it is told so may a wrap change signs.
type Count<'a> = dyn FnMut(bool, [&[i8]; 2], &mut [i64]) -> Result<()> + 'a;

/// The rule, for a product of any shape.
#[derive(Default)]
pub struct Marker {
    marks: Converted,
    counts: Buffer,
}

impl Marker {
    pub fn mark<T: FloatValue>(
        &mut self,
        operands: [&[T]; 2],
        out: &mut [T],
        count: &mut Count<'_>,
    ) -> Result<()> {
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
                let marks =
                    self.marks.fill_apart(operands, |operand, values, marks: &mut [i8]| {
                        marks
                            .iter_mut()
                            .zip(values)
                            .for_each(|(slot, value)| *slot = mark(operand, value));
                    })?;
                count(signed, marks, term_counts)?;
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

fn counting(problem: &Problem, signed: bool) -> IntegerProduct {
    let mut problem = problem.clone();
    (problem.method, problem.keeps_kernel) = (None, false);
    let cycle = problem
        .cycle
        .map(|cycle| if signed { cycle } else { Cycle { twist: Twist::One, ..cycle } });
    IntegerProduct::new(problem.with_cycle(cycle))
}
