//! Sums the outputs that the leading bits leave in doubt, in pairs of doubles. Each product and each
//! addition keeps its rounding error. Only ties, and sums that cancel to nearly nothing, stay in doubt.

use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, LEAST_EXPONENT, round};
use crate::arith::limbs::Accumulator;
use crate::plan::{Problem, Twist};
use crate::simd::vectorized;
use crate::support::checkpoint;
use crate::{Backend, Result};

const LANES: usize = 8;
/// So many terms are summed in doubles, before their sum is added exactly.
const BLOCK: usize = 256 * LANES;
/// The errors of a block's products and sums add up to at most 300·u times the sum of its magnitudes. They
/// are themselves added with at most 300 roundings, so what is lost is less than this times that sum.
const BLOCK_ERROR: f64 = 1.0 / (1u128 << 89) as f64;
/// This is more than all that can have underflowed.
const UNDERFLOW: f64 = 1e-300;

/// A sum, the sum of its rounding errors, and the sum of the magnitudes of its terms.
type Compensated = [f64; 3];

#[inline(always)]
fn add(
    [sum, errors, magnitudes]: Compensated,
    [term, error, magnitude]: Compensated,
) -> Compensated {
    let total = sum + term;
    let taken = total - sum;
    let lost = (sum - (total - taken)) + (term - taken);
    [total, errors + (lost + error), magnitudes + magnitude]
}

#[inline(always)]
fn product(a: f64, b: f64) -> Compensated {
    let rounded = a * b;
    [rounded, a.mul_add(b, -rounded), rounded.abs()]
}

/// The dot product of `a` with `b` reversed. The back end must have fused products.
#[inline(never)]
fn dot(backend: Backend, a: &[f64], b: &[f64]) -> Compensated {
    let (a_groups, a_rest) = a.as_chunks::<LANES>();
    let (b_rest, b_groups) = b.as_rchunks::<LANES>();
    vectorized!(backend, || {
        let mut sums = [0.0; LANES];
        let mut errors = [0.0; LANES];
        let mut magnitudes = [0.0; LANES];
        for (a, b) in a_groups.iter().zip(b_groups.iter().rev()) {
            for lane in 0..LANES {
                let so_far = [sums[lane], errors[lane], magnitudes[lane]];
                [sums[lane], errors[lane], magnitudes[lane]] =
                    add(so_far, product(a[lane], b[LANES - 1 - lane]));
            }
        }
        let mut total = [0.0; 3];
        for lane in 0..LANES {
            total = add(total, [sums[lane], errors[lane], magnitudes[lane]]);
        }
        for (&a, &b) in a_rest.iter().zip(b_rest.iter().rev()) {
            total = add(total, product(a, b));
        }
        total
    })
}

/// Replaces each NaN among the outputs from `first` on by its rounded sum, if that is then sure. The
/// operands have magnitudes below 1, and their product is `2^exponent` times too small.
pub fn refine<F: Real>(
    problem: &Problem,
    [a, b]: [&[f64]; 2],
    exponent: i64,
    first: usize,
    out: &mut [F],
) -> Result<()> {
    let period = problem.cycle().map_or(usize::MAX, |cycle| cycle.period);
    let end = || Accumulator::for_products(-LEAST_EXPONENT as usize);
    let mut ends = [end()?, end()?];
    let add_exactly = |sum: &mut Accumulator, value: f64| {
        let Dyadic { mantissa, exponent, negative } = Dyadic::of(value);
        sum.add(&[mantissa], negative, (exponent - LEAST_EXPONENT) as usize);
    };
    let outputs = out.iter_mut().zip(problem.window().start + first..);
    for (slot, output) in outputs.filter(|(slot, _)| slot.is_nan()) {
        let mut error = UNDERFLOW;
        for (folds, index) in (output..a.len() + b.len() - 1).step_by(period).enumerate() {
            let sign = if problem.twist == Twist::MinusOne && folds % 2 == 1 { -1.0 } else { 1.0 };
            let from = index.saturating_sub(b.len() - 1);
            let to = index.min(a.len() - 1);
            checkpoint(1 + to - from)?;
            for (a, b) in
                a[from..=to].chunks(BLOCK).zip(b[index - to..=index - from].rchunks(BLOCK))
            {
                let [sum, errors, magnitudes] = dot(problem.backend, a, b);
                for end in &mut ends {
                    add_exactly(end, sign * sum);
                    add_exactly(end, sign * errors);
                }
                error += BLOCK_ERROR * magnitudes;
            }
        }
        add_exactly(&mut ends[0], -error);
        add_exactly(&mut ends[1], error);
        let [below, above] = ends
            .each_mut()
            .map(|end| end.drain(|limbs| round::<F>(limbs, exponent + LEAST_EXPONENT)));
        if below.into().to_bits() == above.into().to_bits() {
            *slot = above;
        }
    }
    Ok(())
}
