//! Sums of real numbers, rounded to integers. They are taken in doubles where the error bound allows
//! it, and otherwise exactly.

use super::plain::Plain;
use super::scaled::Scale;
use super::store::{self, Nearest};
use super::stored_values::{Convert, for_each, in_place_of, mapped};
use crate::api::{Job, linear_error};
use crate::numbers::{Family, Kind};
use crate::plan::{Axis, Operand, Role, Twist};
use crate::support::{Slice, SliceMut, Type, Values, collected};
use crate::{Error, Result};

/// A sum in doubles may be off by so much, which leaves the rounded output within 0.6 of the truth.
const MOST_ERROR: f64 = 0.1;

const DOUBLES: Kind = Kind::of::<f64, f64>(Family::Float);

/// Turns a twist whose constant is 1 or −1 into that wrap, and refuses any other constant. Its powers
/// would give each fold a scale of its own.
pub fn name_twist(job: &mut Job) -> Result<()> {
    let constant = job.twist_constant.take().map(|constant| constant.slice().real(0));
    job.twist = match (job.twist, constant) {
        (_, Some(1.0)) => Some(Twist::One),
        (_, Some(-1.0)) => Some(Twist::MinusOne),
        (Some(Twist::I | Twist::Other), _) => {
            return Err(Error::UnsupportedWrap(
                "sums that are rounded to integers wrap modulo x^n − c only for c = 1 and −1",
            ));
        }
        (twist, _) => twist,
    };
    Ok(())
}

/// Computes the kept outputs for a kind that rounds. The operands may be integers or real floats.
pub fn run(
    plain: &mut Plain,
    job: &Job,
    kind: Kind,
    [a, b]: [&Operand<'_>; 2],
    out: SliceMut<'_>,
) -> Result<()> {
    // The constants of the boundary are values of the signal.
    let mut signal = vec![a.clone()];
    for constant in job.constants() {
        signal.push(Operand::row_major(constant.slice(), &[])?);
    }
    let kernel = std::slice::from_ref(b);
    let peaks = [peak(&signal)?, peak(kernel)?];
    if kind.family == Family::Nearest && error_bound(plain.axes(), peaks) <= MOST_ERROR {
        // The bound exceeds 2^−44 times any finite sum, so each of those is below 2^41.
        let sums = plain.sums(job, DOUBLES, [a, b])?.cast::<f64>();
        return store::each(|index| Nearest::of_double(sums[index]), kind.saturates, out);
    }

    let scales = [Scale::of(&signal)?, Scale::of(kernel)?];
    let mut marks = Vec::new();
    if scales.iter().any(|scale| scale.has_non_finite) {
        marks = product_of_signs(&mut plain.for_other_kernel(), job, [a, b])?;
    }
    let fits_words = scales[0].fits_words(peaks[0]) && scales[1].fits_words(peaks[1]);
    let integers =
        if fits_words { Kind::of::<i64, i64>(Family::Integers) } else { Kind::BIG_INTEGERS };
    let scaled = Mapped::new(
        job,
        [a, b],
        integers.values,
        [
            &|values, index, target, place| scales[0].apply(values, index, target, place),
            &|values, index, target, place| scales[1].apply(values, index, target, place),
        ],
    )?;
    let [first, second] = scaled.operands([a, b])?;
    let sums = plain.exact_sums(&scaled.job, integers, [&first, &second])?;
    let nearest = |index: usize| match marks.get(index) {
        Some(&mark) if !mark.is_finite() => Nearest::of_double(mark),
        _ => Nearest::of_quotient(sums, index, scales[0].shift + scales[1].shift),
    };
    store::each(nearest, kind.saturates, out)
}

/// A bound on the finite magnitudes in these operands. It is infinite for integers beyond 128 bits.
/// Integers of up to 16 bits are bounded by their type, and are not read.
fn peak(operands: &[Operand<'_>]) -> Result<f64> {
    let mut peak = 0.0;
    for operand in operands {
        let own = operand.value_type();
        if own.size() <= size_of::<u16>() {
            peak = f64::max(peak, own.largest() as f64 + 1.0);
            continue;
        }
        for_each(operand, |index, _| {
            let magnitude = operand.values.real(index).abs();
            if magnitude > peak && (magnitude.is_finite() || !own.is_float()) {
                peak = magnitude;
            }
            Ok(())
        })?;
    }
    Ok(peak)
}

/// The bound of `docs/accuracy.md` on the error of each sum in doubles, where no value of an operand
/// exceeds its peak. It is NaN or infinite if a peak is infinite.
fn error_bound(axes: &[Axis], peaks: [f64; 2]) -> f64 {
    // The norm of an item of an operand is at most its peak times the root of its number of values.
    let mut squared_norms = 1.0;
    let mut len: usize = 1;
    let mut folds = 1.0;
    for axis in axes.iter().filter(|axis| axis.role != Role::Batch) {
        let [a, b] = axis.lens;
        let a = if axis.is_extended() { a + 2 * (b - 1) } else { a };
        squared_norms *= a as f64 * b as f64;
        len = len.saturating_mul(a + b);
        folds *= axis.possible_period().map_or(1, |period| (a + b).div_ceil(period) + 1) as f64;
    }
    // The 2ε for each fold is one more than the bound has. It covers integers that doubles round.
    let relative = f64::EPSILON * (linear_error(len) + 2.0 * folds);
    peaks[0] * peaks[1] * squared_norms.sqrt() * relative * folds
}

/// The kept sums, with each finite value replaced by its sign. No finite sum overflows then, so
/// these are NaN or infinite exactly where the true sums are, and in the same way.
fn product_of_signs(plain: &mut Plain, job: &Job, operands: [&Operand<'_>; 2]) -> Result<Vec<f64>> {
    fn sign(values: Slice<'_>, index: usize, signs: &mut SliceMut<'_>, place: usize) -> Result<()> {
        let value = values.real(index);
        let stays = value == 0.0 || (values.value_type().is_float() && !value.is_finite());
        signs.reborrow().cast::<f64>()[place] = if stays { value } else { value.signum() };
        Ok(())
    }
    let signs = Mapped::new(job, operands, Type::F64, [&sign, &sign])?;
    let [a, b] = signs.operands(operands)?;
    collected(plain.sums(&signs.job, DOUBLES, [&a, &b])?.cast::<f64>().iter().copied())
}

/// The stored values of both operands and the constants of a job, converted one by one.
struct Mapped {
    values: [Values; 2],
    job: Job,
}

impl Mapped {
    /// The constants are converted as the signal is.
    fn new(
        job: &Job,
        [a, b]: [&Operand<'_>; 2],
        to: Type,
        [signal, kernel]: [Convert<'_>; 2],
    ) -> Result<Self> {
        let constant =
            |given: &Values| mapped(&Operand::row_major(given.slice(), &[])?, to, signal);
        let job = job.with_constants(constant)?.into_owned();
        Ok(Self { values: [mapped(a, to, signal)?, mapped(b, to, kernel)?], job })
    }

    /// The operands that stand in for those from which the values came.
    fn operands(&self, [a, b]: [&Operand<'_>; 2]) -> Result<[Operand<'_>; 2]> {
        Ok([in_place_of(a, &self.values[0])?, in_place_of(b, &self.values[1])?])
    }
}
