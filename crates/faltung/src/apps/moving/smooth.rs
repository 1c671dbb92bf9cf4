//! Normalised convolution: `Σ w·x / Σ w`, both over the values that are present.
//!
//! The error of each of the two sums is kept small relative to the magnitudes of its own terms. So
//! the second sum is 0 exactly where it has no terms.

use super::block::Block;
use super::chosen::ChosenSums;
use super::grid::{Work, doubles, in_blocks};
use super::range::Ranges;
use super::sums::{dot, sum, update};
use crate::api::linear_error;
use crate::nd::{self, Array, View};
use crate::numbers::scaling::{Survey, restore_signs, scale};
use crate::simd::in_default_environment;
use crate::support::Pooled;
use crate::{Backend, Error, Precision, Result};

/// The largest error of each sum, relative to the sum of its terms' magnitudes. The quotient then
/// has an error below 10^−8.
const TOLERANCE: f64 = 4e-9;
/// The exponent to which the largest weight is scaled. With it and `VALUE_EXPONENTS` no sum
/// overflows, and the least subnormal weight still has all its bits.
const WEIGHT_EXPONENT: i32 = 64;
/// The range into which the exponent of a block's largest value is scaled.
const VALUE_EXPONENTS: (i32, i32) = (300, 900);
/// The cost of correct rounding for each bit that its operands span, as a number of taps of direct
/// sums.
const TAPS_PER_BIT: usize = 12;
/// The cost of a term of a chosen output, as a number of terms of a whole block's direct sums.
const CHOSEN_TERM_COST: f64 = 1.5;
/// With more taps, the rounding errors of one running sum could exceed `TOLERANCE`.
const MOST_CHOSEN_TAPS: usize = 1 << 24;

impl<F: Precision> nd::Convolution<F> {
    /// The mean of the values of `a` that are present, weighted by the kernel. A value that is not
    /// finite is missing, and an output is NaN exactly where no present value has weight.
    ///
    /// The error of an output is below 10⁻⁸ of the same mean of the magnitudes, before it is
    /// rounded to `F`, unless its terms are 10³⁴⁰ times smaller than others nearby. An output lies
    /// between the least and the greatest present value of its window, so a flat region keeps its
    /// level exactly.
    ///
    /// Beyond its ends, `a` has the values of the boundary: by default those are zeros, which count
    /// as present, and a constant NaN makes them missing. The work is in doubles, and the same for
    /// [`Rounded`](crate::Rounded).
    ///
    /// ```
    /// use faltung::{Boundary, Float, Window, nd};
    ///
    /// let a = nd::View::new(&[1.0, 4.0, f64::NAN, 8.0], &[4])?;
    /// let kernel = nd::View::new(&[1.0, 2.0, 1.0], &[3])?;
    /// let job = nd::Convolution::new(Float).window(Window::Same).boundary(Boundary::Constant(f64::NAN));
    /// assert_eq!(job.smooth(&a, &kernel)?.values(), [2.0, 3.0, 6.0, 8.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// This fails in the same cases as [`plan`](Self::plan), and if there is a wrap. It also fails
    /// if the kernel has a weight that is negative or not finite, has none that is positive, or is
    /// longer than 1 on an axis that is not convolved.
    pub fn smooth(&self, a: &View<'_, F>, kernel: &View<'_, F>) -> Result<Array<F>> {
        let axes = self.job.resolve([a.shape(), kernel.shape()])?;
        in_default_environment(|| {
            let weights = scaled_weights(&doubles(kernel.values())?)?;
            in_blocks(&self.job, axes, a, &|block| start(block, &weights))
        })
    }
}

fn scaled_weights(kernel: &[f64]) -> Result<Pooled<f64>> {
    if !kernel.iter().all(|weight| weight.is_finite()) {
        return Err(Error::InvalidKernel("the kernel has a weight that is not finite"));
    } else if kernel.iter().any(|&weight| weight < 0.0) {
        return Err(Error::InvalidKernel("the kernel has a negative weight, so it gives no mean"));
    } else if kernel.iter().all(|&weight| weight == 0.0) {
        return Err(Error::InvalidKernel("the kernel needs a positive weight"));
    }
    let mut weights = Pooled::copied(kernel)?;
    scale(&mut weights, WEIGHT_EXPONENT - Survey::of(Backend::Portable, kernel).peak);
    restore_signs(kernel, &mut weights);
    Ok(weights)
}

fn start<'a>(block: &'a Block, weights: &[f64]) -> Result<Work<'a>> {
    let [inputs, _, outputs] = block.lens();
    let backend = block.backend;
    let mut sums = WeightedSums {
        block,
        weights: Pooled::copied(weights)?,
        fast: block.convolution.plan(&block.inputs, &block.taps)?,
        careful: [None, None],
    };
    let mut totals = Pooled::<f64>::new(outputs)?;
    let mut scaled = Pooled::<f64>::new(inputs)?;
    // A sum in parts of 2^16 weights has an error far below the tolerance, however many there are.
    let all_weights: f64 = weights.chunks(1 << 16).map(|part| sum(backend, part)).sum();
    let mut ranges = Ranges::new(block, weights, all_weights)?;
    Ok(Box::new(move |values, _, out| {
        let Survey { peak, finite } = Survey::of(backend, values);
        let shift = (peak.clamp(VALUE_EXPONENTS.0, VALUE_EXPONENTS.1) - peak).min(1000);
        let factor = 2f64.powi(shift);
        let inverse = 2f64.powi(-shift);
        update(
            backend,
            &mut scaled,
            values,
            move |_, x| if x.is_finite() { x * factor } else { 0.0 },
        );
        sums.run(&scaled, out)?;
        if finite {
            totals.fill(all_weights);
        } else {
            let present = &mut scaled;
            update(backend, present, values, |_, value| f64::from(value.is_finite()));
            sums.run(present, &mut totals)?;
        }
        update(backend, out, &totals, move |sum, total| {
            // Rounding may take a mean past the largest float.
            if total > 0.0 { (sum / total * inverse).clamp(f64::MIN, f64::MAX) } else { f64::NAN }
        });
        // Every value is below 2^(peak + 1), and a mean may also be rounded to a subnormal number.
        let error = 3.0 * TOLERANCE * 2f64.powi(peak + 1) + f64::MIN_POSITIVE;
        ranges.clamp(values, error, out)
    }))
}

/// The plans that compute `Σ w·x`, with an error of at most `TOLERANCE·Σ w·|x|`.
struct WeightedSums<'a> {
    block: &'a Block,
    weights: Pooled<f64>,
    fast: nd::Plan<f64>,
    /// The two accurate plans, made when first needed: one by direct sums, and one with correct
    /// rounding.
    careful: [Option<nd::Plan<f64>>; 2],
}

impl WeightedSums<'_> {
    fn run(&mut self, values: &[f64], out: &mut [f64]) -> Result<()> {
        self.fast.run_into(values, &self.weights, out)?;
        if self.fast.plan.ran_stencil() {
            return Ok(());
        }
        let least = self.least_accurate(values);
        if out.iter().fold(true, |all, sum| all & (sum.abs() >= least)) {
            return Ok(());
        }
        // A sum may be small because its terms cancel, which leaves it accurate enough.
        let mut sizes = Pooled::copied(out)?;
        if values.iter().any(|&value| value < 0.0) {
            let magnitudes = Pooled::collected(values.iter().map(|value| value.abs()))?;
            self.fast.run_into(&magnitudes, &self.weights, &mut sizes)?;
        }
        let sizes = &sizes[..];
        if sizes.iter().all(|&size| size >= least) {
            return Ok(());
        }
        self.run_again(values, |index| sizes[index] < least, out)
    }

    /// Returns the least `Σ w·|x|` beside which the error of the fast plan is within the tolerance.
    fn least_accurate(&self, values: &[f64]) -> f64 {
        let norm = |values| dot(self.block.backend, values, values).sqrt();
        let relative = linear_error(values.len() + self.weights.len()) * f64::EPSILON;
        relative / TOLERANCE * norm(values) * norm(&self.weights)
    }

    /// Computes the outputs that are in doubt accurately, or the whole block if that is cheaper.
    fn run_again(
        &mut self,
        values: &[f64],
        is_in_doubt: impl Fn(usize) -> bool,
        out: &mut [f64],
    ) -> Result<()> {
        let taps = self.weights.len();
        let rounding_taps = TAPS_PER_BIT * (span(values) + span(&self.weights));
        if taps <= MOST_CHOSEN_TAPS {
            let chosen = ChosenSums::new(self.block, values, is_in_doubt)?;
            let block_terms = out.len() as f64 * taps.min(rounding_taps) as f64;
            if CHOSEN_TERM_COST * chosen.cost() <= block_terms {
                return chosen.run(&self.weights, out);
            }
        }
        let rounds = taps > rounding_taps;
        let careful = match &mut self.careful[usize::from(rounds)] {
            Some(plan) => plan,
            none => none.insert(careful_plan(self.block, rounds)?),
        };
        careful.run_into(values, &self.weights, out)
    }
}

/// Returns about how many bits lie between the highest bit of any value and the lowest.
fn span(values: &[f64]) -> usize {
    let sizes = values.iter().map(|value| value.abs().to_bits()).filter(|&bits| bits > 0);
    let (low, high) = sizes.fold((u64::MAX, 0), |(low, high), x| (x.min(low), x.max(high)));
    let digits = f64::MANTISSA_DIGITS as usize;
    (high.saturating_sub(low) >> (digits - 1)) as usize + digits
}

fn careful_plan(block: &Block, rounds: bool) -> Result<nd::Plan<f64>> {
    #[cfg(feature = "rounded")]
    if rounds {
        let job = nd::Convolution::new(crate::Rounded).window(crate::Window::Valid);
        return job.backend(block.backend).plan(&block.inputs, &block.taps);
    }
    block.direct().plan(&block.inputs, &block.taps)
}
