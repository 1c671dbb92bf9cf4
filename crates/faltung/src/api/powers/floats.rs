//! Powers and products of many floats. They are computed in double precision, and each partial product
//! carries a power of two, so that it neither overflows nor underflows.
//!
//! An error in a partial product of c factors recurs n/c times in a power of n. So each product gets a
//! share of the tolerance in proportion to c, and the errors are added up as they are made.

use std::borrow::Cow;

use super::products::Products;
use super::repeated::{Factor, Partial, Repeated};
use super::scale::{LEAST_NORMAL, Scale, laps};
use crate::api::job::Job;
use crate::kernels::convert::convert;
use crate::kernels::copy::Patch;
use crate::numbers::float::signs::has_negative;
use crate::numbers::scaling::{restore_signs, scale};
use crate::numbers::{Family, Kind, ROUNDINGS};
use crate::plan::rounding::UNIT;
use crate::plan::{Axis, Role, Twist};
use crate::support::{Slice, Type, Values, collected, reserved};
use crate::{Error, Method, Result};

/// Up to this exponent, the roundings of doubles add up to less than 10^−7.
const MOST_IN_DOUBLES: u64 = 1 << 27;
/// The sum of all relative errors. With the losses to underflow, it stays below 10^−7.
const TOLERANCE: f64 = 8e-8;
/// Losses to underflow stay so many bits below each output, or below the least normal number.
const LOSS_BITS: f64 = 27.0;
/// The mass of a product stays at least so many bits above that of the result, which leaves its losses room.
const LEAST_HEADROOM: f64 = 8.0;
/// The highest level that the mass of a product is scaled to.
const HIGHEST_MASS: f64 = 960.0;
/// The level of the error of one product that underflows.
const UNDERFLOW: f64 = -1075.0;

/// A copy of some floats in another precision.
fn converted(job: &Job, values: Slice<'_>, to: Type) -> Result<Values> {
    let mut copy = Values::zeros(to, values.len())?;
    convert(&Patch::row(values.len()), job.checked_backend()?, values, copy.slice_mut())?;
    Ok(copy)
}

impl Repeated<'_> {
    /// The outputs of a product of more than two factors of floats.
    pub(super) fn of_floats(self, kind: Kind, axes: &[Axis]) -> Result<Values> {
        if !kind.values.is_single() {
            return self.of_doubles(kind, axes);
        }
        let double = if kind.values.is_complex() { Type::C64 } else { Type::F64 };
        let mut copies = reserved(self.factors.len())?;
        for factor in self.factors {
            copies.push(converted(self.job, factor.values, double)?);
        }
        let factors = copies
            .iter()
            .zip(self.factors)
            .map(|(copy, factor)| Factor { values: copy.slice(), ..*factor });
        let job =
            self.job.with_constants(|constant| converted(self.job, constant.slice(), double))?;
        let wide = Repeated { job: &job, factors: &collected(factors)?, ..self };
        converted(
            self.job,
            wide.of_doubles(Kind::closed(kind.family, double), axes)?.slice(),
            kind.outputs,
        )
    }

    fn of_doubles(self, kind: Kind, axes: &[Axis]) -> Result<Values> {
        if self.exponent <= MOST_IN_DOUBLES
            && let Some(outputs) = Doubles::new(self, kind, axes)?.run()?
        {
            return Ok(outputs);
        }
        #[cfg(feature = "rounded")]
        if self.has_fixed_point(kind) {
            return self.in_fixed_point(kind, axes);
        }
        Err(Error::Imprecise(if cfg!(feature = "rounded") {
            "this power or product needs more precision or range than doubles have, which is only taken for \
             finite values, and with a twist only for real values and an integer"
        } else {
            "this power or product needs more precision or range than doubles have, which takes the feature `rounded`"
        }))
    }

    /// Whether fixed point can take the values and the twist. It folds only real values by a twist.
    fn has_fixed_point(self, kind: Kind) -> bool {
        let is_integer =
            |twist: &Values| !kind.values.is_complex() && twist.slice().real(0).fract() == 0.0;
        self.job.twist != Some(Twist::I)
            && self.job.twist_constant.as_ref().is_none_or(is_integer)
            && self.factors.iter().all(|factor| factor.values.is_finite())
    }

    /// The level of the most by which a wrap magnifies the error of a value, if the operands reach into so
    /// many `laps`.
    pub(super) fn growth(self, laps: f64) -> f64 {
        laps.log2() + laps * self.twist_level().max(0.0)
    }

    fn twist_level(self) -> f64 {
        self.job.twist_constant.as_ref().map_or(0.0, |twist| twist.slice().complex(0).norm().log2())
    }
}

struct Doubles<'a> {
    repeated: Repeated<'a>,
    kind: Kind,
    axes: &'a [Axis],
    /// The scale of each factor.
    scales: Vec<Scale>,
    /// The level that the mass of each product is brought to.
    mass: f64,
    /// Where each output is to be right beside itself, the relative error that a product may add for each of its factors.
    share: Option<f64>,
}

impl<'a> Doubles<'a> {
    fn new(repeated: Repeated<'a>, kind: Kind, axes: &'a [Axis]) -> Result<Self> {
        let Repeated { job, factors, exponent } = repeated;
        let backend = job.checked_backend()?;
        let mut scales = reserved(factors.len())?;
        for factor in factors {
            scales.push(Scale::GIVEN.measured(factor.values.cast(), factor.shape, axes)?);
        }
        let count = factors.len() as f64 * exponent as f64;
        let steps = 2.0 * count.log2() + 2.0;
        // If every partial product has the mass of the result, what underflows in it would in the result too.
        // The terms that underflow may be so many that their errors take some more bits.
        let terms = steps * axes.iter().map(|axis| axis.lens[0] as f64).product::<f64>();
        let total = scales.iter().map(|scale| scale.mass).sum::<f64>() * exponent as f64;
        let mass = if repeated.twist_level() != 0.0 {
            HIGHEST_MASS
        } else {
            total.max(0.0) + (terms.log2() - 20.0).max(LEAST_HEADROOM)
        };

        let is_convolved = |axis: &&Axis| axis.role != Role::Batch && axis.lens[0] > 1;
        let keeps_tails = kind.tolerance.is_some()
            && axes.iter().filter(is_convolved).count() <= 1
            && job.twist != Some(Twist::MinusOne)
            && job.twist_constant.as_ref().is_none_or(|twist| twist.slice().real(0) >= 0.0)
            && !factors.iter().any(|factor| has_negative::<f64>(backend, factor.values.cast()));
        let share = keeps_tails.then(|| TOLERANCE / (count * steps));
        Ok(Self { repeated, kind, axes, scales, mass: mass.min(HIGHEST_MASS), share })
    }

    /// The outputs, or `None` if doubles cannot keep the promise on small ones.
    fn run(&self) -> Result<Option<Values>> {
        let repeated = self.repeated;
        let given = repeated
            .factors
            .iter()
            .zip(&self.scales)
            .map(|(&factor, &scale)| Partial::given(factor, scale));
        let mut products = Products::new(self.axes);
        let product = repeated.combined(collected(given)?, &mut |a, b, is_last| {
            self.multiply(&mut products, [a, b], is_last)
        })?;
        let Scale { exponent, error, least, least_mass, .. } = product.scale;
        let outputs = product.factor().values.cast::<f64>();
        let smallest = || match self.share.is_some() || self.kind.family != Family::Float {
            true if outputs.contains(&0.0) => f64::NEG_INFINITY,
            true => least,
            // The fast bound follows the largest output of each item.
            false => least_mass - (outputs.len() as f64).log2() - f64::from(f64::MANTISSA_DIGITS),
        };
        // A twist that fixed point cannot take has no correct rounding either, so its errors stay unproven.
        let is_unproven =
            repeated.job.twist_constant.is_some() && !repeated.has_fixed_point(self.kind);
        if !product.scale.is_within(LOSS_BITS, smallest) || (error > TOLERANCE && !is_unproven) {
            return Ok(None);
        }
        let mut values = product.into_values()?;
        scale::<f64>(values.slice_mut().cast(), exponent.clamp(-4000, 4000) as i32);
        Ok(Some(values))
    }

    fn multiply(
        &self,
        products: &mut Products<'_>,
        operands: [&Partial<'_>; 2],
        is_last: bool,
    ) -> Result<Partial<'a>> {
        let shapes = operands.map(|operand| operand.factor().shape);
        let laps = laps(shapes, self.axes);
        let growth = self.repeated.growth(laps);
        let mass = self.mass.min(HIGHEST_MASS - growth).max(0.0);
        let [first, second] = operands.map(|operand| operand.scale);
        let shrinkage = laps * self.repeated.twist_level().min(0.0);
        let may_underflow = |a: Scale, b: Scale| a.least + b.least + shrinkage < LEAST_NORMAL;
        let excess = first.mass + second.mass - mass;
        let fits = first.mass + second.mass + growth <= HIGHEST_MASS + 32.0
            && first.mass.max(second.mass) < HIGHEST_MASS
            && ((0.0..32.0).contains(&excess) || !may_underflow(first, second));
        let first = (!fits).then(|| with_mass(operands[0], mass / 2.0)).transpose()?;
        let is_square = std::ptr::eq(operands[0], operands[1]);
        let second =
            (!fits && !is_square).then(|| with_mass(operands[1], mass / 2.0)).transpose()?;
        let a = first.as_ref().unwrap_or(operands[0]);
        let b = second.as_ref().unwrap_or(if is_square { a } else { operands[1] });

        let terms = laps * a.factor().values.len().min(b.factor().values.len()) as f64;
        let mut scale = a.scale.times(b.scale, growth);
        let (job, kind, error) = self.step(scale.factors, terms, laps);
        scale.error += error * (1.0 + scale.error);
        if may_underflow(a.scale, b.scale) {
            // Below the least normal number, the error of an output is that of a quarter of that number.
            let floor =
                kind.tolerance.map_or(f64::NEG_INFINITY, |_| error.log2() + LEAST_NORMAL - 2.0);
            scale = scale.losing(UNDERFLOW + terms.log2() + growth).losing(floor + growth);
        }
        let mut product = products.multiply(&job, kind, [a.factor(), b.factor()], is_last)?;
        product.scale =
            scale.measured(product.factor().values.cast(), product.factor().shape, self.axes)?;
        Ok(product)
    }

    /// The job and the kind of a product that will hold so many factors, and the relative error that it adds.
    fn step(&self, factors: f64, terms: f64, laps: f64) -> (Cow<'a, Job>, Kind, f64) {
        let job = self.repeated.job;
        let fast = self.kind.without_tolerance();
        let Some(share) = self.share else { return (Cow::Borrowed(job), fast, 0.0) };
        let allowed = share * factors;
        let roundings = (ROUNDINGS + 2.0 * laps) * UNIT;
        let direct_error = (terms + 2.0 * laps) * UNIT;
        if allowed < 2.0 * roundings && job.method.is_none() && direct_error <= allowed {
            return (
                Cow::Owned(Job { method: Some(Method::Direct), ..job.clone() }),
                fast,
                direct_error,
            );
        }
        #[cfg(feature = "rounded")]
        if allowed < 2.0 * roundings && job.twist_constant.is_none() {
            return (Cow::Borrowed(job), Kind::closed(Family::Rounded, Type::F64), UNIT);
        }
        let error = allowed.max(2.0 * roundings);
        let tolerance = Some(0.99 * (error - roundings) as f32);
        (Cow::Borrowed(job), Kind { tolerance, ..fast }, error)
    }
}

/// A copy of a partial product, scaled so that its mass has about this level.
fn with_mass<'a>(partial: &Partial<'_>, mass: f64) -> Result<Partial<'a>> {
    let Factor { values, shape } = partial.factor();
    let shift =
        if partial.scale.mass.is_finite() { (mass - partial.scale.mass).ceil() as i32 } else { 0 };
    let mut copy = Values::copy_of(values)?;
    scale::<f64>(copy.slice_mut().cast(), shift);
    let mut own = partial.scale.shifted(shift.into());
    if shift < 0 && own.least < LEAST_NORMAL {
        restore_signs::<f64>(values.cast(), copy.slice_mut().cast());
        own = own.losing(UNDERFLOW + 1.0);
    }
    Ok(Partial::owned(copy, shape, own))
}
