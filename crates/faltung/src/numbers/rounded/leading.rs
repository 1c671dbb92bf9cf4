//! A first attempt that multiplies only the leading bits of the operands exactly (Ziv's strategy).
//!
//! With each value split as high + low, a product is `a_high·b_high + (a_high·b_low + a_low·b)`. The
//! bracket is far smaller than the whole, so fast doubles give it with an error that seldom sways a rounding.

use super::bands::Band;
use crate::arith::complex::Real;
use crate::arith::dyadic::power_of_two;
use crate::kernels::Kernels;
use crate::kernels::scans::sum_of_squares;
use crate::numbers::crt::{DigitSplit, MAX_PRIMES, PRIME_BITS, Runs};
use crate::plan::{Converted, CostModel, Executor, Facts, Problem, choose, cost, rounding};
use crate::simd::vectorized;
use crate::support::{Buffer, Slice, SliceMut};
use crate::{Backend, Method, Result};

/// The sizes of the outputs are sampled at so many places.
const SAMPLES: usize = 8;
/// The fixed cost of an output that is in doubt, in nanoseconds.
const DOUBT_CALL: f64 = 500.0;
/// A product that costs less than this, in nanoseconds, cannot afford the samples.
const LEAST_PLANNED: f64 = 40_000.0;
/// An attempt that costs fewer fast products than this is taken with no look at the cores.
const NARROW: f64 = 12.0;
/// The attempt must be expected to cost at most this share of the product of all bits.
const MOST_SHARE: f64 = 0.9;

/// The weights of a value and of its leading bits, in each of its parts.
const HIGH: [f64; 2] = [0.0, 1.0];
const LOW: [f64; 2] = [1.0, -1.0];
const WHOLE: [f64; 2] = [1.0, 0.0];

/// The plan of a product of the leading bits.
pub struct Leading {
    pub bands: [Band; 2],
    pub split: DigitSplit,
    /// The cost of the attempt, with that of the doubts that it is expected to leave.
    pub cost: f64,
    /// Whether that is so little that no choice of cores could do much better.
    pub is_narrow: bool,
    /// The norms of the scaled operands.
    norms: [f64; 2],
}

/// What the bits below the bands add to the outputs, in the units of the product of the bands.
#[derive(Clone, Copy)]
pub struct Remainder<'a> {
    pub sums: &'a [f64],
    /// Each sum is off by at least 2 less than this.
    pub error: f64,
}

#[derive(Default)]
pub struct Scratch {
    /// The operands as doubles, scaled so that their magnitudes are below 1.
    scaled: Converted,
    parts: Converted,
    sums: [Buffer; 2],
}

impl Scratch {
    pub fn bytes(&self) -> usize {
        self.scaled.bytes()
            + self.parts.bytes()
            + self.sums.iter().map(Buffer::bytes).sum::<usize>()
    }

    /// Plans a product of the leading bits. Returns `None` unless that is likely to cost less than the
    /// product of all bits, with the outputs that it leaves in doubt.
    pub fn plan<F: Real>(
        &mut self,
        problem: &Problem,
        operands: [&[F]; 2],
        whole: [Band; 2],
        exact_cost: f64,
    ) -> Result<Option<Leading>> {
        if exact_cost < LEAST_PLANNED {
            return Ok(None);
        }
        let profile = Kernels::<f64>::float(problem.backend).profile;
        let Some(fast) =
            choose(problem, &Facts::of(profile)).ok().filter(|fast| fast.error.is_finite())
        else {
            return Ok(None);
        };
        let [a_len, b_len] = problem.lens();
        let remainder_cost =
            cost::CRT_SETUP + 2.0 * fast.cost + 2.0 * CostModel::of(profile).stream(a_len + b_len);
        let attempt = |width: usize| {
            let bands =
                whole.map(|Band { low, high }| Band { low: low.max(high - width as i64), high });
            let split = DigitSplit::new(problem, bands.map(|band| Runs::one(band.bits())));
            let cost = remainder_cost + split.cost(problem);
            (split.stride() == 1 && cost < MOST_SHARE * exact_cost).then_some((bands, split, cost))
        };
        // Floats are not tried for norms that would have to be smaller than these.
        let least_norms = (a_len as f64 * b_len as f64).sqrt() / 16.0;
        if attempt(width_over_floats(problem, fast.error, 2, least_norms)).is_none() {
            return Ok(None);
        }
        let scaled = self.scaled.fill_apart(operands, |operand, values, copy| {
            scale_finite(problem.backend, values, -whole[operand].high, copy);
        })?;
        let norms = scaled.map(|values| sum_of_squares(problem.backend, values).sqrt());
        let low_norms = norms[0] * (b_len as f64).sqrt() + norms[1] * (a_len as f64).sqrt();
        let sizes = sampled_sizes(problem, scaled)?;
        let priced = (2..=MAX_PRIMES).map_while(|primes| {
            let width = width_over_floats(
                problem,
                fast.error,
                primes,
                least_norms.max(norms[0] * norms[1]),
            );
            let (bands, split, cost) = attempt(width)?;
            let error = fast.error * rounding::UNIT * low_norms / (width as f64).exp2();
            let cost = cost + cost_of_doubts(problem, &sizes, error / F::epsilon().into());
            Some(Leading { bands, split, cost, is_narrow: cost < NARROW * fast.cost, norms })
        });
        let best = priced.min_by(|a, b| a.cost.total_cmp(&b.cost));
        Ok(best.filter(|best| best.cost < MOST_SHARE * exact_cost))
    }

    /// The operands that `plan` last saw, scaled so that their magnitudes are below 1.
    pub fn scaled(&self, problem: &Problem) -> [&[f64]; 2] {
        self.scaled.filled(problem.lens(), false)
    }

    /// The remainder of the operands that `plan` last saw.
    pub fn remainder(&mut self, problem: &Problem, leading: &Leading) -> Result<Remainder<'_>> {
        let backend = problem.backend;
        let scaled = self.scaled.filled::<f64>(problem.lens(), false);
        let units = leading.bands.map(|band| (band.bits() as f64).exp2());
        let mut executor = Executor::cheapest(
            Kernels::<f64>::float(backend),
            &Problem { keeps_kernel: false, ..problem.clone() },
        )?;
        let [sums, addend] =
            self.sums.each_mut().map(|buffer| buffer.values::<f64>(problem.window().len()));
        let sums = sums?;
        let addend = addend?;
        for (weights, out) in [([HIGH, LOW], &mut *sums), ([LOW, WHOLE], &mut *addend)] {
            let [a, b] = self.parts.fill_apart(scaled, |operand, values, part: &mut [f64]| {
                let [whole, high] = weights[operand];
                let unit = units[operand];
                vectorized!(backend, || {
                    for (slot, value) in part.iter_mut().zip(values) {
                        *slot = whole * (value * unit) + high * (value * unit).trunc();
                    }
                });
            })?;
            executor.multiply_watching(a, b, out, None)?;
        }
        SliceMut::of(sums).add(Slice::of(addend));
        let axis = &problem.axes[0];
        let folds = (axis.laps(0) as f64 * axis.laps(1) as f64).sqrt();
        // No low part reaches 1, and a high part is no larger than its value, and the
        // largest value is at least 1. So what has underflowed is far below the margin.
        let norms: f64 = (0..2)
            .map(|high| leading.norms[high] * units[high] * (axis.lens[1 - high] as f64).sqrt())
            .sum();
        // Four more roundings cover the sum of the two products, and its way into an output.
        let error =
            rounding::MARGIN * (executor.strategy.error + 4.0) * rounding::UNIT * folds * norms;
        Ok(Remainder { sums, error: error + 2.0 })
    }
}

/// The most leading bits for which floats can stand for the last of so many primes. The floats have the
/// error factor `error`, and the scaled operands have norms whose product is `norms`.
fn width_over_floats(problem: &Problem, error: f64, primes: usize, norms: f64) -> usize {
    let float_bits = 52.0 - ((error + 50.0) * 1.1 * norms).log2();
    let over_floats = (PRIME_BITS * (primes - 1)) as f64 + float_bits;
    let bits = (PRIME_BITS * primes - 2).saturating_sub(problem.log_terms());
    (bits.min(over_floats as usize) / 2).max(1)
}

/// Copies the values times `2^exponent`, with 0 for those that are not finite.
fn scale_finite<F: Real>(backend: Backend, values: &[F], exponent: i64, copy: &mut [f64]) {
    let factors = [exponent / 2, exponent - exponent / 2].map(power_of_two);
    vectorized!(backend, || {
        for (slot, &value) in copy.iter_mut().zip(values) {
            *slot = if value.is_finite() { value.into() * factors[0] * factors[1] } else { 0.0 };
        }
    });
}

/// The expected cost of the doubts among outputs of these sampled sizes, if the error is the last place of
/// an output of the size `blurred`.
fn cost_of_doubts(problem: &Problem, sizes: &[f64; SAMPLES], blurred: f64) -> f64 {
    /// Outputs of random size are in doubt about so many times as often as one of the sampled size is.
    const SPREAD: f64 = 120.0;
    let each = |&size: &f64| {
        let chance = (SPREAD * blurred / size).min(1.0);
        // Pairs of doubles cannot settle a sum whose terms underflow.
        let term = if size > 1e-270 { doubtful_term(problem) } else { 2.0 * cost::EXACT_TERM };
        chance * (DOUBT_CALL + term * problem.terms() / 2.0)
    };
    sizes.iter().map(each).sum::<f64>() / SAMPLES as f64 * problem.window().len() as f64
}

/// The size of the outputs at some places: the largest of a few neighbours, or the least if that is
/// so much smaller that it may be a true zero.
fn sampled_sizes(problem: &Problem, [a, b]: [&[f64]; 2]) -> Result<[f64; SAMPLES]> {
    let window = problem.window();
    let mut sizes = [0.0; SAMPLES];
    for (sample, size) in sizes.iter_mut().enumerate() {
        let start = window.start + window.len() / (2 * SAMPLES) * (2 * sample + 1);
        let sums = &mut [0.0; 4][..(window.end - start).min(4)];
        let near = problem.resized(problem.lens(), start..start + sums.len());
        let near = Problem { method: Some(Method::Direct), keeps_kernel: false, ..near };
        Executor::cheapest(Kernels::<f64>::float(problem.backend), &near)?
            .multiply_watching(a, b, sums, None)?;
        let least = sums.iter().fold(f64::INFINITY, |least, sum| least.min(sum.abs()));
        let most = sums.iter().fold(0.0, |most: f64, sum| most.max(sum.abs()));
        *size = if least < 1e-6 * most { least } else { most };
    }
    Ok(sizes)
}

/// The cost of a term of an output that is in doubt.
pub fn doubtful_term(problem: &Problem) -> f64 {
    if problem.backend.fuses() { cost::COMPENSATED_TERM } else { cost::EXACT_TERM }
}

/// Counts the terms of the outputs that are in doubt, which are marked as NaN.
pub fn doubtful_terms<F: Real>(problem: &Problem, out: &[F]) -> f64 {
    let total = problem.lens()[0] + problem.lens()[1] - 1;
    let doubtful = (problem.window().start..).zip(out).filter(|(_, value)| value.is_nan());
    let terms = |index: usize| match problem.cycle() {
        None => problem.terms().min((index + 1).min(total.saturating_sub(index)) as f64),
        Some(_) => problem.terms(),
    };
    doubtful.map(|(index, _)| terms(index)).sum()
}
