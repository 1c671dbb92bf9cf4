//! Doubles with no negative value, each output of which is accurate beside itself.
//!
//! Nothing cancels in such a product, so a direct sum is that accurate already. A transform is
//! tried first all the same, and each output that is large beside its error bound is kept. The others
//! are `doubts`, which are settled by direct `sums`, by `tilted` products or by correct rounding.
//! `docs/tails.md` has the proof.

mod cover;
mod curve;
mod doubts;
mod envelope;
mod logarithms;
mod screen;
mod sums;
mod tilt;
mod tilted;

use super::float::non_finite::NonFinite;
use super::float::signs::looks_signed;
use super::float::{self, FloatProduct, scaling::Survey, twisted};
use super::kind::{Family, Kind, Numbers};
use crate::kernels::scans::are_masses;
use crate::plan::composed::{run_on_parts, shorter_parts};
use crate::plan::{BoxedProduct, Padding, Problem, Product, Report, Twist};
use crate::support::{Slice, SliceMut, Type};
use crate::{Method, Result};
use screen::{Doubts, Thresholds};
pub use tilted::ROUNDINGS;

/// With the roundings that come on top of it, this keeps the promise of 10^−7.
pub const TOLERANCE: f32 = 9e-8;
/// Up to so many terms, direct sums of all outputs take less time than to find the doubtful ones.
const FEW_TERMS: f64 = 1e5;
/// From so many terms on, it pays to look at the operands before the first attempt.
const MANY_TERMS: f64 = 2e7;

/// Convolution of doubles whose small outputs are right too, as probabilities must be.
///
/// If no value is negative, each output is within 10^−7 of its true value, relatively, down to the
/// least normal number, and one with no term other than 0 is exactly 0. That holds for sequences
/// and for batches of them, in linear and cyclic products. In all other cases, and in a
/// [`Stream`](crate::Stream), these numbers are [`Float`](crate::Float), whose bound every normal output keeps.
///
/// A product costs about as much as with `Float` if all its outputs are large, and a few times as much
/// for the usual distributions. A run may allocate, even that of a plan.
///
/// ```
/// use faltung::{Convolution, Relative};
///
/// let geometric: Vec<f64> = (0..900).map(|k| 0.5f64.powi(k)).collect();
/// let sum = Convolution::new(Relative).run(&geometric, &geometric)?;
/// assert!((sum[800] / (801.0 * geometric[800]) - 1.0).abs() < 1e-7);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Relative;

impl Numbers<f64> for Relative {
    type Output = f64;

    #[inline]
    fn kind(self) -> Kind {
        Kind::of::<f64, f64>(Family::Float).relative()
    }
}

/// The product of a line. `constant` is a twist that the FFT's tree does not have.
pub(super) fn product(
    problem: Problem,
    constant: Option<Slice<'_>>,
    tolerance: f64,
) -> Result<BoxedProduct> {
    if let Some(twist) = constant.map(|constant| constant.real(0)).filter(|&twist| twist >= 0.0) {
        return twisted::product(problem, twist, &|linear| product(linear, None, tolerance), true);
    } else if problem.twist != Twist::One || !problem.period_shape.is_empty() {
        return float::product(Type::F64, problem, constant);
    }
    let is_folded = problem.axes[0].is_folded();
    let fast = FloatProduct::<f64>::new(problem)?;
    if fast.strategy().algorithm.only_adds_terms() && !is_folded {
        return Ok(fast);
    }
    Ok(Box::new(RelativeProduct {
        thresholds: Thresholds::new(&fast.problem, fast.strategy().error, tolerance),
        terms: fast.problem.terms() * fast.problem.window().len() as f64,
        is_folded,
        fast,
        direct: None,
        tolerance,
        has_had_doubts: false,
    }))
}

struct RelativeProduct {
    fast: Box<FloatProduct<f64>>,
    /// The direct sums of a short product, which are planned by the first run that needs them.
    direct: Option<Box<FloatProduct<f64>>>,
    tolerance: f64,
    thresholds: Thresholds,
    /// An upper bound on the number of terms of all outputs.
    terms: f64,
    is_folded: bool,
    /// Whether the last run took more than the fast product.
    has_had_doubts: bool,
}

impl RelativeProduct {
    fn multiply(
        &mut self,
        [a, b]: [&[f64]; 2],
        out: &mut [f64],
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let problem = &self.fast.problem;
        let backend = problem.backend;
        let tolerance = self.tolerance;
        let terms = self.terms;
        self.has_had_doubts = false;
        if looks_signed(backend, [a, b]) {
            return self.fast.multiply(a, b, out, padding);
        }
        if terms > FEW_TERMS
            && let Some(parts) = shorter_parts(problem, [a, b])
        {
            self.has_had_doubts = true;
            let make = &|part| product(part, None, tolerance);
            return run_on_parts(problem, [a, b].map(Slice::of), parts, SliceMut::of(out), make);
        }
        let is_futile = (terms > MANY_TERMS && is_steep([a, b]))
            || (self.is_folded && may_overflow_folded(problem, [a, b]));
        if is_futile && are_masses(backend, a) && are_masses(backend, b) {
            self.has_had_doubts = true;
            let all = 0..out.len();
            return doubts::settle(problem, [a, b], &[all], tolerance, out);
        } else if self.is_folded && self.fast.strategy().algorithm.only_adds_terms() {
            return self.fast.multiply(a, b, out, padding);
        }

        let doubts = Doubts::new(self.thresholds, terms <= FEW_TERMS);
        self.fast.multiply_screened([a, b], out, padding, Some(&|block| doubts.screen(block)))?;
        let doubts_infinities = doubts.doubts_infinities();
        let doubts = doubts.into_ranges()?;
        let problem = &self.fast.problem;
        self.has_had_doubts = !doubts.is_empty();
        if doubts.is_empty() {
            return Ok(());
        } else if terms > FEW_TERMS {
            doubts::settle(problem, [a, b], &doubts, tolerance, out)?;
            if doubts_infinities {
                NonFinite::default().mark(problem, [a, b], out, padding)?;
            }
            return Ok(());
        }
        let direct = match &mut self.direct {
            Some(direct) => direct,
            none => {
                let method = Some(Method::Direct);
                none.insert(FloatProduct::new(Problem { method, ..problem.clone() })?)
            }
        };
        direct.multiply(a, b, out, padding)
    }
}

/// Whether samples of the longer operand fall so far that a first attempt would settle few outputs.
/// A much shorter operand meets it in blocks, which each have a bound of their own.
fn is_steep([a, b]: [&[f64]; 2]) -> bool {
    const SAMPLES: usize = 16;
    const STEEP: f64 = 1e-7;
    let [short, long] = if a.len() < b.len() { [a, b] } else { [b, a] };
    let level = |sample: usize| {
        let values = long[long.len() / SAMPLES * sample..].iter().take(8);
        values.fold(0.0, |most: f64, value| most.max(value.abs()))
    };
    let levels = || (0..SAMPLES).map(level).filter(|&level| level > 0.0);
    short.len() > long.len() / 8
        && levels().fold(f64::INFINITY, f64::min) < STEEP * levels().fold(0.0, f64::max)
}

/// Whether an operand could overflow as it is folded to the period. The fast product would then
/// scale it down, and so lose its least values.
fn may_overflow_folded(problem: &Problem, operands: [&[f64]; 2]) -> bool {
    (0..2).any(|operand| {
        let laps = problem.axes[0].laps(operand);
        let peak = || Survey::of(problem.backend, operands[operand]).peak;
        laps > 1 && peak() + laps.ilog2() as i32 + 2 >= f64::MAX_EXP
    })
}

impl Product for RelativeProduct {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        self.multiply([a.cast(), b.cast()], out.cast(), padding)
    }

    fn report(&self) -> Report {
        let direct_bytes = self.direct.as_ref().map_or(0, |direct| direct.report().bytes);
        let report = self.fast.report().holding(direct_bytes);
        if self.has_had_doubts {
            report.and("with the small outputs computed apart", 0)
        } else {
            report
        }
    }
}
