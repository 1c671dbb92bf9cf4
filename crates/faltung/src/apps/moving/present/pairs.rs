//! Sums over the pairs of every window of a block, with bounds on their errors.

use std::ops::Range;

use crate::api::linear_error;
use crate::apps::moving::block::Block;
use crate::apps::moving::sums::{dot, sum};
use crate::support::Pooled;
use crate::{Result, nd};

/// The index of the inputs, wherever something is kept for both operands.
pub const INPUTS: usize = 0;
/// The index of the taps, wherever something is kept for both operands.
pub const TAPS: usize = 1;

/// One sum for each window.
pub struct Sums {
    pub values: Pooled<f64>,
    /// A bound on the error of every sum. It leaves out the roundings of direct sums, which are
    /// relative to each window's own terms.
    pub error: f64,
}

pub struct Pairs<'a> {
    pub block: &'a Block,
    /// For each operand, 1 where a value is present and 0 elsewhere.
    present: [Pooled<f64>; 2],
    has_all_inputs: bool,
    /// The plans by any method and by direct sums, each made when it is first needed.
    plans: [Option<nd::Plan<f64>>; 2],
}

impl<'a> Pairs<'a> {
    pub fn new(block: &'a Block, present_taps: &[f64]) -> Result<Self> {
        let [inputs, ..] = block.lens();
        let present = [Pooled::new(inputs)?, Pooled::copied(present_taps)?];
        Ok(Self { block, present, has_all_inputs: false, plans: [None, None] })
    }

    /// Says that the inputs in this box are present, or else that all are. A block begins with this call.
    pub fn set_present_inputs(&mut self, within: Option<&[Range<usize>]>) {
        let present = &mut self.present[INPUTS];
        present.fill(1.0);
        self.has_all_inputs = within.is_none();
        for (axis, range) in within.unwrap_or_default().iter().enumerate() {
            let stride = self.block.strides[axis] as usize;
            for line in present.chunks_mut(self.block.inputs[axis] * stride) {
                line[..range.start * stride].fill(0.0);
                line[range.end * stride..].fill(0.0);
            }
        }
    }

    /// Returns the `term` of each value of an operand that is present, and 0 for the others.
    #[inline(always)]
    pub fn terms(
        &self,
        operand: usize,
        values: &[f64],
        term: impl Fn(f64) -> f64,
    ) -> Result<Pooled<f64>> {
        let mut terms = Pooled::new(values.len())?;
        for ((slot, &value), &present) in terms.iter_mut().zip(values).zip(&*self.present[operand])
        {
            *slot = if present > 0.0 { term(value) } else { 0.0 };
        }
        Ok(terms)
    }

    /// Returns the values of an operand that are present and finite.
    pub fn finite(&self, operand: usize, values: &[f64]) -> Result<Pooled<f64>> {
        let mut kept = Pooled::new(values.len())?;
        let mut len = 0;
        for (&value, &present) in values.iter().zip(&*self.present[operand]) {
            kept[len] = value;
            len += usize::from((present > 0.0) & value.is_finite());
        }
        kept.truncate(len);
        Ok(kept)
    }

    /// Returns the inputs and the taps of one window's pairs.
    pub fn of_window(&self, values: [&[f64]; 2], output: usize) -> Result<[Pooled<f64>; 2]> {
        let block = self.block;
        let start = block.window_start(output);
        let mut inputs = Pooled::new(values[TAPS].len())?;
        block.copy(values[INPUTS], start, &block.taps, &mut inputs)?;
        // Each tap overwrites a mark of presence that has already been read.
        let mut taps = Pooled::new(inputs.len())?;
        block.copy(&self.present[INPUTS], start, &block.taps, &mut taps)?;
        let mut len = 0;
        let inputs_left = &mut *inputs;
        let taps_left = &mut *taps;
        for (index, (&tap, &present)) in values[TAPS].iter().zip(&*self.present[TAPS]).enumerate() {
            let is_pair = present * taps_left[index] > 0.0;
            inputs_left[len] = inputs_left[index];
            taps_left[len] = tap;
            len += usize::from(is_pair);
        }
        inputs.truncate(len);
        taps.truncate(len);
        Ok([inputs, taps])
    }

    /// Sums the product of the two terms of each pair. The terms of absent values must be 0.
    pub fn products(&mut self, terms: [&[f64]; 2], is_direct: bool) -> Result<Sums> {
        correlate(self.block, &mut self.plans, terms, is_direct)
    }

    /// Sums the term that one operand has in each pair. The terms of absent values must be 0.
    pub fn sums(&mut self, operand: usize, terms: &[f64], is_direct: bool) -> Result<Sums> {
        let block = self.block;
        if operand == TAPS && self.has_all_inputs {
            let [.., outputs] = block.lens();
            let mut values = Pooled::new(outputs)?;
            values.fill(sum(block.backend, terms));
            let size: f64 = terms.iter().map(|term| term.abs()).sum();
            return Ok(Sums { values, error: terms.len() as f64 * f64::EPSILON * size });
        }
        let mut factors = [&*self.present[INPUTS], &*self.present[TAPS]];
        factors[operand] = terms;
        correlate(block, &mut self.plans, factors, is_direct)
    }

    /// Counts the pairs whose value in one operand has the mark 1, where the others have 0. The error
    /// of such a sum is far below 1/2 in any block that fits in memory, so the counts are exact.
    pub fn count(&mut self, operand: usize, marks: &[f64]) -> Result<Pooled<f64>> {
        let mut counts = self.sums(operand, marks, false)?.values;
        counts.iter_mut().for_each(|count| *count = whole(*count));
        Ok(counts)
    }
}

/// Returns the nearest whole number to a value between −1/2 and 2^63.
pub fn whole(value: f64) -> f64 {
    (value + 0.5) as i64 as f64
}

fn correlate(
    block: &Block,
    plans: &mut [Option<nd::Plan<f64>>; 2],
    [inputs, taps]: [&[f64]; 2],
    is_direct: bool,
) -> Result<Sums> {
    let plan = match &mut plans[usize::from(is_direct)] {
        Some(plan) => plan,
        none => {
            let convolution = if is_direct { block.direct() } else { block.convolution.clone() };
            none.insert(nd::Correlation::from(convolution).plan(&block.inputs, &block.taps)?)
        }
    };
    let [.., outputs] = block.lens();
    let mut values = Pooled::new(outputs)?;
    plan.run_into(inputs, taps, &mut values)?;
    // The floor covers squares that underflow.
    let norm = |terms| dot(block.backend, terms, terms).sqrt().max(1e-140);
    let relative = linear_error(inputs.len() + taps.len()) * f64::EPSILON;
    let error = if is_direct { 0.0 } else { relative * norm(inputs) * norm(taps) };
    Ok(Sums { values, error })
}
